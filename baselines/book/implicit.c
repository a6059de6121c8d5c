/*
 * An implicit free list with first fit, as section 9.9 of CS:APP describes it.
 *
 *     | padding | prologue | block | block | ... | epilogue |
 *
 * A block is named by the address of its payload. Its header and its footer hold its size, plus 1
 * if it is allocated. The prologue is an allocated block and the epilogue is a header of size 0, so
 * that every other block has two neighbours. A search walks over all blocks.
 */
#include <stdint.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

team_t team = {"book", "The book", "book", "", ""};

#ifndef ALIGNMENT
#define ALIGNMENT 8
#endif

enum { WORD = 4, TAGS = 2 * WORD, CHUNK = 4096, REQUEST_MAX = 1 << 30, MIN_BLOCK = 2 * TAGS };

static char *prologue;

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

/* Merges a free block with its free neighbours. Returns the merged block. */
static char *coalesce(char *block) {
    size_t size = size_of(block);
    if (!is_allocated(next_block(block))) size += size_of(next_block(block));
    if (!is_allocated(prev_block(block))) {
        block = prev_block(block);
        size += size_of(block);
    }
    set_tags(block, size, 0);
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
    for (char *block = prologue; size_of(block); block = next_block(block))
        if (!is_allocated(block) && size_of(block) >= size) return block;
    return NULL;
}

/* Allocates the front of a free block, and splits off the rest if that can be a block. */
static void place(char *block, size_t size) {
    size_t rest = size_of(block) - size;
    if (rest < MIN_BLOCK) {
        set_tags(block, size + rest, 1);
    } else {
        set_tags(block, size, 1);
        set_tags(next_block(block), rest, 0);
    }
}

int mm_init(void) {
    size_t prologue_size = aligned(TAGS);
    char *start = mem_sbrk((int)(ALIGNMENT + prologue_size));
    if ((intptr_t)start == -1) return -1;
    prologue = start + ALIGNMENT;
    set_tags(prologue, prologue_size, 1);
    *header(next_block(prologue)) = 1;
    return 0;
}

void *mm_malloc(size_t bytes) {
    if (bytes == 0 || bytes > REQUEST_MAX) return NULL;
    size_t size = aligned(TAGS + bytes);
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
