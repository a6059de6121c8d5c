/*
 * An mm.c may align to 8 only, and may be unable to say how large a block is. Then each request is
 * padded, and the program gets an aligned pointer with a tag of one word before it:
 *
 *     | padding, if needed | size, and whether there is padding | the program's bytes
 *
 * A request for more than the usual alignment gets a long tag, on any mm.c:
 *
 *     | padding ... | length of the whole | padding | size | seal | the program's bytes
 *
 * The seal is a number that depends on the pointer, and is cleared when the block is freed. The
 * word before a block with no tag may hold anything, but is that number by a chance of 1 in 2^64.
 */
#include "tools/preload/tags.h"

#include "lib/base/base.h"
#include "tools/preload/heap.h"

enum { TAG = sizeof(uint64_t), LONG_TAG = 4 * TAG };

_Atomic bool tags_exist;

typedef struct {
    char *start;
    size_t length; /* as mm.c was asked for it, or 0 if mm.c can tell */
    size_t size;   /* as the program asked */
    bool has_long_tag;
} block_t;

static uint64_t seal_of(const void *ptr) { return random_mix((uintptr_t)ptr) | UINT64_C(1) << 63; }

bool tags_is_tagged(const void *ptr) {
    uint64_t word = 0;
    memcpy(&word, (const char *)ptr - TAG, TAG);
    return word == seal_of(ptr);
}

static block_t block_of(void *ptr) {
    const uint64_t *tag = (uint64_t *)ptr - 1;
    bool is_bare = heap_needs_no_padding();
    if (tags_exist && tags_is_tagged(ptr))
        return (block_t){(char *)ptr - tag[-2], is_bare ? 0 : (size_t)tag[-3], (size_t)tag[-1],
                         true};
    if (is_bare) return (block_t){ptr, 0, 0, false};
    size_t size = (size_t)(*tag / 2);
    return (block_t){(char *)ptr - (*tag % 2 + 1) * TAG, size + HEAP_ALIGNMENT, size, false};
}

static char *align_up(char *at, size_t alignment) { return at + -(uintptr_t)at % alignment; }

static bool is_too_large(size_t size) { return size > PTRDIFF_MAX / 4; }

/* Writes the short tag of a block whose bytes are in place. */
static void *tagged(char *start, size_t size) {
    char *ptr = align_up(start + TAG, HEAP_ALIGNMENT);
    ((uint64_t *)(void *)ptr)[-1] = (uint64_t)size * 2 + (ptr - start != TAG);
    return ptr;
}

/* Until the heap has started, its needs are not known, so a nested call then gets a long tag. */
void *tags_allocate(size_t alignment, size_t size) {
    if (is_too_large(size) || is_too_large(alignment)) return NULL;
    if (alignment <= HEAP_ALIGNMENT && heap_needs_no_padding())
        return heap_resize(NULL, 0, size ? size : 1);
    if (alignment <= HEAP_ALIGNMENT && heap_has_started()) {
        char *start = heap_resize(NULL, 0, size + HEAP_ALIGNMENT);
        return start ? tagged(start, size) : NULL;
    }
    if (alignment < HEAP_ALIGNMENT) alignment = HEAP_ALIGNMENT;
    size_t length = size + alignment + LONG_TAG;
    char *start = heap_resize(NULL, 0, length);
    if (!start) return NULL;
    uint64_t *ptr = (void *)align_up(start + LONG_TAG, alignment);
    ptr[-1] = seal_of(ptr);
    ptr[-2] = size;
    ptr[-3] = (uint64_t)((char *)ptr - start);
    ptr[-4] = length;
    tags_exist = true;
    return ptr;
}

void tags_release(void *ptr) {
    block_t block = block_of(ptr);
    if (block.has_long_tag) ((uint64_t *)ptr)[-1] = 0;
    heap_resize(block.start, block.length, 0);
}

/* A block that moves may need another padding, and then its bytes have to shift. */
void *tags_resize(void *ptr, size_t size) {
    block_t old = block_of(ptr);
    size_t kept = old.size < size ? old.size : size, padding = (size_t)((char *)ptr - old.start);
    if (is_too_large(size)) return NULL;
    if (old.start == ptr) return heap_resize(ptr, 0, size);
    if (old.has_long_tag) {
        void *moved = tags_allocate(HEAP_ALIGNMENT, size);
        if (!moved) return NULL;
        memcpy(moved, ptr, kept);
        tags_release(ptr);
        return moved;
    }
    char *start = heap_resize(old.start, old.length, size + HEAP_ALIGNMENT);
    if (!start) return NULL;
    char *moved = align_up(start + TAG, HEAP_ALIGNMENT);
    if (moved != start + padding) memmove(moved, start + padding, kept);
    return tagged(start, size);
}

size_t tags_size(void *ptr) {
    block_t block = block_of(ptr);
    return block.start == ptr ? heap_usable_size(ptr) : block.size;
}
