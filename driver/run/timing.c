#include "driver/run/run.h"

#include <sys/resource.h>

#include "memlib.h"

enum { SAMPLES = 20 }; /* glibc takes up to 15 replays to stop growing its heap */

static const double SAMPLE_SECONDS = 1e-3; /* long enough to average out a coarse clock */

static void run_calls(allocator_t allocator, const trace_t *trace, void **blocks) {
    for (const op_t *op = trace->ops, *end = op + trace->op_count; op < end; op++) {
        void **block = &blocks[op->slot];
        if (op->kind == OP_ALLOC) {
            *block = allocator.malloc((size_t)op->size);
        } else if (op->kind == OP_REALLOC) {
            *block = allocator.realloc(*block, (size_t)op->size);
        } else {
            allocator.free(*block);
            *block = NULL;
        }
    }
}

/* Times one replay. `blocks` is all NULL before and after. */
static double time_replay(const allocator_t *allocator, const trace_t *trace, void **blocks) {
    pool_t pool = allocator_scoring_pool();
    if (allocator->init) mem_reset_brk();
    double start = clock_now();
    if (allocator->init) allocator->init(pool);
    run_calls(*allocator, trace, blocks);
    double seconds = clock_now() - start;
    for (size_t slot = 0; slot < trace->ids.count; slot++) {
        /* One with no init has no other way to start over. */
        if (!allocator->init && blocks[slot]) allocator->free(blocks[slot]);
        blocks[slot] = NULL;
    }
    return seconds;
}

typedef struct {
    double clock, processor;
    long waits; /* how often the process has given up the processor by itself */
} usage_t;

static usage_t usage_now(void) {
    struct timespec spent;
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &spent);
    return (usage_t){clock_now(), (double)spent.tv_sec + (double)spent.tv_nsec * 1e-9,
                     usage.ru_nvcsw};
}

/*
 * The share of the time since `start` that was not spent on other programs. Sleep counts as ours.
 */
static double own_share(usage_t start) {
    usage_t end = usage_now();
    double share = (end.processor - start.processor) / (end.clock - start.clock);
    return end.waits == start.waits && share > 0 && share < 0.9 ? share : 1;
}

double timing_sample(const allocator_t *allocator, const trace_t *trace) {
    void **blocks = must_calloc(trace->ids.count, sizeof *blocks);
    double total = 0, replays = 0;
    usage_t start = usage_now();
    do {
        total += time_replay(allocator, trace, blocks);
        replays++;
    } while (total < SAMPLE_SECONDS);
    total *= own_share(start);
    free(blocks);
    return total / replays;
}

double timing_best(const allocator_t *allocator, const trace_t *trace, double budget,
                   volatile size_t *heartbeat) {
    /* Validation has warmed the simulated heap, but nothing has warmed libc's. */
    if (!allocator->init) timing_sample(allocator, trace);
    double deadline = clock_now() + budget, best = timing_sample(allocator, trace);
    for (int i = 1; i < SAMPLES && clock_now() < deadline; i++) {
        ++*heartbeat;
        double seconds = timing_sample(allocator, trace);
        if (seconds < best) best = seconds;
    }
    return best;
}
