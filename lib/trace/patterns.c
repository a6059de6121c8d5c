#include "lib/trace/trace.h"

typedef uint64_t draw_t(random_t *random, uint64_t low, uint64_t high);

/* The ids of some live blocks. */
typedef struct {
    uint64_t *ids;
    size_t count, capacity;
} bag_t;

/* Allocates under a new id, and returns the id. */
static uint64_t allocate(trace_t *trace, uint64_t size) {
    uint64_t id = trace->ids.count;
    trace_add(trace, OP_ALLOC, id, size);
    return id;
}

static void release(trace_t *trace, uint64_t id) { trace_add(trace, OP_FREE, id, 0); }

static void bag_add(bag_t *bag, uint64_t id) {
    bag->ids = must_grow(bag->ids, &bag->capacity, bag->count + 1, sizeof id);
    bag->ids[bag->count++] = id;
}

/* Frees blocks in random order until `keep` are left. */
static void thin_out(bag_t *bag, uint64_t keep, random_t *random, trace_t *trace) {
    while (bag->count > keep) {
        uint64_t *id = &bag->ids[random_between(random, 0, bag->count - 1)];
        release(trace, *id);
        *id = bag->ids[--bag->count];
    }
}

static void coalesce(const shape_t *shape, trace_t *trace) {
    for (uint64_t i = 0; i < shape->count; i++) {
        uint64_t first = allocate(trace, shape->small), second = allocate(trace, shape->large);
        release(trace, first);
        release(trace, second);
        release(trace, allocate(trace, shape->small + shape->large));
    }
}

static void churn(const shape_t *shape, draw_t *draw, trace_t *trace) {
    random_t random = {shape->seed};
    bag_t live = {0};
    for (uint64_t i = 0; i < shape->count; i++) {
        thin_out(&live, shape->live - 1, &random, trace);
        bag_add(&live, allocate(trace, draw(&random, shape->small, shape->large)));
    }
    thin_out(&live, 0, &random, trace);
    free(live.ids);
}

static void uniform(const shape_t *shape, trace_t *trace) { churn(shape, random_between, trace); }

static void power_law(const shape_t *shape, trace_t *trace) { churn(shape, random_skewed, trace); }

static void interleave(const shape_t *shape, trace_t *trace) {
    for (uint64_t i = 0; i < shape->count; i++) {
        allocate(trace, shape->small); /* id 2i */
        allocate(trace, shape->large); /* id 2i + 1 */
    }
    for (uint64_t i = 0; i < shape->count; i++)
        release(trace, 2 * i + 1);
    for (uint64_t i = 0; i < shape->count; i++)
        allocate(trace, shape->larger); /* id 2 * count + i */
    for (uint64_t i = 0; i < shape->count; i++) {
        release(trace, 2 * i);
        release(trace, 2 * shape->count + i);
    }
}

static void grow(const shape_t *shape, trace_t *trace) {
    random_t random = {shape->seed};
    uint64_t oldest = shape->buffers; /* of the short-lived blocks, whose ids follow the buffers' */
    for (uint64_t buffer = 0; buffer < shape->buffers; buffer++)
        allocate(trace, shape->start);
    for (uint64_t round = 1; round <= shape->count; round++) {
        allocate(trace, random_between(&random, shape->small, shape->large));
        if (round > shape->live) release(trace, oldest++);
        for (uint64_t buffer = 0; buffer < shape->buffers; buffer++)
            trace_add(trace, OP_REALLOC, buffer, shape->start + round * shape->step);
    }
    while (oldest < trace->ids.count)
        release(trace, oldest++);
    for (uint64_t buffer = 0; buffer < shape->buffers; buffer++)
        release(trace, buffer);
}

static void phases(const shape_t *shape, trace_t *trace) {
    random_t random = {shape->seed};
    bag_t live = {0};
    for (uint64_t phase = 0; phase < shape->phases; phase++) {
        uint64_t favourite = random_between(&random, shape->small, shape->large);
        thin_out(&live, shape->live, &random, trace);
        for (uint64_t i = 0; i < shape->count; i++) {
            uint64_t other = random_between(&random, shape->small, shape->large);
            bag_add(&live, allocate(trace, random_between(&random, 0, 9) ? favourite : other));
        }
    }
    thin_out(&live, 0, &random, trace);
    free(live.ids);
}

/* The size at one of `steps` even steps from the small size to the large one. */
static uint64_t size_at_step(const shape_t *shape, uint64_t step, uint64_t steps) {
    return shape->small +
           (uint64_t)((double)(shape->large - shape->small) * (double)step / (double)steps);
}

static void drifting_cache(const shape_t *shape, bool falls, trace_t *trace) {
    random_t random = {shape->seed};
    bag_t live = {0};
    for (uint64_t i = 0; i < shape->count; i++) {
        uint64_t step = falls ? shape->count - i : i;
        thin_out(&live, shape->live - 1, &random, trace);
        bag_add(&live, allocate(trace, size_at_step(shape, step, shape->count)));
    }
    thin_out(&live, 0, &random, trace);
    free(live.ids);
}

static void drift(const shape_t *shape, trace_t *trace) { drifting_cache(shape, false, trace); }

static void drift_down(const shape_t *shape, trace_t *trace) { drifting_cache(shape, true, trace); }

static void queue(const shape_t *shape, trace_t *trace) {
    uint64_t oldest = 0;
    for (uint64_t i = 0; i < shape->count; i++) {
        if (i >= shape->live) release(trace, oldest++);
        allocate(trace, size_at_step(shape, i, shape->count));
    }
    while (oldest < shape->count)
        release(trace, oldest++);
}

static void survivors(const shape_t *shape, trace_t *trace) {
    random_t random = {shape->seed};
    bag_t young = {0}, old = {0};
    for (uint64_t phase = 0; phase < shape->phases; phase++) {
        for (uint64_t i = 0; i < shape->count; i++)
            bag_add(&young, allocate(trace, size_at_step(shape, phase, shape->phases)));
        thin_out(&young, shape->live, &random, trace);
        while (young.count)
            bag_add(&old, young.ids[--young.count]);
    }
    thin_out(&old, 0, &random, trace);
    free(young.ids);
    free(old.ids);
}

static void shrink(const shape_t *shape, trace_t *trace) {
    for (uint64_t i = 0; i < shape->count; i++)
        allocate(trace, shape->large);
    for (uint64_t i = 0; i < shape->count; i++)
        trace_add(trace, OP_REALLOC, i, shape->small);
    for (uint64_t i = 0; i < shape->count; i++)
        allocate(trace, shape->small);
    for (uint64_t i = 0; i < 2 * shape->count; i++)
        release(trace, i);
}

static const pattern_t patterns[] = {
    {"coalesce",
     "COUNT times: free a SMALL and a LARGE neighbour, then ask for their sum",
     {.count = 2000, .small = 3000, .large = 5000},
     coalesce},
    {"random",
     "COUNT blocks of SMALL to LARGE bytes, all as likely; LIVE at a time",
     {.count = 3000, .small = 1, .large = 16000, .live = 1000, .seed = 1},
     uniform},
    {"powerlaw",
     "the same, but each doubling of the size is half as likely",
     {.count = 6000, .small = 8, .large = 16000, .live = 3000, .seed = 1},
     power_law},
    {"interleave",
     "COUNT pairs of SMALL and LARGE; then each LARGE gives way to a LARGER",
     {.count = 2000, .small = 40, .large = 300, .larger = 400},
     interleave},
    {"grow",
     "BUFFERS grow COUNT times by STEP, beside LIVE blocks of SMALL to LARGE",
     {.count = 2000,
      .small = 8,
      .large = 200,
      .live = 1,
      .buffers = 1,
      .start = 1000,
      .step = 100,
      .seed = 1},
     grow},
    {"phases",
     "PHASES of COUNT blocks, 9 in 10 of one size; LIVE outlast each phase",
     {.count = 1500, .small = 8, .large = 400, .live = 100, .phases = 6, .seed = 1},
     phases},
    {"drift",
     "a cache of LIVE blocks, whose size drifts from SMALL to LARGE over COUNT",
     {.count = 60000, .small = 8, .large = 256, .live = 2000, .seed = 1},
     drift},
    {"drift-down",
     "the same, from LARGE to SMALL",
     {.count = 60000, .small = 8, .large = 256, .live = 2000, .seed = 1},
     drift_down},
    {"queue",
     "like drift, but the oldest block is always the one to go",
     {.count = 60000, .small = 8, .large = 256, .live = 500},
     queue},
    {"survivors",
     "PHASES of COUNT blocks of one size, rising; LIVE of each stay to the end",
     {.count = 5000, .small = 16, .large = 176, .live = 100, .phases = 10, .seed = 1},
     survivors},
    {"shrink",
     "COUNT blocks of LARGE shrink to SMALL; then COUNT more of SMALL",
     {.count = 5000, .small = 130, .large = 256},
     shrink},
};

const pattern_t *pattern_at(size_t index) {
    return index < sizeof patterns / sizeof *patterns ? &patterns[index] : NULL;
}

const pattern_t *pattern_named(const char *name) {
    message_t names = {""};
    for (size_t i = 0; pattern_at(i); i++) {
        if (strcmp(patterns[i].name, name) == 0) return &patterns[i];
        message_add(&names, "%s%s", i ? ", " : "", patterns[i].name);
    }
    fatal("there is no pattern '%s'; choose from %s", name, names.text);
}
