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
    if (format->is_older) fail(&text, "Block format, of the version that passed: ");
    if (format->is_guess) fail(&text, "Block format, as far as its first writes show: ");
    add_size(&text, format);
    add_flag(&text, format->used, "the block");
    if (!format->used.mask) message_add(&text, "; no bit was seen to tell used from free");
    if (violation_counts(format, RULE_PREVIOUS_USED))
        add_flag(&text, format->previous_used, "the previous block");
    if (format->is_guess)
        message_add(&text, "; footers in free blocks at least");
    else if (format->footer && violation_counts(format, RULE_FOOTER))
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

/* ---- Words ----------------------------------------------------------------------------------- */

static const char *state_by(flag_t flag, const format_t *format, uint64_t word) {
    unsigned char header[64] = {0};
    mem_write(header + format->size_at, word, format->width);
    return format_says_used(flag, (heap_t){header, sizeof header}, 0) ? "used" : "free";
}

static bool is_in_size_word(flag_t flag, const format_t *format) {
    return flag.mask && flag.at - format->size_at < format->width;
}

message_t format_text_tag(const format_t *format, uint64_t word, bool is_header) {
    message_t text;
    if (heap_is_dirt(word)) return (message_t){"unset"};
    if (format_size(format, word) > mem_get_limit()) {
        fail(&text, "0x%" PRIx64, word);
        return text;
    }
    fail(&text, "size %" PRIu64, format_size(format, word));
    if (is_in_size_word(format->used, format))
        message_add(&text, ", %s", state_by(format->used, format, word));
    else if (word & ~format->mask)
        message_add(&text, ", flags 0x%" PRIx64, word & ~format->mask);
    if (is_header && is_in_size_word(format->previous_used, format))
        message_add(&text, ", previous block %s", state_by(format->previous_used, format, word));
    return text;
}

const char *format_text_link(const format_t *format, size_t link) {
    if (format->link_count == 1 || format->next_link == link + 1) return "next link";
    if (format->next_link) return "prev link";
    return link ? "second link" : "first link";
}

message_t format_text_target(const format_t *format, heap_t heap, size_t start, size_t link) {
    size_t target = format_follow(&format->links[link], heap, start);
    uint64_t value = heap_word(heap, start + format->links[link].at, format->links[link].width);
    message_t text = {"is NULL"};
    if (target < heap.size)
        fail(&text, "leads to block %zu", target);
    else if (heap_is_dirt(value))
        fail(&text, "was never set");
    else if (target != NOWHERE)
        fail(&text, "holds 0x%" PRIx64 ", which leads out of the heap", value);
    return text;
}

message_t format_text_variable(const listing_t *listing, size_t offset) {
    enum { HEADS_MAX = 256 };
    message_t text = {""};
    size_t nearest = NOWHERE;
    for (const global_t *global = listing->globals; global && global->name; global++) {
        size_t within = offset - global->offset, item = global->item_size;
        if (within < global->size) {
            bool is_array = item && !global->is_pointer;
            fail(&text, is_array ? "%s[%zu]" : "%s", global->name, is_array ? within / item : 0);
            if (is_array) within %= item;
            if (within) message_add(&text, " (from its byte %zu)", within);
            return text;
        }
        if (!global->is_pointer || item < 4) continue;
        size_t base = (size_t)mem_read(global->bytes, sizeof(void *)) - (uintptr_t)mem_heap_lo();
        bool is_head = offset < listing->format->first_given;
        within = offset - base;
        if (!is_head || within >= size_min(nearest, HEADS_MAX * item) || within % item) continue;
        fail(&text, "%s[%zu]", global->name, within / item);
        nearest = within;
    }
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
        fprintf(out, ", %s ", format_text_link(format, i));
        if (target == NOWHERE)
            fputs("NULL", out);
        else if (target < format->first || -target <= format->header)
            fputs("the heap's start", out);
        else if (*format_text_variable(listing, target + format->links[0].at).text)
            fputs("a global", out);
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

static void print_row(const listing_t *listing, row_t row, size_t skipped, void *out) {
    const format_t *format = listing->format;
    if (skipped) fprintf(out, "%9s %9s  %zu more\n", "...", "", skipped);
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

/*
 * Calls a function for each row that the listing is about, with how many were left out before it.
 */
typedef void row_visitor_t(const listing_t *listing, row_t row, size_t skipped, void *data);

static bool visit_rows(const listing_t *listing, row_visitor_t *visit, void *data) {
    size_t first = listing->format->known ? listing->format->first : 0, low = 0, high = 0;
    for (row_t row = row_at(listing, first); row.size;
         row = row_at(listing, row.start + row.size)) {
        low += row.start + row.size <= listing->from;
        high += row.start + row.size <= listing->to;
    }
    size_t skipped = 0, index = 0;
    bool is_cut = false;
    for (row_t row = row_at(listing, first);;
         row = row_at(listing, row.start + row.size), index++) {
        size_t from_low = index > low ? index - low : low - index,
               from_high = index > high ? index - high : high - index;
        if (from_low <= listing->context || from_high <= listing->context || !row.size) {
            visit(listing, row, skipped, data);
            skipped = 0;
        } else {
            skipped++;
            is_cut = true;
        }
        if (!row.size) return is_cut;
    }
}

bool format_text_print_blocks(const listing_t *listing, FILE *out) {
    fprintf(out, "%9s %9s  %s\n", "offset", "size", listing->format->known ? "block" : "bytes");
    return visit_rows(listing, print_row, out);
}

/* A header's bit for the previous block is left out unless it is wrong. */
static bool has_wrong_bit(const listing_t *listing, size_t start) {
    const format_t *format = listing->format;
    walk_t walk = {format, listing->heap, format->first, 0};
    while (format->previous_used.mask && format_next_block(&walk))
        if (walk.start + walk.size == start)
            return format_says_used(format->used, walk.heap, walk.start) !=
                   format_says_used(format->previous_used, walk.heap, start);
    return false;
}

static void add_tags(char **text, const listing_t *listing, row_t row) {
    const format_t *format = listing->format;
    uint64_t header = format_header(format, listing->heap, row.start);
    bool is_used = format_says_used(format->used, listing->heap, row.start);
    bool has_bit = has_wrong_bit(listing, row.start);
    size_t footer = format_footer_at(format, row.start, row.size, is_used);
    if (!(header & format->mask) && is_used && !has_bit)
        text_add(text, "end mark");
    else
        text_add(text, "%s", format_text_tag(format, header, has_bit).text);
    if (footer != NOWHERE && !format_footer_agrees(format, listing->heap, row.start))
        text_add(
            text, "; footer %s",
            format_text_tag(format, heap_word(listing->heap, footer, FOOTER_WIDTH), false).text);
}

static void add_row(const listing_t *listing, row_t row, size_t skipped, void *texts) {
    const format_t *format = listing->format;
    bool is_end = !row.size && (!format->known || row.start >= format_end(format, listing->heap));
    if (skipped) list_take(texts, must_format("(%zu more)", skipped));
    if (is_end && skipped) return;
    if (!is_end || (format->known && format->has_end_mark && row.start < listing->heap.size)) {
        char *text = must_format("[%zu: ", row.start);
        if (format->known)
            add_tags(&text, listing, row);
        else
            text_add(&text, "%zu bytes%s", row.size, row.slot == BLOCKS_NONE ? ", no payload" : "");
        if (row.slot != BLOCKS_NONE)
            text_add(&text, ", id %" PRIu64, listing->trace->ids.keys[row.slot]);
        text_add(&text, "]");
        list_take(texts, text);
    }
    bool is_at_issue = size_max(listing->from + 1, listing->to + 1) > row.start;
    if (!row.size && (is_at_issue || !is_end || !format->has_end_mark || !listing->heap.size))
        list_take(texts, must_format("break at %zu", listing->heap.size));
}

list_t format_text_blocks(const listing_t *listing) {
    list_t texts = {0};
    visit_rows(listing, add_row, &texts);
    return texts;
}
