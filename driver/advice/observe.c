#include "driver/advice/advice.h"

#include "memlib.h"

/* ---- Each choice ----------------------------------------------------------------------------- */

/* In shared memory. */
typedef struct {
    const format_t *format;
    size_t base; /* the start of the first block that is not the allocator's own */
    size_t own_bytes, first_chunk, heap_size;
    bool is_unreadable;
    choice_t choices[];
} notes_t;

static void note_init(notes_t *notes) {
    const format_t *format = notes->format;
    walk_t walk = {format, heap_now(), format->first, 0};
    while (format_next_block(&walk) && format_says_used(format->used, walk.heap, walk.start))
        continue;
    notes->base = walk.start;
    notes->first_chunk = format_end(format, walk.heap) - walk.start;
    notes->own_bytes = walk.start + format->tail;
    notes->heap_size = notes->own_bytes + notes->first_chunk;
}

static void note_op(void *data, const replay_t *replay, size_t number, step_t step) {
    notes_t *notes = data;
    if (step != STEP_OK) return;
    if (!number) note_init(notes);
    if (!number || !replay->trace->ops[number - 1].size) return;
    block_t block = blocks_get(&replay->blocks, replay->trace->ops[number - 1].slot);
    size_t start = replay_offset(block.ptr) - notes->format->header;
    choice_t *choice = &notes->choices[number - 1];
    *choice = (choice_t){start - notes->base, format_block_size(notes->format, heap_now(), start),
                         mem_heapsize() - notes->heap_size, 0};
    blocks_around(&replay->blocks, block.ptr - 1, &choice->below, &(uint32_t){0});
    if (choice->size < block.size || mem_heapsize() < notes->heap_size) notes->is_unreadable = true;
    notes->heap_size = mem_heapsize();
}

/* Payloads are left alone, as filling them would take most of the time. */
static bool run_watched(const allocator_t *allocator, const trace_t *trace,
                        const score_options_t *options, observer_t *observe, void *data) {
    score_options_t observing = score_options_to_observe(options, observe, data);
    observing.checks.level = LEVEL_NO_FILL;
    return score_trace(allocator, trace, NULL, &observing, NULL).verdict == VERDICT_VALID;
}

observed_t observe_run(const allocator_t *allocator, const format_t *format, trace_t trace,
                       const score_options_t *options) {
    size_t bytes = trace.op_count * sizeof(choice_t);
    notes_t *notes = isolate_share(sizeof *notes + bytes);
    notes->format = format;
    observed_t observed = {.trace = trace, .has_realloc = trace_has_realloc(&trace)};
    if (run_watched(allocator, &trace, options, note_op, notes) && !notes->is_unreadable) {
        observed.choices = memcpy(must_calloc(1, bytes), notes->choices, bytes);
        observed.own_bytes = notes->own_bytes;
        observed.first_chunk = notes->first_chunk;
    }
    isolate_unshare(notes, sizeof *notes + bytes);
    return observed;
}

void observe_free(observed_t *observed) {
    trace_free(&observed->trace);
    free(observed->choices);
}

/* ---- Which sizes share a list ---------------------------------------------------------------- */

enum {
    EVERY_SIZE_UP_TO = 512,
    FINE_UP_TO = 1 << 15, /* 16 sizes for each power of two; above, only those next to one */
    LARGEST_PROBE = 1 << 20,
    GUARD_MAX = 1 << 13,
    PROBES_MAX = 1024
};

typedef struct {
    size_t size;
    size_t linked_up_to; /* the largest size that a link joins with this block's */
} probe_t;

/* In shared memory. */
typedef struct {
    const format_t *format;
    size_t count;
    probe_t probes[PROBES_MAX];
} probes_t;

static size_t next_probe(size_t size) {
    size_t unit = course_get()->alignment, power = (size_t)1 << (63 - __builtin_clzll(size));
    if (size < EVERY_SIZE_UP_TO || size == power || size == 2 * power - unit) return size + unit;
    return size_min((size & ~(power / 16 - 1)) + (size < FINE_UP_TO ? power / 16 : power),
                    2 * power - unit);
}

/* A used block follows each one that is freed, so that they do not merge. */
static trace_t probe_trace(const format_t *format) {
    trace_t trace = {0};
    size_t tags = format_tag_bytes(format), count = 0;
    for (size_t size = course_align(tags + 1); size <= LARGEST_PROBE + course_get()->alignment;
         size = next_probe(size)) {
        trace_add(&trace, OP_ALLOC, count++, size - tags);
        trace_add(&trace, OP_ALLOC, count++, size_min(size, GUARD_MAX) - tags);
    }
    for (size_t id = 0; id < count; id += 2)
        trace_add(&trace, OP_FREE, id, 0);
    trace_seal(&trace);
    return trace;
}

static void note_links(void *data, const replay_t *replay, size_t number, step_t step) {
    probes_t *found = data;
    const format_t *format = found->format;
    if (step != STEP_OK || number != replay->trace->op_count) return;
    for (walk_t walk = {format, heap_now(), format->first, 0}; format_next_block(&walk);) {
        if (format_says_used(format->used, walk.heap, walk.start) || found->count == PROBES_MAX)
            continue;
        probe_t *probe = &found->probes[found->count++];
        *probe = (probe_t){walk.size, walk.size};
        for (size_t i = 0; i < format->link_count && walk.size > format->bare_size; i++) {
            size_t other = format_follow(&format->links[i], walk.heap, walk.start);
            if (other < walk.heap.size && !format_says_used(format->used, walk.heap, other))
                probe->linked_up_to =
                    size_max(probe->linked_up_to, format_block_size(format, walk.heap, other));
        }
    }
}

static int by_probe_size(const void *a, const void *b) {
    const probe_t *first = a, *second = b;
    return (first->size > second->size) - (first->size < second->size);
}

/* Where a list may end at any size between two that were seen, it ends at the roundest. */
static size_t top_between(size_t seen, size_t next) {
    size_t power = (size_t)1 << (63 - __builtin_clzll(seen ^ next)), round = next & ~(power - 1);
    return round == next ? next - 1 : (seen & (seen - 1)) == 0 ? seen : round;
}

/* Lists that still double at the largest probe are taken to go on so. */
static void continue_doubling(design_t *design) {
    enum { LARGEST_TOP = 1 << 26 };
    while (design->list_count > 1 && design->list_count < LISTS_MAX) {
        size_t top = design->list_tops[design->list_count - 2];
        if (top < LARGEST_PROBE - 1 || top > LARGEST_TOP) return;
        design->list_tops[design->list_count++ - 1] = 2 * top + top % 2;
    }
}

bool observe_lists(const allocator_t *allocator, const format_t *format,
                   const score_options_t *options, design_t *design) {
    if (!format->links_lead_back) return false;
    probes_t *found = isolate_share(sizeof *found);
    found->format = format;
    trace_t trace = probe_trace(format);
    bool has_run = run_watched(allocator, &trace, options, note_links, found) && found->count;
    qsort(found->probes, found->count, sizeof(probe_t), by_probe_size);
    design->list_count = 1;
    for (size_t i = 0, reach = 0; has_run && i + 1 < found->count; i++) {
        reach = size_max(reach, found->probes[i].linked_up_to);
        if (found->probes[i + 1].size > reach && design->list_count < LISTS_MAX)
            design->list_tops[design->list_count++ - 1] =
                top_between(reach, found->probes[i + 1].size);
    }
    if (has_run) continue_doubling(design);
    trace_free(&trace);
    isolate_unshare(found, sizeof *found);
    return has_run;
}
