#include "tools/bench/bench.h"

#include <math.h>

#include "driver/run/run.h"
#include "memlib.h"

enum { ROUNDS = 30, PAGE = 4096, HEAP_SPARE = 64 << 20 };

/* Carries out an op on its slot's block. Returns false if the allocator had no memory. */
static bool apply(const allocator_t *allocator, op_t op, void **block) {
    *block = replay_call(allocator, op, *block);
    return *block || !op.size;
}

/* Sizes memlib's heap for a trace. Returns mm's utilization, or 0 if it fails the trace. */
static double prepare_mm(const trace_t *trace) {
    if (trace->peak_bytes > INT32_MAX) return 0;
    const allocator_t *mm = allocator_at(0);
    void **blocks = must_calloc(trace->ids.count, sizeof *blocks);
    mem_set_limit(4 * (size_t)trace->peak_bytes + HEAP_SPARE);
    mem_init();
    bool ok = mm->init(allocator_scoring_pool());
    for (const op_t *op = trace->ops; ok && op < trace->ops + trace->op_count; op++)
        ok = apply(mm, *op, &blocks[op->slot]);
    free(blocks);
    return ok ? (double)trace->peak_bytes / (double)mem_heapsize() : 0;
}

/*
 * A malloc's heap cannot be seen from outside, so this counts the pages that its payloads ever lay
 * in. That leaves out its own tables and any space it has only reserved, which is in its favour.
 */
static double page_utilization(const allocator_t *peer, const trace_t *trace) {
    void **blocks = must_calloc(trace->ids.count, sizeof *blocks);
    uintptr_t *addresses = must_calloc(trace->op_count, sizeof *addresses);
    for (size_t i = 0; i < trace->op_count; i++) {
        void **block = &blocks[trace->ops[i].slot];
        if (!apply(peer, trace->ops[i], block)) fatal("malloc has no memory");
        addresses[i] = (uintptr_t)*block;
    }
    for (size_t slot = 0; slot < trace->ids.count; slot++)
        peer->free(blocks[slot]);

    idmap_t pages = {0}; /* filled only now, because it allocates */
    for (size_t i = 0; i < trace->op_count; i++) {
        uint64_t size = trace->ops[i].size;
        for (uint64_t page = addresses[i] / PAGE; size && page * PAGE < addresses[i] + size; page++)
            idmap_number(&pages, page);
    }
    double utilization = (double)trace->peak_bytes / ((double)pages.count * PAGE);
    idmap_free(&pages);
    free(addresses);
    free(blocks);
    return utilization;
}

/*
 * The limit of speed: an allocator that only calls mem_sbrk. It frees nothing and copies nothing.
 * A timed replay touches no payload, so a full heap can simply start again.
 */
static void *limit_malloc(size_t size) {
    void *block = mem_sbrk((MEM_INCREMENT)size);
    if ((intptr_t)block != -1) return block;
    mem_reset_brk();
    return mem_sbrk((MEM_INCREMENT)size);
}

static void *limit_realloc(void *ptr, size_t size) {
    (void)ptr;
    return limit_malloc(size);
}

static void limit_free(void *ptr) { (void)ptr; }

static bool limit_init(pool_t pool) {
    (void)pool;
    return true;
}

static const allocator_t limit = {.name = "limit",
                                  .init = limit_init,
                                  .malloc = limit_malloc,
                                  .free = limit_free,
                                  .realloc = limit_realloc};

typedef struct {
    const allocator_t *allocator;
    double *seconds;
} turn_t;

/* Gives the best time of each, out of equally many. */
static void time_in_turns(const trace_t *trace, const turn_t *turns, size_t count) {
    for (int round = 0; round < ROUNDS; round++)
        for (const turn_t *turn = turns; turn < turns + count; turn++)
            *turn->seconds =
                fmin(round ? *turn->seconds : INFINITY, timing_sample(turn->allocator, trace));
}

double measure_slowest_call(const trace_t *trace) {
    enum { REPLAYS = 3 };
    const allocator_t *mm = allocator_at(0);
    void **blocks = must_calloc(trace->ids.count, sizeof *blocks);
    double *best = must_calloc(trace->op_count, sizeof *best), slowest = 0;
    if (prepare_mm(trace) == 0) fatal("mm has no memory");
    for (int replay = 0; replay < REPLAYS; replay++) {
        mem_reset_brk();
        mm->init(allocator_scoring_pool());
        for (size_t i = 0; i < trace->op_count; i++) {
            double start = clock_now();
            apply(mm, trace->ops[i], &blocks[trace->ops[i].slot]);
            best[i] = fmin(clock_now() - start, replay ? best[i] : INFINITY);
            if (replay == REPLAYS - 1) slowest = fmax(slowest, best[i]);
        }
    }
    mem_deinit();
    free(best);
    free(blocks);
    return slowest;
}

bool measure_against_peer(const trace_t *trace, comparison_t *comparison) {
    *comparison =
        (comparison_t){.mm_utilization = prepare_mm(trace), .ops = (double)trace->op_count};
    if (comparison->mm_utilization == 0) return false;
    comparison->peer_utilization = page_utilization(allocator_libc(), trace);
    turn_t new_turns[] = {{allocator_at(0), &comparison->mm_seconds},
                          {allocator_libc(), &comparison->peer_seconds},
                          {&limit, &comparison->limit_seconds}};
    time_in_turns(trace, new_turns, sizeof new_turns / sizeof *new_turns);
    /* With no init, an allocator is timed as a peer is: what a replay leaves is freed after it. */
    allocator_t warm = *allocator_at(0);
    mem_reset_brk();
    warm.init(allocator_scoring_pool());
    warm.init = NULL;
    turn_t warm_turns[] = {{&warm, &comparison->mm_warm_seconds},
                           {allocator_libc(), &comparison->peer_seconds_beside_warm}};
    time_in_turns(trace, warm_turns, sizeof warm_turns / sizeof *warm_turns);
    mem_deinit();
    return true;
}
