/*
 * An explicit free list with first fit, as section 9.9.13 of CS:APP describes it.
 *
 *     a free block    | header | next | prev | ... | footer |
 *
 * The blocks are those of implicit.c. The free ones are also on a doubly linked list, with the
 * latest first, so a search skips the allocated ones.
 */
#include <stdint.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

team_t team = {"book", "The book", "book", "", ""};

#ifndef ALIGNMENT
#define ALIGNMENT 8
#endif

enum { WORD = 4, TAGS = 2 * WORD, CHUNK = 4096, REQUEST_MAX = 1 << 30 };

/* What a free block keeps at the start of its payload. */
typedef struct {
    char *next, *prev;
} links_t;

enum { MIN_BLOCK = TAGS + sizeof(links_t) };

static char *head;

static uint32_t *header(char *block) { return (uint32_t *)(block - WORD); }
static size_t size_of(char *block) { return *header(block) & ~7U; }
static int is_allocated(char *block) { return *header(block) % 2 == 1; }
static uint32_t *footer(char *block) { return (uint32_t *)(block + size_of(block) - TAGS); }
static char *next_block(char *block) { return block + size_of(block); }
static char *prev_block(char *block) { return block - (*(uint32_t *)(block - TAGS) & ~7U); }
static size_t aligned(size_t size) { return (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT; }

static void set_tags(char *block, size_t size, uint32_t allocated) {
    *header(block) = (uint32_t)size | allocated;
    *footer(block) = (uint32_t)size | allocated;
}

static links_t *links(char *block) { return (links_t *)block; }

/* Puts a free block at the front of the list. */
static void insert(char *block) {
    links(block)->next = head;
    links(block)->prev = NULL;
    if (links(block)->next) links(links(block)->next)->prev = block;
    head = block;
}

/* Takes a free block off the list. */
static void unlink_block(char *block) {
    char *next = links(block)->next, *prev = links(block)->prev;
    if (next) links(next)->prev = prev;
    if (prev)
        links(prev)->next = next;
    else
        head = next;
}

/* Merges a free block with its free neighbours, and lists it. Returns the merged block. */
static char *coalesce(char *block) {
    size_t size = size_of(block);
    if (!is_allocated(next_block(block))) {
        unlink_block(next_block(block));
        size += size_of(next_block(block));
    }
    if (!is_allocated(prev_block(block))) {
        block = prev_block(block);
        unlink_block(block);
        size += size_of(block);
    }
    set_tags(block, size, 0);
    insert(block);
    return block;
}

/* Adds a free block to the heap's end. Its header replaces the epilogue. */
static char *extend_heap(size_t size) {
    char *block = mem_sbrk((int)size);
    if ((intptr_t)block == -1) return NULL;
    set_tags(block, size, 0);
    *header(next_block(block)) = 1;
    return coalesce(block);
}

/* The first free block that is large enough, or NULL. */
static char *find_fit(size_t size) {
    for (char *block = head; block; block = links(block)->next)
        if (size_of(block) >= size) return block;
    return NULL;
}

/* Allocates the front of a free block, and splits off the rest if that can be a block. */
static void place(char *block, size_t size) {
    size_t rest = size_of(block) - size;
    unlink_block(block);
    if (rest < MIN_BLOCK) {
        set_tags(block, size + rest, 1);
    } else {
        set_tags(block, size, 1);
        set_tags(next_block(block), rest, 0);
        insert(next_block(block));
    }
}

int mm_init(void) {
    size_t prologue_size = aligned(TAGS);
    char *start = mem_sbrk((int)(ALIGNMENT + prologue_size));
    if ((intptr_t)start == -1) return -1;
    char *prologue = start + ALIGNMENT;
    set_tags(prologue, prologue_size, 1);
    *header(next_block(prologue)) = 1;
    head = NULL;
    return 0;
}

void *mm_malloc(size_t bytes) {
    if (bytes == 0 || bytes > REQUEST_MAX) return NULL;
    size_t size = aligned(TAGS + (bytes > sizeof(links_t) ? bytes : sizeof(links_t)));
    char *block = find_fit(size);
    if (!block) block = extend_heap(size > CHUNK ? size : CHUNK);
    if (block) place(block, size);
    return block;
}

void mm_free(void *ptr) {
    if (!ptr) return;
    set_tags(ptr, size_of(ptr), 0);
    coalesce(ptr);
}

void *mm_realloc(void *ptr, size_t bytes) {
    if (!ptr) return mm_malloc(bytes);
    void *moved = mm_malloc(bytes);
    if (!moved && bytes) return NULL;
    size_t payload = size_of(ptr) - TAGS;
    if (moved) memcpy(moved, ptr, payload < bytes ? payload : bytes);
    mm_free(ptr);
    return moved;
}
