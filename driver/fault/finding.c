#include "driver/fault/fault.h"

finding_t finding_at(size_t event, size_t block) {
    return (finding_t){.event = event,
                       .named = NOWHERE,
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
    if (calls_in_second_run(calls, event)) message_add(&text, " of the second run");
    return text;
}

void finding_say(finding_t *finding, const calls_t *calls, const char *format, ...) {
    line_t line = source_line(calls_row(calls, finding->event)->line);
    message_t what, place = {"code outside the file"};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(what.text, sizeof what.text, format, arguments);
    va_end(arguments);
    if (line.number) fail(&place, "%s:%zu", path_file_name(source_path()), line.number);
    if (*line.function) message_add(&place, " in %s", line.function);
    fail(&finding->text, "In %s, %s %s.", finding_when(calls, finding->event).text, place.text,
         what.text);
}

/* ---- A statement about two words ------------------------------------------------------------- */

size_t finding_moment(const calls_t *calls, const violation_t *violation, size_t event,
                      size_t *other) {
    size_t own = calls_writer(calls, violation->word, event, true),
           related = calls_writer(calls, violation->related, event, true),
           op = calls_at(calls, event)->op;
    if (!calls_is_after(own, op) &&
        !calls_is_after(related, op)) { /* a word may be given the value that it had */
        own = calls_writer(calls, violation->word, event, false);
        related = calls_writer(calls, violation->related, event, false);
    }
    *other = calls_is_after(own, related) ? related : own;
    return calls_is_after(own, related) ? own : related;
}

/* A link that the op should have set, in a block whose header or other link it did write. */
static bool is_unset_link(const state_t *state, const calls_t *calls, const violation_t *violation,
                          size_t event) {
    return violation->rule == RULE_LINK_TARGET && violation->word < state_reach() &&
           !calls_is_after(calls_writer(calls, violation->word, event, false),
                           calls_at(calls, event)->op) &&
           violation->related - violation->block < format_free_bytes(&state->format);
}

/* The write to the other word, if it leaves in doubt which of two calls is wrong; or NOWHERE. */
static size_t doubtful_write(const calls_t *calls, const violation_t *violation, size_t moment,
                             size_t other) {
    if (!calls_is_after(other, calls_at(calls, moment)->op)) return NOWHERE;
    /* If the earlier call wrote both tags, they agreed until the later one came. */
    size_t before = calls_writer(calls, state_offset(calls->journal->events[moment].address),
                                 moment - 1, false);
    bool wrote_both = violation->rule == RULE_FOOTER && before != NOWHERE &&
                      calls_at(calls, before) == calls_at(calls, other);
    return wrote_both ? NOWHERE : other;
}

/* A block that has been merged into another went when a header first covered it, in that op. */
static size_t first_to_cover(const state_t *state, const calls_t *calls,
                             const violation_t *violation, size_t moment) {
    const event_t *events = calls->journal->events;
    size_t distance = violation->block - (violation->related - state->format.size_at);
    while (state_offset(events[moment].address) == violation->related && distance &&
           format_size(&state->format, events[moment].old) > distance) {
        size_t earlier = calls_writer(calls, violation->related, moment - 1, true);
        if (!calls_is_after(earlier, calls_at(calls, moment)->op)) break;
        moment = earlier;
    }
    return moment;
}

/*
 * `seen` is an event at which the statement is false. `is_moment` if the finding's event is the
 * very write that made it so.
 */
static void say_violation(finding_t *finding, state_t *state, const calls_t *calls,
                          const char *clause, size_t seen, bool is_moment) {
    const event_t *events = calls->journal->events;
    const call_t *call = calls_at(calls, finding->event);
    message_t when = finding_when(calls, finding->event);
    if (finding->other != NOWHERE || !is_moment || !call->has_returned) {
        size_t end = calls_op(calls, finding->event)->last;
        bool has_ended = events[end].kind == EVENT_END && seen >= end;
        fail(&finding->text, "%s %s, %s.", has_ended ? "After" : "In", when.text, clause);
        if (finding->other != NOWHERE)
            message_add(&finding->text, " Two calls had a part in that, and either may be wrong.");
        return;
    }
    fail(&finding->text, "Since %s returned", state_event(state, call->first, false).text);
    if (events[call->op].size || calls_row(calls, call->first)->line)
        message_add(&finding->text, " in %s", when.text);
    message_add(&finding->text, ", %s.", clause);
}

finding_t finding_of_violation(state_t *state, const calls_t *calls, const violation_t *violation,
                               size_t event) {
    size_t other = NOWHERE, moment = finding_moment(calls, violation, event, &other),
           op = calls_at(calls, event)->op, block = violation->block;
    bool is_unset = is_unset_link(state, calls, violation, event),
         is_moment = calls_is_after(moment, op) && !is_unset && violation->rule != RULE_MARKED_USED;
    if (is_moment && violation->rule == RULE_LINK_TARGET)
        moment = first_to_cover(state, calls, violation, moment);
    /* A word was left as it was, so the call to show is the one that had the block. */
    if (is_unset) moment = handlers_linker(state, calls, block, event);
    if (!is_moment && !(is_unset && calls_is_after(moment, op)))
        moment = handlers_last_given(state, calls, block, event);
    finding_t finding = finding_at(moment, block);
    finding.words[0] = violation->word;
    finding.words[1] = violation->related;
    if (violation->word < state_reach()) finding.blocks[1] = violation->word;
    if (violation->rule == RULE_LINK_BACK && violation->related < state_reach())
        finding.blocks[0] = violation->related;
    other = doubtful_write(calls, violation, moment, other);
    /*
     * A link leads to a block that is no longer free, and some call may have tried to take it off.
     */
    if (violation->rule == RULE_LINK_TARGET && violation->related != NOWHERE && !is_unset) {
        finding.blocks[0] = violation->related - state->format.size_at;
        size_t unlinker = handlers_unlinker(state, calls, finding.blocks[0], event);
        if (unlinker != NOWHERE) other = unlinker;
    }
    if (other != NOWHERE && calls_at(calls, other) != calls_at(calls, moment))
        finding.other = other;
    finding.sources[1] = other;
    /* Two links that disagree each lead to a block, so where they came from is of no interest. */
    if (violation->rule == RULE_LINK_BACK) finding.sources[0] = finding.sources[1] = NOWHERE;
    say_violation(&finding, state, calls, violation->text.text, event, is_moment);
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
    if (drop &&
        calls_is_after(drop, calls_writer(calls, block + state->format.size_at, event, true))) {
        const call_t *call = calls_at(calls, drop);
        bool is_asked = handlers_is_given(state, call, block) &&
                        calls_row(calls, call->first)->line &&
                        !calls_is_after(calls_latest(calls, call->last, EVENT_SBRK), call->first);
        moment = is_asked ? call->first : drop;
    }
    finding_t finding =
        finding_at(moment == NOWHERE ? calls_last_line(calls, event) : moment, block);
    finding.sources[0] = NOWHERE;
    fail(&finding.text, "After %s, block %zu is free, but no free list leads to it.",
         finding_when(calls, finding.event).text, block);
    return finding;
}
