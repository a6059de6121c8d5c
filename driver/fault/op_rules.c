#include "driver/fault/fault.h"
#include "memlib.h"

/* Whether a word is read after an event, before it is written again. */
static bool is_read_later(const journal_t *journal, size_t word, size_t event) {
    for (const event_t *later = journal->events + event; later < journal->events + journal->count;
         later++)
        if ((later->kind == EVENT_READ || later->kind == EVENT_WRITE) &&
            word - state_offset(later->address) < later->size)
            return later->kind == EVENT_READ;
    return false;
}

/* An op that never ended was still at work, so only what its finished calls have left counts. */
static bool is_left(const calls_t *calls, const violation_t *violation, size_t moment, size_t end) {
    const journal_t *journal = calls->journal;
    if (moment == NOWHERE || moment < calls_at(calls, end)->op) return false;
    if (journal->broken.is_real && journal->broken.event == end &&
        journal->broken.violation.word == violation->word)
        return true;
    return is_read_later(journal, violation->word, moment + 1) &&
           calls_at(calls, moment)->has_returned &&
           (journal->events[end].kind != EVENT_END || is_read_later(journal, violation->word, end));
}

/*
 * An op that never ended may have read a footer that it had left wrong. If not, there is no text.
 */
static violation_t misread_footer(const state_t *state, const calls_t *calls, size_t end) {
    const format_t *format = &state->format;
    bool may_have = format->known && violation_counts(format, RULE_FOOTER);
    for (walk_t walk = {format, state->now.listing.heap, format->first, 0};
         may_have && format_next_block(&walk);) {
        violations_t found = {0};
        tag_rules_check_footer(format, walk.heap, walk.start, &found);
        const violation_t *footer = &found.of[RULE_FOOTER];
        size_t other = NOWHERE,
               moment = found.broken ? finding_moment(calls, footer, end, &other) : NOWHERE;
        if (calls_is_after(moment, calls_at(calls, end)->op) &&
            is_read_later(calls->journal, footer->word, moment + 1))
            return *footer;
    }
    return (violation_t){0};
}

/*
 * A global, such as next fit's, that led to a block which this op has merged into another. It
 * counts if a later op reads it, and then that block's old header. If there is none, there is no
 * text.
 */
static violation_t stale_pointer(const state_t *state, const calls_t *calls, size_t end) {
    const format_t *format = &state->format;
    violation_t violation = {0};
    for (const global_t *global = state->now.globals; format->known && global->name; global++) {
        size_t block = global->size == sizeof(void *)
                           ? state_block(state, mem_read(global->bytes, global->size))
                           : NOWHERE;
        walk_t walk = format_block_around(format, state->now.listing.heap, block);
        if (!walk.size || walk.start == block ||
            !is_read_later(calls->journal, global->offset, end) ||
            !is_read_later(calls->journal, block + format->size_at, end))
            continue;
        violation = (violation_t){
            RULE_TILING, global->offset, walk.start + format->size_at, walk.start, {""}};
        fail(&violation.text, "%s leads to block %zu, but that is now a part of block %zu",
             global->name, block, walk.start);
    }
    return violation;
}

bool op_rules_check(state_t *state, const calls_t *calls, size_t end, finding_t *finding) {
    const broken_rule_t *broken = &calls->journal->broken;
    state_seek(state, end + (calls->journal->events[end].kind != EVENT_END));
    listing_t listing = state->now.listing;
    listing.from = broken->violation.block;
    free_lists_t lists = free_lists_check(&listing);
    size_t other = NOWHERE, earliest = NOWHERE;
    const violation_t *chosen = NULL;
    if (broken->is_real && broken->event == end && broken->violation.rule != RULE_COPY) {
        chosen = &broken->violation;
        earliest = finding_moment(calls, chosen, end, &other);
    }
    violation_t own = calls->journal->events[end].kind == EVENT_END
                          ? stale_pointer(state, calls, end)
                          : misread_footer(state, calls, end);
    if (!chosen && *own.text.text) {
        chosen = &own;
        earliest = finding_moment(calls, chosen, end, &other);
    }
    bool are_blocks_known = !chosen || !(VITAL_RULES >> chosen->rule & 1);
    for (rule_t rule = 0; rule < RULES && are_blocks_known; rule++) {
        const violation_t *violation = &lists.found.of[rule];
        size_t moment = lists.found.broken >> rule & 1
                            ? finding_moment(calls, violation, end, &other)
                            : NOWHERE;
        if (moment > earliest || !violation_counts(&state->format, rule) ||
            !is_left(calls, violation, moment, end))
            continue;
        chosen = violation;
        earliest = moment;
    }
    if (!chosen) return false;
    /*
     * The links of a block that is on no list are out of date, and the fault is that it is on none.
     */
    bool is_lost = chosen == &broken->violation && !lists.found.broken &&
                   free_lists_are_known(&listing) && state->heads.count && !*lists.holder.text &&
                   (chosen->rule == RULE_LINK_BACK || chosen->rule == RULE_LINK_TARGET);
    *finding = is_lost ? finding_of_lost_block(state, calls, chosen->block, end)
                       : finding_of_violation(state, calls, chosen, end);
    return true;
}

static bool find_gap(state_t *state, const calls_t *calls, finding_t *finding) {
    const format_t *format = &state->format;
    size_t entry = calls_at(calls, finding->event)->first, last = NOWHERE;
    if (!format->known) return false;
    state_seek(state, entry);
    walk_t walk = {format, state->now.listing.heap, format->first, 0};
    while (format_next_block(&walk))
        last = walk.start;
    size_t header = last + format->size_at,
           writer = last == NOWHERE ? NOWHERE : calls_writer(calls, header, entry, true);
    if (walk.start == format_end(format, walk.heap) ||
        !calls_is_after(writer, calls_at(calls, entry)->op) ||
        calls_at(calls, writer)->last > entry ||
        calls_is_after(
            calls_writer(calls, walk.start + format->size_at, calls_op(calls, entry)->last, false),
            writer))
        return false;
    violation_t violation = {RULE_TILING, header, NOWHERE, last, {""}};
    fail(&violation.text,
         "the header of block %zu says size %zu, so the next header must be at offset %zu. No "
         "header was written there",
         last, walk.start - last, walk.start);
    *finding = finding_of_violation(state, calls, &violation, entry);
    return true;
}

/* The call reads a link that leads to no free block, and was not asked to take that block off. */
static bool find_stale_link(state_t *state, const calls_t *calls, finding_t *finding) {
    const call_t *call = calls_at(calls, finding->event);
    state_seek(state, call->first);
    free_lists_t lists = free_lists_check(&state->now.listing);
    const violation_t *violation = &lists.found.of[RULE_LINK_TARGET];
    size_t other = NOWHERE, read = call->first;
    if (!(lists.found.broken >> RULE_LINK_TARGET & 1) ||
        handlers_is_given(state, call, violation->block) ||
        !calls_is_after(finding_moment(calls, violation, call->first, &other), call->op))
        return false;
    while (read <= finding->event &&
           (calls->journal->events[read].kind != EVENT_READ ||
            state_offset(calls->journal->events[read].address) != violation->word))
        read++;
    if (read > finding->event) return false;
    *finding = finding_of_violation(state, calls, violation, call->first);
    return true;
}

bool op_rules_look_back(state_t *state, const calls_t *calls, finding_t *finding) {
    return find_gap(state, calls, finding) || find_stale_link(state, calls, finding);
}
