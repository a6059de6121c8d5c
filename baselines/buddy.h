/*
 * buddy.h - a thread-safe buddy system. To use it alone:
 *
 *     cc -pthread your.c baselines/buddy.c
 *
 * It maps 2 MiB arenas as needed. Each has its own lock and 15 free lists, for blocks of 16 B to
 * 256 KiB. Blocks have no headers. A larger request is mapped by itself, in multiples of 4 KiB.
 */
#ifndef BASELINES_BUDDY_H
#define BASELINES_BUDDY_H

#include <stdbool.h>
#include <stddef.h>

enum { BUDDY_ARENA = 2 << 20 };

/* Like malloc, free and realloc, with 16-byte alignment. Any thread may free any block. */
void *MyMalloc(size_t size);
void MyFree(void *ptr);
void *MyRealloc(void *ptr, size_t size);

/* The size of a live block. */
size_t buddy_reserved(void *ptr);

/* No other thread may be in the allocator during any of the functions below. */

/* Whether every arena is consistent. Says what is not on standard error. */
bool buddy_check(void);

/* Prints the free lists and the allocated blocks. */
void buddy_dump(void);

/* How many large blocks there are, plus arenas that are not eight free blocks of 256 KiB. */
size_t buddy_regions_in_use(void);

/* The bytes that the allocator keeps for its own records. */
size_t buddy_bookkeeping(void);

/* Where arenas and large blocks come from. */
typedef struct {
    void *(*map)(size_t bytes); /* NULL if there is no memory */
    void (*unmap)(void *start, size_t bytes);
    const void *origin; /* no mapping lies below it; the dump's offsets count from it */
} buddy_source_t;

/* For a program with one thread: forgets all blocks, unreturned, and takes a new source. */
void buddy_restart(buddy_source_t new_source);

#endif
