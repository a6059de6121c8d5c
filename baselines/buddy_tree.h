/*
 * buddy_tree.h - a buddy system kept in a complete binary tree.
 *
 * The pool is a power of two. Node 1 stands for all of it, and nodes 2n and 2n + 1 for the halves
 * of node n. Each node holds the largest free block below it. A block starts with an 8-byte word
 * that holds its size. The pool grows by doubling: the old tree becomes the new root's left half.
 */
#ifndef BASELINES_BUDDY_TREE_H
#define BASELINES_BUDDY_TREE_H

#include "baselines/pool.h"

bool buddy_tree_init(pool_t pool);
void *buddy_tree_malloc(size_t size);
void buddy_tree_free(void *ptr);
void *buddy_tree_realloc(void *ptr, size_t size);
bool buddy_tree_check(void);
void buddy_tree_dump(void);
size_t buddy_tree_reserved(void *ptr);
size_t buddy_tree_bookkeeping(void);

#endif
