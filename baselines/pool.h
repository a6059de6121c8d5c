/* pool.h - the memory that a baseline manages: memlib's heap, addressed by offsets. */
#ifndef BASELINES_POOL_H
#define BASELINES_POOL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { POOL_MAX = 1 << 30 }; /* offsets, sizes and their sums all fit in 32 bits */

typedef struct {
    size_t bytes;     /* a fixed size, or 0 to start empty and grow on demand */
    size_t alignment; /* of payloads; a power of two */
} pool_t;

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

#endif
