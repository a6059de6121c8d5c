#include "driver/heap/census.h"

#include "driver/run/course.h"
#include "driver/run/replay.h"

static size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

static size_t larger(size_t a, size_t b) { return a > b ? a : b; }

size_t census_block_for(const format_t *format, size_t request) {
    return larger(course_align(request + format_tag_bytes(format)), format->least_size);
}

/* Counts some of the bytes that are `*left`, and takes them from those. */
static void count(census_t *census, bytes_kind_t kind, size_t bytes, size_t *left) {
    census->bytes[kind] += smaller(bytes, *left);
    *left -= smaller(bytes, *left);
}

static void count_used(census_t *census, const format_t *format, size_t size, size_t request,
                       size_t left) {
    size_t with_tags = smaller(course_align(request + format_tag_bytes(format)), size),
           least = smaller(census_block_for(format, request), size);
    census->used_count++;
    left -= smaller(request, left);
    count(census, BYTES_ALIGNMENT, course_align(request) - request, &left);
    count(census, BYTES_PADDING, least - with_tags, &left);
    count(census, BYTES_UNSPLIT, size - least, &left);
    count(census, BYTES_TAGS, left, &left);
}

/* A block is counted from its payload up to the next one, so `end` may be a payload's end. */
census_t census_take(const format_t *format, const blocks_t *payloads, size_t end) {
    heap_t heap = heap_now();
    census_t census = {.bytes[BYTES_OWN] = smaller(format->first + format->header, end)};
    block_t next = blocks_after(payloads, NULL);
    size_t start = format->first, stretch = 0;
    for (size_t size = 0; (size = format_block_size(format, heap, start)); start += size) {
        size_t at = start + format->header, left = at < end ? smaller(size, end - at) : 0;
        bool is_live = next.size && replay_offset(next.ptr) == at;
        bool is_free =
            !is_live && !(format->used.mask && format_says_used(format->used, heap, start));
        if (is_live && next.size > size) return (census_t){0};
        if (is_live) {
            count_used(&census, format, size, next.size, left);
            next = blocks_after(payloads, next.ptr);
        } else {
            count(&census, is_free ? BYTES_FREE : BYTES_OWN, size, &left);
        }
        census.free_count += is_free;
        census.unmerged += is_free && stretch;
        stretch = is_free ? stretch + size : 0;
        census.largest_free = larger(census.largest_free, is_free ? size : 0);
        census.largest_stretch = larger(census.largest_stretch, stretch);
    }
    census.bytes[BYTES_OWN] += end - smaller(start + format->header, end);
    census.is_exact = start == format_end(format, heap) && !next.size;
    return census;
}
