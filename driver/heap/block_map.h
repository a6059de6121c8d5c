/* block_map.h - the blocks of a heap, used and free, as they were after the last op. */
#ifndef HEAP_BLOCK_MAP_H
#define HEAP_BLOCK_MAP_H

#include "driver/heap/format.h"
#include "driver/run/blocks.h"
#include "lib/trace/idmap.h"

typedef struct {
    size_t start, size;            /* the size is 0 once the block is gone */
    bool is_used;                  /* by its header */
    size_t request;                /* the bytes of the live payload in it, or 0 */
    uint64_t id;                   /* of that payload */
    uint32_t merged_in;            /* the op that merged it into another block, once it is gone */
    size_t linked_from[LINKS_MAX]; /* one more than the start of a block that links here, or 0 */
} map_block_t;

/* All zeros is an empty map. Adding a block moves the others in memory. */
typedef struct {
    idmap_t starts; /* numbers each place at which a block has ever started */
    map_block_t *items;
    size_t capacity;
    blocks_t order;
    size_t end; /* of the last block, or 0 */
} block_map_t;

/* The block that starts at an offset, that holds it, or that is the first to start after it. */
map_block_t *block_map_at(const block_map_t *map, size_t start);
map_block_t *block_map_holding(const block_map_t *map, size_t offset);
map_block_t *block_map_after(const block_map_t *map, size_t offset);

/* The block that starts at an offset or once did, or NULL. */
const map_block_t *block_map_ever_at(const block_map_t *map, size_t start);

/* Adds a block, or changes its size. A size of 0 takes it out. */
map_block_t *block_map_set(block_map_t *map, size_t start, size_t size);

void block_map_free(block_map_t *map);

#endif
