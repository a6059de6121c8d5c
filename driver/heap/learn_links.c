/*
 * Finds the links in free blocks. A link is a word that leads to another free block, as a pointer,
 * as an offset from some base, or as a distance from its own block.
 */
#include "driver/heap/learn.h"

#include "memlib.h"

enum {
    FREE_MAX = 16,  /* of the free blocks of a heap, so many are compared */
    TARGETS_MIN = 4 /* different blocks that a word must lead to in one heap, not to be chance */
};

typedef struct {
    heap_t heap;
    size_t starts[FREE_MAX], count;
} free_blocks_t;

/* The heap with most free blocks among the first few, in which a bug has had little time to act. */
static free_blocks_t example(series_t *const *runs, const format_t *format) {
    enum { EARLY = 28 };
    free_blocks_t best = {0};
    for (; *runs; runs++) {
        for (size_t i = 0; i < (*runs)->usable && (i < EARLY || best.count < TARGETS_MIN); i++) {
            free_blocks_t found = {.heap = (*runs)->items[i].heap};
            for (sighting_t block = {.format = format, .snapshot = &(*runs)->items[i]};
                 found.count < FREE_MAX && learn_next_block(&block);)
                if (!learn_is_marked_used(&block)) found.starts[found.count++] = block.start;
            if (found.count > best.count) best = found;
        }
    }
    return best;
}

/* The block that a link in the example's nth one leads to, by its place there; or the count. */
static size_t target_of(const free_blocks_t *blocks, const link_t *link, size_t nth) {
    size_t target = format_follow(link, blocks->heap, blocks->starts[nth]), i = 0;
    while (i < blocks->count && (i == nth || blocks->starts[i] != target))
        i++;
    return i;
}

static size_t count_targets(const free_blocks_t *blocks, const link_t *link) {
    unsigned reached = 0;
    for (size_t i = 0; i < blocks->count; i++)
        reached |= 1U << target_of(blocks, link, i);
    return (size_t)__builtin_popcount(reached & ~(1U << blocks->count));
}

/* A word that holds an address in the heap leads to the block there, and to no other. */
static bool is_far_pointer(const free_blocks_t *blocks, const link_t *link, size_t from,
                           size_t to) {
    enum { INSIDE = 64 };
    size_t offset =
        (size_t)heap_word(blocks->heap, from + link->at, sizeof(void *)) - (uintptr_t)mem_heap_lo();
    return offset < blocks->heap.size && offset - to > INSIDE;
}

/* The bias is unknown, so each is tried under which the word of one block leads to another. */
static void try_biases(const free_blocks_t *blocks, link_t link, link_t *best, size_t *most) {
    for (size_t i = 0; i < blocks->count * blocks->count; i++) {
        link.bias = 0;
        size_t from = blocks->starts[i / blocks->count], to = blocks->starts[i % blocks->count];
        link.bias = to - format_follow(&link, blocks->heap, from);
        size_t targets = count_targets(blocks, &link);
        if (targets <= *most || is_far_pointer(blocks, &link, from, to)) continue;
        *most = targets;
        *best = link;
    }
}

/* Returns a link whose width is 0 if the word at `at` is none. */
static link_t link_at(const free_blocks_t *blocks, size_t at) {
    static const uint64_t scales[] = {1, 4, 8, 16};
    link_t best = {0};
    size_t most = TARGETS_MIN - 1;
    for (int is_relative = 0; is_relative < 2; is_relative++)
        for (size_t i = 0; i < sizeof scales / sizeof *scales; i++)
            for (size_t width = sizeof(void *); width >= 4; width -= 4)
                try_biases(blocks, (link_t){at, width, scales[i], 0, is_relative, false}, &best,
                           &most);
    return best;
}

static bool leaves_heap(const free_blocks_t *blocks, const link_t *link) {
    for (size_t i = 0; i < blocks->count; i++) {
        size_t target = format_follow(link, blocks->heap, blocks->starts[i]);
        uint64_t value = heap_word(blocks->heap, blocks->starts[i] + link->at, link->width);
        if (target != NOWHERE && target >= blocks->heap.size && !heap_is_dirt(value)) return true;
    }
    return false;
}

static bool lead_back(const free_blocks_t *blocks, const link_t *links) {
    size_t pairs = 0;
    for (size_t i = 0; i < blocks->count; i++) {
        size_t target = target_of(blocks, &links[0], i);
        pairs += target < blocks->count && target_of(blocks, &links[1], target) == i;
    }
    return pairs >= TARGETS_MIN;
}

void learn_links(series_t *const *runs, format_t *format) {
    free_blocks_t blocks = example(runs, format);
    for (size_t at = 0; at < format->header + 32 && format->link_count < LINKS_MAX; at += 4) {
        link_t link = at - format->size_at < format->width ? (link_t){0} : link_at(&blocks, at);
        if (!link.width) continue;
        link.may_leave = leaves_heap(&blocks, &link);
        format->links[format->link_count++] = link;
        at += link.width - 4;
    }
    /* A link's upper bits are no flag, although they may happen to differ in free blocks. */
    for (const link_t *link = format->links; link < format->links + format->link_count; link++) {
        if (format->used.at - link->at - 1 >= link->width - 1) continue;
        format->used = format->previous_used = (flag_t){0};
        format->link_count = 0;
    }
    format->links_lead_back = format->link_count == 2 && lead_back(&blocks, format->links);
    if (format->links[0].may_leave || format->links[1].may_leave)
        format->links[0].may_leave = format->links[1].may_leave = true;
}
