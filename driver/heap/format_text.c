#include "driver/heap/heap.h"

#include "memlib.h"

/* ---- The format ------------------------------------------------------------------------------ */

static void add_size(message_t *text, const format_t *format) {
    uint64_t all = UINT64_MAX >> (64 - 8 * format->width);
    if (format->header == format->width)
        message_add(text, "a header of %zu bytes; size = header", format->header);
    else
        message_add(text, "a header of %zu bytes, with a word of %zu at its byte %zu; size = word",
                    format->header, format->width, format->size_at);
    if (format->mask != all) message_add(text, " & ~0x%" PRIx64, all & ~format->mask);
    if (format->shift)
        message_add(text, ", %s %d", format->shift < 0 ? "divided by" : "times",
                    1 << abs(format->shift));
    if (format->extra) message_add(text, ", plus %zu", format->extra);
    if (format->rounding > 1)
        message_add(text, ", rounded up to a multiple of %zu", format->rounding);
}

static void add_flag(message_t *text, flag_t flag, const char *subject) {
    if (flag.mask)
        message_add(text, "; bit %zu is set if %s is %s",
                    8 * flag.at + (size_t)__builtin_ctz(flag.mask), subject,
                    flag.means_free ? "free" : "used");
}

static void add_links(message_t *text, const format_t *format) {
    const link_t *link = format->links;
    enum { INSIDE = 64 }; /* a pointer may lead to a place so far into a block */
    size_t from_heap = format_link_target(link, (uintptr_t)mem_heap_lo(), 0) + INSIDE;
    bool is_pointer = link->width == sizeof(void *) && link->scale == 1 && !link->is_relative &&
                      from_heap <= INSIDE;
    if (!format->link_count || !violation_counts(format, RULE_LINK_TARGET)) {
        message_add(text, "; no %slinks were found", format->link_count ? "dependable " : "");
        return;
    }
    message_add(text, "; a free block has %s of %zu bytes (%s%s)",
                format->link_count == 1 ? "a link" : "two links", link->width,
                is_pointer ? "pointer" : "offset", format->link_count == 1 ? "" : "s");
    if (format->links_lead_back && violation_counts(format, RULE_LINK_BACK))
        message_add(text, " in a doubly linked list");
}

message_t format_text_describe(const format_t *format) {
    message_t text = {"Block format: "};
    if (!format->known) {
        message_add(&text, "none fits this allocator, so only its payloads are seen: %s.",
                    format->why_not.text);
        return text;
    }
    add_size(&text, format);
    add_flag(&text, format->used, "the block");
    if (!format->used.mask) message_add(&text, "; no bit was seen to tell used from free");
    if (violation_counts(format, RULE_PREVIOUS_USED))
        add_flag(&text, format->previous_used, "the previous block");
    if (format->footer && violation_counts(format, RULE_FOOTER))
        message_add(&text, "; footers in %s blocks", format->used_have_footers ? "all" : "free");
    else
        message_add(&text, "; no %sfooters were found", format->footer ? "dependable " : "");
    add_links(&text, format);
    if (format->bare_size)
        message_add(&text, "; a free block of %zu bytes may lack those", format->bare_size);
    message_add(&text, "; the first block is at offset %zu%s.", format->first,
                format->has_end_mark && violation_counts(format, RULE_END_MARK)
                    ? ", and a header of size 0 follows the last"
                    : "");
    return text;
}

/* ---- The blocks ------------------------------------------------------------------------------ */

/* A line of the listing. With no format, it is a payload or the space between two. */
typedef struct {
    size_t start, size; /* the size is 0 for the end, and for a header that makes no sense */
    uint32_t slot;      /* of its payload, or BLOCKS_NONE */
} row_t;

static row_t row_at(const listing_t *listing, size_t start) {
    const format_t *format = listing->format;
    const unsigned char *payload =
        (unsigned char *)mem_heap_lo() + start + (format->known ? format->header : 0);
    uint32_t below = 0, above = 0;
    blocks_around(listing->payloads, payload, &below, &above);
    block_t own = blocks_get(listing->payloads, below), next = blocks_get(listing->payloads, above);
    row_t row = {start, 0, own.ptr == payload ? below : BLOCKS_NONE};
    if (format->known)
        row.size = format_block_size(format, listing->heap, start);
    else if (row.slot != BLOCKS_NONE)
        row.size = own.size;
    else if (start < listing->heap.size)
        row.size = (next.size ? replay_offset(next.ptr) : listing->heap.size) - start;
    return row;
}

static void print_links(const listing_t *listing, row_t row, FILE *out) {
    const format_t *format = listing->format;
    heap_t heap = listing->heap;
    for (size_t i = 0; i < format->link_count && row.size > format->bare_size; i++) {
        const link_t *link = &format->links[i];
        size_t target = format_follow(link, heap, row.start);
        fputs(i ? " and " : ", links to ", out);
        if (target == NOWHERE)
            fputs("none", out);
        else if (target < format->first || -target <= format->header)
            fputs("the heap's start", out);
        else if (target <= heap.size)
            fprintf(out, "%zu", target);
        else
            fprintf(out, "outside the heap (0x%" PRIx64 ")",
                    heap_word(heap, row.start + link->at, link->width));
    }
}

static void print_tags(const listing_t *listing, row_t row, FILE *out) {
    const format_t *format = listing->format;
    heap_t heap = listing->heap;
    bool is_used = format_says_used(format->used, heap, row.start);
    size_t footer = format_footer_at(format, row.start, row.size, is_used);
    if (row.slot == BLOCKS_NONE && row.size)
        fputs(!format->used.mask ? "no payload"
              : is_used          ? "marked used, with no payload"
                                 : "free",
              out);
    if (row.slot != BLOCKS_NONE && !is_used && row.size) fputs(", but marked free", out);
    if (row.slot == BLOCKS_NONE && !is_used) print_links(listing, row, out);
    fprintf(out, " (header 0x%" PRIx64, format_header(format, heap, row.start));
    if (footer != NOWHERE)
        fprintf(out, ", footer 0x%" PRIx64, heap_word(heap, footer, FOOTER_WIDTH));
    fputc(')', out);
}

static void print_row(const listing_t *listing, row_t row, FILE *out) {
    const format_t *format = listing->format;
    bool is_end = !format->known || row.start == format_end(format, listing->heap);
    if (!row.size && is_end && !(format->known && format->has_end_mark)) return;
    fprintf(out, "%9zu ", row.start);
    fprintf(out, row.size ? "%9zu  " : "        -  ", row.size);
    if (row.slot != BLOCKS_NONE)
        fprintf(out, "id %" PRIu64 ", %zu bytes requested%s", listing->trace->ids.keys[row.slot],
                blocks_get(listing->payloads, row.slot).size, row.size ? "" : ": ");
    if (!row.size) fputs(is_end ? "the end mark" : "no block here can have this header", out);
    if (format->known)
        print_tags(listing, row, out);
    else if (row.slot == BLOCKS_NONE)
        fputs("no payload", out);
    fputc('\n', out);
}

static void print_gap(size_t count, FILE *out) {
    if (count) fprintf(out, "%9s %9s  %zu more\n", "...", "", count);
}

bool format_text_print_blocks(const listing_t *listing, FILE *out) {
    size_t first = listing->format->known ? listing->format->first : 0, low = 0, high = 0;
    for (row_t row = row_at(listing, first); row.size;
         row = row_at(listing, row.start + row.size)) {
        low += row.start + row.size <= listing->from;
        high += row.start + row.size <= listing->to;
    }
    fprintf(out, "%9s %9s  %s\n", "offset", "size", listing->format->known ? "block" : "bytes");
    size_t skipped = 0, index = 0;
    bool is_cut = false;
    for (row_t row = row_at(listing, first);;
         row = row_at(listing, row.start + row.size), index++) {
        size_t from_low = index > low ? index - low : low - index,
               from_high = index > high ? index - high : high - index;
        if (from_low <= listing->context || from_high <= listing->context) {
            print_gap(skipped, out);
            print_row(listing, row, out);
            skipped = 0;
        } else {
            skipped += row.size != 0;
            is_cut = is_cut || row.size;
        }
        if (!row.size) break;
    }
    print_gap(skipped, out);
    return is_cut;
}
