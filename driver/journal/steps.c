#include "driver/journal/journal.h"

/* In shared memory. */
typedef struct {
    tally_t tally;
    steps_t steps;
    uint64_t reads_before, limit;
    size_t live, line_count;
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
        *tally = (tally_t){
            .lines = memset(tally->lines, 0,
                            counter->line_count * sizeof(line_count_t))}; /* mm_init is no op */
    }
    steps->ops = number;
    steps->total = tally->steps;
    steps->copied_bytes = tally->copied_bytes;
    counter->reads_before = tally->heap_reads;
    if (number == replay->trace->op_count || tally->steps > counter->limit) _exit(0);
    tally->kind = (op_kind_t)replay->trace->ops[number].kind;
}

static int by_heat(const void *a, const void *b) {
    const hot_line_t *first = a, *second = b;
    if (first->steps != second->steps) return first->steps < second->steps ? 1 : -1;
    return (first->line.number > second->line.number) - (first->line.number < second->line.number);
}

static void find_hot_lines(const counter_t *counter, steps_t *steps) {
    hot_line_t *lines = must_calloc(counter->line_count + STEPS_HOT_LINES, sizeof *lines);
    for (size_t number = 1; number < counter->line_count; number++) {
        const line_count_t *count = &counter->tally.lines[number];
        hot_line_t *line = &lines[number];
        if (count->steps) *line = (hot_line_t){source_line(number), .steps = count->steps};
        if (count->steps) line->line.text += strspn(line->line.text, " \t");
        for (op_kind_t kind = 0; (int)kind < OP_KINDS; kind++) {
            if (count->runs[kind] <= line->most_runs) continue;
            line->most_runs = count->runs[kind];
            line->main_kind = kind;
        }
    }
    qsort(lines, counter->line_count, sizeof *lines, by_heat);
    memcpy(steps->hot, lines, sizeof steps->hot);
    free(lines);
}

steps_t steps_count(const trace_t *trace, const score_options_t *options, uint64_t limit) {
    if (source_missing() || options->no_fork) return (steps_t){0};
    size_t bytes = sizeof(counter_t) + trace->ids.count * sizeof(bool);
    counter_t *counter = isolate_share(bytes);
    counter->limit = limit;
    counter->line_count = mm_hook_listing_instrumented.mm_hook_line_count + 1;
    counter->tally.lines = isolate_share(counter->line_count * sizeof(line_count_t));
    counter->steps.half_of_blocks = most_live_blocks(trace) / 2;
    score_options_t observing = score_options_to_observe(options, count_op, counter);
    progress_say("counting the steps of a trace of %zu ops", trace->op_count);
    journal_free(journal_record(trace, &observing, (recording_t){.tally = &counter->tally}));
    steps_t steps = counter->steps;
    if (steps.ops == trace->op_count || steps.total > limit)
        find_hot_lines(counter, &steps);
    else
        steps = (steps_t){0}; /* this copy fails where the other passes */
    isolate_unshare(counter->tally.lines, counter->line_count * sizeof(line_count_t));
    isolate_unshare(counter, bytes);
    return steps;
}
