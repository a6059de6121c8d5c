#include "driver/report/report.h"

enum { OPS_LISTED = 14, LISTS_SHOWN = 3, LIST_BLOCKS = 3, LABEL_WIDTH = 15 };

static size_t count_lines(const char *text) {
    size_t count = 0;
    for (const char *at = text; (at = strchr(at, '\n')); at++)
        count++;
    return count;
}

static void print_ops(const explanation_t *explanation, FILE *out) {
    const trace_t *small = &explanation->small;
    const journal_t *journal = explanation->journal;
    if (small->op_count > OPS_LISTED && small->op_count < explanation->op_count)
        fprintf(out, "This is about a shorter trace of %zu ops%s.\n", small->op_count,
                explanation->small_fails ? ", which --shrink FILE.rep saves" : "");
    if (small->op_count > OPS_LISTED || (!journal->op && journal->run == 1)) return;
    list_t ops = {0};
    for (size_t i = 0; i < small->op_count; i++)
        list_add(&ops, trace_op_text(small, small->ops[i]).text);
    text_add(&ops.items[ops.count - 1], ".");
    int column = fprintf(out, ops.count > 1 ? "These %zu ops are" : "One op is", ops.count);
    const char *twice = ops.count > 1 ? ", if they are run twice" : ", if it is run twice";
    bool needs_two_runs = calls_in_second_run(&explanation->calls, explanation->fault.event);
    column += fprintf(out, " enough to show the first fault%s: ", needs_two_runs ? twice : "");
    row_text_wrap((size_t)column, 2, &ops, ",", out);
    list_free(&ops);
}

/* ---- The heap before and after the call ------------------------------------------------------ */

typedef struct {
    list_t blocks, lists;
} view_t;

static listing_t listing_at(const explanation_t *explanation, size_t event) {
    state_seek(explanation->state, event);
    listing_t listing = explanation->state->now.listing;
    listing.from = explanation->fault.blocks[0];
    listing.to = explanation->fault.blocks[1];
    return listing;
}

static view_t view_at(const explanation_t *explanation, size_t event) {
    enum { BLOCKS_SHOWN = 5 };
    listing_t listing = listing_at(explanation, event);
    listing.context = 1;
    view_t view = {.blocks = format_text_blocks(&listing)};
    if (view.blocks.count > BLOCKS_SHOWN + 1) {
        list_free(&view.blocks);
        listing.context = 0;
        view.blocks = format_text_blocks(&listing);
    }
    free_lists_t lists = free_lists_read(&listing, LIST_BLOCKS);
    free(lists.unlisted);
    view.lists = lists.lines;
    if (!view.lists.count && free_lists_are_known(&listing))
        list_add(&view.lists, "no head leads to a block");
    return view;
}

static bool is_same(const list_t *a, const list_t *b) {
    for (size_t i = 0; i < a->count && i < b->count; i++)
        if (!text_is(a->items[i], b->items[i])) return false;
    return a->count == b->count;
}

/* Of many lists, this keeps those that the call has changed, and those with a block in question. */
static list_t lists_to_show(const finding_t *fault, const list_t *lists, const list_t *others) {
    list_t shown = {0};
    for (size_t i = 0; i < lists->count; i++) {
        message_t text, block;
        fail(&text, "%s ", lists->items[i]);
        fail(&block, "> %zu ", fault->blocks[0]);
        if (lists->count <= LISTS_SHOWN || !list_has(others, lists->items[i]) ||
            strstr(text.text, block.text))
            list_add(&shown, lists->items[i]);
    }
    if (shown.count < lists->count)
        list_take(&shown, must_format("(%zu more lists)", lists->count - shown.count));
    return shown;
}

static void print_parts(const char **label, const list_t *parts, const char *between, FILE *out) {
    if (!parts->count) return;
    fprintf(out, "  %-*s", LABEL_WIDTH - 2, *label);
    row_text_wrap(LABEL_WIDTH, LABEL_WIDTH, parts, between, out);
    *label = "";
}

static void print_before_and_after(const explanation_t *explanation, FILE *out) {
    const call_t *call = calls_at(&explanation->calls, explanation->fault.event);
    view_t views[] = {view_at(explanation, call->first), view_at(explanation, call->last + 1)};
    bool same_blocks = is_same(&views[0].blocks, &views[1].blocks),
         same_lists = is_same(&views[0].lists, &views[1].lists);
    for (size_t i = 0; i < (same_blocks && same_lists ? 1 : 2); i++) {
        const char *label = same_blocks && same_lists ? "the heap:"
                            : !i                      ? "before it:"
                            : call->has_returned      ? "after it:"
                                                      : "by then:";
        list_t lists = lists_to_show(&explanation->fault, &views[i].lists, &views[!i].lists);
        if (!i || !same_blocks) print_parts(&label, &views[i].blocks, "", out);
        if (!i || !same_lists) print_parts(&label, &lists, ";", out);
        list_free(&lists);
    }
    for (size_t i = 0; i < 2; i++) {
        list_free(&views[i].blocks);
        list_free(&views[i].lists);
    }
}

/* ---- The callers, and the changes ------------------------------------------------------------ */

/*
 * A line breaks only between two parts. Of a deep chain, as in a recursion, the middle is left out.
 */
static void print_chain(const explanation_t *explanation, FILE *out) {
    const calls_t *calls = &explanation->calls;
    call_text_chain_t chain = call_text_chain(explanation);
    list_t parts = {0};
    for (size_t i = chain.count; i--;) {
        list_take(&parts, must_format("%s%s",
                                      state_event(explanation->state,
                                                  calls->items[chain.rows[i]->call].first, false)
                                          .text,
                                      i ? "," : "."));
        if (!i) break;
        list_take(&parts,
                  must_format(i + 1 < chain.count ? "which at %s:%zu called" : "at %s:%zu, called",
                              path_file_name(source_path()), chain.rows[i]->line));
        if (chain.left_out && i + 1 == chain.count)
            list_take(&parts, must_format("%zu more, the last of which called", chain.left_out));
    }
    if (chain.count > 1) row_text_wrap(0, 2, &parts, "", out);
    list_free(&parts);
}

/* Some lines as "line 3" or "lines 3, 7-9". Returns NULL if there are none. */
static char *lines_text(const bool *is_in) {
    enum { RANGES_MAX = 6 };
    char *ranges = NULL;
    size_t count = 0, shown = 0, rest = 0;
    for (size_t line = 1; source_line(line).number; line++) {
        if (!is_in[line]) continue;
        size_t first = line;
        while (is_in[line + 1])
            line++;
        count += line + 1 - first;
        if (shown++ >= RANGES_MAX)
            rest += line + 1 - first;
        else
            text_add(&ranges, line > first ? "%s%zu-%zu" : "%s%zu", ranges ? ", " : "", first,
                     line);
    }
    if (rest) text_add(&ranges, " and %zu more", rest);
    char *text = ranges ? must_format("line%s %s", text_plural(count), ranges) : NULL;
    free(ranges);
    return text;
}

static void print_changes(const older_t *older, FILE *out) {
    if (!older) return;
    char *changed = lines_text(older->has_changed), *removed = lines_text(older->follows_removal);
    if (changed || removed)
        paragraph_write(out, 0, "%s passes this trace. Since then you have %s%s%s%s%s%s.",
                        older->name.text, changed ? "changed " : "", changed ? changed : "",
                        changed ? " (* if shown)" : "", changed && removed ? ", and " : "",
                        removed ? "removed code just before " : "", removed ? removed : "");
    free(changed);
    free(removed);
}

/* ---- The whole ------------------------------------------------------------------------------- */

static char *start_text(const explanation_t *explanation, const older_t *older) {
    char *text = NULL;
    size_t size = 0;
    FILE *out = text_stream(&text, &size);
    print_ops(explanation, out);
    paragraph_write(out, 0, "%s", explanation->fault.text.text);
    print_before_and_after(explanation, out);
    print_chain(explanation, out);
    print_changes(older, out);
    fclose(out);
    return text;
}

static char *heap_text(const explanation_t *explanation, const older_t *older, call_text_t shown) {
    enum { CONTEXT = 2, LIST_BLOCKS_MAX = 8 };
    char *text = NULL;
    size_t size = 0;
    FILE *out = text_stream(&text, &size);
    const call_t *op = calls_op(&explanation->calls, explanation->fault.event);
    bool has_ended = explanation->journal->events[op->last].kind == EVENT_END;
    listing_t listing = listing_at(explanation, op->last + 1);
    listing.context = CONTEXT;
    fprintf(out, "The heap %s %s:\n", has_ended ? "after" : "at the last line of",
            finding_when(&explanation->calls, op->first).text);
    free_lists_print_heap(&listing, LIST_BLOCKS_MAX, out);
    if (listing.format->known)
        paragraph_write(out, 0, "%s", format_text_describe(listing.format).text);
    call_text_print_rest(explanation, older, shown, out);
    fclose(out);
    return text;
}

fault_text_t fault_text(const explanation_t *explanation, const older_t *older) {
    enum { SCREEN = 27, ROWS_MIN = 12 }; /* the answer takes the first lines of 30 */
    fault_text_t text = {.start = start_text(explanation, older)};
    size_t size = 0;
    FILE *out = text_stream(&text.lines, &size);
    call_text_t shown = call_text_print(
        explanation, older, SCREEN - size_min(count_lines(text.start), SCREEN - ROWS_MIN), out);
    const char *ending = explanation->ending.text.text;
    if (*ending && !text_is(ending, explanation->fault.text.text))
        paragraph_write(out, 0, "%s", ending);
    fclose(out);
    text.heap = heap_text(explanation, older, shown);
    return text;
}

void fault_text_free(fault_text_t *text) {
    free(text->start);
    free(text->lines);
    free(text->heap);
}

char *fault_text_whole(const analysis_t *analysis) {
    fault_text_t parts = fault_text(analysis->explanation, analysis->older);
    char *text = must_calloc(1, 1);
    if (analysis->explanation->journal->how.warns)
        text_add(&text, "warning: %s passes, but %s.\n", source_path(),
                 analysis->explanation->journal->harm == HARM_UNSET
                     ? "only by luck"
                     : "breaks a rule of its own block format");
    text_add(&text, "%s%s\n%s", parts.start, parts.lines, parts.heap);
    fault_text_free(&parts);
    return text;
}
