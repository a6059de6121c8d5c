/* tags.h - blocks with the alignment and the known size that libc promises, on any mm.c. */
#ifndef PRELOAD_TAGS_H
#define PRELOAD_TAGS_H

#include <stdbool.h>
#include <stddef.h>

#pragma GCC visibility push(hidden)

/* The first two return NULL if there is no memory. No pointer may be NULL, and no new size 0. */
void *tags_allocate(size_t alignment, size_t size);
void *tags_resize(void *ptr, size_t size);
void tags_release(void *ptr);
size_t tags_size(void *ptr);

/* False until the first block with a tag has been made, so that free need not look for one. */
extern _Atomic bool tags_exist;

/* Whether a pointer into the heap of an mm.c that needs no padding has a tag all the same. */
bool tags_is_tagged(const void *ptr);

#pragma GCC visibility pop

#endif
