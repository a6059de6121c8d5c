/* baselines.h - the textbook allocators. docs/baselines.md says how each works. */
#ifndef BASELINES_BASELINES_H
#define BASELINES_BASELINES_H

#include "baselines/buddy.h"
#include "lib/hooks/allocator.h"

/* ---- pool.c: the memory that a baseline manages: memlib's heap, addressed by offsets. */

/* Adds bytes to the heap's end. Returns false if it cannot. */
bool pool_extend(size_t bytes);

/* The heap's size. */
uint32_t pool_end(void);

void *pool_address(uint32_t offset);
uint32_t pool_offset(const void *ptr);

/* Rounds up to a multiple of a power of two. */
uint32_t pool_round(size_t size, size_t unit);

/* The last resort of realloc: allocate, copy what fits, free. Returns NULL if there is no room. */
void *pool_move(void *ptr, size_t old_size, size_t size, void *(*allocate)(size_t),
                void (*release)(void *));

/* For checkers: says on standard error what is wrong where, and returns false. */
bool pool_complain(const char *problem, size_t offset);

/*
 * ---- partition.c: variable partitions: first, next, best and worst fit.
 *
 * Blocks have no headers. Two tables outside the pool, both in address order, list the free areas
 * and the allocations. The search treats the free table as a circle, starting at its first entry
 * or, for next fit, where the last search ended.
 */

bool partition_init_first_fit(pool_t pool);
bool partition_init_next_fit(pool_t pool);
bool partition_init_best_fit(pool_t pool);
bool partition_init_worst_fit(pool_t pool);

void *partition_malloc(size_t size);
void partition_free(void *ptr);
void *partition_realloc(void *ptr, size_t size);
bool partition_check(void);
void partition_dump(void);
size_t partition_reserved(void *ptr);
size_t partition_bookkeeping(void);

/*
 * ---- boundary_tag.c: an implicit list, searched first fit.
 *
 *     | busy | size | previous size | payload ... | busy | size | previous size | payload ...
 *
 * The 12-byte header leads to both neighbours, so a free merges in constant time. An allocation
 * is carved from the tail of a free block, whose header then stays where it is.
 */

bool boundary_tag_init(pool_t pool);
void *boundary_tag_malloc(size_t size);
void boundary_tag_free(void *ptr);
void *boundary_tag_realloc(void *ptr, size_t size);
bool boundary_tag_check(void);
void boundary_tag_dump(void);
size_t boundary_tag_reserved(void *ptr);

/*
 * ---- buddy_tree.c: a buddy system kept in a complete binary tree.
 *
 * The pool is a power of two. Node 1 stands for all of it, and nodes 2n and 2n + 1 for the halves
 * of node n. Each node holds the largest free block below it. A block starts with an 8-byte word
 * that holds its size. The pool grows by doubling: the old tree becomes the new root's left half.
 */

bool buddy_tree_init(pool_t pool);
void *buddy_tree_malloc(size_t size);
void buddy_tree_free(void *ptr);
void *buddy_tree_realloc(void *ptr, size_t size);
bool buddy_tree_check(void);
void buddy_tree_dump(void);
size_t buddy_tree_reserved(void *ptr);
size_t buddy_tree_bookkeeping(void);

/*
 * ---- buddy_pool.c: runs the buddy library on memlib's heap, so that it is measured like the
 * others. A first-fit partition allocator stands in for the kernel's mmap and munmap.
 */

bool buddy_pool_init(pool_t pool);

/*
 * ---- book_blocks.c: for the three allocators in book/. Each is an mm.c as a student would hand it
 * in. They are compiled with their own name in the place of `mm`, and this as their ALIGNMENT.
 */

extern size_t book_alignment;

/* All three have the same blocks. These look at those, and not at the lists. */
bool book_check(void);
void book_dump(void);
size_t book_reserved(void *ptr);

#endif
