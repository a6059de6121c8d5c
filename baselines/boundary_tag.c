#include "baselines/baselines.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    uint32_t busy;
    uint32_t size, previous_size; /* of payloads; the latter is 0 in the first block */
} tag_t;

enum { TAG = sizeof(tag_t) };

static pool_t config;
static tag_t *first, *last; /* `last` is NULL while the pool has no block */

static tag_t *tag_of(void *ptr) { return (tag_t *)ptr - 1; }

/* Where a block ends, and the next begins if there is one. */
static tag_t *end_of(tag_t *block) { return (tag_t *)((char *)(block + 1) + block->size); }

static tag_t *next_of(tag_t *block) { return block == last ? NULL : end_of(block); }

static tag_t *previous_of(tag_t *block) {
    return block == first ? NULL : tag_of((char *)block - block->previous_size);
}

/* What a block would add to a neighbour that absorbed it: 0 unless it is there and free. */
static uint32_t spare(const tag_t *block) { return block && !block->busy ? TAG + block->size : 0; }

/* The payload size that keeps the next payload aligned. */
static uint32_t size_for(size_t bytes) { return pool_round(TAG + bytes, config.alignment) - TAG; }

/* Sets a block's size, and tells whatever now follows it. */
static void set_size(tag_t *block, uint32_t size) {
    block->size = size;
    if (pool_offset(end_of(block)) == pool_end())
        last = block;
    else
        end_of(block)->previous_size = size;
}

/* Leaves a block `size` bytes, and makes a busy block of the rest. */
static tag_t *split(tag_t *block, uint32_t size) {
    uint32_t rest = block->size - size - TAG;
    set_size(block, size);
    end_of(block)->busy = true;
    set_size(end_of(block), rest);
    return end_of(block);
}

/* Whether `size` leaves enough of a block for another one. */
static bool can_split(const tag_t *block, uint32_t size) {
    return block->size - size >= TAG + size_for(1);
}

/* Grows the pool by a free block of `size` bytes, or its last block to that size. */
static bool grow(uint32_t size, bool stretch_last) {
    if (config.bytes || !pool_extend(stretch_last ? size - last->size : TAG + size)) return false;
    tag_t *block = stretch_last ? last : last ? end_of(last) : first;
    if (!stretch_last) *block = (tag_t){.previous_size = last ? last->size : 0};
    set_size(block, size);
    return true;
}

bool boundary_tag_init(pool_t pool) {
    uint32_t padding = pool_round(TAG, pool.alignment) - TAG;
    config = pool;
    first = pool_address(padding);
    last = NULL;
    if (!pool.bytes) return pool_extend(padding);
    if (pool.bytes % pool.alignment || pool.bytes < TAG + size_for(1)) return false;
    if (!pool_extend(padding + pool.bytes)) return false;
    *first = (tag_t){0};
    set_size(first, (uint32_t)pool.bytes - TAG);
    return true;
}

void *boundary_tag_malloc(size_t size) {
    if (size == 0 || size > POOL_MAX) return NULL;
    uint32_t wanted = size_for(size);
    tag_t *block = last ? first : NULL;
    while (block && (block->busy || block->size < wanted))
        block = next_of(block);
    if (!block) {
        if (!grow(wanted, spare(last) != 0)) return NULL;
        block = last;
    }
    if (can_split(block, wanted)) block = split(block, block->size - wanted - TAG);
    block->busy = true;
    return block + 1;
}

void boundary_tag_free(void *ptr) {
    if (!ptr || !tag_of(ptr)->busy) return;
    tag_t *block = tag_of(ptr), *previous = previous_of(block);
    block->busy = false;
    set_size(block, block->size + spare(next_of(block)));
    if (spare(previous)) set_size(previous, previous->size + spare(block));
}

void *boundary_tag_realloc(void *ptr, size_t size) {
    if (!ptr) return boundary_tag_malloc(size);
    if (size == 0) {
        boundary_tag_free(ptr);
        return NULL;
    }
    if (size > POOL_MAX) return NULL;
    tag_t *block = tag_of(ptr), *previous = previous_of(block);
    uint32_t wanted = size_for(size), old_size = block->size;
    uint32_t with_next = old_size + spare(next_of(block)), with_both = with_next + spare(previous);

    if (with_next >= wanted) {
        set_size(block, with_next);
    } else if (with_both >= wanted) {
        block = previous;
        block->busy = true;
        set_size(block, with_both);
        memmove(block + 1, ptr, old_size);
    } else if (block != last || !grow(wanted, true)) {
        return pool_move(ptr, old_size, size, boundary_tag_malloc, boundary_tag_free);
    }
    if (can_split(block, wanted)) boundary_tag_free(split(block, wanted) + 1);
    return block + 1;
}

bool boundary_tag_check(void) {
    const tag_t *previous = NULL;
    for (tag_t *block = first; pool_offset(block) < pool_end(); block = end_of(block)) {
        uint32_t at = pool_offset(block), room = pool_end() - at;
        if (room < TAG || block->size > room - TAG || block->size != size_for(block->size))
            return pool_complain("a block has a bad size", at);
        if (block->busy > 1) return pool_complain("a block has a bad busy flag", at);
        if (block->previous_size != (previous ? previous->size : 0))
            return pool_complain("a block is wrong about the previous one's size", at);
        if (spare(previous) && spare(block))
            return pool_complain("two free blocks are adjacent", at);
        previous = block;
    }
    return previous == last || pool_complain("the last block is not the one noted", pool_end());
}

void boundary_tag_dump(void) {
    uint32_t total = pool_offset(first);
    if (total) printf("  %" PRIu32 " bytes of padding at 0\n", total);
    for (tag_t *block = last ? first : NULL; block; block = next_of(block)) {
        printf("  %s: %" PRIu32 " bytes at %" PRIu32 ", after a %d-byte header\n",
               block->busy ? "busy" : "free", block->size, pool_offset(block + 1), TAG);
        total += TAG + block->size;
    }
    printf("total: %" PRIu32 " bytes\n", total);
}

size_t boundary_tag_reserved(void *ptr) { return TAG + tag_of(ptr)->size; }
