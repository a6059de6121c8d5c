/* mm_check: one corruption for each thing that it claims to catch, and then random ones. */
#include "lib/base/base.h"
#include "mm.c"
#include "tests/support/check.h"

enum { SLOTS = 600, SLOT = 32, CLASS = SLOT / GRAIN, BIG = 1100, FUZZ_ROUNDS = 20000 };

/* Parts of the heap that `build` makes. The list holds `first`, `second` and `third`, in order. */
static offset_t busy, first, second, third, after_third;
/* The run has 3 idle slots, and then 2 ready ones. */
static offset_t run, ready;
static run_t *record;

static offset_t big_block(void) { return offset_of(mm_malloc(BIG)); }

static void build(void) {
    static void *slots[SLOTS];
    mem_reset_brk();
    mm_init();
    big_block();
    big_block();
    busy = big_block();
    third = big_block();
    after_third = big_block();
    second = big_block();
    big_block();
    first = big_block();
    big_block();
    /* A slot in use that began with 0 would look just like the last of the ready slots. */
    for (size_t i = 0; i < SLOTS; i++)
        slots[i] = memset(mm_malloc(SLOT), UINT8_MAX, SLOT);
    CHECK(is_slot(offset_of(slots[SLOTS / 2])));
    record = run_of(offset_of(slots[SLOTS / 2]));
    run = run_start(record);
    for (size_t i = 0; i < 5; i++) {
        if (i == 3) sweep();
        ready = run + i * SLOT;
        mm_free(address(ready));
    }
    mm_free(address(third));
    mm_free(address(second));
    mm_free(address(first));
    CHECK(mm_check() && get(first) == second && run);
}

static offset_t head_for(size_t size) { return head_of(list_for(size)); }

static void move_to_other_list(void) {
    unlink_node(second);
    link_node(head_for(100000), second);
    nonempty |= UINT64_C(1) << list_for(100000);
}

/* A well-formed free block, inside a payload. */
static void list_an_impostor(void) {
    set_header(busy + 64, size_of(first));
    link_node(head_for(size_of(first)), busy + 64);
}

static void detach_in_a_ring(void) {
    unlink_node(second);
    put(second, second);
    put(second + WORD, second);
}

static void free_without_merging(void) {
    add_hole(busy, size_of(busy));
    set_header(third, header(third) | PREV_FREE);
}

static void move_to_other_class(void) {
    table->ready[CLASS] = (word_t)get(ready);
    put(ready, NONE);
    table->ready[1] = (word_t)ready;
}

static void swallow_next_block(void) {
    offset_t block = FIRST_BLOCK;
    set_header(block, header(block) + size_of(block + size_of(block)));
}

static void expect_complaint(const char *corruption, const char *complaint) {
    check_capture();
    int consistent = mm_check();
    const char *said = check_captured();
    if (!CHECK(!consistent && strstr(said, complaint) && strstr(said, "at offset")))
        printf("# it said: %s\n", said);
    check_done("mm_check catches %s", corruption);
}

#define CATCHES(corruption, complaint) \
    (build(), (corruption), expect_complaint(#corruption, complaint))

static void test_blocks(void) {
    CATCHES(set_header(busy, ALLOCATED), "size is 0");
    CATCHES(set_header(busy, 0x7ffffff0 | ALLOCATED), "overruns the heap");
    CATCHES(set_header(busy, header(busy) + FLAGS + 1), "misaligned");
    CATCHES(set_header(busy, header(busy) | PREV_FREE), "PREV_FREE");
    CATCHES(set_header(after_third, header(after_third) - PREV_FREE), "PREV_FREE");
    CATCHES(put(after_third - WORD - WORD, GRAIN), "header and footer differ");
    CATCHES(free_without_merging(), "adjacent free blocks");
    CATCHES(swallow_next_block(), "lost or gained");
    CATCHES(mem_sbrk(GRAIN), "the break moved");
}

static void test_lists(void) {
    CATCHES(put(third, 0x7ffffff0), "points to no block");
    CATCHES(put(third + WORD, 3), "bad prev");
    CATCHES(put(third + WORD, first), "bad prev");
    CATCHES(put(third, first), "a cycle");
    CATCHES(unlink_node(second), "the lists miss");
    CATCHES(detach_in_a_ring(), "the lists miss");
    CATCHES(move_to_other_list(), "wrong list");
    CATCHES(link_node(head_for(BIG), busy), "not free");
    CATCHES(list_an_impostor(), "more than is free");
    CATCHES(nonempty ^= UINT64_C(1) << list_for(BIG), "list is hidden");
}

static void test_runs(void) {
    CATCHES(record->span -= SLOT, "bad class or span");
    CATCHES(record->idle++, "not linked as it says");
    CATCHES(record->idle = 0, "more than is free");
    CATCHES(table->ready[1] = 3, "leads to no slot");
    CATCHES(table->ready[1] = (word_t)busy, "leads to no slot");
    CATCHES(put(ready, ready + GRAIN), "leads to no slot");
    CATCHES(put(ready, ready), "a cycle");
    CATCHES(mm_free(address(ready)), "a cycle");
    CATCHES(put(ready, run + SLOT), "both ready and idle");
    CATCHES(put(ready, NONE), "slots have been lost");
    CATCHES(table->ready[CLASS] = (word_t)get(ready), "slots have been lost");
    CATCHES(unlink_node(oldest_idle(record, CLASS)), "the lists miss");
    CATCHES(move_to_other_class(), "no slot of its class");
    CATCHES(table->map[mark_from(run) / MARK_GAP] += 1 << CLASS_BITS, "run map is wrong");
    CATCHES(table->map[mark_from(run) / MARK_GAP] |= (1 << CLASS_BITS) - 1, "bad class");
    CATCHES(table->map[0] = GRAIN, "run map is wrong");
    CATCHES(table->map[mark_from(second) / MARK_GAP] = GRAIN, "run map is wrong");
    CATCHES(table->runs[CLASS]++, "count of runs");
}

/* Flips random bits of a field, one at a time. Every flip must be caught. */
static void break_field(const char *kind, offset_t at, size_t bytes) {
    static random_t random = {1};
    unsigned char *field = address(at);
    check_capture();
    size_t missed = 0;
    for (size_t round = 0; round < 200; round++) {
        size_t bit = (size_t)random_between(&random, 0, 8 * bytes - 1);
        field[bit / 8] ^= (unsigned char)(1 << bit % 8);
        missed += mm_check() != 0;
        field[bit / 8] ^= (unsigned char)(1 << bit % 8);
    }
    check_captured();
    CHECK(!missed && mm_check());
    check_done("mm_check catches any flipped bit in %s", kind);
}

#define BREAK(kind, field) break_field(kind, offset_of(&(field)), sizeof(field))

static void test_each_kind_of_word(void) {
    build();
    offset_t newest = slot_at(record, CLASS, record->newest), oldest = oldest_idle(record, CLASS);
    break_field("an allocated block's header", busy - WORD, WORD);
    break_field("a free block's header", second - WORD, WORD);
    break_field("a footer", after_third - WORD - WORD, WORD);
    break_field("a free block's links", second, 2 * WORD);
    break_field("the heads", directory, LISTS * WORD);
    break_field("a run's header", run - WORD, WORD);
    break_field("a ready slot's link", ready, WORD);
    break_field("the newest idle slot's links", newest, 2 * WORD);
    break_field("another idle slot's link", get(newest), WORD);
    break_field("a run's links", oldest, 2 * WORD);
    break_field("the run map", offset_of(table->map), (mapped / MARK_GAP + 1) * sizeof *table->map);
    BREAK("a run_t", *record);
    BREAK("the heads of the ready slots", table->ready);
    BREAK("the heads of the runs", table->idle_runs);
    BREAK("the counts of runs", table->runs);
    BREAK("the count of slots taken", table->popped);
    BREAK("the count of slots freed", table->freed);
    BREAK("the count of idle bytes", table->idle_bytes);
}

/* Overwrites a few words with values that look like sizes and links, or like nothing. */
static void scribble(random_t *random) {
    for (uint64_t words = random_between(random, 1, 40); words; words--) {
        offset_t at = (size_t)random_between(random, 0, heap_end / WORD - 1) * WORD;
        offset_t near[] = {head_of(0), round_up(offset_of(table->map), WORD), offset_of(record),
                           first, third};
        if (words % 4 == 0) at = near[at % 5] + (size_t)random_between(random, 0, 8) * WORD - WORD;
        size_t values[] = {0, at, near[words % 5], get(at) ^ 1U << words % 32,
                           (size_t)random_between(random, 0, UINT32_MAX)};
        put(at, values[random_between(random, 0, 4)]);
    }
}

static void test_random_damage(void) {
    static char sound[64 << 10];
    random_t random = {1};
    size_t caught = 0;
    build();
    if (CHECK(heap_end <= sizeof sound)) memcpy(sound, heap, heap_end);
    check_capture();
    for (size_t round = 0; round < FUZZ_ROUNDS; round++) {
        scribble(&random);
        caught += !mm_check();
        memcpy(heap, sound, heap_end);
    }
    check_captured();
    CHECK(caught > FUZZ_ROUNDS / 2 && mm_check());
    check_done("mm_check survives random damage");
}

int main(void) {
    mem_init();
    test_blocks();
    test_lists();
    test_runs();
    test_each_kind_of_word();
    test_random_damage();
    mem_deinit();
    return check_status();
}
