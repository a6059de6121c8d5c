#include "driver/explain/story.h"

#include <inttypes.h>

#include "driver/explain/listing.h"

enum { INDENT = 2, WORDS_MAX = 4, SPINS_MAX = 10 };

static message_t name_op(const story_t *story, uint32_t number) {
    message_t name = {"mm_init"};
    position_t at = score_position(story->trace, number);
    if (at.number)
        fail(&name, "op %zu (trace line %" PRIu32 ": %s)", at.number, at.line, at.op.text);
    return name;
}

/* Adds "offset 40", with whose payload that is, or how far outside the heap. */
static void add_place(const story_t *story, uintptr_t address, message_t *text) {
    const evidence_t *evidence = story->evidence;
    size_t offset = address - evidence->heap_start;
    if (offset >= evidence->heap_size) {
        bool before = address < evidence->heap_start;
        size_t distance = before ? -offset : offset - evidence->heap_size;
        if (distance >> 26)
            message_add(text, "0x%" PRIxPTR ", far outside the heap", address);
        else
            message_add(text, "%zu bytes %s", distance,
                        before ? "before the heap's start" : "past the break");
        return;
    }
    message_add(text, "offset %zu", offset);
    for (size_t slot = 0; slot < story->trace->ids.count; slot++) {
        block_t block = evidence->blocks[slot];
        bool is_new = block.ptr == evidence->returned.ptr && block.line == evidence->returned.line;
        if (address - (uintptr_t)block.ptr >= block.size || is_new) continue;
        message_add(text, ", byte %zu of id %" PRIu64 " (%zu bytes, from trace line %" PRIu32 ")",
                    (size_t)(address - (uintptr_t)block.ptr), story->trace->ids.keys[slot],
                    block.size, block.line);
        return;
    }
}

static const char *read_deed(content_t content) {
    if (content == BYTE_FRESH) return "reads heap memory that was never written";
    if (content == BYTE_OUTSIDE) return "reads outside the heap";
    if (content == BYTE_STALE)
        return "reads what the user left in a freed payload as if it were metadata";
    return "reads a live payload as if it were metadata";
}

static void tell_write(const story_t *story, const access_t *write, message_t *deed) {
    const evidence_t *evidence = story->evidence;
    uintptr_t end = evidence->heap_start + evidence->heap_size;
    bool straddles = write->address - evidence->heap_start < evidence->heap_size;
    fail(deed, "writes %s: %zu byte%s, %s ",
         write->content == BYTE_PAYLOAD ? "into a live payload" : "outside the heap", write->size,
         write->size == 1 ? "" : "s", write->content == BYTE_PAYLOAD ? "reaching" : "from");
    add_place(story, write->content == BYTE_PAYLOAD ? (uintptr_t)write->value : write->address,
              deed);
    if (write->content != BYTE_PAYLOAD && straddles)
        message_add(deed, " to %zu bytes past the break",
                    (size_t)(write->address + write->size - end));
}

static void tell_copy(const evidence_t *evidence, message_t *deed) {
    if (!evidence->copy.pc)
        fail(deed, "ends realloc without having copied the %zu bytes that must be kept",
             evidence->kept);
    else if (evidence->copy_is_astray)
        fail(deed, "copies %zu bytes, but not from the old payload's start to the new one's",
             evidence->copied);
    else
        fail(deed, "copies %zu bytes, where realloc must keep %zu; byte %zu is lost",
             evidence->copied, evidence->kept, evidence->lost_byte);
}

static const char *result_deed(const story_t *story) {
    if (story->evidence->in_checker) return "ran last, before the checker gave its verdict";
    if (story->result->symptom == SYMPTOM_REFUSAL) return "ran last, before the call gave up";
    return "ran last, before the call returned the bad block";
}

message_t story_deed(const story_t *story, const finding_t *finding) {
    const evidence_t *evidence = story->evidence;
    const access_t *access = finding->access;
    message_t deed = {""};
    switch (finding->cause) {
    case CAUSE_LEFTOVER:
        fail(&deed, "reads a global that still holds its value from the run before; mm_init has to "
                    "reset it");
        break;
    case CAUSE_BAD_READ:
        fail(&deed, "%s: %zu byte%s (0x%" PRIx64 ") at ", read_deed(access->content), access->size,
             access->size == 1 ? "" : "s", access->value);
        add_place(story, access->address, &deed);
        break;
    case CAUSE_BAD_WRITE: tell_write(story, access, &deed); break;
    case CAUSE_CRASH:
        fail(&deed, "crashes");
        if (access) message_add(&deed, " on the address 0x%" PRIxPTR, access->address);
        break;
    case CAUSE_QUIT: fail(&deed, "ends the program, by exit, abort or a failed assertion"); break;
    case CAUSE_LOOP: fail(&deed, "never leaves this loop"); break;
    case CAUSE_BAD_COPY: tell_copy(evidence, &deed); break;
    case CAUSE_SPOILT_DATA:
        fail(&deed, "writes over byte %zu of the data that realloc must keep", evidence->lost_byte);
        break;
    case CAUSE_BAD_GROWTH:
        fail(&deed, "asks mem_sbrk for %td bytes, which ", (ptrdiff_t)evidence->growth_bytes);
        message_add(&deed, story->result->symptom == SYMPTOM_REFUSAL
                               ? "it refuses"
                               : "is no multiple of the alignment");
        break;
    case CAUSE_MISLEADING:
        fail(&deed,
             "was the last to write the word (0x%" PRIx64
             ") at offset %zu, which led a later call to the bad block",
             access->value, (size_t)(access->address - evidence->heap_start));
        break;
    default: fail(&deed, "%s", result_deed(story));
    }
    return deed;
}

/* Finishes a sentence about a word: which it is, and where its value came from. */
static void print_word(const story_t *story, const access_t *read, int indent, FILE *out) {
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
        add_place(story, read->address, &place);
    }
    fprintf(out, "%s, 0x%" PRIx64 ", ", place.text, read->value);
    if (!read->writer.site.pc) {
        fprintf(out, "%s\n", sources[read->content]);
        return;
    }
    fprintf(out, "last written in %s%s by\n", name_op(story, read->writer.op).text,
            read->writer.run < story->evidence->run ? " of the run before" : "");
    listing_print_site(story->evidence, read->writer.site, indent + INDENT, out);
}

static bool same_site(site_t a, site_t b) { return a.pc == b.pc && a.frame == b.frame; }

/* The latest words that the call read, one for each place that wrote any, earlier calls' first. */
static void print_words_read(const story_t *story, const finding_t *cause, FILE *out) {
    const evidence_t *evidence = story->evidence;
    const access_t *read = NULL, *shown[WORDS_MAX];
    size_t count = 0;
    for (int own = 0; own < 2; own++) {
        for (size_t i = 0; count < WORDS_MAX && (read = evidence_read(evidence, i)); i++) {
            bool skip = !read->writer.site.pc || (read->writer.op == evidence->op) != own ||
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
        print_word(story, shown[i], 2 * INDENT, out);
    }
}

static void print_spins(const evidence_t *evidence, FILE *out) {
    fprintf(out, "  It spins in:\n");
    for (size_t shown = 0, last = 0; shown < SPINS_MAX; shown++) {
        line_t next = {SIZE_MAX, "", ""};
        for (size_t i = 0; i < evidence->spin_count; i++) {
            site_t site = evidence->spins[i];
            line_t line = listing_line(evidence, &site);
            if (line.number > last && line.number < next.number && *line.text != '}') next = line;
        }
        if (next.number == SIZE_MAX) return;
        fprintf(out, "    %s:%zu in %s: %.120s\n", listing_path(), next.number, next.function,
                next.text);
        last = next.number;
    }
}

static void print_origin(const story_t *story, const finding_t *finding, FILE *out) {
    if (!finding->origin) return;
    fprintf(out, "  The address came from ");
    print_word(story, finding->origin, INDENT, out);
}

void story_print_sequel(const story_t *story, const finding_t *cause, FILE *out) {
    const evidence_t *evidence = story->evidence;
    finding_t end = finding_of_end(evidence, story->result);
    if (!end.cause) return;
    if (end.cause != cause->cause && end.site.pc) {
        fprintf(out, "  Then, in %s, this %s:\n", name_op(story, end.op).text,
                story_deed(story, &end).text);
        listing_print_site(evidence, end.site, 2 * INDENT, out);
        if (!cause->access || !end.origin || end.origin->address != cause->access->address)
            print_origin(story, &end, out);
    }
    if (end.cause == CAUSE_LOOP) print_spins(evidence, out);
    if (cause->cause != CAUSE_BAD_COPY && cause->cause != CAUSE_LEFTOVER)
        print_words_read(story, cause, out);
    bool about_growth =
        end.cause == CAUSE_BAD_RESULT &&
        (story->result->symptom == SYMPTOM_OUTSIDE || story->result->symptom == SYMPTOM_MISALIGNED);
    if (evidence->growth.pc && cause->cause != CAUSE_BAD_GROWTH &&
        (about_growth ||
         (end.cause == CAUSE_BAD_WRITE && evidence->last.content == BYTE_OUTSIDE))) {
        fprintf(out, "  The heap last grew, by %zu bytes, in %s at\n", evidence->growth_bytes,
                name_op(story, evidence->growth_op).text);
        listing_print_site(evidence, evidence->growth, 2 * INDENT, out);
    }
}

void story_print_cause(const story_t *story, const finding_t *cause, FILE *out) {
    site_t site = cause->site;
    line_t line = listing_line(story->evidence, &site);
    fprintf(out, "%s:%zu: in %s: this line %s\n", listing_path(), line.number, line.function,
            story_deed(story, cause).text);
    fprintf(out, "  %5zu | %s\n", line.number, line.text);
    listing_print_callers(story->evidence, site, 2 * INDENT, out);
    fprintf(out, "  That was in %s%s.\n", name_op(story, cause->op).text,
            story->evidence->run > 1 ? " of the second run" : "");
    if (cause->cause == CAUSE_LEFTOVER) {
        fprintf(out, "  It is ");
        print_word(story, cause->access, INDENT, out);
    }
    print_origin(story, cause, out);
}

void story_print_intrusion(const story_t *story, FILE *out) {
    const evidence_t *evidence = story->evidence;
    const access_t *read = NULL, *header = NULL;
    for (size_t i = 0; (read = evidence_read(evidence, i)); i++)
        if ((uintptr_t)evidence->returned.ptr - read->address - 1 < 2 * sizeof(uint64_t) &&
            read->writer.op < evidence->op)
            header = read;
    fprintf(out,
            "  That word is older than the block that was run into: %s placed\n"
            "  that block and left the word as it was. Did that call go by a stale pointer, link "
            "or header?\n",
            name_op(story, evidence->op).text);
    if (evidence->entrance.size) {
        fprintf(out, "    It started from ");
        print_word(story, &evidence->entrance, 2 * INDENT, out);
    }
    if (header) {
        fprintf(out, "    Just before its block it read ");
        print_word(story, header, 2 * INDENT, out);
    }
}
