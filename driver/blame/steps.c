#include "driver/blame/steps.h"

#include "driver/blame/instrumented.h"

static const uint64_t STEPS_MAX = 200000000; /* for one trace, which takes a few seconds */

/* In shared memory. */
typedef struct {
    tally_t tally;
    steps_t steps;
    uint64_t reads_before;
    size_t live;
    bool is_live[]; /* by slot */
} counter_t;

static size_t most_live_blocks(const trace_t *trace) {
    bool *is_live = must_calloc(trace->ids.count, sizeof *is_live);
    size_t live = 0, most = 0;
    for (const op_t *op = trace->ops; op < trace->ops + trace->op_count; op++) {
        live += (size_t)(op->size != 0) - is_live[op->slot];
        is_live[op->slot] = op->size != 0;
        if (live > most) most = live;
    }
    free(is_live);
    return most;
}

static void add_call(call_steps_t *sum, uint64_t steps, uint64_t heap_reads) {
    sum->calls++;
    sum->steps += steps;
    sum->heap_reads += heap_reads;
}

static void count_op(void *data, const replay_t *replay, size_t number, step_t step) {
    counter_t *counter = data;
    steps_t *steps = &counter->steps;
    tally_t *tally = &counter->tally;
    if (step != STEP_OK) _exit(0);
    if (number) {
        op_t op = replay->trace->ops[number - 1];
        uint64_t own = tally->steps - steps->total,
                 reads = tally->heap_reads - counter->reads_before;
        add_call(&steps->kinds[op.kind], own, reads);
        add_call(&steps->by_fullness[counter->live > steps->half_of_blocks][op.kind], own, reads);
        counter->live += (size_t)(op.size != 0) - counter->is_live[op.slot];
        counter->is_live[op.slot] = op.size != 0;
    } else {
        memset(tally, 0, sizeof *tally); /* mm_init is no op */
    }
    steps->ops = number;
    steps->total = tally->steps;
    steps->copied_bytes = tally->copied_bytes;
    counter->reads_before = tally->heap_reads;
    if (number == replay->trace->op_count || tally->steps > STEPS_MAX) _exit(0);
    tally->kind = (op_kind_t)replay->trace->ops[number].kind;
}

/*
 * A function's first step is reported before the function is entered, so it has its caller's frame.
 * A helper's steps count for the line that called it, which is the one that a student can change.
 */
static line_t line_of(const access_log_t *log, site_t site) {
    enum { ENTRY_REACH = 64 }; /* bytes of code from that step to the function's entry */
    for (uint16_t child = log->frames[site.frame].first_child; child;
         child = log->frames[child].sibling) {
        if (log->frames[child].entry - site.pc >= ENTRY_REACH) continue;
        site.frame = child;
        break;
    }
    site = source_skip_helpers(log, site);
    return source_line(log, &site);
}

static void add_site(hot_line_t *line, const tally_site_t *site) {
    for (op_kind_t kind = 0; kind <= OP_FREE; kind++) {
        line->steps += site->runs[kind];
        if (site->runs[kind] <= line->most_runs) continue;
        line->most_runs = site->runs[kind];
        line->main_kind = kind;
    }
}

static int by_heat(const void *a, const void *b) {
    const hot_line_t *first = a, *second = b;
    if (first->steps != second->steps) return first->steps < second->steps ? 1 : -1;
    return (first->line.number > second->line.number) - (first->line.number < second->line.number);
}

static void find_hot_lines(const access_log_t *log, const tally_t *tally, steps_t *steps) {
    size_t count = STEPS_HOT_LINES;
    while (source_line_at(count).number)
        count++;
    hot_line_t *lines = must_calloc(count, sizeof *lines);
    for (const tally_site_t *site = tally->sites; site < tally->sites + TALLY_SITES; site++) {
        line_t line = site->site.pc ? line_of(log, site->site) : source_line_at(0);
        if (!line.number) continue;
        lines[line.number].line = line;
        add_site(&lines[line.number], site);
    }
    qsort(lines, count, sizeof *lines, by_heat);
    memcpy(steps->hot, lines, sizeof steps->hot);
    free(lines);
}

steps_t steps_count(const trace_t *trace, const score_options_t *options) {
    if (source_missing() || options->no_fork) return (steps_t){0};
    size_t bytes = sizeof(counter_t) + trace->ids.count * sizeof(bool);
    counter_t *counter = isolate_share(bytes);
    counter->steps.half_of_blocks = most_live_blocks(trace) / 2;
    score_options_t observing = score_options_to_observe(options, count_op, counter);
    result_t ignored;
    access_log_t *log = instrumented_run(
        trace, &observing,
        (instrumented_options_t){.focus = SIZE_MAX, .runs_on = true, .tally = &counter->tally},
        &ignored);
    steps_t steps = counter->steps;
    if (steps.ops == trace->op_count || steps.total > STEPS_MAX)
        find_hot_lines(log, &counter->tally, &steps);
    else
        steps = (steps_t){0}; /* this copy fails where the other passes */
    instrumented_free(log, trace);
    isolate_unshare(counter, bytes);
    return steps;
}
