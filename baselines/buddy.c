#ifndef _GNU_SOURCE
#define _GNU_SOURCE /* for MAP_ANONYMOUS, when this file is built alone */
#endif
#include "buddy.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

enum {
    UNIT = 16, /* the smallest block; a block of order n has UNIT << n bytes */
    ORDERS = 15,
    BLOCK_MAX = UNIT << (ORDERS - 1),
    PAGE = 4096,
    FREE = 0x40, /* a tag is one of these plus the order, or 0 where no block starts */
    USED = 0x80,
    ORDER_MASK = 0x0f,
    CROWD_MAX = 8, /* up to this many arenas, a thread maps another rather than share one */
    FANOUT = 1024  /* three levels of this, in steps of BLOCK_MAX, span 48 bits */
};

typedef struct node {
    struct node *next, *prev;
} node_t;

typedef struct arena {
    pthread_mutex_t lock;
    struct arena *older;
    const void *mapper; /* tells threads apart: the address of that thread's `home` */
    char *start;
    atomic_uint stocked; /* bit n is set when list n has blocks; read without the lock */
    node_t *lists[ORDERS];
    uint8_t tags[BUDDY_ARENA / UNIT];
} arena_t;

/* An arena, or with no `arena` a large block. */
typedef struct {
    _Atomic(char *) start; /* NULL in an unused entry */
    size_t size;
    arena_t *arena;
} region_t;

static void *map_pages(size_t bytes) {
    void *pages = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return pages == MAP_FAILED ? NULL : pages;
}

static void unmap_pages(void *start, size_t bytes) { munmap(start, bytes); }

static buddy_source_t source = {map_pages, unmap_pages, NULL};
static _Atomic(arena_t *) newest;
static atomic_size_t arena_count, table_bytes;
static _Atomic(void *) root[FANOUT];
static _Thread_local arena_t *home; /* where this thread last allocated */

static size_t offset_of(const void *ptr) { return (uintptr_t)ptr - (uintptr_t)source.origin; }

/* ---- The region table ------------------------------------------------------------------------ */

/*
 * A radix tree with an entry for every BLOCK_MAX bytes of address space, which describes the
 * region that holds that stretch's last byte. Regions are longer than a stretch, so any address in
 * one is found in its own stretch's entry or the one before. Only a region's owner writes its
 * entries, and levels are added by compare-and-swap, so it needs no lock.
 */
static void *level_below(_Atomic(void *) *link, size_t bytes, bool create) {
    void *level = *link, *fresh = level || !create ? NULL : map_pages(bytes);
    if (!fresh) return level;
    if (!atomic_compare_exchange_strong(link, &level, fresh)) {
        unmap_pages(fresh, bytes);
        return level;
    }
    table_bytes += bytes;
    return fresh;
}

static region_t *entry_for(size_t stretch, bool create) {
    if (stretch / FANOUT / FANOUT >= FANOUT) return NULL;
    _Atomic(void *) *middle = level_below(&root[stretch / FANOUT / FANOUT], sizeof root, create);
    if (!middle) return NULL;
    region_t *leaf = level_below(&middle[stretch / FANOUT % FANOUT], FANOUT * sizeof *leaf, create);
    return leaf ? &leaf[stretch % FANOUT] : NULL;
}

static region_t *region_of(const void *ptr) {
    size_t stretch = offset_of(ptr) / BLOCK_MAX;
    region_t *region = entry_for(stretch, false);
    uintptr_t start = region ? (uintptr_t)atomic_load(&region->start) : 0;
    return start && start <= (uintptr_t)ptr ? region : entry_for(stretch - 1, false);
}

static void unmap_region(char *start, size_t size) {
    for (size_t i = offset_of(start) / BLOCK_MAX; i < offset_of(start + size) / BLOCK_MAX; i++) {
        region_t *region = entry_for(i, false);
        if (region) region->start = NULL;
    }
    source.unmap(start, size);
}

static char *map_region(size_t size, arena_t *arena) {
    char *start = source.map(size);
    if (!start) return NULL;
    for (size_t i = offset_of(start) / BLOCK_MAX; i < offset_of(start + size) / BLOCK_MAX; i++) {
        region_t *region = entry_for(i, true);
        if (!region) {
            unmap_region(start, size);
            return NULL;
        }
        /* Reading `start` orders these writes after the last owner's clearing of it. */
        (void)atomic_load(&region->start);
        region->size = size;
        region->arena = arena;
        region->start = start;
    }
    return start;
}

/* ---- Inside an arena, with its lock held ----------------------------------------------------- */

static size_t bytes_in(unsigned order) { return (size_t)UNIT << order; }

static unsigned stocked_from(arena_t *arena, unsigned order) {
    return atomic_load_explicit(&arena->stocked, memory_order_relaxed) >> order;
}

static void toggle_stocked(arena_t *arena, unsigned order) {
    atomic_store_explicit(&arena->stocked, stocked_from(arena, 0) ^ 1U << order,
                          memory_order_relaxed);
}

static void push(arena_t *arena, size_t at, unsigned order) {
    node_t *node = (node_t *)(arena->start + at);
    *node = (node_t){.next = arena->lists[order]};
    if (node->next)
        node->next->prev = node;
    else
        toggle_stocked(arena, order);
    arena->lists[order] = node;
    arena->tags[at / UNIT] = (uint8_t)(FREE | order);
}

static void pull(arena_t *arena, size_t at, unsigned order) {
    const node_t *node = (node_t *)(arena->start + at);
    *(node->prev ? &node->prev->next : &arena->lists[order]) = node->next;
    if (node->next) node->next->prev = node->prev;
    if (!arena->lists[order]) toggle_stocked(arena, order);
    arena->tags[at / UNIT] = 0;
}

/* Takes the smallest block that will do and halves it down to size, or returns NULL. */
static void *take(arena_t *arena, unsigned order) {
    if (!stocked_from(arena, order)) return NULL;
    unsigned found = order + (unsigned)__builtin_ctz(stocked_from(arena, order));
    size_t at = (size_t)((char *)arena->lists[found] - arena->start);
    pull(arena, at, found);
    while (found-- > order)
        push(arena, at + bytes_in(found), found);
    arena->tags[at / UNIT] = (uint8_t)(USED | order);
    return arena->start + at;
}

/* Frees a block, merging it for as long as its buddy is free and whole. */
static void give_back(arena_t *arena, size_t at) {
    unsigned order = arena->tags[at / UNIT] & ORDER_MASK;
    arena->tags[at / UNIT] = 0;
    for (; order < ORDERS - 1; order++) {
        size_t buddy = at ^ bytes_in(order);
        if (arena->tags[buddy / UNIT] != (FREE | order)) break;
        pull(arena, buddy, order);
        at &= buddy;
    }
    push(arena, at, order);
}

/* ---- Choosing an arena ----------------------------------------------------------------------- */

static void *take_from_new_arena(unsigned order) {
    arena_t *arena = map_pages(sizeof *arena);
    if (!arena) return NULL;
    arena->start = map_region(BUDDY_ARENA, arena);
    if (!arena->start) {
        unmap_pages(arena, sizeof *arena);
        return NULL;
    }
    pthread_mutex_init(&arena->lock, NULL);
    arena->mapper = &home;
    for (size_t at = BUDDY_ARENA; at; at -= BLOCK_MAX)
        push(arena, at - BLOCK_MAX, ORDERS - 1);
    void *block = take(arena, order); /* no other thread knows of the arena yet */
    arena->older = newest;
    while (!atomic_compare_exchange_weak(&newest, &arena->older, arena))
        continue;
    arena_count++;
    home = arena;
    return block;
}

static void *take_from(arena_t *arena, unsigned order) {
    if (!arena || !stocked_from(arena, order)) return NULL;
    pthread_mutex_lock(&arena->lock);
    void *block = take(arena, order);
    pthread_mutex_unlock(&arena->lock);
    home = arena;
    return block;
}

/* Tries the arenas that this thread mapped, or else those that others did. */
static void *take_from_any(unsigned order, bool own) {
    void *block = NULL;
    for (arena_t *arena = newest; arena && !block; arena = arena->older)
        if ((arena->mapper == &home) == own) block = take_from(arena, order);
    return block;
}

/* ---- Public functions ------------------------------------------------------------------------ */

static unsigned order_for(size_t size) {
    return size <= UNIT ? 0 : 32 - (unsigned)__builtin_clz((unsigned)(size - 1) / UNIT);
}

/* The bytes that a request gets, or 0 if that is more than can be counted. */
static size_t rounded(size_t size) {
    return size > BLOCK_MAX ? (size + PAGE - 1) / PAGE * PAGE : bytes_in(order_for(size));
}

void *MyMalloc(size_t size) {
    if (size == 0 || size > PTRDIFF_MAX) return NULL;
    if (size > BLOCK_MAX) return map_region(rounded(size), NULL);
    unsigned order = order_for(size);
    void *block = take_from(home, order);
    if (!block) block = take_from_any(order, true);
    if (!block && arena_count >= CROWD_MAX) block = take_from_any(order, false);
    if (!block) block = take_from_new_arena(order);
    return block ? block : take_from_any(order, false);
}

void MyFree(void *ptr) {
    if (!ptr) return;
    const region_t *region = region_of(ptr);
    arena_t *arena = region->arena;
    if (!arena) {
        unmap_region(ptr, region->size);
        return;
    }
    pthread_mutex_lock(&arena->lock);
    give_back(arena, (size_t)((char *)ptr - arena->start));
    pthread_mutex_unlock(&arena->lock);
}

size_t buddy_reserved(void *ptr) {
    const region_t *region = region_of(ptr);
    arena_t *arena = region->arena;
    if (!arena) return region->size;
    /* A live block's tag changes only when its owner frees it, so this needs no lock. */
    return bytes_in(arena->tags[(size_t)((char *)ptr - arena->start) / UNIT] & ORDER_MASK);
}

void *MyRealloc(void *ptr, size_t size) {
    if (!ptr) return MyMalloc(size);
    size_t old_size = buddy_reserved(ptr);
    if (size && rounded(size) == old_size) return ptr;
    void *moved = MyMalloc(size);
    if (size && !moved) return size < old_size ? ptr : NULL;
    if (moved) memcpy(moved, ptr, size < old_size ? size : old_size);
    MyFree(ptr);
    return moved;
}

/* ---- Inspection ------------------------------------------------------------------------------ */

static bool complain(const char *problem, const void *where) {
    fprintf(stderr, "check: %s, at offset %zu\n", problem, offset_of(where));
    return false;
}

static bool check_list(arena_t *arena, unsigned order, size_t expected) {
    const node_t *prev = NULL;
    if ((stocked_from(arena, order) & 1) != (expected != 0))
        return complain("an arena is wrong about which lists have blocks", arena->start);
    for (const node_t *node = arena->lists[order]; node; prev = node, node = node->next) {
        size_t at = (uintptr_t)node - (uintptr_t)arena->start;
        if (at >= BUDDY_ARENA || at % UNIT || arena->tags[at / UNIT] != (FREE | order))
            return complain("a link does not lead to a free block of its size", node);
        if (node->prev != prev || expected-- == 0) return complain("links disagree", node);
    }
    return expected == 0 || complain("a free block is on no list", arena->start);
}

static bool check_arena(arena_t *arena) {
    size_t free_blocks[ORDERS] = {0};
    for (size_t at = 0; at < BUDDY_ARENA;) {
        unsigned tag = arena->tags[at / UNIT], order = tag & ORDER_MASK;
        if ((tag - order != FREE && tag - order != USED) || order >= ORDERS || at % bytes_in(order))
            return complain("a block has a bad tag", arena->start + at);
        if (tag & FREE && order < ORDERS - 1 && arena->tags[(at ^ bytes_in(order)) / UNIT] == tag)
            return complain("two free buddies are not merged", arena->start + at);
        free_blocks[order] += (tag & FREE) != 0;
        at += bytes_in(order);
    }
    for (unsigned order = 0; order < ORDERS; order++)
        if (!check_list(arena, order, free_blocks[order])) return false;
    return true;
}

bool buddy_check(void) {
    for (arena_t *arena = newest; arena; arena = arena->older)
        if (!check_arena(arena)) return false;
    return true;
}

/* The first region that starts in `*stretch` or later, or NULL. Moves `*stretch` past its start. */
static const region_t *next_region(size_t *stretch) {
    while (*stretch / FANOUT / FANOUT < FANOUT) {
        size_t at = *stretch;
        const region_t *region = entry_for(at, false);
        size_t step = region ? 1 : root[at / FANOUT / FANOUT] ? FANOUT : FANOUT * FANOUT;
        *stretch = at / step * step + step;
        if (region && region->start && offset_of(region->start) / BLOCK_MAX == at) return region;
    }
    return NULL;
}

static void dump_arena(const arena_t *arena) {
    printf("arena at %zu\n  free lists:\n", offset_of(arena->start));
    for (unsigned order = ORDERS; order--;) {
        size_t count = 0;
        for (const node_t *node = arena->lists[order]; node; node = node->next)
            count++;
        printf("    %6zu bytes: %zu free%s", bytes_in(order), count, count ? ", at" : "");
        for (const node_t *node = arena->lists[order]; node; node = node->next)
            printf(" %zu", offset_of(node));
        putchar('\n');
    }
    printf("  allocated:\n");
    for (size_t unit = 0; unit < BUDDY_ARENA / UNIT; unit++)
        if (arena->tags[unit] & USED)
            printf("    %6zu bytes at %zu\n", bytes_in(arena->tags[unit] & ORDER_MASK),
                   offset_of(arena->start + unit * UNIT));
}

void buddy_dump(void) {
    size_t stretch = 0;
    if (!newest) printf("no arena is mapped yet\n");
    for (const region_t *region = next_region(&stretch); region; region = next_region(&stretch)) {
        if (region->arena)
            dump_arena(region->arena);
        else
            printf("direct mapping: %zu bytes at %zu\n", region->size, offset_of(region->start));
    }
}

size_t buddy_bookkeeping(void) { return sizeof root + table_bytes + arena_count * sizeof(arena_t); }

size_t buddy_regions_in_use(void) {
    size_t stretch = 0, count = 0;
    for (const region_t *region = next_region(&stretch); region; region = next_region(&stretch)) {
        bool whole = region->arena != NULL;
        for (size_t at = 0; whole && at < BUDDY_ARENA; at += BLOCK_MAX)
            whole = region->arena->tags[at / UNIT] == (FREE | (ORDERS - 1));
        count += !whole;
    }
    return count;
}

void buddy_restart(buddy_source_t new_source) {
    while (newest) {
        arena_t *arena = newest;
        newest = arena->older;
        pthread_mutex_destroy(&arena->lock);
        unmap_pages(arena, sizeof *arena);
    }
    for (size_t i = 0; i < FANOUT; i++) {
        _Atomic(void *) *middle = root[i];
        if (!middle) continue;
        for (size_t j = 0; j < FANOUT; j++)
            if (middle[j]) unmap_pages(middle[j], FANOUT * sizeof(region_t));
        unmap_pages(middle, sizeof root);
        root[i] = NULL;
    }
    arena_count = table_bytes = 0;
    home = NULL;
    source = new_source;
}
