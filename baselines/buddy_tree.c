#include "baselines/baselines.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* An order is the log of a size, so that a node takes one byte. In a node, 0 means no room. */
typedef uint8_t order_t;

enum { SIZE_WORD = sizeof(uint64_t), MIN_ORDER = 4 };

static pool_t config;
static uint32_t base; /* padding that aligns payloads */
static order_t *tree;
static order_t root_order;

static uint32_t bytes_in(unsigned order) { return order ? 1U << order : 0; }

/* The order of the smallest block with at least this many bytes. */
static order_t order_for(size_t bytes) {
    order_t order = MIN_ORDER;
    while (bytes_in(order) < bytes)
        order++;
    return order;
}

/* The leftmost node of an order, which is also how many nodes have that order. */
static size_t first_node(unsigned order) { return (size_t)1 << (root_order - order); }

static uint32_t offset_of(size_t node, unsigned order) {
    return base + (uint32_t)((node - first_node(order)) << order);
}

static uint64_t *size_word(size_t node, unsigned order) {
    return pool_address(offset_of(node, order));
}

/* What a split node should hold: all of it if both halves are free, or else the larger room. */
static order_t merged(size_t node, unsigned order) {
    order_t left = tree[2 * node], right = tree[2 * node + 1];
    if (left == order - 1 && right == order - 1) return (order_t)order;
    return left > right ? left : right;
}

static void update_ancestors(size_t node, unsigned order) {
    for (node /= 2; node; node /= 2)
        tree[node] = merged(node, ++order);
}

/* An allocated block is a full node whose children were left as they were: free. */
static bool is_allocated(size_t node, unsigned order) {
    return tree[node] == 0 && (order == MIN_ORDER || tree[2 * node] != 0);
}

/* Makes the array large enough for the tree of a pool of this order. */
static bool resize_tree(unsigned order) {
    order_t *resized = realloc(tree, (size_t)2 << (order - MIN_ORDER));
    if (resized) tree = resized;
    return resized != NULL;
}

static bool double_pool(void) {
    if (config.bytes || !resize_tree(root_order + 1U)) return false;
    if (!pool_extend(bytes_in(root_order))) return false;
    for (order_t order = MIN_ORDER; order <= root_order; order++) { /* each level moves down one */
        size_t width = first_node(order);
        memcpy(tree + 2 * width, tree + width, width);
        memset(tree + 3 * width, order, width);
    }
    root_order++;
    tree[1] = merged(1, root_order);
    return true;
}

bool buddy_tree_init(pool_t pool) {
    if (pool.bytes > POOL_MAX) return false;
    config = pool;
    base = pool_round(SIZE_WORD, pool.alignment) - SIZE_WORD;
    root_order = order_for(pool.bytes);
    if (pool.bytes && pool.bytes != bytes_in(root_order)) return false;
    if (!resize_tree(root_order) || !pool_extend(base + bytes_in(root_order))) return false;
    for (order_t order = MIN_ORDER; order <= root_order; order++)
        memset(tree + first_node(order), order, first_node(order));
    return true;
}

void *buddy_tree_malloc(size_t size) {
    if (size == 0 || size > POOL_MAX - SIZE_WORD) return NULL;
    order_t order = order_for(SIZE_WORD + size);
    while (tree[1] < order)
        if (!double_pool()) return NULL;
    size_t node = 1;
    while (node < first_node(order))
        node = 2 * node + (tree[2 * node + 1] > tree[2 * node]);
    tree[node] = 0;
    update_ancestors(node, order);
    *size_word(node, order) = bytes_in(order);
    return size_word(node, order) + 1;
}

size_t buddy_tree_reserved(void *ptr) { return (size_t)((const uint64_t *)ptr)[-1]; }

void buddy_tree_free(void *ptr) {
    if (!ptr) return;
    order_t order = order_for(buddy_tree_reserved(ptr));
    size_t node = first_node(order) + ((pool_offset(ptr) - base) >> order);
    tree[node] = order;
    update_ancestors(node, order);
}

void *buddy_tree_realloc(void *ptr, size_t size) {
    if (!ptr) return buddy_tree_malloc(size);
    if (size == 0) {
        buddy_tree_free(ptr);
        return NULL;
    }
    size_t reserved = buddy_tree_reserved(ptr), room = reserved - SIZE_WORD;
    if (size <= room && bytes_in(order_for(SIZE_WORD + size)) == reserved) return ptr;
    void *moved = pool_move(ptr, room, size, buddy_tree_malloc, buddy_tree_free);
    return moved || size > room ? moved : ptr;
}

static bool check_node(size_t node, unsigned order) {
    uint32_t at = offset_of(node, order);
    if (is_allocated(node, order) && *size_word(node, order) != bytes_in(order))
        return pool_complain("a block's size word is wrong", at);
    order_t expected = order == MIN_ORDER ? MIN_ORDER : merged(node, order);
    if (expected != (is_allocated(node, order) ? order : tree[node]))
        return pool_complain("a node disagrees with its children", at);
    return order <= MIN_ORDER || expected == order ||
           (check_node(2 * node, order - 1) && check_node(2 * node + 1, order - 1));
}

bool buddy_tree_check(void) { return check_node(1, root_order); }

static void dump_node(size_t node, unsigned order) {
    printf("%*s%" PRIu32 " bytes at %" PRIu32 ": ", 2 * (int)(root_order - order), "",
           bytes_in(order), offset_of(node, order));
    if (order <= MIN_ORDER || tree[node] == order || is_allocated(node, order)) {
        puts(tree[node] ? "free" : "allocated");
        return;
    }
    printf("split, largest free %" PRIu32 "\n", bytes_in(tree[node]));
    dump_node(2 * node, order - 1);
    dump_node(2 * node + 1, order - 1);
}

void buddy_tree_dump(void) { dump_node(1, root_order); }

size_t buddy_tree_bookkeeping(void) { return 2 * first_node(MIN_ORDER); }
