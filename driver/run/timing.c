/*
 * Other programs take turns with us on the processor, and their time must not count. No sample is
 * ever scaled to make up for them. Each is taken in one of three ways:
 *
 * - A long replay is timed on the processor's clock, which stands still during their turns.
 * - That clock takes too long to read for a short replay. So that is timed on the wall clock, and
 *   a sample during which another program ran is not clean.
 * - An allocator that sleeps has to pay for it, so it is timed on the wall clock too. If it sleeps
 *   in only some samples, the best one with sleep and the best one without both count.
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
    double step;    /* of the processor's clock */
    void **blocks;  /* by slot; all NULL between replays */
    bool is_long;   /* whether every replay so far was */
    size_t refused; /* as in timing_t */
} sampler_t;

typedef struct {
    double wall, processor;
} times_t;

static sampler_t new_sampler(const allocator_t *allocator, const trace_t *trace,
                             const clocks_t *clocks) {
    return (sampler_t){.allocator = allocator,
                       .trace = trace,
                       .clocks = clocks,
                       .step = step_of(clocks->processor),
                       .blocks = must_calloc(trace->ids.count, sizeof(void *)),
                       .is_long = true,
                       .refused = TIMING_NO_OP};
}

/* Returns the number of the op that got NULL, or TIMING_NO_OP. A failed call would seem fast. */
static size_t run_calls(allocator_t allocator, const trace_t *trace, void **blocks) {
    for (const op_t *op = trace->ops, *end = op + trace->op_count; op < end; op++) {
        void **block = &blocks[op->slot];
        switch ((op_kind_t)op->kind) {
        case OP_ALLOC: *block = allocator.malloc((size_t)op->size); break;
        case OP_REALLOC: *block = allocator.realloc(*block, (size_t)op->size); break;
        case OP_FREE:
            allocator.free(*block);
            *block = NULL;
            continue;
        }
        if (!*block && op->size) return (size_t)(op - trace->ops) + 1;
    }
    return TIMING_NO_OP;
}

/* Adds one replay's times to a sum. The processor's clock is read only while replays are long. */
static void time_replay(sampler_t *sampler, times_t *sum) {
    const allocator_t *allocator = sampler->allocator;
    const clocks_t *clocks = sampler->clocks;
    pool_t pool = allocator_scoring_pool();
    if (allocator->init) mem_reset_brk();

    double processor_start = sampler->is_long ? clocks->processor() : 0;
    double wall_start = clocks->wall();
    bool has_started = !allocator->init || allocator->init(pool);
    sampler->refused = has_started ? run_calls(*allocator, sampler->trace, sampler->blocks) : 0;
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

/* One sample, or the best of several. */
typedef struct {
    double seconds;        /* for one replay */
    double replays, spent; /* the second leaves out other programs' time, where that is known */
    int count, clean;
    bool has_slept;
} samples_t;

static samples_t take_sample(sampler_t *sampler) {
    const clocks_t *clocks = sampler->clocks;
    isolate_delay_tick();
    switches_t before = clocks->switches();
    times_t start = {clocks->wall(), clocks->processor()}, sum = {0};
    samples_t sample = {.count = 1};
    do {
        time_replay(sampler, &sum);
        sample.replays++;
    } while (sum.wall < SAMPLE_SECONDS && sampler->refused == TIMING_NO_OP);
    times_t whole = {clocks->wall() - start.wall, clocks->processor() - start.processor};
    switches_t after = clocks->switches();

    bool was_interrupted = after.interruptions != before.interruptions;
    /* Some systems count no interruptions, and there the two clocks show one. */
    bool has_lost_time = whole.wall - whole.processor > LOST_SHARE_MAX * sum.wall + sampler->step;
    sample.has_slept = after.sleeps != before.sleeps;
    sample.spent = sample.has_slept ? whole.wall : whole.processor;
    if (sampler->is_long && !sample.has_slept) {
        sample.seconds = sum.processor / sample.replays;
        sample.clean = 1;
    } else {
        sample.seconds = sum.wall / sample.replays;
        sample.clean = !was_interrupted && (sample.has_slept || !has_lost_time);
    }
    return sample;
}

static void add_sample(samples_t *best, const samples_t *sample) {
    best->seconds = best->count ? fmin(best->seconds, sample->seconds) : sample->seconds;
    best->replays += sample->replays;
    best->spent += sample->spent;
    best->count += sample->count;
    best->clean += sample->clean;
}

/* One sample with a wait in it may be the system's doing, as when this program is stopped. */
static timing_t timing_of(const samples_t *awake, const samples_t *asleep) {
    if (!awake->count) return (timing_t){asleep->seconds, asleep->clean > 0, TIMING_NO_OP};
    if (asleep->count < 2) return (timing_t){awake->seconds, awake->clean > 0, TIMING_NO_OP};
    double seconds = awake->seconds * awake->replays + asleep->seconds * asleep->replays;
    return (timing_t){seconds / (awake->replays + asleep->replays), awake->clean && asleep->clean,
                      TIMING_NO_OP};
}

double timing_sample(const allocator_t *allocator, const trace_t *trace) {
    sampler_t sampler = new_sampler(allocator, trace, &timing_system_clocks);
    double seconds = take_sample(&sampler).seconds;
    free(sampler.blocks);
    return seconds;
}

timing_t timing_best(const allocator_t *allocator, const trace_t *trace, const clocks_t *clocks,
                     double budget, volatile size_t *heartbeat) {
    sampler_t sampler = new_sampler(allocator, trace, clocks);
    samples_t awake = {0}, asleep = {0};
    for (int tries = 1; tries <= TRIES_MAX && sampler.refused == TIMING_NO_OP; tries++) {
        samples_t sample = take_sample(&sampler);
        add_sample(sample.has_slept ? &asleep : &awake, &sample);
        ++*heartbeat;
        bool is_enough =
            awake.clean + asleep.clean >= SAMPLES || awake.spent + asleep.spent >= budget;
        if (is_enough && (timing_of(&awake, &asleep).is_clean || tries >= TRIES_MIN)) break;
    }
    free(sampler.blocks);
    timing_t timing = timing_of(&awake, &asleep);
    timing.refused = sampler.refused;
    return timing;
}
