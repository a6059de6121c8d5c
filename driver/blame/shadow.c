#include "driver/blame/shadow.h"

#include <sys/mman.h>

#include "memlib.h"

enum { EDGE = 64 }; /* of a long copy, only so many bytes at each end get a writer */

static void *reserve(size_t bytes) {
    void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (memory == MAP_FAILED) fatal("out of memory");
    return memory;
}

void shadow_start(shadow_t *shadow) {
    if (shadow->span) {
        memset(shadow->contents, BYTE_FRESH, shadow->touched);
    } else {
        shadow->span = mem_get_limit() < MEM_THOROUGH_BYTES ? mem_get_limit() : MEM_THOROUGH_BYTES;
        shadow->contents = reserve(shadow->span);
        shadow->writers = reserve((shadow->span / SHADOW_WORD + 1) * sizeof(writer_t));
    }
    shadow->touched = 0;
}

/* How much of a range is watched. */
static size_t watched(const shadow_t *shadow, size_t offset, size_t size) {
    if (offset >= shadow->span) return 0;
    return size < shadow->span - offset ? size : shadow->span - offset;
}

void shadow_set(shadow_t *shadow, size_t offset, size_t size, content_t content) {
    size = watched(shadow, offset, size);
    if (!size) return;
    memset(shadow->contents + offset, (int)content, size);
    if (offset + size > shadow->touched) shadow->touched = offset + size;
}

size_t shadow_find(const shadow_t *shadow, size_t offset, size_t size, content_t content) {
    size_t length = watched(shadow, offset, size);
    const unsigned char *found =
        length ? memchr(shadow->contents + offset, (int)content, length) : NULL;
    return found ? (size_t)(found - shadow->contents) : offset + size;
}

/*
 * Few bytes of a moving payload are ever written, so this goes from one such stretch to the
 * next.
 */
void shadow_convert(shadow_t *shadow, size_t offset, size_t size, content_t from, content_t to) {
    size_t end = offset + watched(shadow, offset, size);
    while ((offset = shadow_find(shadow, offset, end - offset, from)) < end) {
        size_t stop = shadow_find(shadow, offset, end - offset, BYTE_WRITTEN);
        shadow_set(shadow, offset, stop - offset, to);
        offset = stop;
    }
}

content_t shadow_content(const shadow_t *shadow, size_t offset, size_t size) {
    if (watched(shadow, offset, size) < size) return BYTE_COPIED;
    for (size_t at = offset; at < offset + size; at++)
        if (shadow->contents[at] != BYTE_WRITTEN) return (content_t)shadow->contents[at];
    return BYTE_WRITTEN;
}

writer_t shadow_writer(const shadow_t *shadow, size_t offset) {
    bool known = offset < shadow->span && shadow->contents[offset] == BYTE_WRITTEN;
    return known ? shadow->writers[offset / SHADOW_WORD] : (writer_t){0};
}

void shadow_mark_wrong(shadow_t *shadow, size_t offset, rule_t rule) {
    if (offset >= shadow->span) return;
    shadow->writers[offset / SHADOW_WORD].breaks = (uint8_t)(rule + 1);
    shadow->has_marks = true;
}

void shadow_write(shadow_t *shadow, size_t offset, size_t size, writer_t writer) {
    if (size > EDGE + EDGE) {
        shadow_set(shadow, offset, size, BYTE_COPIED);
        shadow_write(shadow, offset, EDGE, writer);
        offset += size - EDGE;
        size = EDGE;
    }
    shadow_set(shadow, offset, size, BYTE_WRITTEN);
    for (size_t at = offset - offset % SHADOW_WORD; at < offset + watched(shadow, offset, size);
         at += SHADOW_WORD) {
        writer.half = size != 8 ? 0 : at <= offset ? 1 : 2;
        shadow->writers[at / SHADOW_WORD] = writer;
    }
}
