#include "driver/explain/finding.h"

#include <string.h>

#include "driver/explain/listing.h"
#include "driver/run/course.h"
#include "memlib.h"

enum { HEADER_REACH = 16 }; /* a block's header lies within this many bytes before its payload */

/* ---- The end --------------------------------------------------------------------------------- */

/* The last line that the call ran, but for a function's braces, where the compiler puts its exit.
 */
static site_t last_site(const evidence_t *evidence) {
    site_t fallback = {0};
    for (size_t i = 0; i < evidence->step_count && i < EVIDENCE_STEPS; i++) {
        site_t site = evidence->steps[(evidence->step_count - 1 - i) % EVIDENCE_STEPS];
        line_t line = listing_line(evidence, &site);
        if (line.number && !fallback.pc) fallback = site;
        bool is_head =
            *line.function && strstr(line.text, line.function) && !strchr(line.text, ';');
        if (line.text[strspn(line.text, "{} \t")] && !is_head) return site;
    }
    return fallback.pc ? fallback : evidence->way_out;
}

/* Of the places where it spins, the outermost, and of those one that looks like a loop's head. */
static site_t head_of_loop(const evidence_t *evidence) {
    site_t best = {0};
    size_t best_rank = SIZE_MAX;
    for (size_t i = 0; i < evidence->spin_count; i++) {
        site_t site = evidence->spins[i];
        line_t line = listing_line(evidence, &site);
        bool is_head = strstr(line.text, "while") || strstr(line.text, "for");
        size_t rank =
            ((size_t)evidence->frames[site.frame].depth * 2 + !is_head) << 20 | line.number;
        if (!line.number || rank >= best_rank) continue;
        best = site;
        best_rank = rank;
    }
    return best;
}

static finding_t of_lost_data(const evidence_t *evidence) {
    bool copy_is_short = evidence->copy.pc && evidence->copied <= evidence->lost_byte;
    if (evidence->spoiler.site.pc && !copy_is_short)
        return (finding_t){CAUSE_SPOILT_DATA, evidence->spoiler.site, evidence->op, NULL, NULL};
    return (finding_t){CAUSE_BAD_COPY, evidence->copy.pc ? evidence->copy : last_site(evidence),
                       evidence->op, NULL, NULL};
}

/* The last access is to blame for a crash only if nothing ran after it. */
static finding_t of_crash(const evidence_t *evidence) {
    const access_t *last = &evidence->last;
    bool is_last = last->size &&
                   evidence->steps[(evidence->step_count - 1) % EVIDENCE_STEPS].pc == last->site.pc;
    if (!is_last) return (finding_t){CAUSE_CRASH, last_site(evidence), evidence->op, NULL, NULL};
    return (finding_t){CAUSE_CRASH, last->site, evidence->op, last,
                       evidence_origin(evidence, last->address)};
}

finding_t finding_of_end(const evidence_t *evidence, const result_t *result) {
    const access_t *last = &evidence->last;
    if (result->verdict == VERDICT_VALID) return (finding_t){0};
    if (evidence->stop == STOP_BAD_WRITE) {
        const access_t *origin = evidence_origin(evidence, last->address);
        if (!origin) origin = evidence_origin(evidence, last->address + last->size);
        return (finding_t){CAUSE_BAD_WRITE, last->site, evidence->op, last, origin};
    }
    if (evidence->stop == STOP_LOOP)
        return (finding_t){CAUSE_LOOP, head_of_loop(evidence), evidence->op, NULL, NULL};
    if (evidence->stop == STOP_DATA_LOST) return of_lost_data(evidence);
    if (result->symptom == SYMPTOM_CRASH) return of_crash(evidence);
    /* The witness stops at any write that would lead to these, so this one it did not see. */
    if (result->symptom == SYMPTOM_PAYLOAD_CHANGED || result->symptom == SYMPTOM_STRAY_WRITE)
        return (finding_t){0};
    return (finding_t){result->symptom == SYMPTOM_QUIT ? CAUSE_QUIT : CAUSE_BAD_RESULT,
                       last_site(evidence), evidence->op, NULL, NULL};
}

/* ---- Reads of what the allocator never wrote ------------------------------------------------- */

static bool is_about_block(const access_t *read, block_t block) {
    return block.ptr &&
           read->address + HEADER_REACH - (uintptr_t)block.ptr < HEADER_REACH + sizeof(void *);
}

static bool led_to_end(const evidence_t *evidence, const access_t *read, const finding_t *end) {
    return is_about_block(read, evidence->returned) ||
           (end->access && evidence_leads_to(evidence, read, end->access->address));
}

/* A place that has read such bytes before, or that only keeps their flags, is likely innocent. */
static bool is_guilty(const evidence_t *evidence, const suspect_t *suspect, const finding_t *end) {
    if (suspect->first.order <= evidence->call_start) return false;
    if (suspect->first.content == BYTE_MOVING)
        return end->access && led_to_end(evidence, &suspect->first, end);
    if (suspect->rewrites) return false;
    return suspect->calls == 1 || led_to_end(evidence, &suspect->first, end) ||
           led_to_end(evidence, &suspect->latest, end);
}

/* Whether a word that this call read was made from what a suspect read. */
static bool has_tainted(const evidence_t *evidence, const suspect_t *suspect) {
    const access_t *read = NULL;
    for (size_t i = 0; (read = evidence_read(evidence, i)); i++)
        if (read->writer.taint == suspect - evidence->suspects + 1) return true;
    return false;
}

/* 0 for a suspect that is cleared. With a zeroed heap's proof, some read of fresh bytes did it. */
static int guilt_of(const evidence_t *evidence, const suspect_t *suspect, const finding_t *end,
                    bool needs_zeros) {
    bool is_fresh = suspect->first.content == BYTE_FRESH || suspect->first.content == BYTE_OUTSIDE;
    if (!needs_zeros || !is_fresh) return is_guilty(evidence, suspect, end) ? 2 : 0;
    if (suspect->first.content == BYTE_FRESH && suspect->first.order <= evidence->call_start &&
        has_tainted(evidence, suspect))
        return 4;
    return is_guilty(evidence, suspect, end) ? 3 : end->cause != CAUSE_BAD_WRITE;
}

static finding_t of_suspects(const evidence_t *evidence, const finding_t *end, bool needs_zeros) {
    const suspect_t *worst = NULL;
    int most = 0;
    for (const suspect_t *each = evidence->suspects;
         each < evidence->suspects + evidence->suspect_count; each++) {
        int guilt = guilt_of(evidence, each, end, needs_zeros);
        if (!guilt || guilt < most || (guilt == most && each->first.order > worst->first.order))
            continue;
        worst = each;
        most = guilt;
    }
    if (!worst) return (finding_t){0};
    const access_t *read = worst->calls > 1 && led_to_end(evidence, &worst->latest, end)
                               ? &worst->latest
                               : &worst->first;
    return (finding_t){CAUSE_BAD_READ, read->site, read->op, read,
                       read == &worst->first && worst->origin.size ? &worst->origin : NULL};
}

/* ---- A block in the wrong place -------------------------------------------------------------- */

/* The word that said that the block was free: its header as the call found it, or a link to it. */
static const access_t *misleading_read(const evidence_t *evidence, bool is_overlap) {
    const access_t *read = NULL, *header = NULL, *link = NULL;
    uintptr_t ptr = (uintptr_t)evidence->returned.ptr;
    for (size_t i = 0; (read = evidence_read(evidence, i)); i++) {
        if (!read->writer.site.pc || read->writer.op == evidence->op) continue;
        if (ptr - read->address - 1 < HEADER_REACH && (!header || read->address >= header->address))
            header = read;
        if (!link && read->size == sizeof ptr && ptr - (uintptr_t)read->value <= HEADER_REACH)
            link = read;
    }
    return is_overlap && header ? header : link;
}

static finding_t of_bad_block(const evidence_t *evidence, symptom_t symptom) {
    bool odd_growth =
        evidence->growth_count > 1 && evidence->growth_bytes % course_get()->alignment;
    bool refused = evidence->growth_op == evidence->op &&
                   evidence->growth_bytes > mem_get_limit() - evidence->heap_size;
    if ((symptom == SYMPTOM_MISALIGNED && odd_growth) || (symptom == SYMPTOM_REFUSAL && refused))
        return (finding_t){CAUSE_BAD_GROWTH, evidence->growth, evidence->growth_op, NULL, NULL};
    if (symptom != SYMPTOM_OVERLAP && symptom != SYMPTOM_OUTSIDE && symptom != SYMPTOM_MISALIGNED)
        return (finding_t){0};
    const access_t *read = misleading_read(evidence, symptom == SYMPTOM_OVERLAP);
    return read ? (finding_t){CAUSE_MISLEADING, read->writer.site, read->writer.op, read, NULL}
                : (finding_t){0};
}

static bool overlaps(block_t a, uintptr_t start, size_t size) {
    return a.size && (uintptr_t)a.ptr < start + size && start < (uintptr_t)a.ptr + a.size;
}

size_t finding_intruder(const evidence_t *evidence, const trace_t *trace, const finding_t *cause) {
    const access_t *word = cause->cause == CAUSE_MISLEADING ? cause->access : cause->origin;
    if (!word || !word->writer.site.pc || word->content == BYTE_GLOBAL ||
        (cause->cause != CAUSE_MISLEADING && cause->cause != CAUSE_BAD_WRITE))
        return 0;
    uintptr_t start = cause->cause == CAUSE_MISLEADING ? (uintptr_t)evidence->returned.ptr
                                                       : cause->access->address;
    size_t size = cause->cause == CAUSE_MISLEADING ? evidence->returned.size : cause->access->size;
    for (size_t number = evidence->op ? evidence->op - 1 : 0; number > word->writer.op; number--) {
        op_t op = trace->ops[number - 1];
        block_t block = evidence->blocks[op.slot];
        if (block.line == op.line && overlaps(block, start, size)) return number;
    }
    return 0;
}

finding_t finding_of_fresh_read(const evidence_t *evidence) {
    for (const suspect_t *each = evidence->suspects;
         each < evidence->suspects + evidence->suspect_count; each++)
        if (!each->rewrites &&
            (each->first.content == BYTE_FRESH || each->first.content == BYTE_OUTSIDE))
            return (finding_t){CAUSE_BAD_READ, each->first.site, each->first.op, &each->first,
                               NULL};
    return (finding_t){0};
}

finding_t finding_of_cause(const evidence_t *evidence, const result_t *result, bool needs_zeros) {
    const access_t *leftover = &evidence->leftover;
    if (leftover->size)
        return (finding_t){CAUSE_LEFTOVER, leftover->site, leftover->op, leftover, NULL};
    finding_t end = finding_of_end(evidence, result), found = {0};
    if (!end.cause || (end.cause == CAUSE_LOOP && !needs_zeros)) return end;
    if (evidence->stop != STOP_DATA_LOST) found = of_suspects(evidence, &end, needs_zeros);
    if (!found.cause && !evidence->stop) found = of_bad_block(evidence, result->symptom);
    return found.cause ? found : end;
}
