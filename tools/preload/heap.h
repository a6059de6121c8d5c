/* heap.h - mm.c made safe for a real program: started on demand, locked, and watched. */
#ifndef PRELOAD_HEAP_H
#define PRELOAD_HEAP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#if __has_include(<sys/single_threaded.h>)
#include <sys/single_threaded.h>
#define HAS_ONE_THREAD __libc_single_threaded
#else
#define HAS_ONE_THREAD false /* this libc does not say, so the lock is always taken */
#endif

#pragma GCC visibility push(hidden)

enum { HEAP_ALIGNMENT = 16 }; /* which libc promises */

/*
 * Whether mm.c's blocks can go to the program as they are: it aligns them well enough, and can
 * tell their sizes. This starts the heap, if need be.
 */
bool heap_needs_no_padding(void);

/* False only for a call that mm_init makes, by way of libc. */
bool heap_has_started(void);

/* The bytes that a block of such an mm.c can hold. */
size_t heap_usable_size(void *ptr);

/*
 * Resizes a block as realloc does: from NULL to allocate, and to 0 bytes to free. It is told the
 * old size, or 0 if mm.c needs no padding and can give that. Returns NULL if there is no memory.
 */
void *heap_resize(void *ptr, size_t old_size, size_t size);

/* The bytes from this address on have never been part of the heap, so they take no memory yet. */
uintptr_t heap_fresh_start(void);

/*
 * The size of the heap's address range if a program with one thread may call mm.c directly, or else
 * 0. It may if mm.c needs no padding, nothing is counted or checked, and no call is under way. The
 * caller sets this to 0 for the time of its call, in case mm.c prints and libc then allocates.
 */
extern size_t heap_direct_limit;
extern uintptr_t heap_start;

#pragma GCC visibility pop

#endif
