/*
 * mm.c has no cliffs: the generator's patterns, over many sizes. A case's score is its utilization
 * as a percentage of the best that alignment allows. Each family prints its mean and its worst.
 */

#include "config.h"
#include "lib/trace/trace.h"
#include "memlib.h"
#include "mm.h"
#include "tests/support/check.h"

enum { CASES = 256, FEWER_CASES = 48, HEAP_LIMIT = 256 << 20 };

typedef struct {
    const char *name, *pattern;
    shape_t (*draw)(uint64_t index, random_t *random);
    uint64_t cases;
    double least_worst, least_mean;
} family_t;

static double score(const char *pattern, const shape_t *shape) {
    trace_t trace = {0};
    pattern_named(pattern)->generate(shape, &trace);
    void **blocks = must_calloc(trace.ids.count, sizeof *blocks);
    mem_reset_brk();
    bool served = mm_init() == 0;
    for (const op_t *op = trace.ops; served && op < trace.ops + trace.op_count; op++) {
        blocks[op->slot] = mm_realloc(blocks[op->slot], (size_t)op->size);
        served = blocks[op->slot] || !op->size;
    }
    CHECK(served);
    double utilization = (double)trace.peak_bytes / (double)mem_heapsize();
    double best = stat_best_utilization(&trace, ALIGNMENT);
    free(blocks);
    trace_free(&trace);
    return 100 * utilization / best;
}

/* Every small size in turn. The large one needs a bigger slot, or they would be the same size. */
static shape_t interleaved(uint64_t index, random_t *random) {
    shape_t shape = {.small = index + 1, .count = random_between(random, 2000, 3000)};
    shape.large = shape.small + random_skewed(random, 1, 64) * ALIGNMENT;
    if (index % 2) shape.large += random_between(random, 0, 2000);
    shape.larger = random_between(random, shape.large + 1, 2 * shape.large);
    return shape;
}

/* The short-lived blocks have one size in every other case, and a range in the rest. */
static shape_t one_buffer(uint64_t index, random_t *random) {
    shape_t shape = {.buffers = 1, .seed = index, .large = random_between(random, 8, 1000)};
    shape.small = index % 2 ? shape.large : random_between(random, 8, shape.large);
    shape.start = random_between(random, 1, 4096);
    shape.step = UINT64_C(8) << random_between(random, 0, 8);
    shape.step = random_between(random, shape.step / 2, shape.step);
    shape.count = random_between(random, 100000, 200000) / shape.step;
    shape.live = random_skewed(random, 1, 16);
    return shape;
}

/* Round numbers, where the step and the other blocks can fall into a rhythm. */
static shape_t one_buffer_in_step(uint64_t index, random_t *random) {
    shape_t shape = one_buffer(index, random);
    shape.small = shape.large = UINT64_C(1000) >> index % 4;
    shape.step = 2 * shape.small >> index / 4 % 4;
    shape.live = 1 + index / 16 % 4;
    shape.start = UINT64_C(500) << index / 64;
    shape.count = 100000 / shape.step;
    return shape;
}

static shape_t several_buffers(uint64_t index, random_t *random) {
    shape_t shape = one_buffer(index, random);
    shape.buffers = random_between(random, 2, 8);
    return shape;
}

static shape_t changing_favourite(uint64_t index, random_t *random) {
    shape_t shape = {.small = 8, .count = 2000, .phases = 8, .seed = index};
    shape.large = UINT64_C(64) << random_between(random, 0, 5);
    shape.live = random_between(random, 1, 1000);
    return shape;
}

static shape_t mixed_sizes(uint64_t index, random_t *random) {
    shape_t shape = {.count = 12000, .seed = index, .small = random_between(random, 1, 32)};
    shape.large = UINT64_C(64) << random_between(random, 0, 8);
    shape.live = random_between(random, 1000, 4000);
    return shape;
}

static shape_t drifting(uint64_t index, random_t *random) {
    shape_t shape = {.count = 40000, .seed = index, .small = 8};
    shape.large = random_between(random, 128, 400);
    shape.live = random_between(random, 500, 3000);
    return shape;
}

static shape_t few_survivors(uint64_t index, random_t *random) {
    shape_t shape = {.count = 3000, .seed = index, .small = 16, .large = 256};
    shape.phases = random_between(random, 3, 10);
    shape.live = random_between(random, 10, 300);
    return shape;
}

/* With so many, some survivors lie side by side. */
static shape_t more_survivors(uint64_t index, random_t *random) {
    shape_t shape = few_survivors(index, random);
    shape.live = random_between(random, shape.count / 10, shape.count / 4);
    return shape;
}

static shape_t shrinking(uint64_t index, random_t *random) {
    shape_t shape = {.count = 3000 + index, .large = random_between(random, 100, 256)};
    shape.small = random_between(random, 16, shape.large);
    return shape;
}

static shape_t large_blocks(uint64_t index, random_t *random) {
    shape_t shape = {.count = 5000, .seed = index, .live = 300};
    shape.small = random_between(random, 8 << 10, 64 << 10);
    shape.large = 64 * shape.small;
    return shape;
}

/* The peak of the live bytes creeps up too, so utilization is what has to hold. */
static void test_steady_load(void) {
    random_t random = {1};
    for (uint64_t i = 0; i < 8; i++) {
        shape_t shape = i % 2 ? large_blocks(i, &random) : mixed_sizes(i, &random);
        double before = score("powerlaw", &shape);
        shape.count *= 10;
        CHECK(score("powerlaw", &shape) > 0.9 * before);
    }
    check_done("a steady load keeps a steady heap at ten times the count");
}

/* A short block that slid over the hole before it would leave holes that fit nothing. */
static void test_growing_strings(void) {
    enum { STRINGS = 2000, APPENDS = 40 * STRINGS };
    static void *strings[STRINGS];
    static size_t lengths[STRINGS];
    random_t random = {1};
    size_t live = 0;
    mem_reset_brk();
    CHECK(mm_init() == 0);
    for (size_t i = 0; i < APPENDS; i++) {
        size_t which = (size_t)random_between(&random, 0, STRINGS - 1);
        size_t added = (size_t)random_between(&random, 1, 16);
        live += added;
        strings[which] = mm_realloc(strings[which], lengths[which] += added);
    }
    CHECK(live > mem_heapsize() / 100 * 87);
    check_done("many short strings that grow in any order fill 87%% of the heap");
}

static void run_family(const family_t *family) {
    random_t random = {1};
    double sum = 0, worst = 100;
    shape_t at = {0};
    for (uint64_t i = 0; i < family->cases; i++) {
        shape_t shape = family->draw(i, &random);
        double percent = score(family->pattern, &shape);
        sum += percent;
        if (percent >= worst) continue;
        worst = percent;
        at = shape;
    }
    double mean = sum / (double)family->cases;
    printf("# %s: mean %.1f, worst %.1f (count %" PRIu64 ", sizes %" PRIu64 " to %" PRIu64
           ", live %" PRIu64 ", step %" PRIu64 ")\n",
           family->name, mean, worst, at.count, at.small, at.large, at.live, at.step);
    CHECK(worst >= family->least_worst);
    CHECK(mean >= family->least_mean);
    check_done("generated traces: %s", family->name);
}

int main(void) {
    /* The first three floors are a promise. The others only catch a regression. */
    static const family_t families[] = {
        {"interleaved sizes", "interleave", interleaved, CASES, 88, 95},
        {"one growing buffer", "grow", one_buffer, CASES, 88, 95},
        {"one growing buffer, round sizes", "grow", one_buffer_in_step, CASES, 88, 95},
        {"several growing buffers", "grow", several_buffers, FEWER_CASES, 45, 69},
        {"phases", "phases", changing_favourite, FEWER_CASES, 40, 70},
        {"uniform sizes", "random", mixed_sizes, FEWER_CASES, 75, 88},
        {"power-law sizes", "powerlaw", mixed_sizes, FEWER_CASES, 65, 80},
        {"large blocks", "powerlaw", large_blocks, FEWER_CASES, 65, 78},
        {"a drifting cache", "drift", drifting, FEWER_CASES, 55, 68},
        {"a cache that drifts down", "drift-down", drifting, FEWER_CASES, 78, 88},
        {"a drifting queue", "queue", drifting, FEWER_CASES, 77, 86},
        {"few survivors", "survivors", few_survivors, FEWER_CASES, 70, 84},
        {"more survivors", "survivors", more_survivors, FEWER_CASES, 68, 76},
        {"shrunk blocks", "shrink", shrinking, FEWER_CASES, 70, 88},
    };
    mem_set_limit(HEAP_LIMIT);
    mem_init();
    for (size_t i = 0; i < sizeof families / sizeof *families; i++)
        run_family(&families[i]);
    test_steady_load();
    test_growing_strings();
    mem_deinit();
    return check_status();
}
