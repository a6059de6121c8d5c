/* memlib.h - the simulated heap: one stretch of memory whose break only moves up. */
#ifndef MALLOCLAB_MEMLIB_H
#define MALLOCLAB_MEMLIB_H

#include <unistd.h>

/* For allocators. */
void *mem_sbrk(int incr); /* the old break, or (void *)-1 with errno set to ENOMEM */
void *mem_heap_lo(void);  /* the heap's first byte */
void *mem_heap_hi(void);  /* its last byte, not one past it */
size_t mem_heapsize(void);
size_t mem_pagesize(void);

/* For drivers. */
void mem_init(void);
void mem_deinit(void);
void mem_reset_brk(void);

/* The rest is not in the course's memlib, so an mm.c that uses it cannot be handed in. */

/* Replaces MAX_HEAP. Call it before mem_init. */
void mem_set_limit(size_t bytes);
size_t mem_get_limit(void);

/* How often mem_sbrk has hit the limit since the last reset. */
size_t mem_refusal_count(void);

/*
 * Like mem_reset_brk, and until the next mem_reset_brk the heap is guarded: new memory is filled
 * with MEM_DIRT_BYTE, and a write outside the heap faults or is found by mem_stray_write.
 */
void mem_reset_guarded(void);
enum { MEM_DIRT_BYTE = 0xA5 };

/* A byte that was written while outside the guarded heap, or NULL. Gives the heap's size then. */
const void *mem_stray_write(size_t *heap_size);

#endif
