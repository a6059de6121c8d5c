/*
 * Other programs take turns with us on the processor, and their time must not count. No sample is
 * ever scaled to make up for them. Each is taken in one of three ways:
 *
 * - A long replay is timed on the processor's clock, which stands still during their turns.
 * - That clock takes too long to read for a short replay. So that is timed on the wall clock, and
 *   a sample during which another program ran is not clean.
 * - An allocator that sleeps has to pay for it, so it is timed on the wall clock too.
 */
#include "driver/run/run.h"

#include <math.h>
#include <sys/resource.h>

#include "memlib.h"

enum {
    SAMPLES = 20,  /* glibc takes up to 15 replays to stop growing its heap */
    TRIES_MIN = 3, /* for a clean sample, even if the budget is spent */
    TRIES_MAX = 100,
    LONG_STEPS = 200 /* a replay is long if it takes so many steps of the processor's clock */
};

static const double SAMPLE_SECONDS = 1e-3; /* long enough to average out a coarse clock */
static const double LOST_SHARE_MAX = 0.1;  /* of a clean sample, that we were off the processor */

/* ---- The system's clocks --------------------------------------------------------------------- */

static double processor_now(void) {
    struct timespec spent;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &spent);
    return (double)spent.tv_sec + (double)spent.tv_nsec * 1e-9;
}

static switches_t switches_now(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return (switches_t){usage.ru_nvcsw, usage.ru_nivcsw};
}

const clocks_t timing_system_clocks = {clock_now, processor_now, switches_now};

/* The least that a clock advances by, which is no less than it takes to read it. */
static double step_of(double (*now)(void)) {
    enum { STEPS = 3 };
    double least = INFINITY, last = now();
    for (int steps = 0; steps < STEPS;) {
        double next = now();
        if (next == last) continue;
        least = fmin(least, next - last);
        last = next;
        steps++;
    }
    return least;
}

/* ---- One replay ------------------------------------------------------------------------------ */

typedef struct {
    const allocator_t *allocator;
    const trace_t *trace;
    const clocks_t *clocks;
    double step;   /* of the processor's clock */
    void **blocks; /* by slot; all NULL between replays */
    bool is_long;  /* whether every replay so far was */
} sampler_t;

typedef struct {
    double wall, processor;
} times_t;

static sampler_t new_sampler(const allocator_t *allocator, const trace_t *trace,
                             const clocks_t *clocks) {
    return (sampler_t){allocator,
                       trace,
                       clocks,
                       step_of(clocks->processor),
                       must_calloc(trace->ids.count, sizeof(void *)),
                       true};
}

static void run_calls(allocator_t allocator, const trace_t *trace, void **blocks) {
    for (const op_t *op = trace->ops, *end = op + trace->op_count; op < end; op++) {
        void **block = &blocks[op->slot];
        switch ((op_kind_t)op->kind) {
        case OP_ALLOC: *block = allocator.malloc((size_t)op->size); break;
        case OP_REALLOC: *block = allocator.realloc(*block, (size_t)op->size); break;
        case OP_FREE:
            allocator.free(*block);
            *block = NULL;
            break;
        }
    }
}

/* Adds one replay's times to a sum. The processor's clock is read only while replays are long. */
static void time_replay(sampler_t *sampler, times_t *sum) {
    const allocator_t *allocator = sampler->allocator;
    const clocks_t *clocks = sampler->clocks;
    pool_t pool = allocator_scoring_pool();
    if (allocator->init) mem_reset_brk();

    double processor_start = sampler->is_long ? clocks->processor() : 0;
    double wall_start = clocks->wall();
    if (allocator->init) allocator->init(pool);
    run_calls(*allocator, sampler->trace, sampler->blocks);
    sum->wall += clocks->wall() - wall_start;
    double processor = sampler->is_long ? clocks->processor() - processor_start : 0;

    sum->processor += processor;
    sampler->is_long = processor >= LONG_STEPS * sampler->step;
    for (size_t slot = 0; slot < sampler->trace->ids.count; slot++) {
        /* One with no init has no other way to start over. */
        if (!allocator->init && sampler->blocks[slot]) allocator->free(sampler->blocks[slot]);
        sampler->blocks[slot] = NULL;
    }
}

/* ---- Samples --------------------------------------------------------------------------------- */

/* Adds the seconds that it took to `*spent`, without other programs' where those are known. */
static timing_t take_sample(sampler_t *sampler, double *spent) {
    const clocks_t *clocks = sampler->clocks;
    switches_t before = clocks->switches();
    times_t start = {clocks->wall(), clocks->processor()}, sum = {0};
    double replays = 0;
    do {
        time_replay(sampler, &sum);
        replays++;
    } while (sum.wall < SAMPLE_SECONDS);
    times_t whole = {clocks->wall() - start.wall, clocks->processor() - start.processor};
    switches_t after = clocks->switches();

    bool has_slept = after.sleeps != before.sleeps,
         was_interrupted = after.interruptions != before.interruptions;
    *spent += has_slept ? whole.wall : whole.processor;
    if (has_slept) return (timing_t){sum.wall / replays, !was_interrupted};
    if (sampler->is_long) return (timing_t){sum.processor / replays, true};
    /* Some systems count no interruptions, and there the two clocks show one. */
    bool has_lost_time = whole.wall - whole.processor > LOST_SHARE_MAX * sum.wall + sampler->step;
    return (timing_t){sum.wall / replays, !was_interrupted && !has_lost_time};
}

double timing_sample(const allocator_t *allocator, const trace_t *trace) {
    sampler_t sampler = new_sampler(allocator, trace, &timing_system_clocks);
    double spent = 0, seconds = take_sample(&sampler, &spent).seconds;
    free(sampler.blocks);
    return seconds;
}

timing_t timing_best(const allocator_t *allocator, const trace_t *trace, const clocks_t *clocks,
                     double budget, volatile size_t *heartbeat) {
    sampler_t sampler = new_sampler(allocator, trace, clocks);
    double best = INFINITY, spent = 0;
    int clean = 0;
    for (int tries = 0; tries < TRIES_MAX && clean < SAMPLES; tries++) {
        if (spent >= budget && (clean || tries >= TRIES_MIN)) break;
        timing_t sample = take_sample(&sampler, &spent);
        ++*heartbeat;
        clean += sample.is_clean;
        best = fmin(best, sample.seconds);
    }
    free(sampler.blocks);
    return (timing_t){best, clean > 0};
}
