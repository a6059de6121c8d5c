/*
 * An allocator that fails in its first calls leaves too few heaps to learn from. If it follows the
 * book, its first writes still show the format: a free block's size at both ends, and then its
 * links.
 */
#include "driver/heap/heap.h"

#include "memlib.h"

enum { FLAG_BITS = 7, TAIL_MOST = 16 };

/* The first write to a word from some write on, or NULL. */
static const word_write_t *write_to(const word_write_t *from, const word_write_t *end,
                                    size_t offset) {
    for (; from < end; from++)
        if (from->offset == offset) return from;
    return NULL;
}

/* Whether a write is the header of a block with the same value in a footer. */
static bool has_twin(const word_write_t *header, const word_write_t *writes, size_t count) {
    size_t size = (size_t)(header->value & ~(uint64_t)FLAG_BITS);
    for (size_t i = 0; size >= 2 * header->width && i < count; i++)
        if (writes[i].offset == header->offset + size - header->width &&
            writes[i].value == header->value && writes[i].width == header->width)
            return true;
    return false;
}

/* The links are pointers after the header. They lead where the word that heads the list does. */
static void add_written_links(format_t *format, const word_write_t *header,
                              const word_write_t *end) {
    uintptr_t block = (uintptr_t)mem_heap_lo() + format->first;
    const word_write_t *head = header;
    while (head < end && head->value != block && head->value != block + format->header)
        head++;
    for (size_t at = format->header; head < end && format->link_count < LINKS_MAX;
         at += sizeof(void *)) {
        const word_write_t *link = write_to(header, end, format->first + at);
        if (!link || link->width != sizeof(void *) || (link->value && link->value != head->value))
            break;
        format->links[format->link_count++] =
            (link_t){at, sizeof(void *), 1, format->first - head->value, .may_leave = false};
    }
    /* Two links may as well be those of a tree, so it is not checked that they lead back. */
    format->links_lead_back = format->link_count == 2;
    format->routine = 1U << RULE_LINK_BACK;
}

bool learn_from_writes(const word_write_t *writes, size_t count, format_t *format) {
    for (const word_write_t *header = writes; header < writes + count; header++) {
        size_t width = header->width, size = (size_t)(header->value & ~(uint64_t)FLAG_BITS),
               tail = header->heap_size - header->offset - size;
        if (width < 4 || header->value & 1 || size > header->heap_size || tail > TAIL_MOST ||
            !has_twin(header, writes, count))
            continue;
        const word_write_t *end_mark = write_to(header, writes + count, header->offset + size);
        if (!end_mark || (end_mark->value & ~(uint64_t)(FLAG_BITS - 1)) != 1) continue;
        *format = (format_t){.header = width,
                             .width = width,
                             .mask = UINT64_MAX >> (64 - 8 * width) & ~(uint64_t)FLAG_BITS,
                             .rounding = 1,
                             .first = header->offset,
                             .first_given = header->offset,
                             .tail = tail,
                             .used = {.mask = 1},
                             .footer = width,
                             .known = true,
                             .is_guess = true,
                             .has_end_mark = true};
        for (const word_write_t *used = end_mark; used < writes + count; used++)
            format->used_have_footers |=
                used->value & 1 && used->offset >= format->first && has_twin(used, writes, count);
        add_written_links(format, header, writes + count);
        return true;
    }
    return false;
}
