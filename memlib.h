/* memlib.h - the simulated heap: one stretch of memory whose break only moves up. */
#ifndef MALLOCLAB_MEMLIB_H
#define MALLOCLAB_MEMLIB_H

#include <unistd.h>

#if defined(MM_WIDE) && MM_WIDE
#define MEM_INCREMENT long /* as in the handouts whose heaps can pass 2 GiB */
#else
#define MEM_INCREMENT int
#endif

/* For allocators. */
void *mem_sbrk(MEM_INCREMENT incr); /* the old break, or (void *)-1 with errno set to ENOMEM */
void *mem_heap_lo(void);            /* the heap's first byte */
void *mem_heap_hi(void);            /* its last byte, not one past it */
size_t mem_heapsize(void);
size_t mem_pagesize(void); /* 4096 on every machine, as on a course's */

/* For drivers. */
void mem_init(void);
void mem_deinit(void);
void mem_reset_brk(void);

/* For allocators from later handouts. The build sends their mem_sbrk to the first, if need be. */
void *mem_sbrk_wide(long incr);
void *mem_memcpy(void *to, const void *from, size_t size);
void *mem_memset(void *to, int byte, size_t size);
unsigned long long mem_read(const void *address, size_t size);
void mem_write(void *address, unsigned long long value, size_t size);

/* The build sends an allocator's getpagesize and sysconf here. They agree with mem_pagesize. */
int mem_getpagesize(void);
long mem_sysconf(int name);

/* The rest is in no course's memlib, so an mm.c that uses it cannot be handed in. */

/*
 * Behaves as a course's does: with the heap at an address, if that is not 0 and can be had, and a
 * mem_sbrk that fails with NULL, or that makes a system call. Call it before mem_init.
 */
void mem_imitate(size_t address, int fails_with_null, int is_costly);

/* Leaves the heap to another memlib: `reset` empties it and gives its start. Nothing is guarded. */
void mem_delegate(void *(*reset)(void), size_t (*size)(void));

/* Replaces MAX_HEAP. Call it before mem_init. */
void mem_set_limit(size_t bytes);
size_t mem_get_limit(void);

/* How often mem_sbrk has hit the limit since the last reset. */
size_t mem_refusal_count(void);

/*
 * Like mem_reset_brk, and until the next mem_reset_brk the heap is guarded: new memory is filled
 * with MEM_DIRT_BYTE, and a write outside the heap faults or is found by mem_stray_write. Past
 * MEM_THOROUGH_BYTES, only the two ends of what mem_sbrk adds are filled.
 */
void mem_reset_guarded(void);
enum { MEM_DIRT_BYTE = 0xA5, MEM_THOROUGH_BYTES = 128 << 20 };

/* While this is on, no heap is guarded, and each starts with the bytes that the last one left. */
void mem_set_lenient(int lenient);

/* A byte that was written while outside the guarded heap, or NULL. Gives the heap's size then. */
const void *mem_stray_write(size_t *heap_size);

#endif
