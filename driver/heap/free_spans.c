#include "driver/heap/heap.h"

enum { SLOTS_KEPT = 1 << 20 };

/* In shared memory. */
typedef struct {
    const format_t *format;
    size_t count;
    bool is_full;
    free_span_t items[FREE_SPANS_MAX];
    size_t open[2][FREE_SPANS_MAX], open_count; /* the spans that last, by address; old and new */
    uint32_t slots[SLOTS_KEPT];                 /* the one that was last found at an offset */
} recorder_t;

/* This is asked of each block after each op, so it tries the last answer before it searches. */
static bool holds_payload(recorder_t *recorder, const blocks_t *blocks, const walk_t *walk) {
    const unsigned char *payload = walk->heap.bytes + walk->start + walk->format->header;
    uint32_t *slot = &recorder->slots[walk->start / 8 % SLOTS_KEPT], above = BLOCKS_NONE;
    if (blocks_get(blocks, *slot).ptr == payload) return true;
    blocks_around(blocks, payload, slot, &above);
    return blocks_get(blocks, *slot).ptr == payload;
}

static void record_op(void *data, const replay_t *replay, size_t number, step_t step) {
    recorder_t *recorder = data;
    const format_t *format = recorder->format;
    const size_t *old = recorder->open[number % 2], *old_end = old + recorder->open_count;
    size_t *open = recorder->open[(number + 1) % 2], count = 0;
    (void)step;
    for (walk_t walk = {format, heap_now(), format->first, 0};
         !recorder->is_full && format_next_block(&walk);) {
        size_t start = walk.start, size = walk.size;
        bool may_be_live = format_says_used(format->used, walk.heap, start);
        if (may_be_live && holds_payload(recorder, &replay->blocks, &walk)) continue;
        bool is_used = may_be_live && format->used.mask;
        for (; old < old_end && recorder->items[*old].start < start; old++)
            recorder->items[*old].until = number;
        if (old < old_end && recorder->items[*old].start == start &&
            recorder->items[*old].size == size && recorder->items[*old].is_used == is_used) {
            open[count++] = *old++;
        } else {
            recorder->items[recorder->count] = (free_span_t){number, 0, start, size, is_used};
            open[count++] = recorder->count++;
            recorder->is_full = recorder->count == FREE_SPANS_MAX;
        }
    }
    for (; old < old_end; old++)
        recorder->items[*old].until = number;
    recorder->open_count = count;
}

free_spans_t *free_spans_record(const allocator_t *allocator, const format_t *format,
                                const trace_t *trace, size_t op_count,
                                const score_options_t *options) {
    recorder_t *recorder = isolate_share(sizeof *recorder);
    recorder->format = format;
    score_options_t observing = score_options_to_observe(options, record_op, recorder);
    trace_t first_ops = *trace;
    first_ops.op_count = op_count;
    progress_say("finding the free blocks after each of %zu ops", op_count);
    score_trace(allocator, &first_ops, NULL, &observing, NULL);
    free_spans_t *spans = NULL;
    if (!recorder->is_full) {
        spans = must_calloc(1, sizeof *spans + recorder->count * sizeof(free_span_t));
        *spans = (free_spans_t){format->header, recorder->count};
        memcpy(spans->items, recorder->items, recorder->count * sizeof(free_span_t));
    }
    isolate_unshare(recorder, sizeof *recorder);
    return spans;
}
