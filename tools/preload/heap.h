/* heap.h - mm.c made safe for a real program: started on demand, locked, and watched. */
#ifndef PRELOAD_HEAP_H
#define PRELOAD_HEAP_H

#include <stddef.h>

/*
 * Resizes a block as realloc does: from NULL to allocate, and to 0 bytes to free. It is told the
 * old size, which mm.c has no way to give. Returns NULL if there is no memory.
 */
void *heap_resize(void *ptr, size_t old_size, size_t size);

#endif
