/*
 * A treap: a search tree by address that is also a heap by a hash of the slot, and so is
 * shallow.
 */
#include "driver/run/run.h"

static block_node_t *node_at(const blocks_t *blocks, uint32_t link) {
    return &blocks->nodes[link - 1];
}

static bool is_at_or_below(const blocks_t *blocks, uint32_t link, const void *address) {
    return (uintptr_t)node_at(blocks, link)->block.ptr <= (uintptr_t)address;
}

static bool outranks(uint32_t link, uint32_t other) { return random_mix(link) > random_mix(other); }

/* The link that leads to a node, or that would. */
static uint32_t *place_of(blocks_t *blocks, uint32_t link) {
    const void *address = node_at(blocks, link)->block.ptr;
    uint32_t *place = &blocks->root;
    while (*place && outranks(*place, link))
        place = &node_at(blocks, *place)->children[is_at_or_below(blocks, *place, address)];
    return place;
}

/* Splits the subtree in the node's place into its two children. */
static void insert(blocks_t *blocks, uint32_t link) {
    block_node_t *node = node_at(blocks, link);
    uint32_t *place = place_of(blocks, link), *ends[2] = {&node->children[0], &node->children[1]};
    for (uint32_t rest = *place; rest;) {
        bool below = is_at_or_below(blocks, rest, node->block.ptr);
        *ends[!below] = rest;
        ends[!below] = &node_at(blocks, rest)->children[below];
        rest = *ends[!below];
    }
    *ends[0] = *ends[1] = 0;
    *place = link;
}

/* Merges the node's two children into its place. */
static void take_out(blocks_t *blocks, uint32_t link) {
    uint32_t *place = place_of(blocks, link);
    uint32_t sides[2] = {node_at(blocks, link)->children[0], node_at(blocks, link)->children[1]};
    while (sides[0] && sides[1]) {
        bool upper = outranks(sides[1], sides[0]);
        *place = sides[upper];
        place = &node_at(blocks, sides[upper])->children[!upper];
        sides[upper] = *place;
    }
    *place = sides[0] | sides[1];
}

block_t blocks_get(const blocks_t *blocks, uint32_t slot) {
    return slot < blocks->count ? blocks->nodes[slot].block : (block_t){0};
}

void blocks_set(blocks_t *blocks, uint32_t slot, block_t block) {
    blocks->nodes =
        must_grow(blocks->nodes, &blocks->capacity, (size_t)slot + 1, sizeof(block_node_t));
    while (blocks->count <= slot)
        blocks->nodes[blocks->count++] = (block_node_t){0};
    if (blocks->nodes[slot].block.size) take_out(blocks, slot + 1);
    blocks->nodes[slot].block = block;
    if (block.size) insert(blocks, slot + 1);
}

void blocks_around(const blocks_t *blocks, const void *address, uint32_t *below, uint32_t *above) {
    *below = *above = BLOCKS_NONE;
    for (uint32_t link = blocks->root; link;) {
        bool is_below = is_at_or_below(blocks, link, address);
        *(is_below ? below : above) = link - 1;
        link = node_at(blocks, link)->children[is_below];
    }
}

block_t blocks_after(const blocks_t *blocks, const void *address) {
    uint32_t below = 0, above = 0;
    blocks_around(blocks, address, &below, &above);
    return blocks_get(blocks, above);
}

void blocks_clear(blocks_t *blocks) { blocks->count = blocks->root = 0; }

void blocks_free(blocks_t *blocks) { free(blocks->nodes); }
