#include "driver/fault/fault.h"

/* The innermost call that has been running for long. */
static size_t loop_test(const calls_t *calls) {
    enum { LONG = 2000 };
    size_t last = calls->journal->count - 1;
    for (size_t i = last; i > calls_at(calls, last)->op && last - i < LONG; i--)
        if (calls_row(calls, i)->loops && last - calls_at(calls, i)->first > LONG) return i;
    return calls_last_line(calls, last);
}

static void say_harmful_write(finding_t *finding, const calls_t *calls) {
    const journal_t *journal = calls->journal;
    const event_t *write = &journal->events[journal->count - 1];
    message_t where = {"outside the heap"};
    if (journal->harm == HARM_PAYLOAD)
        fail(&where, "into the live payload of id %" PRIu64, journal->harmed_id);
    else if (state_offset(write->address) < state_reach())
        finding->sources[1] = calls_latest(calls, finding->event, EVENT_SBRK);
    finding->blocks[0] = finding->blocks[1] = state_offset(write->address);
    finding_say(finding, calls, "writes %zu byte%s at offset %td, and so %s", write->size,
                text_plural(write->size), (ptrdiff_t)state_offset(write->address), where.text);
}

/* The driver has refused a result. This chooses the event that says most about it. */
static void say_result(finding_t *finding, const calls_t *calls) {
    const journal_t *journal = calls->journal;
    const result_t *result = &journal->result;
    size_t last = journal->count - 1, libc = calls_latest(calls, last, EVENT_LIBC),
           copy = calls_latest(calls, last, EVENT_COPY),
           growth = calls_latest(calls, last, EVENT_SBRK);
    message_t what = {"is the last line to run"};
    if (result->symptom == SYMPTOM_OUTSIDE && libc != NOWHERE) {
        *finding = finding_at(libc, NOWHERE);
        fail(&what, "gets memory from libc's allocator, and not from the heap");
    } else if (result->symptom == SYMPTOM_NOT_PRESERVED && copy != NOWHERE) {
        *finding = finding_at(copy, state_offset(journal->events[copy].address));
        finding->blocks[1] = state_offset((uintptr_t)journal->events[copy].value);
        fail(&what, "copies %zu bytes", journal->events[copy].size);
    } else if (result->verdict == VERDICT_OUT_OF_HEAP && growth != NOWHERE) {
        *finding = finding_at(growth, NOWHERE);
        fail(&what, "asks mem_sbrk for %td bytes", (ptrdiff_t)journal->events[growth].size);
    } else if (result->symptom == SYMPTOM_OUTSIDE) {
        finding->sources[1] = growth;
    }
    finding_say(finding, calls, "%s. Then: %.*s", what.text, (int)strcspn(result->cause.text, "\n"),
                result->cause.text);
}

finding_t ending_find(const calls_t *calls) {
    const journal_t *journal = calls->journal;
    const event_t *last = &journal->events[journal->count - 1];
    const char *cause = journal->result.cause.text;
    finding_t finding = finding_at(
        journal->harm == HARM_LOOP ? loop_test(calls) : calls_last_line(calls, journal->count - 1),
        state_offset(last->address));
    switch (journal->harm) {
    case HARM_LOOP:
        finding_say(&finding, calls,
                    "is still running after far more steps than this heap could need");
        break;
    case HARM_UNSET:
        finding.sources[0] = NOWHERE;
        finding_say(&finding, calls,
                    "reads the local variable %s, which nothing has set since its declaration at "
                    "%s:%" PRIu64,
                    last->name, path_file_name(source_path()), last->value);
        break;
    case HARM_GROWTH:
        finding_say(&finding, calls, "asks mem_sbrk for %zu more bytes, although the heap has room",
                    last->size);
        break;
    case HARM_PAYLOAD:
    case HARM_OUTSIDE: say_harmful_write(&finding, calls); break;
    case HARM_NONE:
        if (journal->result.symptom == SYMPTOM_CRASH)
            finding_say(&finding, calls, "%.*s", (int)strcspn(cause, "\n"), cause);
        else
            say_result(&finding, calls);
    }
    if (journal->in_checker)
        message_add(&finding.text,
                    " That is in your own checker, %s, which may itself be mistaken. "
                    "--without-checker runs the driver's checks alone.",
                    mm_hook_table.mm_hook_checker);
    return finding;
}

/* The first call of free, if no such call has written anything; or else NULL. */
static const call_t *idle_free(const calls_t *calls) {
    const journal_t *journal = calls->journal;
    const call_t *idle = NULL;
    for (const call_t *op = calls->items; op + 1 < calls->items + calls->count; op++) {
        size_t number = op->caller == NOWHERE ? journal->events[op->first].size : 0;
        if (!number || journal->trace->ops[number - 1].kind != OP_FREE) continue;
        if (op->writes || calls_latest(calls, op->last, EVENT_WRITE) != NOWHERE) return NULL;
        if (!idle && op[1].caller != NOWHERE) idle = op + 1;
    }
    return idle;
}

bool ending_finds_idle_free(state_t *state, const calls_t *calls, finding_t *finding) {
    const call_t *idle = idle_free(calls);
    if (!idle) return false;
    /* An empty function has no line to show. */
    if (idle->rows) finding->event = calls_last_line(calls, idle->last);
    finding->sources[0] = NOWHERE;
    fail(&finding->text,
         "In %s, %s, at %s:%" PRIu64 ", writes nothing, so nothing says that the block is free.",
         finding_when(calls, idle->first).text, state_event(state, idle->first, false).text,
         path_file_name(source_path()), calls->journal->events[idle->first].value);
    return true;
}

/* ---- A heap that grows although it has room -------------------------------------------------- */

static bool is_free(const walk_t *walk) {
    return !format_says_used(walk->format->used, walk->heap, walk->start);
}

/* The first two free blocks in a row. The call that made the later one is shown. */
static finding_t about_neighbours(state_t *state, const calls_t *calls, size_t event) {
    const format_t *format = &state->format;
    walk_t walk = {format, state->now.listing.heap, format->first, 0}, before = walk;
    while (format_next_block(&walk) && !(before.size && is_free(&before) && is_free(&walk)))
        before = walk;
    violation_t violation = {RULE_TILING, walk.start + format->size_at,
                             before.start + format->size_at, before.start, .text = {""}};
    fail(&violation.text,
         "blocks %zu and %zu are both free, and lie side by side without being merged",
         before.start, walk.start);
    size_t first = calls_writer(calls, violation.word, event, false),
           second = calls_writer(calls, violation.related, event, false),
           moment = calls_is_after(first, second) ? first : second;
    size_t end = moment == NOWHERE ? event : calls_op(calls, moment)->last;
    finding_t finding = finding_of_violation(state, calls, &violation, end);
    finding.sources[0] = finding.sources[1] = NOWHERE;
    /* A call that has looked at the neighbour since then was the one that could merge them. */
    for (size_t i = end; finding.other == NOWHERE && i > finding.event; i--) {
        size_t offset = state_offset(calls->journal->events[i].address);
        bool is_tag = offset == violation.word || offset == violation.related ||
                      offset == walk.start - format->footer;
        if (calls->journal->events[i].kind == EVENT_READ && is_tag &&
            calls_at(calls, i) != calls_at(calls, finding.event) && calls_at(calls, i)->tests)
            finding.other = i;
    }
    return finding;
}

/* The search is the last call that read the block's header, or else the last that found nothing. */
static finding_t about_search(state_t *state, const calls_t *calls, const walk_t *walk,
                              size_t event) {
    const event_t *events = calls->journal->events;
    size_t header = walk->start + state->format.size_at, read = event,
           op = calls_at(calls, event)->op;
    while (read > op &&
           !(events[read].kind == EVENT_READ && state_offset(events[read].address) == header))
        read--;
    const call_t *search = calls_op(calls, event) + 1;
    for (const call_t *call = search; call < calls->items + calls->count; call++)
        if (call->is_search && !events[call->last - 1].value &&
            (read == op || (call->first < read && read < call->last)))
            search = call;
    bool is_reached = read > op && read > search->first && read < search->last;
    finding_t finding =
        finding_at(is_reached ? read : calls_last_line(calls, search->last), walk->start);
    while (calls_at(calls, finding.event) != search &&
           calls_at(calls, finding.event)->first > search->first)
        finding.event = calls_at(calls, finding.event)->first;
    finding.sought = header;
    finding.sources[0] = NOWHERE;
    if (!is_reached) finding.other = handlers_linker(state, calls, walk->start, search->first);
    size_t request = (size_t)state->now.op.size;
    fail(&finding.text,
         "In %s, %s %s, although block %zu is free and its %zu bytes have room for this "
         "request of %zu. It %s that block's header.",
         finding_when(calls, event).text, state_event(state, search->first, false).text,
         search->has_returned ? "returns NULL" : "grows the heap", walk->start, walk->size, request,
         is_reached ? "did read" : "never read");
    return finding;
}

finding_t ending_explain_growth(state_t *state, const calls_t *calls) {
    const format_t *format = &state->format;
    size_t event = calls->journal->count - 1;
    state_seek(state, event);
    if (calls->journal->growth == GROWTH_NOT_MERGED) return about_neighbours(state, calls, event);
    listing_t listing = state->now.listing;
    walk_t walk = {format, listing.heap, format->first, 0};
    while (format_next_block(&walk) &&
           !(is_free(&walk) && walk.size >= census_block_for(format, (size_t)state->now.op.size)))
        continue;
    listing.from = walk.start;
    free_lists_t lists = free_lists_check(&listing);
    return free_lists_are_known(&listing) && !*lists.holder.text
               ? finding_of_lost_block(state, calls, walk.start, event)
               : about_search(state, calls, &walk, event);
}
