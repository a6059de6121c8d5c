/* What mm.c promises beyond the contract: merging, resizing in place, runs, and bounded copying. */
/* gcc cannot see that slot_limit keeps a large constant size from indexing the run table. */
#pragma GCC diagnostic ignored "-Warray-bounds"

#include "config.h"
#include "lib/base/base.h"
#include "mm.c"
#include "tests/support/check.h"

enum { MANY = 5000, BUFFERS_MAX = 4 };

static void start(void) {
    mem_reset_brk();
    CHECK(mm_init() == 0);
}

static void test_merging(void) {
    start();
    void *first = mm_malloc(1000), *second = mm_malloc(1000), *third = mm_malloc(1000);
    mm_malloc(1);
    size_t heap_size = mem_heapsize();
    mm_free(first);
    mm_free(third);
    mm_free(second);
    CHECK(mm_malloc(2500) == first && mm_malloc(400) && mem_heapsize() == heap_size);
    check_done("a freed block merges both ways, and the result is split");
}

static void test_resizing_in_place(void) {
    start();
    void *before = mm_malloc(1000), *block = mm_malloc(1000), *after = mm_malloc(1000);
    void *last = mm_malloc(1000);
    CHECK(mm_realloc(last, 9000) == last);
    size_t heap_size = mem_heapsize();
    mm_free(after);
    CHECK(mm_realloc(block, 1900) == block);
    mm_free(before);
    CHECK(mm_realloc(block, 2500) == before);
    CHECK(mm_realloc(before, 100) == before && mm_malloc(2800));
    CHECK(mem_heapsize() == heap_size && mm_check());
    check_done("realloc uses the top and both neighbours, and shrinks in place");
}

static void test_shrinking(void) {
    enum { COUNT = 200, SIZE = 1000, SHRUNK = 400 };
    void *blocks[COUNT];
    for (size_t stride = 1; stride < COUNT; stride += COUNT - 2) { /* upwards, and downwards */
        start();
        for (size_t i = 0; i < COUNT; i++)
            blocks[i] = mm_malloc(SIZE);
        for (size_t i = 0; i < COUNT; i++)
            CHECK(mm_realloc(blocks[i * stride % COUNT], SHRUNK));
        size_t heap_size = mem_heapsize();
        for (size_t i = 0; i < COUNT / 3; i++)
            mm_malloc(SIZE);
        CHECK(mem_heapsize() == heap_size && mm_check());
    }
    check_done("blocks that shrink by much move together, and leave room for larger ones");
}

static void test_resizing_in_a_full_heap(void) {
    start();
    void *hole = mm_malloc(5000), *fence = mm_malloc(1000), *last = mm_malloc(1000);
    mm_free(hole);
    mem_set_limit(mem_heapsize());
    CHECK(fence && mm_realloc(last, 4000) == hole && mm_check());
    mem_set_limit(MAX_HEAP);
    check_done("when the heap cannot grow, the last block moves to a hole");
}

/* In a heap that is filled to the last byte, one slot is freed. */
static void test_resizing_into_a_slot(void) {
    static void *slots[MANY];
    start();
    char *block = mm_malloc(20);
    for (size_t i = 0; i < MANY; i++)
        slots[i] = mm_malloc(200);
    mem_set_limit(mem_heapsize());
    while (mm_malloc(1)) {
    }
    memcpy(block, "payload", sizeof "payload");
    CHECK(!is_slot(offset_of(block)) && !mm_realloc(block, 100));
    mm_free(slots[MANY / 2]);
    CHECK(mm_realloc(block, 100) == slots[MANY / 2] && mm_check());
    CHECK(strcmp(slots[MANY / 2], "payload") == 0);
    mem_set_limit(MAX_HEAP);
    check_done("when the heap cannot grow, a block moves to a free slot");
}

static void test_runs(void) {
    static void *blocks[MANY];
    start();
    for (size_t i = 0; i < MANY; i++)
        blocks[i] = mm_malloc(32);
    CHECK(mm_reserved(blocks[MANY / 2]) == 32 && mem_heapsize() < (size_t)MANY * 35);
    size_t heap_size = mem_heapsize();
    for (size_t i = 0; i < MANY; i++)
        mm_free(blocks[i]);
    CHECK(mm_malloc(heap_size / 3) && mem_heapsize() == heap_size && mm_check());
    check_done("a popular size loses its headers, and its runs are freed when empty");
}

static void test_emptied_heap(void) {
    static void *blocks[MANY];
    for (size_t count = 20; count <= MANY; count *= 4) {
        for (size_t size = 100; size <= 1000; size *= 10) {
            start();
            for (size_t i = 0; i < count; i++)
                blocks[i] = mm_malloc(size);
            for (size_t i = 0; i < count; i++)
                mm_free(blocks[i]);
            size_t heap_size = mem_heapsize();
            CHECK(mm_malloc(count * size) && mem_heapsize() == heap_size && mm_check());
        }
    }
    check_done("the directory and the map do not split up an emptied heap");
}

/* Grows buffers in small steps beside other blocks. Returns bytes moved over their final size. */
static size_t copying_factor(size_t count, bool others_stay) {
    void *buffers[BUFFERS_MAX] = {0}, *other = NULL;
    size_t moved = 0, size = 0;
    start();
    for (size_t round = 0; round < MANY; round++, size += 64) {
        for (size_t i = 0; i < count; i++) {
            void *grown = mm_realloc(buffers[i], size + 64);
            CHECK(grown);
            moved += grown == buffers[i] ? 0 : size;
            buffers[i] = grown;
        }
        void *next = mm_malloc(1 + round % 200);
        if (!others_stay) mm_free(other);
        other = next;
    }
    return moved / (count * size);
}

/*
 * The same for a fenced-in buffer whose lower neighbours go one by one, each making just enough
 * room.
 */
static size_t sliding_factor(void) {
    static void *below[MANY];
    size_t moved = 0, size = 0, step = SLOT_MAX + 2 * GRAIN;
    start();
    for (size_t i = 0; i < MANY; i++)
        below[i] = mm_malloc(step - WORD);
    void *buffer = mm_malloc(step);
    mm_malloc(step);
    for (size_t i = MANY; i--; size += step) {
        mm_free(below[i]);
        void *grown = mm_realloc(buffer, size + step);
        moved += grown == buffer ? 0 : size;
        buffer = grown;
    }
    return moved / size;
}

/* Moving at every step would give a factor of MANY / 2. */
static void test_copying_is_linear(void) {
    for (size_t count = 1; count <= BUFFERS_MAX; count++) {
        CHECK(copying_factor(count, false) < (size_t)3 * SLACK_SHARE);
        CHECK(copying_factor(count, true) < (size_t)8 * SLACK_SHARE);
    }
    CHECK(sliding_factor() < (size_t)3 * SLACK_SHARE);
    check_done("repeated growth copies a bounded multiple of the final size");
}

static void test_small_heap(void) {
    start();
    for (size_t i = 0; i < FEW_BLOCKS; i++)
        mm_malloc(SLOT_MAX);
    CHECK(!slot_limit && top == FIRST_BLOCK + FEW_BLOCKS * block_size_for(SLOT_MAX));
    start();
    for (size_t i = 0; i < (size_t)4 * SLOT_MAX / GRAIN; i++)
        mm_malloc(1 + i * GRAIN % SLOT_MAX);
    CHECK(slot_limit && !table && mm_check());
    check_done(
        "a heap pays for no directory while it is tiny, nor for runs while no size is popular");
}

static void test_empty_run(void) {
    void *ptr = NULL;
    start();
    while (!is_slot(offset_of(ptr)))
        ptr = mm_malloc(32);
    for (int i = 0; i < 10; i++) {
        mm_free(ptr);
        CHECK(table->runs[class_for(32)] == 1 && mm_malloc(32) == ptr);
    }
    mm_free(ptr);
    CHECK(mm_malloc(100000) && table->runs[class_for(32)] == 0 && mm_check());
    check_done(
        "an empty run stays for a block that comes and goes, but not when the heap must grow");
}

/* Every third run keeps one slot. The others are freed in an order that mixes all the runs. */
static void test_sweep_in_any_order(void) {
    enum { STRIDE = 1237 }; /* a prime that does not divide MANY */
    static void *blocks[MANY];
    size_t kept = 0, runs = 0;
    start();
    for (size_t i = 0; i < MANY; i++)
        blocks[i] = mm_malloc(32);
    for (size_t i = 0; i < MANY; i++) {
        offset_t at = offset_of(blocks[i * STRIDE % MANY]);
        if (is_slot(at) && at + 32 == offset_of(run_of(at)) && runs++ % 3 == 0)
            kept++;
        else
            mm_free(address(at));
    }
    sweep();
    CHECK(kept > 5 && table->runs[class_for(32)] == kept && mm_check());
    check_done("a sweep closes just the empty runs, and loses no free slot of the others");
}

/* The top has room for all phases, so the heap's growth brings no sweep. */
static void test_sweep_below_a_large_top(void) {
    static void *blocks[MANY];
    start();
    mm_free(mm_malloc((size_t)MANY * 1000));
    for (size_t size = 64; size <= 160; size += 32) {
        for (size_t i = 0; i < MANY; i++)
            blocks[i] = mm_malloc(size);
        CHECK(top < MANY * size / 10 * 11);
        for (size_t i = 0; i < MANY; i++)
            mm_free(blocks[i]);
    }
    check_done("the runs of a finished phase are reused, although the top has room");
}

static void test_sweep_of_full_heap(void) {
    static void *blocks[MANY];
    start();
    for (size_t i = 0; i < MANY; i++)
        blocks[i] = mm_malloc(32);
    for (size_t i = MANY / 2; i < MANY / 2 + 3 * UINT8_MAX; i++)
        mm_free(blocks[i]);
    table->swept_heap = (word_t)heap_end;
    blocks_used += UINT16_MAX; /* so that no sweep is due */
    mem_set_limit(mem_heapsize());
    CHECK(!sweep_is_due(block_size_for(3000)) && mm_malloc(3000));
    blocks_used -= UINT16_MAX;
    CHECK(mm_check());
    mem_set_limit(MAX_HEAP);
    check_done("a full heap sweeps before it refuses a request");
}

static size_t largest_room(void) {
    size_t most = heap_end - top;
    for (offset_t block = FIRST_BLOCK; block < top; block += size_of(block))
        if (!(header(block) & ALLOCATED)) most = larger(most, header(block));
    return most;
}

/* Random loads in a small heap, which is emptied at the end. */
static void test_null_is_justified(void) {
    enum { LIMIT = 60000, LIVE = 1500 };
    size_t refusals = 0;
    mem_set_limit(LIMIT);
    for (uint64_t seed = 1; seed <= 40; seed++) {
        void *blocks[LIVE] = {0};
        random_t random = {seed};
        start();
        for (size_t op = 0; op < MANY; op++) {
            void **block = &blocks[random_between(&random, 0, LIVE - 1)];
            size_t bytes =
                op % 4 ? 8 + op / 100 * seed % 200 : (size_t)random_skewed(&random, 1, 9000);
            mm_free(*block);
            if ((*block = mm_malloc(bytes))) continue;
            refusals++;
            CHECK(block_size_for(bytes) > larger(largest_room(), LIMIT - top) && !mm_malloc(bytes));
        }
        CHECK(mm_check());
        for (size_t i = 0; i < LIVE; i++)
            mm_free(blocks[i]);
        CHECK(mm_malloc(LIMIT - FIRST_BLOCK - 2 * GRAIN) && mm_check());
    }
    mem_set_limit(MAX_HEAP);
    CHECK(refusals > 100);
    check_done("NULL means that nothing fits, and an emptied heap grants all of itself at once");
}

static void test_buried_hole(void) {
    void *holes[3 * SEARCH_MAX];
    start();
    for (size_t i = 0; i < 3 * SEARCH_MAX; i++) {
        holes[i] = mm_malloc(i ? 33000 : 40000);
        mm_malloc(300);
    }
    for (size_t i = 0; i < 3 * SEARCH_MAX; i++)
        mm_free(holes[i]);
    mem_set_limit(mem_heapsize());
    CHECK(mm_malloc(39000) == holes[0] && mm_check());
    mem_set_limit(MAX_HEAP);
    check_done("a full heap finds a hole that lies behind many smaller ones on its list");
}

static void test_dissolving(void) {
    enum { COUNT = 4 * MANY, KEPT = 10 };
    static size_t *blocks[COUNT];
    start();
    for (size_t i = 0; i < COUNT; i++)
        *(blocks[i] = mm_malloc(32)) = i;
    for (size_t i = 0; i < COUNT; i++)
        if (i % KEPT) mm_free(blocks[i]);
    size_t heap_size = mem_heapsize();
    for (size_t i = 0; i < COUNT / KEPT * 2; i++)
        mm_malloc(100);
    CHECK(mem_heapsize() < heap_size + heap_size / 10 && mm_check());
    for (size_t i = 0; i < COUNT; i += KEPT) {
        CHECK(*blocks[i] == i && !is_slot(offset_of(blocks[i])));
        mm_free(blocks[i]);
    }
    CHECK(mm_check());
    check_done("the idle slots between a few survivors go to other sizes");
}

/* Groups of 1 to 4 blocks survive, at every slot size. The heap then has to do without growing. */
static void test_dissolving_around_neighbours(void) {
    static unsigned char *blocks[MANY];
    random_t random = {1};
    for (size_t size = GRAIN; size <= SLOT_MAX; size += GRAIN) {
        start();
        for (size_t i = 0; i < MANY; i++)
            blocks[i] = memset(mm_malloc(size), (int)(i % 251), size);
        for (size_t i = 0; i < MANY; i += (size_t)random_between(&random, 1, 4)) {
            size_t gap = (size_t)random_between(&random, 1, 4 * MARK_GAP / size);
            for (; gap && i < MANY; gap--, i++) {
                mm_free(blocks[i]);
                blocks[i] = NULL;
            }
        }
        size_t reused = 0;
        mem_set_limit(mem_heapsize());
        for (void *ptr = NULL; (ptr = mm_malloc(SLOT_MAX + 1)); reused += SLOT_MAX + 1)
            memset(ptr, UINT8_MAX, SLOT_MAX + 1);
        mem_set_limit(MAX_HEAP);
        CHECK(reused > MANY * size / 2 && mm_check());
        for (size_t i = 0; i < MANY; i++) {
            CHECK(!blocks[i] || (blocks[i][0] == i % 251 && blocks[i][size - 1] == i % 251));
            mm_free(blocks[i]);
        }
        CHECK(mm_check());
    }
    check_done("so do those around survivors that lie side by side");
}

static void test_larger_slot(void) {
    static void *blocks[MANY];
    start();
    for (size_t i = 0; i < MANY; i++)
        blocks[i] = mm_malloc(128);
    for (size_t i = 0; i < MANY; i += 3)
        mm_free(blocks[i]);
    size_t heap_size = mem_heapsize();
    for (size_t i = 0; i < MANY / 5; i++)
        mm_malloc(100);
    CHECK(mem_heapsize() == heap_size && mm_check());
    check_done("while many slots are idle, a request takes a larger one and the heap stays");
}

static void test_sweeps_are_short(void) {
    enum { COUNT = 3 * SWEEP_MAX };
    static void *blocks[COUNT];
    start();
    for (size_t i = 0; i < COUNT; i++)
        blocks[i] = mm_malloc(16);
    for (size_t i = 1; i < COUNT; i++)
        mm_free(blocks[i * 1237 % COUNT]);
    size_t ready = 0;
    for (offset_t at = table->ready[class_for(16)]; at; at = get(at))
        ready++;
    CHECK(ready <= SWEEP_MAX + UINT8_MAX && mm_check());
    check_done("however many slots are freed, the next sweep has a bounded number to visit");
}

static void test_small_hole_in_large_heap(void) {
    start();
    mm_malloc(LARGE_HEAP);
    for (size_t i = 0; i <= FEW_BLOCKS; i++)
        mm_malloc(1000);
    void *small = mm_malloc(SLOT_MAX + 1), *fence = mm_malloc(1000), *large = mm_malloc(MANY);
    mm_malloc(1000);
    mm_free(small);
    for (size_t i = 0; i < VOTES_NEEDED; i++) {
        CHECK(fence && mm_malloc(32) == small);
        mm_free(small);
    }
    mm_free(large);
    CHECK(mm_malloc(32) == large && is_slot(offset_of(large)) && mm_check());
    check_done("a large heap fills a small hole, unless it has a larger one for a run");
}

static void test_longest_runs(void) {
    enum { COUNT = 20000 };
    static void *slots[COUNT];
    start();
    for (size_t i = 0; i < COUNT; i++)
        slots[i] = mm_malloc(SLOT_MAX);
    CHECK(is_slot(offset_of(slots[COUNT - 1])));
    const run_t *last = run_of(offset_of(slots[COUNT - 1]));
    CHECK(last->span > SPAN_MAX - SLOT_MAX && mm_check());
    for (size_t i = 0; i < COUNT; i++)
        mm_free(slots[i]);
    size_t heap_size = mem_heapsize();
    CHECK(mm_malloc(heap_size / 2) && mem_heapsize() == heap_size && mm_check());
    check_done("runs grow as long as a mark can reach, and close when they are empty");
}

static void test_growth_steps(void) {
    enum { IN_A_ROW = 20000, CALLS_MAX = 4000 };
    size_t calls = 0;
    start();
    for (size_t i = 0, before = 0; i < IN_A_ROW; i++, before = heap_end)
        calls += mm_malloc(300 + i % 500) && heap_end != before;
    CHECK(MM_GROW_IN_STEPS ? calls < CALLS_MAX && heap_end - top <= top / STEP_SHARE
                           : heap_end == top);
    check_done("the heap grows by the shortfall, or in steps if it is set to");
}

static void test_any_break(void) {
    for (int skew = 0; skew < GRAIN; skew++) {
        mem_reset_brk();
        mem_sbrk(skew);
        CHECK(mm_init() == 0 && (uintptr_t)mm_malloc(1) % ALIGNMENT == 0 && mm_check());
    }
    check_done("the heap may start at any address");
}

static void test_largest_heap(void) {
    if (sizeof(size_t) < sizeof(uint64_t)) return;
    size_t giant = MM_WIDE ? (size_t)((uint64_t)40 << 30) : HEAP_MAX - 4096;
    mem_deinit();
    mem_set_limit(giant + ((size_t)1 << 30));
    mem_init();
    start();
    void *most = mm_malloc(giant), *rest = mm_malloc(4000);
    CHECK(most && rest && mm_check());
    for (size_t i = 0; MM_WIDE && i < MANY; i++)
        CHECK(mm_malloc(32));
    CHECK(MM_WIDE ? !table && mm_realloc(rest, 8000) : !mm_malloc(4000) && !mm_realloc(rest, 8000));
    mm_free(most);
    CHECK(mm_malloc(giant / 2) == most && mm_check());
    check_done("the heap reaches 2 GiB, and passes it only with wide words");
}

int main(void) {
    mem_init();
    test_merging();
    test_resizing_in_place();
    test_shrinking();
    test_resizing_in_a_full_heap();
    test_resizing_into_a_slot();
    test_runs();
    test_emptied_heap();
    test_copying_is_linear();
    test_small_heap();
    test_empty_run();
    test_sweep_in_any_order();
    test_sweep_below_a_large_top();
    test_sweep_of_full_heap();
    test_null_is_justified();
    test_buried_hole();
    test_dissolving();
    test_dissolving_around_neighbours();
    test_larger_slot();
    test_sweeps_are_short();
    test_small_hole_in_large_heap();
    test_longest_runs();
    test_growth_steps();
    test_any_break();
    test_largest_heap();
    mem_deinit();
    return check_status();
}
