/* blocks.h - the live payloads, by slot and in order of address. */
#ifndef DRIVER_BLOCKS_H
#define DRIVER_BLOCKS_H

#include <stddef.h>
#include <stdint.h>

#define BLOCKS_NONE UINT32_MAX /* no slot */

typedef struct {
    unsigned char *ptr;
    size_t size;
    uint32_t line; /* of the op that returned it */
} block_t;

typedef struct {
    block_t block;
    uint32_t children[2];
} block_node_t;

/* All zeros is an empty set. */
typedef struct {
    block_node_t *nodes; /* by slot */
    size_t count, capacity;
    uint32_t root; /* like a child, a slot plus one */
} blocks_t;

/* A slot's block, which is all zeros if it is not live. */
block_t blocks_get(const blocks_t *blocks, uint32_t slot);

/* Replaces a slot's block. One with a size must overlap no other. */
void blocks_set(blocks_t *blocks, uint32_t slot, block_t block);

/* The slots of the last block that starts at or below an address, and of the first one above. */
void blocks_around(const blocks_t *blocks, const void *address, uint32_t *below, uint32_t *above);

/* The first block that starts above an address, which may be NULL. It is empty if there is none. */
block_t blocks_after(const blocks_t *blocks, const void *address);

void blocks_clear(blocks_t *blocks);
void blocks_free(blocks_t *blocks);

#endif
