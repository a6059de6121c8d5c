/*
 * The data for steps.html. Each step that changes the heap has a list of pieces: the blocks, the
 * globals and the free lists as they are after it. A piece is written out the first time, and is a
 * number from then on.
 */
#include "driver/report/report.h"
#include "memlib.h"

static const char *const stepper_lines[] = {
#include "steps.html.inc"
    NULL};

enum { STEPS_SHOWN = 20000, BLOCKS_SHOWN = 60, GLOBAL_WORDS = 32 };

typedef struct {
    state_t *state;
    idmap_t pieces; /* by their checksums */
    char *piece;
    size_t size, count; /* the latter of the pieces in this step */
    FILE *out;
} stepper_t;

static FILE *begin_piece(stepper_t *stepper, const char *kind, const char *title) {
    FILE *piece = text_stream(&stepper->piece, &stepper->size);
    fprintf(piece, "{\"kind\": \"%s\"", kind);
    json_write_text("title", title, piece);
    fputs(", \"words\": [", piece);
    return piece;
}

static void end_piece(stepper_t *stepper, FILE *piece) {
    fputs("]}", piece);
    fclose(piece);
    size_t known = stepper->pieces.count,
           number = idmap_number(&stepper->pieces, text_digest(0, stepper->piece));
    fputs(stepper->count++ ? "," : "", stepper->out);
    if (number < known)
        fprintf(stepper->out, "%zu", number);
    else
        fputs(stepper->piece, stepper->out);
    free(stepper->piece);
}

/* Addresses are given as distances from the heap's start, which fit a number in JavaScript. */
static void print_word(const stepper_t *stepper, const char *name, uintptr_t address, size_t size,
                       uint64_t value, bool is_first, FILE *piece) {
    fprintf(piece, "%s{\"at\": %td", is_first ? "" : ",",
            (ptrdiff_t)replay_offset((const void *)address));
    json_write_text("name", name, piece);
    json_write_text("text", state_word(stepper->state, address, size, value).text, piece);
    fputc('}', piece);
}

static void print_heap_word(const stepper_t *stepper, const char *name, size_t offset, size_t size,
                            FILE *piece) {
    print_word(stepper, name, (uintptr_t)mem_heap_lo() + offset, size,
               heap_word(stepper->state->now.listing.heap, offset, size), text_is(name, "header"),
               piece);
}

static void print_block(stepper_t *stepper, const walk_t *walk) {
    const format_t *format = walk->format;
    const listing_t *listing = &stepper->state->now.listing;
    bool is_used = format_says_used(format->used, walk->heap, walk->start);
    size_t footer = format_footer_at(format, walk->start, walk->size, is_used);
    uint32_t below = 0, above = 0;
    blocks_around(listing->payloads, (char *)mem_heap_lo() + walk->start + format->header, &below,
                  &above);
    block_t payload = blocks_get(listing->payloads, below);
    message_t title;
    fail(&title,
         !walk->size ? "%zu: the end, or no block"
         : is_used   ? "%zu: used"
                     : "%zu: free",
         walk->start);
    if (payload.size && replay_offset(payload.ptr) > walk->start)
        message_add(&title, ", id %" PRIu64, listing->trace->ids.keys[below]);
    FILE *piece = begin_piece(stepper, !walk->size ? "end" : is_used ? "used" : "free", title.text);
    print_heap_word(stepper, "header", walk->start + format->size_at, format->width, piece);
    for (size_t i = 0; i < format->link_count && !is_used && walk->size > format->bare_size; i++)
        print_heap_word(stepper, format_text_link(format, i), walk->start + format->links[i].at,
                        format->links[i].width, piece);
    if (footer != NOWHERE) print_heap_word(stepper, "footer", footer, FOOTER_WIDTH, piece);
    end_piece(stepper, piece);
}

/* With no block format, the payloads are all that is known. */
static void print_blocks(stepper_t *stepper, size_t near) {
    const listing_t *listing = &stepper->state->now.listing;
    walk_t walk = {listing->format, listing->heap, listing->format->first, 0};
    size_t before = 0, shown = 0;
    for (block_t block = {0}; !walk.format->known && shown++ < BLOCKS_SHOWN &&
                              (block = blocks_after(listing->payloads, block.ptr)).size;) {
        message_t title;
        fail(&title, "%zu: a payload of %zu bytes", replay_offset(block.ptr), block.size);
        end_piece(stepper, begin_piece(stepper, "used", title.text));
    }
    if (!walk.format->known) return;
    for (walk_t ahead = walk; format_next_block(&ahead) && ahead.start < near;)
        if (++before > BLOCKS_SHOWN / 2) format_next_block(&walk);
    while (format_next_block(&walk) && shown++ < BLOCKS_SHOWN)
        print_block(stepper, &walk);
    if (!walk.size && walk.start < walk.heap.size) print_block(stepper, &walk);
}

static void print_state(stepper_t *stepper, size_t near) {
    const listing_t *listing = &stepper->state->now.listing;
    stepper->count = 0;
    fputs(", \"state\": [", stepper->out);
    print_blocks(stepper, near < listing->heap.size ? near : 0);
    for (size_t i = 0; listing->globals[i].name; i++) {
        const global_t *global = &listing->globals[i];
        size_t width = size_min(global->size, sizeof(void *));
        FILE *piece = begin_piece(stepper, "global", global->name);
        for (size_t at = 0; width && at + width <= size_min(global->size, GLOBAL_WORDS * width);
             at += width)
            print_word(stepper, "", (uintptr_t)source_globals()[i].bytes + at, width,
                       mem_read(global->bytes + at, width), !at, piece);
        end_piece(stepper, piece);
    }
    list_t lists = free_lists_describe(listing, BLOCKS_SHOWN);
    for (size_t i = 0; i < lists.count; i++)
        end_piece(stepper, begin_piece(stepper, "list", lists.items[i]));
    list_free(&lists);
    fputc(']', stepper->out);
}

static void print_step(stepper_t *stepper, size_t index) {
    static const char *const kinds[EVENT_LIBC + 1] = {
        [EVENT_OP] = "op",       [EVENT_END] = "end",     [EVENT_ENTER] = "call",
        [EVENT_LEAVE] = "leave", [EVENT_WRITE] = "write", [EVENT_COPY] = "write",
        [EVENT_SBRK] = "sbrk"};
    const journal_t *journal = stepper->state->journal;
    const event_t *event = &journal->events[index];
    message_t text = state_event(stepper->state, index, true);
    if (event->kind == EVENT_READ)
        fail(&text, "reads %s", state_place(stepper->state, event->address).text);
    if (event->kind == EVENT_OP && !event->size) fail(&text, "mm_init");
    if (event->kind == EVENT_OP && event->size)
        fail(&text, "op %zu: %s", event->size,
             trace_op_text(journal->trace, journal->trace->ops[event->size - 1]).text);
    fprintf(stepper->out, "{\"event\": %zu, \"line\": %" PRIu64, index,
            event->kind == EVENT_ENTER ? event->value : event->line);
    json_write_text("kind", kinds[event->kind], stepper->out);
    json_write_text("text", text.text, stepper->out);
    if (event->kind == EVENT_WRITE || event->kind == EVENT_COPY)
        fprintf(stepper->out, ", \"at\": %td, \"size\": %zu",
                (ptrdiff_t)replay_offset((const void *)event->address), event->size);
    if (event->kind <= EVENT_END || event->kind >= EVENT_WRITE) {
        state_seek(stepper->state, index + 1);
        if (event->kind != EVENT_OP || !index || !event->size)
            print_state(stepper, replay_offset((const void *)event->address));
    }
    fputc('}', stepper->out);
}

static void print_steps(const void *data, FILE *out) {
    const explanation_t *explanation = data;
    const journal_t *journal = explanation->journal;
    stepper_t stepper = {explanation->state, .out = out};
    fprintf(out, "{\"opens_at\": %zu", explanation->fault.event);
    json_write_text("file", source_path(), out);
    json_write_text("summary", explanation->fault.text.text, out);
    json_write_text("format", format_text_describe(journal->how.format).text, out);
    fputs(", \"source\": [", out);
    for (size_t number = 1; source_line(number).number; number++) {
        fputs(number > 1 ? ",\n" : "", out);
        json_write_string(source_line(number).text, 0, out);
    }
    fputs("], \"steps\": [", out);
    /* A long journal is shown from the start of an op not long before the fault. */
    size_t first = explanation->fault.event > 2 * STEPS_SHOWN
                       ? explanation->fault.event - STEPS_SHOWN
                       : 0,
           count = 0, i = 0;
    while (first && journal->events[first].kind != EVENT_OP)
        first--;
    for (i = first; i < journal->count && count < STEPS_SHOWN; i++) {
        event_kind_t kind = journal->events[i].kind;
        if (kind == EVENT_ARGUMENT || (kind == EVENT_READ && i + 1 < journal->count)) continue;
        fputs(count++ ? ",\n" : "\n", out);
        print_step(&stepper, i);
    }
    fprintf(out, "], \"is_cut\": %s}\n",
            first || i < journal->count || explanation->is_cut ? "true" : "false");
    idmap_free(&stepper.pieces);
}

bool stepper_write(const outfile_t *output, const explanation_t *explanation) {
    if (explanation && explanation->state)
        return page_write(output, stepper_lines, print_steps, explanation);
    note("%s was not written: %s", output->path,
         explanation ? explanation->why_not.text : "no trace ran on mm.c");
    return false;
}
