#include "driver/heap/heap.h"

#include "memlib.h"

enum { WALKED_BLOCKS_MAX = 4000000 }; /* in all, so that a long trace has only some growths seen */

/* In shared memory. */
typedef struct {
    const format_t *format;
    const history_t *history;
    waste_t waste;
    size_t final_size, every; /* one growth in `every` is looked at */
    bool has_failed;
} counter_t;

static size_t size_before(const history_t *history, size_t index) {
    return index ? history->placements[index - 1].heap_size : history->initial_size;
}

static bool grows(const history_t *history, size_t index) {
    return history->placements[index].heap_size > size_before(history, index);
}

/* Counts the heap as it is now, and puts the counts in the place of the estimates in `parts`. */
static census_t count_parts(counter_t *counter, const replay_t *replay,
                            size_t parts[WASTE_CAUSES]) {
    size_t end = counter->final_size - parts[WASTE_UNUSED_END] - parts[WASTE_LATE_GROWTH];
    census_t census = census_take(counter->format, &replay->blocks, end);
    counter->has_failed = counter->has_failed || !census.is_exact;
    size_t together = parts[WASTE_ALIGNMENT] + parts[WASTE_OVERHEAD] + parts[WASTE_HOLES];
    parts[WASTE_ALIGNMENT] = census.bytes[BYTES_ALIGNMENT];
    parts[WASTE_HOLES] = census.bytes[BYTES_FREE];
    parts[WASTE_OVERHEAD] = together - census.bytes[BYTES_ALIGNMENT] - census.bytes[BYTES_FREE];
    return census;
}

/* Whether realloc is about to move a block that its free neighbour had room for. */
static void look_at_realloc(counter_t *counter, block_t old, op_t op, size_t new_offset) {
    const format_t *format = counter->format;
    heap_t heap = heap_now();
    if (!old.size || !op.size || replay_offset(old.ptr) == new_offset || !format->used.mask) return;
    size_t start = replay_offset(old.ptr) - format->header,
           size = format_block_size(format, heap, start),
           next_size = format_block_size(format, heap, start + size),
           needed = census_block_for(format, (size_t)op.size);
    counter->waste.moves++;
    counter->waste.moves_beside_free += size < needed && size + next_size >= needed &&
                                        !format_says_used(format->used, heap, start + size);
}

static void count_before_growth(counter_t *counter, const replay_t *replay, size_t index) {
    waste_t *waste = &counter->waste;
    growth_t *row = NULL;
    for (size_t i = 0; i < waste->growth_count; i++)
        if (waste->growths[i].last.number == index + 1) row = &waste->growths[i];
    bool is_sampled = waste->all_growths++ % counter->every == 0;
    if (!row && !is_sampled) return;
    census_t census = census_take(counter->format, &replay->blocks, SIZE_MAX / 2);
    size_t needed = census_block_for(counter->format, (size_t)replay->trace->ops[index].size);
    growth_reason_t reason = waste_growth_reason(&census, needed);
    counter->has_failed = counter->has_failed || !census.is_exact;
    waste->growths_seen += is_sampled;
    waste->growths_by_reason[reason] += is_sampled;
    if (!row) return;
    bool is_avoidable = reason == GROWTH_HOLE_MISSED || reason == GROWTH_NOT_MERGED;
    if (row->reason != GROWTH_MOVED || is_avoidable) row->reason = reason;
    row->free_bytes = census.bytes[BYTES_FREE];
    row->largest_hole = census.largest_free;
    row->needed = needed;
    row->census = census;
}

static void count_after_op(void *data, const replay_t *replay, size_t number, step_t step) {
    counter_t *counter = data;
    waste_t *waste = &counter->waste;
    (void)step;
    if (number && number == waste->peak.number)
        waste->at_peak = count_parts(counter, replay, waste->parts);
    if (number && number == waste->last_growth.after.number)
        waste->last_growth.census = count_parts(counter, replay, waste->last_growth.parts);
    if (number == replay->trace->op_count) return;
    op_t next = replay->trace->ops[number];
    if (next.kind == OP_REALLOC)
        look_at_realloc(counter, blocks_get(&replay->blocks, next.slot), next,
                        counter->history->placements[number].offset);
    if (next.size && grows(counter->history, number)) count_before_growth(counter, replay, number);
}

void exact_waste_count(const allocator_t *allocator, const format_t *format, const trace_t *trace,
                       const history_t *history, const score_options_t *options, waste_t *waste) {
    if (!format->known) return;
    uint64_t growths = 0;
    for (size_t i = 0; i < history->count; i++)
        growths += grows(history, i);
    size_t blocks = size_max(waste->blocks, waste->last_growth.blocks);
    counter_t *counter = isolate_share(sizeof *counter);
    *counter = (counter_t){format,
                           history,
                           *waste,
                           size_before(history, history->count),
                           (size_t)(growths * blocks / WALKED_BLOCKS_MAX + 1),
                           false};
    score_options_t observing = score_options_to_observe(options, count_after_op, counter);
    result_t result = score_trace(allocator, trace, NULL, &observing, NULL);
    if (result.verdict == VERDICT_VALID && !counter->has_failed) *waste = counter->waste;
    isolate_unshare(counter, sizeof *counter);
}
