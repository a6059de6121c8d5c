#include "cli/trace/tracetool.h"

/*
 * Each number of a trace's shape is drawn between its two bounds. The bounds keep a simple
 * allocator within the classic heap of 20 MiB.
 */
static const struct {
    const char *file, *pattern;
    shape_t least, most;
} members[SET_SIZE] = {
    {"mixed-1.rep",
     "powerlaw",
     {.count = 2500, .small = 8, .large = 8000, .live = 1200},
     {.count = 3500, .small = 24, .large = 16000, .live = 2000}},
    {"mixed-2.rep",
     "powerlaw",
     {.count = 2500, .small = 32, .large = 8000, .live = 1200},
     {.count = 3500, .small = 96, .large = 16000, .live = 2000}},
    {"mixed-3.rep",
     "powerlaw",
     {.count = 2500, .small = 200, .large = 16000, .live = 800},
     {.count = 3500, .small = 600, .large = 32000, .live = 1400}},
    {"phases.rep",
     "phases",
     {.count = 500, .small = 16, .large = 1000, .live = 50, .phases = 4},
     {.count = 700, .small = 64, .large = 4000, .live = 150, .phases = 6}},
    {"coalescing.rep",
     "coalesce",
     {.count = 2000, .small = 2000, .large = 4000},
     {.count = 2800, .small = 4000, .large = 6000}},
    {"random-1.rep",
     "random",
     {.count = 2000, .small = 1, .large = 16000, .live = 500},
     {.count = 2800, .small = 64, .large = 28000, .live = 700}},
    {"random-2.rep",
     "random",
     {.count = 2000, .small = 1, .large = 6000, .live = 900},
     {.count = 2800, .small = 64, .large = 14000, .live = 1300}},
    {"binary-1.rep",
     "interleave",
     {.count = 1600, .small = 40, .large = 520, .larger = 740},
     {.count = 2400, .small = 104, .large = 700, .larger = 900}},
    {"binary-2.rep",
     "interleave",
     {.count = 3200, .small = 9, .large = 136, .larger = 220},
     {.count = 4800, .small = 36, .large = 200, .larger = 280}},
    {"realloc-1.rep",
     "grow",
     {.count = 3000, .small = 70, .large = 150, .live = 1, .buffers = 1, .start = 300, .step = 70},
     {.count = 4500,
      .small = 140,
      .large = 220,
      .live = 1,
      .buffers = 1,
      .start = 900,
      .step = 160}},
    {"realloc-2.rep",
     "grow",
     {.count = 4000, .small = 9, .large = 24, .live = 1, .buffers = 1, .start = 2000, .step = 3},
     {.count = 5500, .small = 20, .large = 40, .live = 1, .buffers = 1, .start = 6000, .step = 13}},
};

const char *set_generate(uint64_t seed, size_t index, trace_t *trace) {
    const shape_t *least = &members[index].least, *most = &members[index].most;
    random_t random = {random_mix(seed) + random_mix(index + 1)};
    shape_t shape =
        *least; /* one statement for each draw, so that every compiler keeps their order */
    shape.count = random_between(&random, least->count, most->count);
    shape.small = random_between(&random, least->small, most->small);
    shape.large = random_between(&random, least->large, most->large);
    shape.larger = random_between(&random, least->larger, most->larger);
    shape.live = random_between(&random, least->live, most->live);
    shape.start = random_between(&random, least->start, most->start);
    shape.step = random_between(&random, least->step, most->step);
    shape.phases = random_between(&random, least->phases, most->phases);
    shape.seed = random_between(&random, 0, INT64_MAX);
    pattern_named(members[index].pattern)->generate(&shape, trace);
    return members[index].file;
}
