/* mm_check: one corruption for each thing that it claims to catch, and then random ones. */
#include "driver/base/random.h"
#include "mm.c"
#include "tests/check.h"

enum { SLOTS = 600, SLOT = 32, BIG = 1000, FUZZ_ROUNDS = 20000 };

/* Parts of the heap that `build` makes. The list holds `first`, `second` and `third`, in order. */
static offset_t busy, first, second, third, after_third, run, record, full_run;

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
    for (size_t i = 0; i < SLOTS; i++)
        slots[i] = mm_malloc(SLOT);
    run = run_holding(offset_of(slots[SLOTS / 2]));
    full_run = run_holding(offset_of(slots[SLOTS * 3 / 4]));
    record = offset_of(record_of(run));
    mm_free(address(run));
    mm_free(address(run + SLOT));
    mm_free(address(third));
    mm_free(address(second));
    mm_free(address(first));
    CHECK(mm_check() && get(first) == second && run && full_run != run);
}

static offset_t head_for(size_t size) { return head_of(list_for(size)); }

static void move_to_other_list(void) {
    unlink_node(second);
    link_node(head_for(100000), second);
    stocked |= 1U << list_for(100000);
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
    add_free(busy, size_of(busy));
    set_header(third, header(third) | PREV_FREE);
}

static void free_every_slot(void) {
    for (offset_t at = run; at < record; at += SLOT)
        put(at, record - at - SLOT);
    record_of(run)->first_free = (uint16_t)(record - run);
    record_of(run)->used = 0;
}

static void move_to_other_class(void) {
    unlink_node(record);
    link_node(offset_of(&class_of(1)->open_runs), record);
}

static void mark_a_sliver(void) {
    offset_t sliver = split(busy, round_up(busy + 1, MARK_GAP) - busy);
    split(sliver, RUN_OVERHEAD);
    set_marks(sliver, true);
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
    if (GRAIN > FLAGS + 1) CATCHES(set_header(busy, header(busy) + FLAGS + 1), "misaligned");
    CATCHES(set_header(busy, GRAIN | SPILLED | ALLOCATED), "bad flags");
    CATCHES(set_header(busy, header(busy) | PREV_FREE), "PREV_FREE");
    CATCHES(set_header(after_third, header(after_third) - PREV_FREE), "PREV_FREE");
    CATCHES(put(after_third - WORD - WORD, GRAIN), "header and footer differ");
    CATCHES(free_without_merging(), "adjacent free blocks");
    CATCHES(swallow_next_block(), "lost or gained");
    CATCHES(mem_sbrk(GRAIN), "the break moved");
}

static void test_lists(void) {
    CATCHES(put(third, 0x7ffffff0), "outside the heap");
    CATCHES(put(third + WORD, 3), "outside the heap");
    CATCHES(put(third + WORD, first), "prev does not link back");
    CATCHES(put(third, first), "next does not link back");
    CATCHES(unlink_node(second), "no list leads here");
    CATCHES(detach_in_a_ring(), "the lists miss a block");
    CATCHES(move_to_other_list(), "wrong list");
    CATCHES(link_node(head_for(BIG), busy), "not free");
    CATCHES(list_an_impostor(), "no free block");
    CATCHES(stocked ^= 1U << list_for(BIG), "list is hidden");
    CATCHES(class_of(1)->open_runs = 3, "points to no block");
    CATCHES(class_of(SLOT / GRAIN + 1)->open_runs = (uint32_t)record, "wrong list");
    CATCHES((put(head_for(BIG), second), put(first + WORD, busy), put(busy, first)), "bad prev");
}

static void test_runs(void) {
    CATCHES(mark_a_sliver(), "too short");
    CATCHES(record_of(run)->grains = 0, "bad slot size");
    CATCHES(record_of(run)->grains = CLASSES + 1, "bad slot size");
    CATCHES(record_of(run)->used++, "do not add up");
    CATCHES(put(run, record - run), "do not add up");
    CATCHES(put(run, 3), "leads to no slot");
    CATCHES(free_every_slot(), "empty run");
    CATCHES(unlink_node(record), "no list leads here");
    CATCHES(move_to_other_class(), "wrong list");
    CATCHES(
        link_node(offset_of(&class_of(SLOT / GRAIN)->open_runs), offset_of(record_of(full_run))),
        "no free block");
    CATCHES(*mark_at(round_up(run, MARK_GAP)) += GRAIN, "run map is wrong");
    CATCHES(*mark_at(0) = GRAIN, "run map is wrong");
    CATCHES(*mark_at(round_up(second, MARK_GAP)) = GRAIN, "run map is wrong");
    CATCHES(class_of(SLOT / GRAIN)->runs++, "counts are wrong");
    CATCHES(class_of(1)->votes++, "counts are wrong");
}

/* Overwrites a few words with values that look like sizes and links, or like nothing. */
static void scribble(random_t *random) {
    for (uint64_t words = random_between(random, 1, 40); words; words--) {
        offset_t at = (size_t)random_between(random, 0, heap_end / WORD - 1) * WORD;
        offset_t near[] = {heads, map, record, first, third};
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
    test_random_damage();
    mem_deinit();
    return check_status();
}
