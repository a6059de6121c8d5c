/* The directory, and the runs that are unused, never keep two large holes apart. */
/* gcc cannot see that slot_limit keeps a large constant size from indexing the run table. */
#pragma GCC diagnostic ignored "-Warray-bounds"

#include "config.h"
#include "lib/base/base.h"
#include "mm.c"
#include "tests/support/check.h"

enum { BLOCKS_MAX = 250000, KEPT = 100 };

static void *blocks[BLOCKS_MAX];

static void start(void) {
    mem_reset_brk();
    CHECK(mm_init() == 0);
}

static void allocate_blocks(size_t count, size_t size) {
    for (size_t i = 0; i < count; i++)
        blocks[i] = mm_malloc(size);
}

static void free_blocks(size_t count) {
    for (size_t i = 0; i < count; i++)
        mm_free(blocks[i]);
}

/* Sizes above SLOT_MAX leave a directory with no run map in it. */
static void test_large_block_after_a_phase(void) {
    for (size_t size = 48; size <= 6000; size *= 5) {
        for (size_t bytes = 12000000; bytes / size > (size_t)2 * FEW_BLOCKS; bytes /= 3) {
            start();
            CHECK(mm_malloc(KEPT));
            allocate_blocks(bytes / size, size);
            free_blocks(bytes / size);
            size_t heap_size = mem_heapsize();
            CHECK(mm_malloc(bytes / 12 * 11) && mem_heapsize() == heap_size && mm_check());
        }
    }
    check_done("a large block takes the place of many small ones, and the heap stays");
}

/* The small blocks open runs, and so move the directory out from among the large ones. */
static void test_first_move(void) {
    enum { LARGE = 5000, SMALL_COUNT = 1000 };
    for (size_t count = FEW_BLOCKS + 10; count < 300; count *= 2) {
        start();
        allocate_blocks(count, LARGE);
        for (size_t i = 0; i < SMALL_COUNT; i++)
            mm_malloc(32);
        CHECK(table && mm_check());
        free_blocks(count);
        CHECK(mm_malloc(count * LARGE) == blocks[0] && mm_check());
    }
    check_done("no later block takes the place where the directory first lay");
}

/* A few blocks come after the phase. The tightest holes for them lie in the middle of it. */
static void test_blocks_after_a_phase(void) {
    for (size_t size = 40; size <= 1000; size += 80) {
        size_t count = size <= SLOT_MAX ? 20000 : FEW_BLOCKS + FEW_BLOCKS / 2;
        start();
        allocate_blocks(count, size);
        mm_malloc(2000);
        free_blocks(count);
        for (size_t i = 0; i < 10; i++)
            mm_malloc(i % 2 ? 12 : size % SLOT_MAX);
        size_t heap_size = mem_heapsize();
        CHECK(mm_malloc(count * size / 10 * 9) && mem_heapsize() == heap_size && mm_check());
    }
    check_done("blocks that come after a phase do not split the room that it left");
}

/* Each round frees its blocks in a scattered order, keeps one more of their size, and goes on. */
static void test_rounds(void) {
    enum { COUNT = 3000, STRIDE = 1237 }; /* a prime that does not divide COUNT */
    for (size_t size = 32; size <= SLOT_MAX; size += 56) {
        start();
        for (int round = 0; round < 5; round++) {
            allocate_blocks(COUNT, size);
            for (size_t i = 0; i < COUNT; i++)
                mm_free(blocks[i * STRIDE % COUNT]);
            CHECK(mm_check() && mm_malloc(size) && mm_check());
            mm_free(mm_malloc(COUNT * size / 10 * 9));
        }
        CHECK(mem_heapsize() < COUNT * round_up(size, GRAIN) / 10 * 12);
    }
    check_done("once no slot is in use, the next request does not take one among the runs");
}

static void test_last_block_after_a_phase(void) {
    enum { COUNT = 20000, SIZE = 48, TOTAL = COUNT * SIZE };
    for (size_t step = 5000; step < TOTAL; step *= 13) {
        start();
        allocate_blocks(COUNT, SIZE);
        void *buffer = mm_malloc(10000);
        free_blocks(COUNT);
        size_t heap_size = mem_heapsize();
        for (size_t size = 10000 + step; size < TOTAL; size += step)
            buffer = mm_realloc(buffer, size);
        CHECK(buffer && mem_heapsize() < heap_size + heap_size / 20 && mm_check());
    }
    check_done("a last block that grows takes the room that a phase left before it");
}

/* The hole before the directory is too small to be worth moving it, until the heap is full. */
static void test_full_heap(void) {
    enum { SIZE = 300, COUNT = 2 * FEW_BLOCKS };
    start();
    for (size_t i = 0; i < COUNT; i++)
        blocks[i] = mm_malloc(i == FEW_BLOCKS - 1 ? KEPT : SIZE);
    mm_free(blocks[FEW_BLOCKS - 1]);
    mm_free(blocks[FEW_BLOCKS]);
    CHECK(hole_before(directory) && hole_before(directory) < size_of(directory));
    mem_set_limit(mem_heapsize());
    CHECK(mm_malloc(KEPT + SIZE) && mm_check());
    mem_set_limit(MAX_HEAP);
    check_done("before NULL, even small holes on the directory's two sides are merged");
}

static void test_growing_block(void) {
    enum { START = 100000 };
    start();
    for (size_t i = 1; i < FEW_BLOCKS; i++)
        mm_malloc(KEPT);
    void *buffer = mm_malloc(START);
    mm_free(mm_malloc(KEPT));
    CHECK(next_block(offset_of(buffer)) == directory);
    for (size_t size = START; size < (size_t)10 * START; size += START / 7)
        CHECK(mm_realloc(buffer, size) == buffer && mm_check());
    check_done("the directory makes way for a large block that grows");
}

/* Phases of random sizes, of which few blocks survive. */
static void test_whenever_the_heap_grows(void) {
    enum { PHASES = 12, COUNT = 3000 };
    size_t moves = 0;
    for (uint64_t seed = 1; seed <= 20; seed++) {
        random_t random = {seed};
        start();
        for (size_t phase = 0; phase < PHASES; phase++) {
            size_t size = (size_t)random_skewed(&random, 8, 2000), heap_size = mem_heapsize();
            allocate_blocks(COUNT, size);
            for (size_t i = 0; i < COUNT; i++)
                if (random_between(&random, 0, COUNT)) mm_free(blocks[i]);
            offset_t before = directory;
            mm_free(mm_malloc(larger(heap_size, COUNT * size) / 2 + SLOT_MAX));
            void *too_large = mm_malloc(mem_heapsize());
            CHECK(hole_before(directory) <= size_of(directory) && mm_check());
            moves += directory != before;
            mm_free(too_large);
            if (mem_heapsize() > MAX_HEAP / 4) break;
        }
    }
    CHECK(moves > 20);
    check_done("whenever the heap grows, the hole before the directory is no larger than it");
}

int main(void) {
    mem_init();
    test_large_block_after_a_phase();
    test_first_move();
    test_blocks_after_a_phase();
    test_rounds();
    test_last_block_after_a_phase();
    test_full_heap();
    test_growing_block();
    test_whenever_the_heap_grows();
    mem_deinit();
    return check_status();
}
