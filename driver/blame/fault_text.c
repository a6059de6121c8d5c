#include "driver/blame/fault_text.h"

#include <inttypes.h>

#include "driver/blame/source_lines.h"

enum { INDENT = 2, WORDS_MAX = 4, SPINS_MAX = 10 };

static message_t name_op(const failed_run_t *run, uint32_t number) {
    message_t name = {"mm_init"};
    position_t at = score_position(run->trace, number);
    if (at.number)
        fail(&name, "op %zu (trace line %" PRIu32 ": %s)", at.number, at.line, at.op.text);
    return name;
}

/* Adds "offset 40", with whose payload that is, or how far outside the heap. */
static void add_place(const failed_run_t *run, uintptr_t address, message_t *text) {
    const access_log_t *log = run->log;
    size_t offset = address - log->heap_start;
    if (offset >= log->heap_size) {
        bool before = address < log->heap_start;
        size_t distance = before ? -offset : offset - log->heap_size;
        if (distance >> 26)
            message_add(text, "0x%" PRIxPTR ", far outside the heap", address);
        else
            message_add(text, "%zu bytes %s", distance,
                        before ? "before the heap's start" : "past the break");
        return;
    }
    message_add(text, "offset %zu", offset);
    for (size_t slot = 0; slot < run->trace->ids.count; slot++) {
        block_t block = log->blocks[slot];
        bool is_new = block.ptr == log->returned.ptr && block.line == log->returned.line;
        if (address - (uintptr_t)block.ptr >= block.size || is_new) continue;
        message_add(text, ", byte %zu of id %" PRIu64 " (%zu bytes, from trace line %" PRIu32 ")",
                    (size_t)(address - (uintptr_t)block.ptr), run->trace->ids.keys[slot],
                    block.size, block.line);
        return;
    }
}

static const char *read_summary(content_t content) {
    if (content == BYTE_FRESH) return "reads heap memory that was never written";
    if (content == BYTE_OUTSIDE) return "reads outside the heap";
    if (content == BYTE_STALE)
        return "reads what the user left in a freed payload as if it were metadata";
    return "reads a live payload as if it were metadata";
}

static void tell_write(const failed_run_t *run, const access_t *write, message_t *summary) {
    const access_log_t *log = run->log;
    uintptr_t end = log->heap_start + log->heap_size;
    bool straddles = write->address - log->heap_start < log->heap_size;
    fail(summary, "writes %s: %zu byte%s, %s ",
         write->content == BYTE_PAYLOAD ? "into a live payload" : "outside the heap", write->size,
         write->size == 1 ? "" : "s", write->content == BYTE_PAYLOAD ? "reaching" : "from");
    add_place(run, write->content == BYTE_PAYLOAD ? (uintptr_t)write->value : write->address,
              summary);
    if (write->content != BYTE_PAYLOAD && straddles)
        message_add(summary, " to %zu bytes past the break",
                    (size_t)(write->address + write->size - end));
}

static void tell_copy(const access_log_t *log, message_t *summary) {
    if (!log->copy.pc)
        fail(summary, "ends realloc without having copied the %zu bytes that must be kept",
             log->kept);
    else if (log->copy_is_astray)
        fail(summary, "copies %zu bytes, but not from the old payload's start to the new one's",
             log->copied);
    else
        fail(summary, "copies %zu bytes, where realloc must keep %zu; byte %zu is lost",
             log->copied, log->kept, log->lost_byte);
}

static const char *result_summary(const failed_run_t *run) {
    if (run->log->in_checker) return "ran last, before the checker gave its verdict";
    if (run->result->symptom == SYMPTOM_REFUSAL) return "ran last, before the call gave up";
    return "ran last, before the call returned the bad block";
}

message_t fault_text_summary(const failed_run_t *run, const fault_t *fault) {
    const access_log_t *log = run->log;
    const access_t *access = fault->access;
    message_t summary = {""};
    switch (fault->cause) {
    case CAUSE_LEFTOVER:
        fail(&summary,
             "reads a global that still holds its value from the run before; mm_init has to "
             "reset it");
        break;
    case CAUSE_BAD_READ:
        fail(&summary, "%s: %zu byte%s (0x%" PRIx64 ") at ", read_summary(access->content),
             access->size, access->size == 1 ? "" : "s", access->value);
        add_place(run, access->address, &summary);
        break;
    case CAUSE_BAD_WRITE: tell_write(run, access, &summary); break;
    case CAUSE_CRASH:
        fail(&summary, "crashes");
        if (access) message_add(&summary, " on the address 0x%" PRIxPTR, access->address);
        break;
    case CAUSE_QUIT:
        fail(&summary, "ends the program, by exit, abort or a failed assertion");
        break;
    case CAUSE_LOOP: fail(&summary, "never leaves this loop"); break;
    case CAUSE_BAD_COPY: tell_copy(log, &summary); break;
    case CAUSE_SPOILT_DATA:
        fail(&summary, "writes over byte %zu of the data that realloc must keep", log->lost_byte);
        break;
    case CAUSE_BAD_GROWTH:
        fail(&summary, "asks mem_sbrk for %td bytes, which ", (ptrdiff_t)log->growth_bytes);
        message_add(&summary, run->result->symptom == SYMPTOM_REFUSAL
                                  ? "it refuses"
                                  : "is no multiple of the alignment");
        break;
    case CAUSE_MISLEADING:
        fail(&summary,
             "was the last to write the word (0x%" PRIx64
             ") at offset %zu, which led a later call to the bad block",
             access->value, (size_t)(access->address - log->heap_start));
        break;
    default: fail(&summary, "%s", result_summary(run));
    }
    return summary;
}

/* Finishes a sentence about a word: which it is, and where its value came from. */
static void print_word(const failed_run_t *run, const access_t *read, int indent, FILE *out) {
    static const char *const sources[] = {[BYTE_FRESH] = "which was never written",
                                          [BYTE_WRITTEN] = "",
                                          [BYTE_COPIED] = "which was copied or filled in",
                                          [BYTE_PAYLOAD] = "which is the user's data",
                                          [BYTE_MOVING] = "which is the user's data",
                                          [BYTE_STALE] = "which the user left in a freed payload",
                                          [BYTE_OUTSIDE] = "which is no part of the heap",
                                          [BYTE_GLOBAL] = ""};
    message_t place = {"a global"};
    if (read->content != BYTE_GLOBAL) {
        fail(&place, "the word at ");
        add_place(run, read->address, &place);
    }
    fprintf(out, "%s, 0x%" PRIx64 ", ", place.text, read->value);
    if (!read->writer.site.pc) {
        fprintf(out, "%s\n", sources[read->content]);
        return;
    }
    fprintf(out, "last written in %s%s by\n", name_op(run, read->writer.op).text,
            read->writer.run < run->log->run ? " of the run before" : "");
    source_print_site(run->log, read->writer.site, indent + INDENT, out);
}

static bool same_site(site_t a, site_t b) { return a.pc == b.pc && a.frame == b.frame; }

/* The latest words that the call read, one for each place that wrote any, earlier calls' first. */
static void print_words_read(const failed_run_t *run, const fault_t *cause, FILE *out) {
    const access_log_t *log = run->log;
    const access_t *read = NULL, *shown[WORDS_MAX];
    size_t count = 0;
    for (int own = 0; own < 2; own++) {
        for (size_t i = 0; count < WORDS_MAX && (read = access_log_read(log, i)); i++) {
            bool skip = !read->writer.site.pc || (read->writer.op == log->op) != own ||
                        same_site(read->writer.site, cause->site) ||
                        (cause->origin && same_site(read->writer.site, cause->origin->writer.site));
            for (size_t j = 0; j < count; j++)
                skip = skip || same_site(shown[j]->writer.site, read->writer.site);
            if (!skip) shown[count++] = read;
        }
    }
    if (count)
        fprintf(out, "  The failing call %sread:\n", cause->origin || cause->access ? "also " : "");
    for (size_t i = 0; i < count; i++) {
        fprintf(out, "    ");
        print_word(run, shown[i], 2 * INDENT, out);
    }
}

static void print_spins(const access_log_t *log, FILE *out) {
    fprintf(out, "  It spins in:\n");
    for (size_t shown = 0, last = 0; shown < SPINS_MAX; shown++) {
        line_t next = {SIZE_MAX, "", ""};
        for (size_t i = 0; i < log->spin_count; i++) {
            site_t site = log->spins[i];
            line_t line = source_line(log, &site);
            if (line.number > last && line.number < next.number && *line.text != '}') next = line;
        }
        if (next.number == SIZE_MAX) return;
        fprintf(out, "    %s:%zu in %s: %.120s\n", source_path(), next.number, next.function,
                next.text);
        last = next.number;
    }
}

static void print_origin(const failed_run_t *run, const fault_t *fault, FILE *out) {
    if (!fault->origin) return;
    fprintf(out, "  The address came from ");
    print_word(run, fault->origin, INDENT, out);
}

void fault_text_print_effects(const failed_run_t *run, const fault_t *cause, FILE *out) {
    const access_log_t *log = run->log;
    fault_t end = fault_of_end(log, run->result);
    if (!end.cause) return;
    if (end.cause != cause->cause && end.site.pc) {
        fprintf(out, "  Then, in %s, this %s:\n", name_op(run, end.op).text,
                fault_text_summary(run, &end).text);
        source_print_site(log, end.site, 2 * INDENT, out);
        if (!cause->access || !end.origin || end.origin->address != cause->access->address)
            print_origin(run, &end, out);
    }
    if (end.cause == CAUSE_LOOP) print_spins(log, out);
    if (cause->cause != CAUSE_BAD_COPY && cause->cause != CAUSE_LEFTOVER)
        print_words_read(run, cause, out);
    bool about_growth =
        end.cause == CAUSE_BAD_RESULT &&
        (run->result->symptom == SYMPTOM_OUTSIDE || run->result->symptom == SYMPTOM_MISALIGNED);
    if (log->growth.pc && cause->cause != CAUSE_BAD_GROWTH &&
        (about_growth || (end.cause == CAUSE_BAD_WRITE && log->last.content == BYTE_OUTSIDE))) {
        fprintf(out, "  The heap last grew, by %zu bytes, in %s at\n", log->growth_bytes,
                name_op(run, log->growth_op).text);
        source_print_site(log, log->growth, 2 * INDENT, out);
    }
}

void fault_text_print_cause(const failed_run_t *run, const fault_t *cause, FILE *out) {
    site_t site = cause->site;
    line_t line = source_line(run->log, &site);
    fprintf(out, "%s:%zu: in %s: this line %s\n", source_path(), line.number, line.function,
            fault_text_summary(run, cause).text);
    fprintf(out, "  %5zu | %s\n", line.number, line.text);
    source_print_callers(run->log, site, 2 * INDENT, out);
    fprintf(out, "  That was in %s%s.\n", name_op(run, cause->op).text,
            run->log->run > 1 ? " of the second run" : "");
    if (cause->cause == CAUSE_LEFTOVER) {
        fprintf(out, "  It is ");
        print_word(run, cause->access, INDENT, out);
    }
    print_origin(run, cause, out);
}

void fault_text_print_intrusion(const failed_run_t *run, FILE *out) {
    const access_log_t *log = run->log;
    const access_t *read = NULL, *header = NULL;
    for (size_t i = 0; (read = access_log_read(log, i)); i++)
        if ((uintptr_t)log->returned.ptr - read->address - 1 < 2 * sizeof(uint64_t) &&
            read->writer.op < log->op)
            header = read;
    fprintf(out,
            "  That word is older than the block that was run into: %s placed\n"
            "  that block and left the word as it was. Did that call go by a stale pointer, link "
            "or header?\n",
            name_op(run, log->op).text);
    if (log->entrance.size) {
        fprintf(out, "    It started from ");
        print_word(run, &log->entrance, 2 * INDENT, out);
    }
    if (header) {
        fprintf(out, "    Just before its block it read ");
        print_word(run, header, 2 * INDENT, out);
    }
}
