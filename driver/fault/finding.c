#include "driver/fault/fault.h"

finding_t finding_at(size_t event, size_t block) {
    return (finding_t){.event = event,
                       .other = NOWHERE,
                       .sources = {event, NOWHERE},
                       .words = {NOWHERE, NOWHERE},
                       .blocks = {block, block},
                       .sought = NOWHERE};
}

message_t finding_when(const calls_t *calls, size_t event) {
    const event_t *op = &calls->journal->events[calls_at(calls, event)->op];
    message_t text;
    fail(&text, op->size ? "op %zu" : "mm_init", op->size);
    if (op->value > 1) message_add(&text, " of the second run");
    return text;
}

void finding_say(finding_t *finding, const calls_t *calls, const char *format, ...) {
    line_t line = source_line(calls_row(calls, finding->event)->line);
    message_t what, place = {"code outside the file"};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(what.text, sizeof what.text, format, arguments);
    va_end(arguments);
    if (line.number)
        fail(&place, "%s:%zu in %s", path_file_name(source_path()), line.number, line.function);
    fail(&finding->text, "In %s, %s %s.", finding_when(calls, finding->event).text, place.text,
         what.text);
}

/* ---- A statement about two words ------------------------------------------------------------- */

static bool is_after(size_t event, size_t other) { return event + 1 > other + 1; } /* or NOWHERE */

size_t finding_moment(const calls_t *calls, const violation_t *violation, size_t event,
                      size_t *other) {
    size_t own = calls_writer(calls, violation->word, event, true),
           related = calls_writer(calls, violation->related, event, true),
           op = calls_at(calls, event)->op;
    if (!is_after(own, op) &&
        !is_after(related, op)) { /* a word may be given the value that it had */
        own = calls_writer(calls, violation->word, event, false);
        related = calls_writer(calls, violation->related, event, false);
    }
    *other = is_after(own, related) ? related : own;
    return is_after(own, related) ? own : related;
}

finding_t finding_of_violation(state_t *state, const calls_t *calls, const violation_t *violation,
                               size_t event) {
    size_t other = NOWHERE, moment = finding_moment(calls, violation, event, &other),
           op = calls_at(calls, event)->op;
    bool is_written = is_after(moment, op);
    bool is_unset = violation->rule == RULE_LINK_TARGET && violation->word < state_reach() &&
                    !is_after(calls_writer(calls, violation->word, event, false), op) &&
                    violation->related - violation->block < format_free_bytes(&state->format);
    /* The word was left as it was, so the call to show is the one that had the block. */
    if (violation->rule == RULE_MARKED_USED) is_written = false;
    if (is_unset || !is_written) {
        size_t handler =
            is_unset ? handlers_linker(state, calls, violation->block, event) : NOWHERE;
        moment = is_after(handler, op) ? handler
                                       : handlers_last_given(state, calls, violation->block, event);
    }
    finding_t finding = finding_at(moment, violation->block);
    finding.words[0] = violation->word;
    finding.words[1] = violation->related;
    finding.blocks[1] = violation->word < state_reach() ? violation->word : violation->block;
    if (violation->rule == RULE_LINK_TARGET && violation->related != NOWHERE && !is_unset)
        finding.blocks[0] = violation->related - state->format.size_at;
    /* A link to a block that is no longer free: some call may have tried to take it off. */
    size_t unlinker = violation->rule == RULE_LINK_TARGET && !is_unset
                          ? handlers_unlinker(state, calls, finding.blocks[0], event)
                          : NOWHERE;
    if (unlinker != NOWHERE) other = unlinker;
    const call_t *call = calls_at(calls, finding.event);
    message_t when = finding_when(calls, event);
    bool is_init = !calls->journal->events[op].size && !calls_row(calls, call->first)->line;
    /* If the earlier call wrote both words, the statement was true until the later one came. */
    size_t before = calls_writer(calls, state_offset(calls->journal->events[moment].address),
                                 moment - 1, false);
    bool is_clear = is_written && unlinker == NOWHERE && is_after(other, op) && before != NOWHERE &&
                    calls_at(calls, before) == calls_at(calls, other) &&
                    violation->rule == RULE_FOOTER;
    if (is_after(other, op) && calls_at(calls, other) != call && !is_clear) finding.other = other;
    finding.sources[1] = is_after(other, op) ? other : NOWHERE;
    /* Two links that disagree are both right by themselves, so it is no matter where they came
     * from. */
    if (violation->rule == RULE_LINK_BACK) finding.sources[0] = finding.sources[1] = NOWHERE;
    if (finding.other == NOWHERE && is_written && !is_unset && call->has_returned)
        fail(&finding.text, "Since %s returned%s%s, %s.",
             state_event(state, call->first, false).text, is_init ? "" : " in ",
             is_init ? "" : when.text, violation->text.text);
    else
        fail(&finding.text, "%s %s, %s.%s",
             calls->journal->events[calls_op(calls, event)->last].kind == EVENT_END ? "After"
                                                                                    : "In",
             when.text, violation->text.text,
             finding.other == NOWHERE ? ""
                                      : " Two calls had a part in that, and either may be wrong.");
    return finding;
}

/* A call that was asked to take the block off has done as it was told, so its caller is shown. */
finding_t finding_of_lost_block(state_t *state, const calls_t *calls, size_t block, size_t event) {
    const event_t *events = calls->journal->events;
    size_t moment = handlers_linker(state, calls, block, event), drop = event;
    while (drop && !(events[drop].kind == EVENT_WRITE &&
                     format_leads_to(&state->format, events[drop].old, block) &&
                     !format_leads_to(&state->format, events[drop].value, block)))
        drop--;
    if (drop && is_after(drop, calls_writer(calls, block + state->format.size_at, event, true))) {
        const call_t *call = calls_at(calls, drop);
        bool is_asked = handlers_is_given(state, call, block) &&
                        calls_row(calls, call->first)->line &&
                        calls_latest(calls, call->last, EVENT_SBRK) + 1 <= call->first;
        moment = is_asked ? call->first : drop;
    }
    finding_t finding =
        finding_at(moment == NOWHERE ? calls_last_line(calls, event) : moment, block);
    finding.sources[0] = NOWHERE;
    fail(&finding.text, "After %s, block %zu is free, but no free list leads to it.",
         finding_when(calls, finding.event).text, block);
    return finding;
}
