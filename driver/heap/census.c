#include "driver/heap/heap.h"

size_t census_block_for(const format_t *format, size_t request) {
    return size_max(course_align(request + format_tag_bytes(format)), format->least_size);
}

/* Counts some of the bytes that are `*left`, and takes them from those. */
static void count(census_t *census, bytes_kind_t kind, size_t bytes, size_t *left) {
    census->bytes[kind] += size_min(bytes, *left);
    *left -= size_min(bytes, *left);
}

static void count_used(census_t *census, const format_t *format, size_t size, size_t request,
                       size_t left) {
    size_t with_tags = size_min(course_align(request + format_tag_bytes(format)), size),
           least = size_min(census_block_for(format, request), size);
    census->used_count++;
    left -= size_min(request, left);
    count(census, BYTES_ALIGNMENT, course_align(request) - request, &left);
    count(census, BYTES_PADDING, least - with_tags, &left);
    count(census, BYTES_UNSPLIT, size - least, &left);
    count(census, BYTES_TAGS, left, &left);
}

/* A block is counted from its payload up to the next one, so `end` may be a payload's end. */
census_t census_take(const format_t *format, const blocks_t *payloads, size_t end) {
    heap_t heap = heap_now();
    census_t census = {.bytes[BYTES_OWN] = size_min(format->first + format->header, end)};
    block_t next = blocks_after(payloads, NULL);
    walk_t walk = {format, heap, format->first, 0};
    for (size_t stretch = 0; format_next_block(&walk);) {
        size_t start = walk.start, size = walk.size;
        size_t at = start + format->header, left = at < end ? size_min(size, end - at) : 0;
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
        census.largest_free = size_max(census.largest_free, is_free ? size : 0);
        census.largest_stretch = size_max(census.largest_stretch, stretch);
    }
    census.bytes[BYTES_OWN] += end - size_min(walk.start + format->header, end);
    census.is_exact = walk.start == format_end(format, heap) && !next.size;
    return census;
}
