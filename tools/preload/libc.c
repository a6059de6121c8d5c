/*
 * libc.c - libc's allocation calls, on any mm.c.
 *
 * An mm.c may align to 8 only, and cannot say how large a block is. So each request is padded, and
 * the program gets an aligned pointer with a tag before it:
 *
 *     | padding ... | length and padding, if it is FAR | size and kind | the program's bytes
 */
#include <errno.h>
#include <malloc.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tools/preload/heap.h"

#define EXPORT __attribute__((visibility("default")))

enum { ALIGNMENT = 16, TAG = sizeof(uint64_t) };

/* How far the block starts before the pointer: by one tag, by two, or as the words before say. */
typedef enum { ONE_TAG, TWO_TAGS, FAR, KINDS } kind_t;

typedef struct {
    char *start;
    size_t length; /* as mm.c was asked for it */
    size_t size;   /* as the program asked */
    kind_t kind;
} block_t;

static block_t block_of(void *ptr) {
    const uint64_t *tag = (uint64_t *)ptr - 1;
    block_t block = {.size = (size_t)(*tag / KINDS), .kind = (kind_t)(*tag % KINDS)};
    block.start = (char *)ptr - (block.kind == FAR       ? (size_t)tag[-1]
                                 : block.kind == ONE_TAG ? TAG
                                                         : 2 * TAG);
    block.length = block.kind == FAR ? (size_t)tag[-2] : block.size + ALIGNMENT;
    return block;
}

static char *align_up(char *at, size_t alignment) { return at + -(uintptr_t)at % alignment; }

static void *no_memory(void) {
    errno = ENOMEM;
    return NULL;
}

static bool is_too_large(size_t size) { return size > PTRDIFF_MAX / 4; }

/* Writes the tag of a block with the usual alignment, whose bytes are in place. */
static void *tagged(char *start, size_t size) {
    char *ptr = align_up(start + TAG, ALIGNMENT);
    ((uint64_t *)(void *)ptr)[-1] =
        (uint64_t)size * KINDS + (ptr - start == TAG ? ONE_TAG : TWO_TAGS);
    return ptr;
}

static void *allocate(size_t alignment, size_t size) {
    if (is_too_large(size) || is_too_large(alignment)) return no_memory();
    size_t length = size + (alignment <= ALIGNMENT ? ALIGNMENT : alignment + 3 * TAG);
    char *start = heap_resize(NULL, 0, length);
    if (!start) return no_memory();
    if (alignment <= ALIGNMENT) return tagged(start, size);
    uint64_t *ptr = (void *)align_up(start + 3 * TAG, alignment);
    ptr[-1] = (uint64_t)size * KINDS + FAR;
    ptr[-2] = (uint64_t)((char *)ptr - start);
    ptr[-3] = length;
    return ptr;
}

static void release(void *ptr) {
    if (!ptr) return;
    int error = errno;
    block_t block = block_of(ptr);
    heap_resize(block.start, block.length, 0);
    errno = error;
}

/* A block that moves may need another padding, and then its bytes have to shift. */
static void *resize(void *ptr, size_t size) {
    if (!ptr) return allocate(ALIGNMENT, size);
    if (!size) {
        release(ptr);
        return NULL;
    }
    block_t old = block_of(ptr);
    size_t kept = old.size < size ? old.size : size, padding = (size_t)((char *)ptr - old.start);
    if (old.kind == FAR) {
        void *moved = allocate(ALIGNMENT, size);
        if (!moved) return NULL;
        memcpy(moved, ptr, kept);
        release(ptr);
        return moved;
    }
    char *start = is_too_large(size) ? NULL : heap_resize(old.start, old.length, size + ALIGNMENT);
    if (!start) return no_memory();
    char *moved = align_up(start + TAG, ALIGNMENT);
    if (moved != start + padding) memmove(moved, start + padding, kept);
    return tagged(start, size);
}

static bool is_power_of_two(size_t number) { return number && !(number & (number - 1)); }

static size_t product(size_t count, size_t size) {
    return size && count > SIZE_MAX / size ? SIZE_MAX : count * size;
}

static size_t page_size(void) { return (size_t)sysconf(_SC_PAGESIZE); }

EXPORT void *malloc(size_t size) { return allocate(ALIGNMENT, size); }

EXPORT void free(void *ptr) { release(ptr); }

EXPORT void *realloc(void *ptr, size_t size) { return resize(ptr, size); }

EXPORT void *reallocarray(void *ptr, size_t nmemb, size_t size) {
    return resize(ptr, product(nmemb, size));
}

EXPORT void *calloc(size_t nmemb, size_t size) {
    void *ptr = allocate(ALIGNMENT, product(nmemb, size));
    return ptr ? memset(ptr, 0, nmemb * size) : NULL;
}

EXPORT int posix_memalign(void **memptr, size_t alignment, size_t size) {
    if (!is_power_of_two(alignment) || alignment < sizeof(void *)) return EINVAL;
    int error = errno;
    void *ptr = allocate(alignment, size);
    errno = error;
    if (ptr) *memptr = ptr;
    return ptr ? 0 : ENOMEM;
}

EXPORT void *aligned_alloc(size_t alignment, size_t size) {
    if (is_power_of_two(alignment)) return allocate(alignment, size);
    errno = EINVAL;
    return NULL;
}

/* Like glibc's, this takes any alignment, and rounds it up. */
EXPORT void *memalign(size_t alignment, size_t size) {
    size_t power = ALIGNMENT;
    while (power < alignment && !is_too_large(power))
        power *= 2;
    return allocate(power, size);
}

EXPORT void *valloc(size_t size) { return allocate(page_size(), size); }

EXPORT void *pvalloc(size_t size) {
    return allocate(page_size(), is_too_large(size) ? size : size + -size % page_size());
}

EXPORT size_t malloc_usable_size(void *ptr) { return ptr ? block_of(ptr).size : 0; }
