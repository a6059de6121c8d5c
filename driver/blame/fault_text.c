#include "driver/blame/fault_text.h"

enum { INDENT = 2, WORDS_MAX = 4, SPINS_MAX = 10, PATH_MAX_LINES = 24 };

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
    if (run->result->symptom == SYMPTOM_REFUSAL)
        return "ran last, before the call gave up. It never asked mem_sbrk for memory";
    return "ran last, before the call returned the bad block";
}

static void tell_growth(const failed_run_t *run, message_t *summary) {
    const access_log_t *log = run->log;
    uint64_t request = access_log_op(log, run->trace).size;
    fail(summary, "asks mem_sbrk for %td bytes, which ", (ptrdiff_t)log->growth_bytes);
    if (log->growth_failed)
        message_add(summary, "it refuses");
    else if (!log->stop && run->result->symptom == SYMPTOM_MISALIGNED)
        message_add(summary, "is no multiple of the alignment");
    else
        message_add(summary, "is too little for the request of %" PRIu64 "%s", request,
                    log->growth_bytes < request ? "" : " and the rest of its block");
}

static void tell_stale(const stale_t *stale, message_t *summary) {
    if (stale->pointer.writer.op > stale->taken_in ||
        (stale->pointer.writer.op == stale->taken_in && !stale->is_live))
        fail(summary, "stores a pointer to offset %zu, where %s", stale->target,
             stale->is_live ? "the block is in use" : "no block starts any more, after a merge");
    else if (stale->is_live)
        fail(summary,
             "allocates the block at offset %zu, but leaves a pointer that leads to it as to a "
             "free block",
             stale->target);
    else
        fail(summary,
             "merges the block at offset %zu into another, but leaves a pointer that leads to it",
             stale->target);
}

static const char *const wrong_writes[RULES] = {
    [RULE_TILING] = "writes a header whose size does not lead to the next block",
    [RULE_OWN_BLOCK] = "writes a header that makes two blocks overlap",
    [RULE_LARGE_ENOUGH] = "writes a header whose size is too small for the payload",
    [RULE_MARKED_USED] = "writes a header that marks a live block free",
    [RULE_END_MARK] = "writes something other than an end mark after the last block",
    [RULE_FOOTER] = "writes a footer that does not agree with its header",
    [RULE_PREVIOUS_USED] = "writes a header which says that the previous block is free",
    [RULE_PREVIOUS_FREE] = "writes a header which says that the previous block is used",
    [RULE_MARKED_FREE] = "writes a header that leaves a freed block marked used",
    [RULE_LINK_TARGET] = "writes a link that does not lead to a free block",
    [RULE_LINK_BACK] = "writes a link that does not lead back to the block that links here"};

static const char *const missing_writes[RULES] = {
    [RULE_TILING] = "write a header where the next block must start",
    [RULE_OWN_BLOCK] = "give the new payload a block of its own",
    [RULE_LARGE_ENOUGH] = "make the block large enough for its payload",
    [RULE_MARKED_USED] = "mark its block used",
    [RULE_END_MARK] = "write a new end mark (epilogue) after the last block",
    [RULE_FOOTER] = "update the block's footer",
    [RULE_PREVIOUS_USED] = "note in the next header that its previous block is used",
    [RULE_PREVIOUS_FREE] = "note in the next header that its previous block is free",
    [RULE_MARKED_FREE] = "mark the freed block free",
    [RULE_LINK_TARGET] = "update a link, which now leads to no free block",
    [RULE_LINK_BACK] = "update a link, which now does not lead back"};

static void tell_of_format(const failed_run_t *run, const fault_t *fault, message_t *summary) {
    const access_log_t *log = run->log;
    const breach_t *breach = fault->breach;
    rule_t rule = breach ? breach->violation.rule : RULE_TILING;
    switch (fault->cause) {
    case CAUSE_WRONG_WORD:
        fail(summary, "%s",
             breach && rule == RULE_COPY ? breach->violation.text.text : wrong_writes[rule]);
        break;
    case CAUSE_MISSING_WRITE:
        fail(summary, "is part of a call that does not %s", missing_writes[rule]);
        break;
    case CAUSE_OLD_HEADER:
        fail(summary,
             "was the last to write the word (0x%" PRIx64 ") by which a later call took "
             "a used block for a free one",
             fault->access->value);
        break;
    case CAUSE_SMALL_FIT:
        fail(summary,
             "chooses a block that is smaller than the request: the free block at offset %zu has "
             "%zu bytes, and the call needs one of %zu",
             log->small_fit.start, log->small_fit.size, log->small_fit.needed);
        break;
    case CAUSE_OVERGROWN:
        fail(summary,
             "lets realloc grow its block in place to %zu bytes, but there is room for only %zu "
             "before the next used block",
             log->overgrown.claimed, log->overgrown.room);
        break;
    case CAUSE_SMALL_SIZE:
        fail(summary, "works out a size from the request, and the block is then too small");
        break;
    case CAUSE_NO_ROOM:
        fail(summary, "%s a block of %zu bytes, which has no room for its links once it is free",
             fault->line ? "chooses the size of" : "makes", log->cramped.size);
        break;
    case CAUSE_STALE_POINTER: tell_stale(fault->stale, summary); break;
    default:
        fail(summary,
             "takes the size to copy from the %zu bytes at offset %zu (0x%" PRIx64
             "), which are not the old block's header of %zu bytes",
             fault->access->size, (size_t)(fault->access->address - log->heap_start),
             fault->access->value, run->format->width);
    }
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
    case CAUSE_BAD_GROWTH: tell_growth(run, &summary); break;
    case CAUSE_IGNORED_SBRK:
        fail(&summary,
             "comes just before the call gives up, although mem_sbrk had succeeded: it returned "
             "0x%" PRIxPTR ", and returns %s only when it fails",
             log->heap_start + log->heap_size - log->growth_bytes,
             course_get()->sbrk_fails_with_null ? "NULL" : "(void *)-1");
        break;
    case CAUSE_LIBC_BLOCK:
        fail(&summary, "calls libc's allocator, whose blocks are not in the heap of mem_sbrk");
        break;
    case CAUSE_BAD_RESULT: fail(&summary, "%s", result_summary(run)); break;
    default: tell_of_format(run, fault, &summary);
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
    if ((end.cause != cause->cause || end.op != cause->op) && end.site.pc &&
        end.cause != CAUSE_NO_ROOM && end.cause != CAUSE_BAD_RESULT) {
        paragraph_write(out, INDENT, "Then, in %s, this line %s:", name_op(run, end.op).text,
                        fault_text_summary(run, &end).text);
        source_print_site(log, end.site, 2 * INDENT, out);
        if (!cause->access || !end.origin || end.origin->address != cause->access->address)
            print_origin(run, &end, out);
    }
    if (end.cause == CAUSE_LOOP) print_spins(log, out);
    bool is_symptom = cause->cause == CAUSE_BAD_READ || cause->cause == CAUSE_BAD_WRITE ||
                      cause->cause == CAUSE_CRASH || cause->cause == CAUSE_QUIT ||
                      cause->cause == CAUSE_LOOP || cause->cause == CAUSE_BAD_RESULT;
    if (is_symptom) print_words_read(run, cause, out);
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

/* The lines that the call ran in one function, for a write that is missing from them. */
static void print_path(const access_log_t *log, site_t site, FILE *out) {
    size_t numbers[PATH_MAX_LINES], count = 0;
    const char *function = source_line(log, &site).function;
    for (size_t i = 0; i < log->step_count && i < LOG_STEPS && count < PATH_MAX_LINES; i++) {
        site_t step = log->steps[(log->step_count - 1 - i) % LOG_STEPS];
        while (log->frames[step.frame].depth > log->frames[site.frame].depth)
            step = log->frames[step.frame].caller;
        line_t line = step.frame == site.frame ? source_line(log, &step) : source_line_at(0);
        size_t number = text_is(line.function, function) ? line.number : 0, seen = 0;
        while (seen < count && numbers[seen] != number)
            seen++;
        if (number && seen == count) numbers[count++] = number;
    }
    message_t path = {""};
    while (count--)
        message_add(&path, "%zu%s", numbers[count], count ? ", " : "");
    if (*path.text)
        paragraph_write(out, INDENT,
                        "The call's path through %s was by lines %s. Nothing on that "
                        "path, or in the rest of the call, put it right.",
                        function, path.text);
}

static void print_breach(const failed_run_t *run, const fault_t *cause, FILE *out) {
    const breach_t *breach = cause->breach;
    if (cause->cause == CAUSE_SMALL_SIZE) {
        fputs("  Its header was written by\n", out);
        source_print_site(run->log, breach->writer.site, 2 * INDENT, out);
    }
    if (breach->violation.rule != RULE_COPY)
        paragraph_write(out, INDENT, "After %s, %s.",
                        breach->op == cause->op ? "that call" : name_op(run, breach->op).text,
                        breach->violation.text.text);
    else if (cause->cause != CAUSE_WRONG_WORD)
        paragraph_write(
            out, INDENT, "So the copy at line %zu %s.",
            source_line(run->log, &(site_t){breach->writer.site.pc, breach->writer.site.frame})
                .number,
            breach->violation.text.text);
}

/* A helper that reads or writes where it is told to is seldom at fault, so its caller leads. */
static site_t leading_site(const access_log_t *log, const fault_t *fault) {
    bool is_told = fault->cause != CAUSE_LEFTOVER && fault->cause != CAUSE_QUIT &&
                   fault->cause != CAUSE_LOOP && !fault->line;
    return is_told ? source_skip_helpers(log, fault->site) : fault->site;
}

line_t fault_text_line(const access_log_t *log, const fault_t *fault) {
    site_t site = leading_site(log, fault);
    return fault->line ? source_line_at(fault->line) : source_line(log, &site);
}

void fault_text_print_cause(const failed_run_t *run, const fault_t *cause, const char *label,
                            FILE *out) {
    site_t site = leading_site(run->log, cause), inner = cause->site;
    line_t line = fault_text_line(run->log, cause), helper = source_line(run->log, &inner);
    fprintf(out, "%s:%zu: %sin %s: this line %s\n", source_path(), line.number, label,
            line.function, fault_text_summary(run, cause).text);
    fprintf(out, "  %5zu | %s\n", line.number, line.text);
    if (!cause->line && helper.number != line.number)
        fprintf(out, "    through %s:%zu in %s: %.120s\n", source_path(), helper.number,
                helper.function, helper.text);
    bool is_earlier_call = cause->cause == CAUSE_NO_ROOM && cause->line;
    if (!is_earlier_call) {
        source_print_callers(run->log, site, 2 * INDENT, out);
        fprintf(out, "  That was in %s%s.\n", name_op(run, cause->op).text,
                run->log->run > 1 ? " of the second run" : "");
    }
    if (cause->cause == CAUSE_LEFTOVER || cause->stale) {
        fputs(cause->stale ? "  A later call followed that pointer. It is " : "  It is ", out);
        print_word(run, cause->stale ? &cause->stale->pointer : cause->access, INDENT, out);
    }
    print_origin(run, cause, out);
    if (cause->cause == CAUSE_NO_ROOM) {
        const cramped_t *cramped = &run->log->cramped;
        paragraph_write(out, INDENT,
                        "In %s, that block was free at offset %zu, and a link was written over a "
                        "tag (a header or footer) at offset %zu, by",
                        name_op(run, run->log->op).text, cramped->start,
                        (size_t)(cramped->link.address - run->log->heap_start));
        source_print_site(run->log, cramped->link.site, 2 * INDENT, out);
    }
    if (cause->breach) print_breach(run, cause, out);
    if (cause->cause == CAUSE_MISSING_WRITE ||
        (cause->stale && cause->stale->pointer.writer.op < cause->op))
        print_path(run->log, site, out);
    fputs(run->log->drawing, out);
}
