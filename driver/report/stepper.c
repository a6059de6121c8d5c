/*
 * The page gets the words that the run starts with, and each change to them. It finds the blocks
 * and the lists in those words, by a format and heads that hold for the whole run.
 */
#include "driver/report/report.h"
#include "memlib.h"

static const char *const stepper_style[] = {
#include "steps.css.inc"
    NULL};

static const char *const stepper_markup[] = {
#include "steps.html.inc"
    NULL};

static const char *const stepper_script[] = {
#include "steps-memory.js.inc"

#include "steps-run.js.inc"

#include "steps-blocks.js.inc"

#include "steps-words.js.inc"

#include "steps-lists.js.inc"

#include "steps-remarks.js.inc"

#include "steps-pieces.js.inc"

#include "steps-choice.js.inc"

#include "steps-strip.js.inc"

#include "steps-arrows.js.inc"

#include "steps-text.js.inc"

#include "steps-panels.js.inc"

#include "steps-controls.js.inc"
    NULL};

/* ---- The block format ------------------------------------------------------------------------ */

static void print_size(const char *key, size_t size, FILE *out) {
    fprintf(out, ", \"%s\": %zu", key, size);
}

static void print_flag(const char *key, flag_t flag, FILE *out) {
    fprintf(out, ", \"%s\": {\"at\": %zu, \"mask\": %d", key, flag.at, flag.mask);
    json_write_flag("means_free", flag.means_free, out);
    fputc('}', out);
}

static void print_links(const format_t *format, FILE *out) {
    fputs(", \"links\": [", out);
    for (size_t i = 0; i < format->link_count; i++) {
        const link_t *link = &format->links[i];
        fprintf(out, "%s{\"scale\": \"%" PRIu64 "\", \"bias\": \"%" PRIu64 "\"", i ? ", " : "",
                link->scale, link->bias);
        print_size("at", link->at, out);
        print_size("width", link->width, out);
        json_write_flag("is_relative", link->is_relative, out);
        json_write_flag("may_leave", link->may_leave, out);
        json_write_text("name", format_text_link(format, i), out);
        fputc('}', out);
    }
    fputc(']', out);
}

/* Whether the page may remark on a word that breaks each rule. */
static void print_rules(const format_t *format, FILE *out) {
    json_write_flag("checks_footers", violation_counts(format, RULE_FOOTER), out);
    json_write_flag("checks_end_mark", violation_counts(format, RULE_END_MARK), out);
    json_write_flag("checks_previous", violation_counts(format, RULE_PREVIOUS_USED), out);
    json_write_flag("checks_back_links",
                    format->links_lead_back &&
                        (format->is_guess || violation_counts(format, RULE_LINK_BACK)),
                    out);
    json_write_flag("is_guess", format->is_guess, out);
}

static void print_format(const listing_t *listing, FILE *out) {
    const format_t *format = listing->format;
    fprintf(out, ",\n\"format\": {\"mask\": \"%" PRIu64 "\", \"shift\": %d", format->mask,
            format->shift);
    json_write_flag("known", format->known, out);
    json_write_text("text", format_text_describe(format).text, out);
    json_write_text("why_not", format->why_not.text, out);
    print_size("header", format->header, out);
    print_size("size_at", format->size_at, out);
    print_size("width", format->width, out);
    print_size("extra", format->extra, out);
    print_size("rounding", format->rounding, out);
    print_size("first", format->first, out);
    print_size("first_given", format->first_given, out);
    print_size("tail", format->tail, out);
    print_size("footer", format->footer, out);
    print_size("footer_width", FOOTER_WIDTH, out);
    print_size("bare_size", format->bare_size, out);
    print_flag("used", format->used, out);
    print_flag("previous_used", format->previous_used, out);
    json_write_flag("has_end_mark", format->has_end_mark, out);
    json_write_flag("used_have_footers", format->used_have_footers, out);
    print_links(format, out);
    json_write_flag("has_lists", free_lists_are_known(listing), out);
    print_size("next_link", format->next_link == 2, out);
    print_rules(format, out);
    fputc('}', out);
}

static void print_heads(const explanation_t *explanation, FILE *out) {
    list_heads_t heads =
        heads_find(explanation->state, explanation->has_report ? explanation->fault.event
                                                               : explanation->journal->count);
    fputs(",\n\"heads\": [", out);
    for (size_t i = 0; i < heads.count; i++) {
        fprintf(out, "%s{\"at\": %td", i ? ", " : "", (ptrdiff_t)heads.items[i].offset);
        print_size("size", heads.items[i].size, out);
        json_write_text("name", heads.items[i].name.text, out);
        fputc('}', out);
    }
    fputc(']', out);
    free(heads.items);
}

/* ---- The state before the first event -------------------------------------------------------- */

static void print_globals(const listing_t *listing, FILE *out) {
    fputs(",\n\"globals\": [", out);
    for (const global_t *global = listing->globals; global->name; global++) {
        size_t length = global->size;
        while (length && !global->bytes[length - 1])
            length--;
        fprintf(out, "%s{\"at\": %td", global > listing->globals ? ",\n" : "",
                (ptrdiff_t)global->offset);
        print_size("size", global->size, out);
        print_size("item_size", global->is_pointer ? 0 : global->item_size, out);
        json_write_text("name", global->name, out);
        fputs(", \"bytes\": [", out); /* the rest are 0 */
        for (size_t i = 0; i < length; i++)
            fprintf(out, "%s%d", i ? "," : "", global->bytes[i]);
        fputs("]}", out);
    }
    fputc(']', out);
}

typedef struct {
    heap_t heap;
    idmap_t printed;
    FILE *out;
} start_words_t;

/* A word that was never written has no value. */
static void print_start_word(start_words_t *words, size_t offset, size_t size) {
    size_t known = words->printed.count;
    if (offset >= words->heap.size ||
        idmap_number(&words->printed, (uint64_t)offset << 4 | size) < known)
        return;
    uint64_t value = heap_word(words->heap, offset, size);
    fprintf(words->out, "%s[%zu,%zu", known ? "," : "", offset, size);
    if (size < 4 || !heap_is_dirt(value)) fprintf(words->out, ",\"%" PRIu64 "\"", value);
    fputc(']', words->out);
}

static void print_block_words(start_words_t *words, const walk_t *walk) {
    const format_t *format = walk->format;
    bool is_used = format_says_used(format->used, walk->heap, walk->start);
    size_t footer = format_footer_at(format, walk->start, walk->size, is_used);
    print_start_word(words, walk->start + format->size_at, format->width);
    if (format->used.at - format->size_at >= format->width)
        print_start_word(words, walk->start + format->used.at, 1);
    if (footer != NOWHERE) print_start_word(words, footer, FOOTER_WIDTH);
    for (size_t i = 0; i < format->link_count && !is_used; i++)
        print_start_word(words, walk->start + format->links[i].at, format->links[i].width);
}

/* A journal may begin in the middle of a trace. The page then gets the words that it can show. */
static void print_start_words(const journal_t *journal, const listing_t *listing, FILE *out) {
    enum { OWN_BYTES_MAX = 4096 };
    const format_t *format = listing->format;
    start_words_t words = {listing->heap, .out = out};
    fputs(",\n\"words\": [", out);
    if (format->known) {
        walk_t walk = {format, listing->heap, format->first, 0};
        for (size_t at = 0; at < size_min(format->first_given, OWN_BYTES_MAX); at += 4)
            print_start_word(&words, at, 4);
        while (format_next_block(&walk))
            print_block_words(&words, &walk);
        print_block_words(&words, &walk); /* the end mark */
    }
    for (const event_t *event = journal->events; event < journal->events + journal->count; event++)
        if (event->kind == EVENT_READ || event->kind == EVENT_WRITE)
            print_start_word(&words, state_offset(event->address), event->size);
    fputc(']', out);
    idmap_free(&words.printed);
}

static void print_start(const journal_t *journal, const listing_t *listing, FILE *out) {
    const char *comma = "";
    print_size("heap_size", listing->heap.size, out);
    print_globals(listing, out);
    print_start_words(journal, listing, out);
    fputs(",\n\"payloads\": [", out);
    for (uint32_t slot = 0; slot < journal->trace->ids.count; slot++) {
        block_t block = journal->blocks[slot];
        if (!block.size) continue;
        fprintf(out, "%s[%zu,%zu,\"%" PRIu64 "\"]", comma, replay_offset(block.ptr), block.size,
                journal->trace->ids.keys[slot]);
        comma = ",";
    }
    fputc(']', out);
}

/* ---- What the run is ------------------------------------------------------------------------- */

static message_t origin_text(const analysis_t *analysis) {
    const explanation_t *explanation = analysis->explanation;
    const char *path = analysis->fault.path;
    const char *name = path && *path ? path_file_name(path) : "a random trace";
    size_t count = explanation->small.op_count, first = explanation->journal->how.first_op;
    message_t text;
    if (explanation->is_shortened)
        fail(&text, "This is a shortened trace of %zu op%s, made from the %zu ops of %s.", count,
             text_plural(count), explanation->op_count, name);
    else if (count < explanation->op_count)
        fail(&text, "These are the first %zu of the %zu ops of %s.", count, explanation->op_count,
             name);
    else
        fail(&text, "The trace is %s.", name);
    if (first) message_add(&text, " The page starts at op %zu.", first);
    if (explanation->journal->count == EVENTS_MAX)
        message_add(&text, " The run takes too many steps, so the page ends early.");
    return text;
}

static void print_offsets(const char *key, const size_t *offsets, FILE *out) {
    fprintf(out, ", \"%s\": [%td, %td]", key, (ptrdiff_t)offsets[0], (ptrdiff_t)offsets[1]);
}

static void print_finding(const analysis_t *analysis, size_t opening, FILE *out) {
    const explanation_t *explanation = analysis->explanation;
    if (!explanation->has_report) return;
    size_t named = explanation->fault.named;
    statement_t lines = source_statement(
        named == NOWHERE ? explanation->line.number : calls_row(&explanation->calls, named)->line);
    fprintf(out, ",\n\"fault\": {\"event\": %zu, \"lines\": [%zu, %zu]", opening, lines.first,
            lines.last);
    print_offsets("words", explanation->fault.words, out);
    print_offsets("blocks", explanation->fault.blocks, out);
    json_write_text("summary", explanation->fault.text.text, out);
    json_write_text("ending", explanation->ending.text.text, out);
    json_write_list("hints", &analysis->hints, out);
    json_write_text("cause", analysis->fault.cause.text, out); /* which may end with a hint */
    fputc('}', out);
}

static void print_stepper(const void *data, FILE *out) {
    const explanation_t *explanation = ((const analysis_t *)data)->explanation;
    const listing_t *listing = &explanation->state->now.listing;
    size_t opening = 0;
    planned_t *plan = stepper_plan(explanation, &opening);
    fprintf(out, "{\"base\": \"%" PRIuPTR "\"", (uintptr_t)mem_heap_lo());
    print_size("pointer_size", sizeof(void *), out);
    print_size("heap_limit", mem_get_limit(), out);
    json_write_flag("keeps_old_bytes", explanation->journal->level != LEVEL_STRICT, out);
    json_write_text("file", source_path(), out);
    json_write_text("origin", origin_text(data).text, out);
    print_finding(data, opening, out);
    print_format(listing, out);
    print_heads(explanation, out);
    state_seek(explanation->state, 0);
    print_start(explanation->journal, listing, out);
    fputs(",\n\"source\": [", out);
    for (size_t number = 1; source_line(number).number; number++) {
        fputs(number > 1 ? ",\n" : "", out);
        json_write_string(source_line(number).text, 0, out);
    }
    fputs("],\n\"records\": [", out);
    stepper_events_print(explanation, plan, out);
    fputs("]}\n", out);
    free(plan);
}

bool stepper_write(const outfile_t *output, const analysis_t *analysis) {
    static const page_t page = {stepper_style, stepper_markup, stepper_script, print_stepper};
    const explanation_t *explanation = analysis ? analysis->explanation : NULL;
    if (explanation && explanation->state) return page_write(output, &page, analysis);
    note("%s was not written: %s", output->path,
         explanation ? explanation->why_not.text : "no trace ran on mm.c");
    return false;
}
