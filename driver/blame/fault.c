#include "driver/blame/rule_fault.h"
#include "driver/blame/source_lines.h"
#include "driver/blame/source_words.h"
#include "memlib.h"

/* ---- The end --------------------------------------------------------------------------------- */

/* A function's head and braces do not count, as the compiler puts its entry and exit there. */
site_t fault_last_site(const access_log_t *log) {
    site_t fallback = {0};
    for (size_t i = 0; i < log->step_count && i < LOG_STEPS; i++) {
        site_t site = log->steps[(log->step_count - 1 - i) % LOG_STEPS];
        line_t line = source_line(log, &site);
        if (line.number && !fallback.pc) fallback = site;
        bool is_head =
            *line.function && strstr(line.text, line.function) && !strchr(line.text, ';');
        if (line.text[strspn(line.text, "{} \t")] && !is_head) return site;
    }
    return log->way_out.frame ? log->way_out : log->last_exit.pc ? log->last_exit : fallback;
}

/* A function with no branch and no access, such as a stub, reports only that it has ended. */
static size_t only_return(const access_log_t *log, site_t site) {
    line_t end = source_line(log, &site), line;
    size_t found = 0;
    if (!end.number || strchr(end.text, ';')) return 0;
    for (size_t number = 1; (line = source_line_at(number)).number; number++) {
        if (!text_is(line.function, end.function) || source_words_is_comment(line.text) ||
            !source_words_find(line.text, "return"))
            continue;
        if (found) return 0;
        found = number;
    }
    return found;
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
        return (fault_t){.cause = CAUSE_SPOILT_DATA, .site = log->spoiler.site, .op = log->op};
    return (fault_t){.cause = CAUSE_BAD_COPY,
                     .site = log->copy.pc ? log->copy : fault_last_site(log),
                     .op = log->op};
}

/* The last access is to blame for a crash only if nothing ran after it. */
static fault_t of_crash(const access_log_t *log) {
    const access_t *last = &log->last;
    bool is_last = last->size && log->steps[(log->step_count - 1) % LOG_STEPS].pc == last->site.pc;
    if (!is_last)
        return (fault_t){.cause = CAUSE_CRASH, .site = fault_last_site(log), .op = log->op};
    return (fault_t){.cause = CAUSE_CRASH,
                     .site = last->site,
                     .op = log->op,
                     .access = last,
                     .origin = access_log_origin(log, last->address)};
}

fault_t fault_of_end(const access_log_t *log, const result_t *result) {
    const access_t *last = &log->last;
    if (result->verdict == VERDICT_VALID) return (fault_t){0};
    if (log->stop == STOP_BROKEN_RULE) {
        rule_t rule = 0;
        while (!log->breaches[rule].count)
            rule++;
        return rule_fault_of_breach(log, rule);
    }
    if (log->stop == STOP_BAD_WRITE) {
        const access_t *origin = access_log_origin(log, last->address);
        if (!origin) origin = access_log_origin(log, last->address + last->size);
        return (fault_t){.cause = CAUSE_BAD_WRITE,
                         .site = last->site,
                         .op = log->op,
                         .access = last,
                         .origin = origin};
    }
    if (log->stop == STOP_LOOP)
        return (fault_t){.cause = CAUSE_LOOP, .site = head_of_loop(log), .op = log->op};
    if (log->stop == STOP_DATA_LOST) return of_lost_data(log);
    if (result->symptom == SYMPTOM_CRASH) return of_crash(log);
    /*
     * The instrumented run stops at any write that would lead to these symptoms, so it did not
     * see this one.
     */
    if (result->symptom == SYMPTOM_PAYLOAD_CHANGED || result->symptom == SYMPTOM_STRAY_WRITE)
        return (fault_t){0};
    site_t site = fault_last_site(log);
    return (fault_t){.cause = result->symptom == SYMPTOM_QUIT ? CAUSE_QUIT : CAUSE_BAD_RESULT,
                     .line = only_return(log, site),
                     .site = site,
                     .op = log->op};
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

/*
 * A place that read such bytes in earlier calls without harm, or only to keep flags, is no
 * cause.
 */
static bool is_guilty(const access_log_t *log, const suspect_t *suspect, const fault_t *end) {
    if (suspect->first.order <= log->call_start) return false;
    /* A place that reads the old payload more than once is copying it. */
    if (suspect->first.content == BYTE_MOVING)
        return (end->access && led_to_end(log, &suspect->first, end)) ||
               (suspect->first.order == suspect->latest.order && !log->copy.pc);
    if (end->breach) return false;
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

/*
 * How likely a read is to be the cause, from 0 for not at all. If the trace passes on a heap of
 * zeros, some read of bytes that were never written must be the cause, so those rank higher.
 */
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
    return (fault_t){.cause = CAUSE_BAD_READ,
                     .site = read->site,
                     .op = read->op,
                     .access = read,
                     .origin = read == &worst->first && worst->origin.size ? &worst->origin : NULL};
}

/* ---- Where the memory came from -------------------------------------------------------------- */

/* The test that decided what to do with mem_sbrk's result: the last `if` before the next step. */
static fault_t of_ignored_sbrk(const access_log_t *log) {
    fault_t fault = {.cause = CAUSE_IGNORED_SBRK, .site = log->growth, .op = log->op};
    site_t next = log->steps[log->growth_step % LOG_STEPS];
    if (log->step_count - log->growth_step - 1 >= LOG_STEPS || next.frame != fault.site.frame)
        return fault;
    size_t last = source_line(log, &next).number;
    for (size_t number = source_line(log, &fault.site).number; number <= last && !fault.line;
         number++)
        if (source_words_find(source_line_at(number).text, "if")) fault.line = number;
    return fault;
}

/* Whether the call went by a header of its own, which suits the request and not the growth. */
static bool has_outgrown(const access_log_t *log, const fault_t *end, uint64_t request) {
    if (!end->origin || end->origin->writer.op != log->op) return false;
    uint64_t size = end->origin->value & ~(uint64_t)7;
    size_t before_break = log->heap_start + log->heap_size - end->origin->address;
    return size - request <= PADDING_MAX && size > log->growth_bytes &&
           before_break - log->growth_bytes <= HEADER_REACH;
}

static fault_t of_source(const access_log_t *log, const trace_t *trace, const fault_t *end,
                         symptom_t symptom) {
    uint64_t request = access_log_op(log, trace).size;
    bool asked = log->growth_count && log->growth_op == log->op;
    bool is_past_break = log->stop
                             ? log->stop == STOP_BAD_WRITE && log->last.content == BYTE_OUTSIDE
                             : symptom == SYMPTOM_OUTSIDE;
    if (symptom == SYMPTOM_REFUSAL && asked && !log->growth_failed) return of_ignored_sbrk(log);
    bool is_odd = symptom == SYMPTOM_MISALIGNED && log->growth_count > 1 &&
                  log->growth_bytes % course_get()->alignment;
    bool is_too_little =
        is_past_break && asked && (log->growth_bytes < request || has_outgrown(log, end, request));
    if (is_odd || is_too_little || (symptom == SYMPTOM_REFUSAL && asked))
        return (fault_t){.cause = CAUSE_BAD_GROWTH, .site = log->growth, .op = log->growth_op};
    return (fault_t){0};
}

fault_t fault_of_fresh_read(const access_log_t *log) {
    for (const suspect_t *each = log->suspects; each < log->suspects + log->suspect_count; each++)
        if (!each->rewrites &&
            (each->first.content == BYTE_FRESH || each->first.content == BYTE_OUTSIDE))
            return (fault_t){.cause = CAUSE_BAD_READ,
                             .site = each->first.site,
                             .op = each->first.op,
                             .access = &each->first};
    return (fault_t){0};
}

fault_t fault_of_cause(const access_log_t *log, const trace_t *trace, const result_t *result,
                       bool needs_zeros) {
    const access_t *leftover = &log->leftover;
    if (leftover->size)
        return (fault_t){.cause = CAUSE_LEFTOVER,
                         .site = leftover->site,
                         .op = leftover->op,
                         .access = leftover};
    fault_t end = fault_of_end(log, result), found = {0};
    if (!end.cause || (end.cause == CAUSE_LOOP && !needs_zeros)) return end;
    if (log->libc_call.pc && (uintptr_t)log->returned.ptr - log->libc_block <= 4 * HEADER_REACH)
        return (fault_t){.cause = CAUSE_LIBC_BLOCK, .site = log->libc_call, .op = log->op};
    if (log->cramped.size && end.cause != CAUSE_NO_ROOM) found = rule_fault_of_cramped(log);
    if (log->small_fit.size) found = rule_fault_of_small_fit(log);
    if (log->overgrown.site.pc) found = rule_fault_of_overgrown(log);
    if (log->size_source.size) found = rule_fault_of_old_size(log);
    if (!found.cause && log->breaches[RULE_COPY].count && log->breaches[RULE_COPY].op == log->op)
        found = rule_fault_of_breach(log, RULE_COPY);
    if (!found.cause && log->stop != STOP_DATA_LOST) found = of_suspects(log, &end, needs_zeros);
    if (!found.cause && log->taken_header) found = rule_fault_of_taken_block(log);
    if (!found.cause)
        found = of_source(log, trace, &end, log->stop ? SYMPTOM_NONE : result->symptom);
    return found.cause ? found : end;
}
