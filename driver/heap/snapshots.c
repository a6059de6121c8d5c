#include "driver/heap/learn.h"

enum { STORE_BYTES = 48 << 20 };

static const double TIMEOUT = 0.25; /* seconds for one op; all of them take a millisecond */

static uint64_t add_allocations(trace_t *trace, uint64_t rising, uint64_t same) {
    enum { PAIRS = 7 };
    uint64_t id = 0;
    /* Each request is larger than the last, so these work even if no block is ever marked used. */
    for (; id < rising; id++)
        trace_add(trace, OP_ALLOC, id, 48 + 28 * id);
    /* Blocks of one size, which will share a free list, at uneven distances from each other. */
    for (uint64_t i = 0; i < PAIRS; i++) {
        trace_add(trace, OP_ALLOC, id++, same);
        trace_add(trace, OP_ALLOC, id++, same + 4 + 7 * i * (i % 3 + 1));
    }
    for (uint64_t i = 0; i < PAIRS; i++)
        trace_add(trace, OP_FREE, rising + 2 * (3 * i % PAIRS), 0);
    return id;
}

static uint64_t add_churn(trace_t *trace, uint64_t first_id) {
    enum { OPS = 240, IDS = 32 };
    random_t random = {1};
    bool is_live[IDS] = {false};
    for (size_t i = 0; i < OPS; i++) {
        uint64_t id = random_between(&random, 0, IDS - 1), most = (uint64_t)8 << (i % 9);
        uint64_t size = is_live[id] ? 0 : random_between(&random, 1, most);
        trace_add(trace, size ? OP_ALLOC : OP_FREE, first_id + id, size);
        is_live[id] = size != 0;
    }
    return first_id + IDS;
}

trace_t snapshots_gentle_trace(size_t variant) {
    enum { LARGE = 1500, SMALL = 16, SMALL_COUNT = 150, ROOM_FOR_ALL = 12000 };
    static const uint64_t sizes[GENTLE_VARIANTS] = {208, 208, 56, 600};
    trace_t trace = {0};
    if (variant == 1) {
        trace_add(&trace, OP_ALLOC, 0, ROOM_FOR_ALL); /* so that the heap grows only once */
        trace_add(&trace, OP_FREE, 0, 0);
    }
    uint64_t id = add_allocations(&trace, variant ? 0 : 6, sizes[variant]);
    if (variant) return trace;
    /* An allocator may keep the end of its heap apart, with no header. These ops show that. */
    for (uint64_t i = 0; i < 3; i++) {
        trace_add(&trace, OP_ALLOC, id, i == 1 ? LARGE / 2 : LARGE + 64 * i);
        if (i < 2) trace_add(&trace, OP_FREE, id, 0);
    }
    id = add_churn(&trace, id + 1);
    /* It may also give a size that is much in demand slots with no header. */
    for (size_t i = 0; i < SMALL_COUNT; i++)
        trace_add(&trace, OP_ALLOC, id++, SMALL);
    return trace;
}

static size_t offset_of(block_t block) { return block.size ? replay_offset(block.ptr) : NOWHERE; }

static void take_one(void *data, const replay_t *replay, size_t number, step_t step) {
    static size_t offsets[SNAPSHOTS_MAX]; /* by slot, before the op */
    series_t *series = data;
    heap_t heap = heap_now();
    size_t bytes = number * sizeof(extent_t) + heap.size + -heap.size % sizeof(extent_t);
    if (step != STEP_OK || number != series->count || bytes > STORE_BYTES - series->stored) return;

    extent_t *payloads = (void *)(series->store + series->stored);
    snapshot_t snapshot = {{memcpy(payloads + number, heap.bytes, heap.size), heap.size},
                           {NOWHERE, NOWHERE, 0, 0},
                           payloads,
                           0};
    for (block_t block = {0}; (block = blocks_after(&replay->blocks, block.ptr)).size;)
        payloads[snapshot.payload_count++] = (extent_t){offset_of(block), block.size};
    if (number) {
        op_t op = replay->trace->ops[number - 1];
        snapshot.change.freed = offsets[op.slot];
        snapshot.change.placed = offsets[op.slot] = offset_of(blocks_get(&replay->blocks, op.slot));
        snapshot.change.request = (size_t)op.size;
    } else {
        memset(offsets, 0xff, sizeof offsets);
    }
    series->stored += bytes;
    series->items[series->count++] = snapshot;
}

series_t *snapshots_take(const allocator_t *allocator, const trace_t *trace,
                         score_options_t options) {
    series_t *series = isolate_share(sizeof *series + STORE_BYTES);
    score_options_t observing = score_options_to_observe(&options, take_one, series);
    observing.timeout = TIMEOUT;
    trace_t first_ops = *trace;
    if (first_ops.op_count >= SNAPSHOTS_MAX) first_ops.op_count = SNAPSHOTS_MAX - 1;
    verdict_t verdict = score_trace(allocator, &first_ops, NULL, &observing, NULL).verdict;
    series->is_harmless = verdict == VERDICT_VALID && options.checks.level != LEVEL_NO_FILL;
    return series;
}

void snapshots_free(series_t *series) { isolate_unshare(series, sizeof *series + STORE_BYTES); }

bool learn_next_block(sighting_t *block) {
    const snapshot_t *snapshot = block->snapshot;
    walk_t walk = {block->format, snapshot->heap, block->size ? block->start : block->format->first,
                   block->size};
    format_next_block(&walk);
    block->start = walk.start;
    block->size = walk.size;
    block->is_live =
        block->payloads_passed < snapshot->payload_count &&
        snapshot->payloads[block->payloads_passed].offset == block->start + block->format->header;
    block->payloads_passed += block->is_live;
    return block->size != 0;
}

bool learn_is_marked_used(const sighting_t *block) {
    return format_says_used(block->format->used, block->snapshot->heap, block->start);
}

size_t learn_support(series_t *const *runs, const format_t *format, evidence_t *evidence,
                     const void *feature) {
    enum { PLENTY = 4000 }; /* more would change no decision, and only take time */
    size_t total = 0;
    for (; *runs; runs++) {
        int verdict = 0;
        for (size_t i = 0; i < (*runs)->usable && verdict >= 0 && total < PLENTY; i++) {
            size_t support = 0;
            for (sighting_t block = {.format = format, .snapshot = &(*runs)->items[i]};
                 verdict >= 0 && learn_next_block(&block);)
                support += (verdict = evidence(&block, feature)) > 0;
            if (verdict >= 0) total += support;
        }
    }
    return total;
}
