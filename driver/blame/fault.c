#include "driver/blame/fault.h"

#include <string.h>

#include "driver/blame/source_lines.h"
#include "driver/run/course.h"
#include "memlib.h"

enum { HEADER_REACH = 16 }; /* a block's header lies within this many bytes before its payload */

/* ---- The end --------------------------------------------------------------------------------- */

/* The last line that the call ran, but for a function's braces, where the compiler puts its exit.
 */
static site_t last_site(const access_log_t *log) {
    site_t fallback = {0};
    for (size_t i = 0; i < log->step_count && i < LOG_STEPS; i++) {
        site_t site = log->steps[(log->step_count - 1 - i) % LOG_STEPS];
        line_t line = source_line(log, &site);
        if (line.number && !fallback.pc) fallback = site;
        bool is_head =
            *line.function && strstr(line.text, line.function) && !strchr(line.text, ';');
        if (line.text[strspn(line.text, "{} \t")] && !is_head) return site;
    }
    return fallback.pc ? fallback : log->way_out;
}

/* Of the places where it spins, the outermost, and of those one that looks like a loop's head. */
static site_t head_of_loop(const access_log_t *log) {
    site_t best = {0};
    size_t best_rank = SIZE_MAX;
    for (size_t i = 0; i < log->spin_count; i++) {
        site_t site = log->spins[i];
        line_t line = source_line(log, &site);
        bool is_head = strstr(line.text, "while") || strstr(line.text, "for");
        size_t rank = ((size_t)log->frames[site.frame].depth * 2 + !is_head) << 20 | line.number;
        if (!line.number || rank >= best_rank) continue;
        best = site;
        best_rank = rank;
    }
    return best;
}

static fault_t of_lost_data(const access_log_t *log) {
    bool copy_is_short = log->copy.pc && log->copied <= log->lost_byte;
    if (log->spoiler.site.pc && !copy_is_short)
        return (fault_t){CAUSE_SPOILT_DATA, log->spoiler.site, log->op, NULL, NULL};
    return (fault_t){CAUSE_BAD_COPY, log->copy.pc ? log->copy : last_site(log), log->op, NULL,
                     NULL};
}

/* The last access is to blame for a crash only if nothing ran after it. */
static fault_t of_crash(const access_log_t *log) {
    const access_t *last = &log->last;
    bool is_last = last->size && log->steps[(log->step_count - 1) % LOG_STEPS].pc == last->site.pc;
    if (!is_last) return (fault_t){CAUSE_CRASH, last_site(log), log->op, NULL, NULL};
    return (fault_t){CAUSE_CRASH, last->site, log->op, last, access_log_origin(log, last->address)};
}

fault_t fault_of_end(const access_log_t *log, const result_t *result) {
    const access_t *last = &log->last;
    if (result->verdict == VERDICT_VALID) return (fault_t){0};
    if (log->stop == STOP_BAD_WRITE) {
        const access_t *origin = access_log_origin(log, last->address);
        if (!origin) origin = access_log_origin(log, last->address + last->size);
        return (fault_t){CAUSE_BAD_WRITE, last->site, log->op, last, origin};
    }
    if (log->stop == STOP_LOOP)
        return (fault_t){CAUSE_LOOP, head_of_loop(log), log->op, NULL, NULL};
    if (log->stop == STOP_DATA_LOST) return of_lost_data(log);
    if (result->symptom == SYMPTOM_CRASH) return of_crash(log);
    /* the instrumented run stops at any write that would lead to these, so this one it did not see.
     */
    if (result->symptom == SYMPTOM_PAYLOAD_CHANGED || result->symptom == SYMPTOM_STRAY_WRITE)
        return (fault_t){0};
    return (fault_t){result->symptom == SYMPTOM_QUIT ? CAUSE_QUIT : CAUSE_BAD_RESULT,
                     last_site(log), log->op, NULL, NULL};
}

/* ---- Reads of what the allocator never wrote ------------------------------------------------- */

static bool is_about_block(const access_t *read, block_t block) {
    return block.ptr &&
           read->address + HEADER_REACH - (uintptr_t)block.ptr < HEADER_REACH + sizeof(void *);
}

static bool led_to_end(const access_log_t *log, const access_t *read, const fault_t *end) {
    return is_about_block(read, log->returned) ||
           (end->access && access_log_leads_to(log, read, end->access->address));
}

/* A place that has read such bytes before, or that only keeps their flags, is likely innocent. */
static bool is_guilty(const access_log_t *log, const suspect_t *suspect, const fault_t *end) {
    if (suspect->first.order <= log->call_start) return false;
    if (suspect->first.content == BYTE_MOVING)
        return end->access && led_to_end(log, &suspect->first, end);
    if (suspect->rewrites) return false;
    return suspect->calls == 1 || led_to_end(log, &suspect->first, end) ||
           led_to_end(log, &suspect->latest, end);
}

/* Whether a word that this call read was made from what a suspect read. */
static bool has_tainted(const access_log_t *log, const suspect_t *suspect) {
    const access_t *read = NULL;
    for (size_t i = 0; (read = access_log_read(log, i)); i++)
        if (read->writer.taint == suspect - log->suspects + 1) return true;
    return false;
}

/* 0 for a suspect that is cleared. With a zeroed heap's proof, some read of fresh bytes did it. */
static int guilt_of(const access_log_t *log, const suspect_t *suspect, const fault_t *end,
                    bool needs_zeros) {
    bool is_fresh = suspect->first.content == BYTE_FRESH || suspect->first.content == BYTE_OUTSIDE;
    if (!needs_zeros || !is_fresh) return is_guilty(log, suspect, end) ? 2 : 0;
    if (suspect->first.content == BYTE_FRESH && suspect->first.order <= log->call_start &&
        has_tainted(log, suspect))
        return 4;
    return is_guilty(log, suspect, end) ? 3 : end->cause != CAUSE_BAD_WRITE;
}

static fault_t of_suspects(const access_log_t *log, const fault_t *end, bool needs_zeros) {
    const suspect_t *worst = NULL;
    int most = 0;
    for (const suspect_t *each = log->suspects; each < log->suspects + log->suspect_count; each++) {
        int guilt = guilt_of(log, each, end, needs_zeros);
        if (!guilt || guilt < most || (guilt == most && each->first.order > worst->first.order))
            continue;
        worst = each;
        most = guilt;
    }
    if (!worst) return (fault_t){0};
    const access_t *read =
        worst->calls > 1 && led_to_end(log, &worst->latest, end) ? &worst->latest : &worst->first;
    return (fault_t){CAUSE_BAD_READ, read->site, read->op, read,
                     read == &worst->first && worst->origin.size ? &worst->origin : NULL};
}

/* ---- A block in the wrong place -------------------------------------------------------------- */

/* The word that said that the block was free: its header as the call found it, or a link to it. */
static const access_t *misleading_read(const access_log_t *log, bool is_overlap) {
    const access_t *read = NULL, *header = NULL, *link = NULL;
    uintptr_t ptr = (uintptr_t)log->returned.ptr;
    for (size_t i = 0; (read = access_log_read(log, i)); i++) {
        if (!read->writer.site.pc || read->writer.op == log->op) continue;
        if (ptr - read->address - 1 < HEADER_REACH && (!header || read->address >= header->address))
            header = read;
        if (!link && read->size == sizeof ptr && ptr - (uintptr_t)read->value <= HEADER_REACH)
            link = read;
    }
    return is_overlap && header ? header : link;
}

static fault_t of_bad_block(const access_log_t *log, symptom_t symptom) {
    bool odd_growth = log->growth_count > 1 && log->growth_bytes % course_get()->alignment;
    bool refused =
        log->growth_op == log->op && log->growth_bytes > mem_get_limit() - log->heap_size;
    if ((symptom == SYMPTOM_MISALIGNED && odd_growth) || (symptom == SYMPTOM_REFUSAL && refused))
        return (fault_t){CAUSE_BAD_GROWTH, log->growth, log->growth_op, NULL, NULL};
    if (symptom != SYMPTOM_OVERLAP && symptom != SYMPTOM_OUTSIDE && symptom != SYMPTOM_MISALIGNED)
        return (fault_t){0};
    const access_t *read = misleading_read(log, symptom == SYMPTOM_OVERLAP);
    return read ? (fault_t){CAUSE_MISLEADING, read->writer.site, read->writer.op, read, NULL}
                : (fault_t){0};
}

static bool overlaps(block_t a, uintptr_t start, size_t size) {
    return a.size && (uintptr_t)a.ptr < start + size && start < (uintptr_t)a.ptr + a.size;
}

size_t fault_intruder(const access_log_t *log, const trace_t *trace, const fault_t *cause) {
    const access_t *word = cause->cause == CAUSE_MISLEADING ? cause->access : cause->origin;
    if (!word || !word->writer.site.pc || word->content == BYTE_GLOBAL ||
        (cause->cause != CAUSE_MISLEADING && cause->cause != CAUSE_BAD_WRITE))
        return 0;
    uintptr_t start =
        cause->cause == CAUSE_MISLEADING ? (uintptr_t)log->returned.ptr : cause->access->address;
    size_t size = cause->cause == CAUSE_MISLEADING ? log->returned.size : cause->access->size;
    for (size_t number = log->op ? log->op - 1 : 0; number > word->writer.op; number--) {
        op_t op = trace->ops[number - 1];
        block_t block = log->blocks[op.slot];
        if (block.line == op.line && overlaps(block, start, size)) return number;
    }
    return 0;
}

fault_t fault_of_fresh_read(const access_log_t *log) {
    for (const suspect_t *each = log->suspects; each < log->suspects + log->suspect_count; each++)
        if (!each->rewrites &&
            (each->first.content == BYTE_FRESH || each->first.content == BYTE_OUTSIDE))
            return (fault_t){CAUSE_BAD_READ, each->first.site, each->first.op, &each->first, NULL};
    return (fault_t){0};
}

fault_t fault_of_cause(const access_log_t *log, const result_t *result, bool needs_zeros) {
    const access_t *leftover = &log->leftover;
    if (leftover->size)
        return (fault_t){CAUSE_LEFTOVER, leftover->site, leftover->op, leftover, NULL};
    fault_t end = fault_of_end(log, result), found = {0};
    if (!end.cause || (end.cause == CAUSE_LOOP && !needs_zeros)) return end;
    if (log->stop != STOP_DATA_LOST) found = of_suspects(log, &end, needs_zeros);
    if (!found.cause && !log->stop) found = of_bad_block(log, result->symptom);
    return found.cause ? found : end;
}
