/* libc.c - libc's allocation calls, on any mm.c. */
#include <errno.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lib/hooks/mm_hooks.h"
#include "tools/preload/heap.h"
#include "tools/preload/tags.h"

#define EXPORT __attribute__((visibility("default")))
#define SLOW static __attribute__((noinline))

enum {
    FRESH_MIN = 64 << 10,  /* fewer untouched bytes are not worth a system call */
    DISCARD_MIN = 32 << 20 /* from here on, even pages in use are better replaced than cleared */
};

SLOW void *no_memory(void) {
    errno = ENOMEM;
    return NULL;
}

SLOW void *allocate_slowly(size_t alignment, size_t size) {
    void *ptr = tags_allocate(alignment, size);
    return ptr ? ptr : no_memory();
}

SLOW void release_slowly(void *ptr) {
    int error = errno;
    if (ptr) tags_release(ptr);
    errno = error;
}

/* Whether mm.c can be called at once, for a size or for a block that it returned. */
static inline bool is_direct_size(size_t size) {
    return HAS_ONE_THREAD && size - 1 < heap_direct_limit;
}

static inline bool is_direct_block(const void *ptr) {
    return HAS_ONE_THREAD && (uintptr_t)ptr - heap_start < heap_direct_limit &&
           !(tags_exist && tags_is_tagged(ptr));
}

static inline void *allocate(size_t size) {
    if (!is_direct_size(size)) return allocate_slowly(HEAP_ALIGNMENT, size);
    size_t limit = heap_direct_limit;
    heap_direct_limit = 0;
    void *ptr = mm_hook_table.mm_hook_malloc(size);
    heap_direct_limit = limit;
    return ptr ? ptr : no_memory();
}

static inline void release(void *ptr) {
    if (!is_direct_block(ptr)) {
        release_slowly(ptr);
        return;
    }
    size_t limit = heap_direct_limit;
    heap_direct_limit = 0;
    int old_errno = errno; /* free must keep it, whatever mm_free calls */
    mm_hook_table.mm_hook_free(ptr);
    errno = old_errno;
    heap_direct_limit = limit;
}

static void *resize(void *ptr, size_t size) {
    if (!ptr) return allocate(size);
    if (!size) {
        release(ptr);
        return NULL;
    }
    void *moved = NULL;
    if (is_direct_block(ptr) && is_direct_size(size)) {
        size_t limit = heap_direct_limit;
        heap_direct_limit = 0;
        moved = mm_hook_table.mm_hook_realloc(ptr, size);
        heap_direct_limit = limit;
    } else {
        moved = tags_resize(ptr, size);
    }
    return moved ? moved : no_memory();
}

static bool is_power_of_two(size_t number) { return number && !(number & (number - 1)); }

static size_t product(size_t count, size_t size) {
    size_t bytes = 0;
    return __builtin_mul_overflow(count, size, &bytes) ? SIZE_MAX : bytes;
}

static size_t page_size(void) { return (size_t)sysconf(_SC_PAGESIZE); }

/*
 * Pages that the heap has just grown by are not touched. mm.c may have written to some of them, so
 * they are handed back to the system, which gives zeros when they are first used.
 */
SLOW void *allocate_many_zeros(size_t size) {
    uintptr_t fresh = heap_fresh_start(), page = page_size();
    char *ptr = allocate(size);
    if (!ptr) return NULL;
    uintptr_t start = (uintptr_t)ptr, from = size >= DISCARD_MIN || fresh < start ? start : fresh;
    from += -from % page;
    uintptr_t to = start + size - (start + size) % page;
    int error = errno;
    bool is_discarded =
        from + FRESH_MIN <= to && madvise((void *)from, to - from, MADV_DONTNEED) == 0;
    errno = error;
    if (!is_discarded) return memset(ptr, 0, size);
    memset((void *)to, 0, start + size - to);
    return memset(ptr, 0, from - start);
}

EXPORT void *malloc(size_t size) { return allocate(size); }

EXPORT void free(void *ptr) { release(ptr); }

EXPORT void *realloc(void *ptr, size_t size) { return resize(ptr, size); }

EXPORT void *reallocarray(void *ptr, size_t nmemb, size_t size) {
    return resize(ptr, product(nmemb, size));
}

EXPORT void *calloc(size_t nmemb, size_t size) {
    size_t bytes = product(nmemb, size);
    if (bytes >= FRESH_MIN) return allocate_many_zeros(bytes);
    void *ptr = allocate(bytes);
    return ptr ? memset(ptr, 0, bytes) : NULL;
}

EXPORT int posix_memalign(void **memptr, size_t alignment, size_t size) {
    if (!is_power_of_two(alignment) || alignment < sizeof(void *)) return EINVAL;
    int error = errno;
    void *ptr = tags_allocate(alignment, size);
    errno = error;
    if (ptr) *memptr = ptr;
    return ptr ? 0 : ENOMEM;
}

EXPORT void *aligned_alloc(size_t alignment, size_t size) {
    if (is_power_of_two(alignment)) return allocate_slowly(alignment, size);
    errno = EINVAL;
    return NULL;
}

/* Like glibc's, this takes any alignment, and rounds it up. */
EXPORT void *memalign(size_t alignment, size_t size) {
    size_t power = HEAP_ALIGNMENT;
    while (power < alignment && power <= SIZE_MAX / 4)
        power *= 2;
    return allocate_slowly(power, size);
}

EXPORT void *valloc(size_t size) { return allocate_slowly(page_size(), size); }

EXPORT void *pvalloc(size_t size) {
    return allocate_slowly(page_size(), size > SIZE_MAX / 2 ? size : size + -size % page_size());
}

EXPORT size_t malloc_usable_size(void *ptr) { return ptr ? tags_size(ptr) : 0; }
