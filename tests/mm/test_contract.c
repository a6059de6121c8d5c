/* What every allocator promises. The driver's replay is the model: it knows every live byte. */

#include "baselines/baselines.h"
#include "config.h"
#include "driver/run/run.h"
#include "memlib.h"
#include "tests/support/check.h"

enum { SEEDS = 4, OPS = 1500, IDS = 300, BUDDY_POOL = 2 << 20, SMALL_POOL = 32 << 10 };

static void start(const allocator_t *allocator) {
    mem_reset_brk();
    CHECK(allocator->init(allocator_scoring_pool()));
}

static void test_edges(const allocator_t *allocator) {
    start(allocator);
    CHECK(allocator->malloc(0) == NULL);
    CHECK(allocator->realloc(NULL, 0) == NULL);
    allocator->free(NULL);
    char *block = allocator->realloc(NULL, 100);
    CHECK(block && allocator->reserved(block) >= 100);
    CHECK(allocator->realloc(block, 0) == NULL);
    CHECK(allocator->malloc(100) == block);
    CHECK(allocator->check());
    check_done("%s: size 0 and null pointers", allocator->name);
}

static void test_huge_sizes(const allocator_t *allocator) {
    static const size_t near[] = {SIZE_MAX, SIZE_MAX / 2 + 64, UINT32_MAX, INT32_MAX, 1 << 30};
    start(allocator);
    char *block = allocator->malloc(sizeof "kept");
    memcpy(block, "kept", sizeof "kept");
    for (size_t i = 0; i < sizeof near / sizeof *near; i++) {
        for (size_t less = 0; less < 300; less++) {
            CHECK(allocator->malloc(near[i] - less) == NULL);
            CHECK(allocator->realloc(block, near[i] - less) == NULL);
        }
    }
    CHECK(strcmp(block, "kept") == 0 && allocator->check() && allocator->malloc(1));
    check_done("%s: sizes up to SIZE_MAX fail cleanly", allocator->name);
}

/* Mostly a favourite size that changes now and then, so that mm opens and closes runs. */
static uint64_t draw_size(random_t *random, uint64_t seed, size_t step) {
    if (step % 200 == 199) return random_between(random, 100000, 400000);
    if (random_between(random, 0, 2)) return 1 + random_mix(seed * OPS + step / 500) % 100;
    return random_skewed(random, 16, 8000);
}

/* Returns how many requests were refused. */
static size_t run_random_ops(const allocator_t *allocator, pool_t pool, uint64_t seed) {
    trace_t trace = {0};
    replay_t replay = {
        .allocator = allocator, .trace = &trace, .pool = pool, .checks.audits = true};
    random_t random = {seed};
    size_t refusals = 0;
    step_t step = replay_start(&replay);
    CHECK(step == STEP_OK);
    for (uint32_t i = 0; i < OPS && step != STEP_BROKEN; i++) {
        request_t request = {OP_ALLOC, random_between(&random, 0, IDS),
                             draw_size(&random, seed, i)};
        op_t op;
        message_t why;
        if (!trace_admit(&trace, request, i, &op, &why)) {
            request.kind = random_between(&random, 0, 2) ? OP_FREE : OP_REALLOC;
            CHECK(trace_admit(&trace, request, i, &op, &why));
        }
        step = replay_step(&replay, op);
        if (step == STEP_OK) trace_push(&trace, op);
        refusals += step == STEP_NO_MEMORY;
    }
    if (!CHECK(step != STEP_BROKEN)) printf("# %s\n", replay.why.text);
    replay_free(&replay);
    trace_free(&trace);
    return refusals;
}

static void test_random_ops(const allocator_t *allocator) {
    uint64_t seeds = allocator == allocator_at(0) ? 10 * SEEDS : SEEDS;
    mem_set_limit(MAX_HEAP);
    for (uint64_t seed = 0; seed < seeds; seed++)
        CHECK(run_random_ops(allocator, allocator_scoring_pool(), seed) < OPS / 100);
    check_done("%s: random ops, checked after each", allocator->name);

    pool_t fixed = {strcmp(allocator->name, "buddy") ? SMALL_POOL : BUDDY_POOL,
                    allocator->natural_alignment};
    size_t refusals = 0;
    mem_set_limit(fixed.bytes);
    for (uint64_t seed = 0; seed < seeds; seed++)
        refusals += run_random_ops(allocator, fixed, seed);
    mem_set_limit(MAX_HEAP);
    CHECK(refusals > 0 && refusals < seeds * OPS / 2);
    check_done("%s: random ops in a pool that runs out", allocator->name);
}

/*
 * Partitions keep nothing in the pool, so theirs is made to disagree with it by moving the
 * break.
 */
static void test_checker_can_fail(const allocator_t *allocator) {
    start(allocator);
    allocator->malloc(100);
    if (allocator->natural_alignment == 1)
        mem_sbrk(ALIGNMENT);
    else
        memset(mem_heap_lo(), 0xEE, mem_heapsize());
    check_capture();
    bool consistent = allocator->check();
    CHECK(strstr(check_captured(), "at offset") && !consistent);
    check_done("%s: the checker reports damage", allocator->name);
}

static void test_boundary_tag_neighbours(void) {
    mem_reset_brk();
    CHECK(boundary_tag_init((pool_t){4096, 4}));
    char *high = boundary_tag_malloc(100), *middle = boundary_tag_malloc(100);
    char *low = boundary_tag_malloc(100), *fence = boundary_tag_malloc(100);
    memcpy(middle, "kept", sizeof "kept");
    boundary_tag_free(high);
    boundary_tag_free(low);
    boundary_tag_free(low);
    CHECK(fence && boundary_tag_check());
    CHECK(boundary_tag_realloc(middle, 300) == low && strcmp(low, "kept") == 0);
    CHECK(boundary_tag_realloc(low, 20) == low && boundary_tag_reserved(low) == 32);
    check_done("boundary-tag: ignores a second free, grows both ways, shrinks in place");
}

int main(void) {
    mem_init();
    for (size_t i = 0; allocator_at(i); i++) {
        test_edges(allocator_at(i));
        test_huge_sizes(allocator_at(i));
        test_random_ops(allocator_at(i));
        test_checker_can_fail(allocator_at(i));
    }
    test_boundary_tag_neighbours();
    mem_deinit();
    return check_status();
}
