#include "driver/heap/heap.h"

#include "memlib.h"

heap_t heap_now(void) { return (heap_t){mem_heap_lo(), mem_heapsize()}; }

uint64_t heap_word(heap_t heap, size_t offset, size_t width) {
    if (offset > heap.size || width > heap.size - offset) return 0;
    return mem_read(heap.bytes + offset, width);
}

uint64_t format_header(const format_t *format, heap_t heap, size_t start) {
    return heap_word(heap, start + format->size_at, format->width);
}

uint64_t format_size(const format_t *format, uint64_t word) {
    uint64_t field = word & format->mask;
    uint64_t size = format->shift < 0 ? field >> -format->shift : field << format->shift;
    return (size + format->extra + format->rounding - 1) & -(uint64_t)format->rounding;
}

uint64_t format_claimed_size(const format_t *format, heap_t heap, size_t start) {
    return format_size(format, format_header(format, heap, start));
}

size_t format_end(const format_t *format, heap_t heap) {
    return heap.size > format->first + format->tail ? heap.size - format->tail : format->first;
}

size_t format_block_size(const format_t *format, heap_t heap, size_t start) {
    uint64_t size = format_claimed_size(format, heap, start);
    size_t end = format_end(format, heap);
    bool fits = start < end && size >= format->header && size <= end - start;
    return fits && size % 4 == 0 ? (size_t)size : 0;
}

bool format_next_block(walk_t *walk) {
    walk->start += walk->size;
    walk->size = format_block_size(walk->format, walk->heap, walk->start);
    return walk->size != 0;
}

walk_t format_block_around(const format_t *format, heap_t heap, size_t offset) {
    walk_t walk = {format, heap, format->first, 0};
    while (format_next_block(&walk) && offset - walk.start >= walk.size)
        continue;
    return walk;
}

size_t format_tag_bytes(const format_t *format) {
    return format->header + (format->used_have_footers ? format->footer : 0);
}

bool format_says_used(flag_t flag, heap_t heap, size_t start) {
    return !flag.mask ||
           ((heap_word(heap, start + flag.at, 1) & flag.mask) != 0) != flag.means_free;
}

size_t format_footer_at(const format_t *format, size_t start, size_t size, bool is_used) {
    bool has_one = is_used ? format->used_have_footers : size > format->bare_size;
    return format->footer && has_one && size > format->footer ? start + size - format->footer
                                                              : NOWHERE;
}

bool format_footer_agrees(const format_t *format, heap_t heap, size_t start) {
    bool is_used = format_says_used(format->used, heap, start);
    size_t at = format_footer_at(format, start, format_block_size(format, heap, start), is_used);
    if (at == NOWHERE || (!is_used && format_may_be_bare(format, at + format->footer - start)))
        return true;
    uint64_t differing = format_header(format, heap, start) ^ heap_word(heap, at, FOOTER_WIDTH);
    return !(uint32_t)(differing & format->mask) &&
           (!format->used_have_footers ||
            format_says_used(format->used, heap, at - format->size_at) == is_used);
}

/* A link of 4 bytes wraps around at 32 bits, which serves for negative distances too. */
size_t format_link_target(const link_t *link, uint64_t value, size_t start) {
    uint64_t target = value * link->scale + link->bias + (link->is_relative ? start : 0);
    return (size_t)(link->width < 8 ? (uint32_t)target : target);
}

bool format_leads_to(const format_t *format, uint64_t value, size_t start) {
    const link_t *link = &format->links[0];
    size_t pointer = (size_t)value - (uintptr_t)mem_heap_lo();
    return value && (pointer == start || pointer == start + format->header ||
                     (!link->is_relative && format_link_target(link, value, 0) == start));
}

size_t format_free_bytes(const format_t *format) {
    const link_t *last = &format->links[format->link_count > 1];
    return (format->link_count ? last->at + last->width : format->header) + format->footer;
}

bool format_may_be_bare(const format_t *format, size_t size) {
    return size <= format->bare_size || (!format->is_whole && size < format_free_bytes(format));
}

size_t format_follow(const link_t *link, heap_t heap, size_t start) {
    uint64_t value = heap_word(heap, start + link->at, link->width);
    bool is_null = value == 0 || value == UINT64_MAX >> (64 - 8 * link->width);
    return is_null ? NOWHERE : format_link_target(link, value, start);
}

bool heap_is_dirt(uint64_t word) { return (uint32_t)word == MEM_DIRT_BYTE * 0x01010101U; }
