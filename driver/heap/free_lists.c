/*
 * A head is any global, or any word of the heap outside the user's blocks, that leads to a free
 * block.
 */
#include "driver/heap/heap.h"
#include "memlib.h"

typedef enum { PLACE_NO_BLOCK, PLACE_OWN, PLACE_LIVE, PLACE_FREE } place_t;

typedef struct {
    char name[48];
    size_t first;
} head_t;

typedef struct {
    const listing_t *listing;
    idmap_t free_starts;
    size_t *listed_in; /* for each of those, one more than the head that has led to it, or 0 */
    head_t *heads;
    size_t head_count, head_capacity;
    size_t forward; /* the link that leads on from a head */
} finder_t;

static bool is_free(const finder_t *finder, size_t start) {
    return idmap_find(&finder->free_starts, start) < finder->free_starts.count;
}

static bool has_payload(const listing_t *listing, size_t start, size_t size) {
    block_t next = blocks_after(listing->payloads, (unsigned char *)mem_heap_lo() + start);
    return next.size && replay_offset(next.ptr) < start + size;
}

/* A link may lead to a head, which lies outside the blocks or in one of the allocator's own. */
static place_t place_of(const finder_t *finder, size_t offset) {
    const listing_t *listing = finder->listing;
    const format_t *format = listing->format;
    if (is_free(finder, offset)) return PLACE_FREE;
    for (walk_t walk = {format, listing->heap, format->first, 0}; format_next_block(&walk);) {
        if (offset - walk.start >= walk.size) continue;
        if (has_payload(listing, walk.start, walk.size)) return PLACE_LIVE;
        return is_free(finder, walk.start) ? PLACE_NO_BLOCK : PLACE_OWN;
    }
    bool is_near = offset + format->header + 64 < listing->heap.size + format->header + 64;
    return is_near || format->links[0].may_leave ? PLACE_OWN : PLACE_NO_BLOCK;
}

static head_t *add_head(finder_t *finder, size_t first) {
    finder->heads =
        must_grow(finder->heads, &finder->head_capacity, finder->head_count + 1, sizeof(head_t));
    finder->heads[finder->head_count].first = first;
    return &finder->heads[finder->head_count++];
}

/* Looks for heads among some bytes. A head has the form of a link, or is a plain pointer. */
static void find_heads(finder_t *finder, heap_t bytes, const char *name, size_t offset) {
    const format_t *format = finder->listing->format;
    const link_t *link = &format->links[0];
    for (size_t at = 0; at + 4 <= bytes.size; at += 4) {
        uint64_t word = heap_word(bytes, at, link->width);
        size_t pointer = (size_t)heap_word(bytes, at, sizeof(void *)) - (uintptr_t)mem_heap_lo();
        size_t targets[] = {word && !link->is_relative ? format_link_target(link, word, 0)
                                                       : NOWHERE,
                            pointer - format->header, pointer};
        for (size_t i = 0; i < 3; i++) {
            if (!is_free(finder, targets[i])) continue;
            head_t *head = add_head(finder, targets[i]);
            if (name)
                snprintf(head->name, sizeof head->name, bytes.size > 8 ? "%.30s[%zu]" : "%.30s",
                         name, at / (i ? sizeof(void *) : link->width));
            else
                snprintf(head->name, sizeof head->name, "the head at %zu", offset + at);
            break;
        }
    }
}

static void find_all(finder_t *finder) {
    enum { OWN_BYTES_MAX = 4096 };
    const listing_t *listing = finder->listing;
    const format_t *format = listing->format;
    heap_t heap = listing->heap;
    for (walk_t walk = {format, heap, format->first, 0}; format_next_block(&walk);)
        if (!format_says_used(format->used, heap, walk.start) && walk.size > format->bare_size)
            idmap_number(&finder->free_starts, walk.start);
    for (const global_t *global = listing->globals; global->name; global++)
        find_heads(finder, (heap_t){global->bytes, global->size}, global->name, 0);
    find_heads(finder, (heap_t){heap.bytes, size_min(format->first, heap.size)}, NULL, 0);
    if (finder->head_count) return;
    for (walk_t walk = {format, heap, format->first, 0}; format_next_block(&walk);)
        if (walk.size <= OWN_BYTES_MAX && format_says_used(format->used, heap, walk.start) &&
            !has_payload(listing, walk.start, walk.size))
            find_heads(finder, (heap_t){heap.bytes + walk.start, walk.size}, NULL, walk.start);
    /* If nothing leads to a free block, then a pointer into the middle of one may be the head. */
    for (const global_t *global = listing->globals; global->name && !finder->head_count; global++) {
        heap_t bytes = {global->bytes, global->size};
        size_t offset = (size_t)heap_word(bytes, 0, sizeof(void *)) - (uintptr_t)mem_heap_lo();
        if (bytes.size == sizeof(void *) && offset < heap.size &&
            place_of(finder, offset) == PLACE_NO_BLOCK)
            snprintf(add_head(finder, offset)->name, sizeof finder->heads->name, "%.30s",
                     global->name);
    }
}

static size_t follow(const finder_t *finder, size_t link, size_t start) {
    return format_follow(&finder->listing->format->links[link], finder->listing->heap, start);
}

/* The forward link is the one by which more heads' first blocks lead on to another. */
static size_t forward_link(const finder_t *finder) {
    size_t counts[LINKS_MAX] = {0};
    for (size_t link = 0; link < finder->listing->format->link_count; link++)
        for (size_t i = 0; i < finder->head_count; i++)
            counts[link] += is_free(finder, follow(finder, link, finder->heads[i].first));
    return counts[1] > counts[0];
}

static void add_block(char **text, const finder_t *finder, size_t from, size_t block) {
    const format_t *format = finder->listing->format;
    size_t back = format->links_lead_back ? follow(finder, !finder->forward, block) : from;
    bool is_first = from == NOWHERE;
    bool agrees =
        is_first ? back == NOWHERE || place_of(finder, back) == PLACE_OWN ||
                       (is_free(finder, back) && follow(finder, finder->forward, back) == block)
                 : back == from;
    text_add(text, " %s %zu", format->links_lead_back && !is_first && agrees ? "<->" : "->", block);
    if (agrees) return;
    if (back < finder->listing->heap.size)
        text_add(text, " (its back link is %zu)", back);
    else
        text_add(text, " (its back link is %s)", back == NOWHERE ? "NULL" : "no block");
}

static char *describe_list(finder_t *finder, size_t index, size_t most) {
    char *text = must_format("%s", finder->heads[index].name);
    size_t from = NOWHERE, block = finder->heads[index].first, count = 0;
    for (; is_free(finder, block); from = block, block = follow(finder, finder->forward, block)) {
        size_t *listed_in = &finder->listed_in[idmap_find(&finder->free_starts, block)];
        if (*listed_in) {
            text_add(&text, " -> %zu (%s)", block,
                     *listed_in == index + 1 ? "again: a loop" : "also on another list");
            return text;
        }
        *listed_in = index + 1;
        if (count++ < most) add_block(&text, finder, from, block);
    }
    if (count > most) text_add(&text, " and %zu more", count - most);
    place_t place = block == NOWHERE ? PLACE_OWN : place_of(finder, block);
    if (place == PLACE_LIVE) text_add(&text, " -> %zu (in use)", block);
    if (place == PLACE_NO_BLOCK)
        text_add(&text,
                 block < finder->listing->heap.size ? " -> %zu (no block starts there)"
                                                    : " -> outside the heap",
                 block);
    return text;
}

static void add_unlisted(list_t *lines, const finder_t *finder, size_t most) {
    char *text = NULL;
    size_t count = 0;
    for (size_t i = 0; i < finder->free_starts.count; i++)
        if (!finder->listed_in[i] && count++ < most)
            text_add(&text, "%s %" PRIu64,
                     text ? "," : "free, but on no list:", finder->free_starts.keys[i]);
    if (count > most) text_add(&text, " and %zu more", count - most);
    if (text) list_take(lines, text);
}

list_t free_lists_describe(const listing_t *listing, size_t most) {
    const format_t *format = listing->format;
    finder_t finder = {.listing = listing};
    list_t lines = {0};
    /* Two links that do not lead back to each other may be those of a tree. */
    bool has_lists = format->link_count == 1 || format->links_lead_back;
    if (!format->known || !has_lists || !listing->globals ||
        !violation_counts(format, RULE_LINK_TARGET))
        return lines;
    find_all(&finder);
    finder.listed_in = must_calloc(finder.free_starts.count + 1, sizeof(size_t));
    finder.forward = forward_link(&finder);
    /* A pointer into the middle of a list, such as next fit's, is looked at last, and left out. */
    for (int takes_any = 0; takes_any < 2; takes_any++) {
        for (size_t i = 0; i < finder.head_count; i++) {
            size_t first = finder.heads[i].first;
            bool is_front = !format->links_lead_back ||
                            !is_free(&finder, follow(&finder, !finder.forward, first));
            if ((is_front || takes_any) &&
                !finder.listed_in[idmap_find(&finder.free_starts, first)])
                list_take(&lines, describe_list(&finder, i, most));
        }
    }
    add_unlisted(&lines, &finder, most);
    if (!lines.count) list_add(&lines, "no block is free");
    idmap_free(&finder.free_starts);
    free(finder.listed_in);
    free(finder.heads);
    return lines;
}

void free_lists_print(const listing_t *listing, size_t most, FILE *out) {
    list_t lines = free_lists_describe(listing, most);
    if (lines.count) fputs("The free lists:\n", out);
    for (size_t i = 0; i < lines.count; i++)
        paragraph_write(out, 2, "%s", lines.items[i]);
    list_free(&lines);
}
