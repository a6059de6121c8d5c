#include "driver/fault/fault.h"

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

/* An op that never ended may have read a footer that it had left wrong. If not, there is no text.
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
        if (moment + 1 > calls_at(calls, end)->op &&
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

/* Of the statements that are false when an op ends, the one that has been so for longest. */
static bool check_op(state_t *state, const calls_t *calls, size_t end, finding_t *finding) {
    const broken_rule_t *broken = &calls->journal->broken;
    state_seek(state, end + (calls->journal->events[end].kind != EVENT_END));
    listing_t listing = state->now.listing;
    listing.from = broken->violation.block;
    free_lists_t lists = free_lists_read(&listing, 0);
    free_lists_free(&lists);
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
    /* The links of a block that is on no list are out of date, and the fault is that it is on none.
     */
    bool is_lost = chosen == &broken->violation && !lists.found.broken &&
                   free_lists_are_known(&listing) && state->heads.count && !*lists.holder.text &&
                   (chosen->rule == RULE_LINK_BACK || chosen->rule == RULE_LINK_TARGET);
    *finding = is_lost ? finding_of_lost_block(state, calls, chosen->block, end)
                       : finding_of_violation(state, calls, chosen, end);
    return true;
}

/* ---- Reads and sums that are wrong in themselves ----------------------------------------------
 */

/* The first read in the second run of a global that the first run set. An address comes first. */
static bool find_leftover(state_t *state, const calls_t *calls, finding_t *finding) {
    const journal_t *journal = calls->journal;
    size_t init = journal->count - 1, found = NOWHERE;
    while (init && (journal->events[init].kind != EVENT_OP || journal->events[init].size))
        init--;
    idmap_t seen = {0};
    for (size_t i = init; init && i < journal->count; i++) {
        const event_t *read = &journal->events[i];
        size_t offset = state_offset(read->address), known = seen.count;
        if (read->kind != EVENT_READ || offset < state_reach() ||
            idmap_number(&seen, offset) < known || !read->value ||
            calls_writer(calls, offset, i, false) >= init)
            continue;
        bool is_address = state_offset((uintptr_t)read->value) < state_reach();
        if (found == NOWHERE || is_address) found = i;
        if (is_address) break;
    }
    idmap_free(&seen);
    if (found == NOWHERE) return false;
    *finding = finding_at(found, NOWHERE);
    finding_say(finding, calls,
                "reads the global %s, which has kept its value from the first run: mm_init did not "
                "set it again",
                state_place(state, journal->events[found].address).text);
    finding->sources[0] = NOWHERE;
    finding->event = calls_last_line(calls, size_min(calls_op(calls, init)[1].last, found));
    while (calls_row(calls, calls_at(calls, finding->event)->first)->line)
        finding->event = calls_at(calls, finding->event)->first;
    return true;
}

/*
 * A difference that wraps counts in the op of a fault, in a call that writes, as a search may well
 * work one out and ignore it. In an earlier op it counts if its line goes on to write to the heap.
 */
static bool find_wrap(const calls_t *calls, finding_t *finding) {
    size_t op = calls_at(calls, finding->event)->op;
    for (size_t i = 0; i <= finding->event; i++) {
        const event_t *wrap = &calls->journal->events[i];
        if (wrap->kind != EVENT_WRAP) continue;
        const call_t *call = calls_at(calls, i);
        if (i > op ? !call->writes && call->has_returned
                   : calls_latest(calls, calls_row(calls, i)->last, EVENT_WRITE) + 1 <= i)
            continue;
        size_t fault = finding->event, block = finding->blocks[0];
        *finding = finding_at(i, block);
        finding->sources[1] = fault;
        finding_say(finding, calls,
                    "works out %s, which is %td. As it is unsigned, it wraps to a huge number",
                    wrap->name, (ptrdiff_t)wrap->value);
        return true;
    }
    return false;
}

/*
 * The call of a fault may have been given a heap whose blocks no longer follow one another. If a
 * call that has returned in this op left it so, that one is the first fault.
 */
static bool find_earlier_gap(state_t *state, const calls_t *calls, finding_t *finding) {
    const format_t *format = &state->format;
    size_t entry = calls_at(calls, finding->event)->first, last = NOWHERE;
    if (!format->known) return false;
    state_seek(state, entry);
    walk_t walk = {format, state->now.listing.heap, format->first, 0};
    while (format_next_block(&walk))
        last = walk.start;
    size_t header = last + format->size_at,
           writer = last == NOWHERE ? NOWHERE : calls_writer(calls, header, entry, true);
    if (walk.start == format_end(format, walk.heap) || writer + 1 <= calls_at(calls, entry)->op ||
        calls_at(calls, writer)->last > entry ||
        calls_writer(calls, walk.start + format->size_at, calls_op(calls, entry)->last, false) + 1 >
            writer)
        return false;
    violation_t violation = {RULE_TILING, header, NOWHERE, last, {""}};
    fail(&violation.text,
         "the header of block %zu says size %zu, so the next header must be at offset %zu. No "
         "header was written there",
         last, walk.start - last, walk.start);
    *finding = finding_of_violation(state, calls, &violation, entry);
    return true;
}

/* ---- The first of all ------------------------------------------------------------------------ */

/* What was seen outranks a rule of the learned format, if the two are about the same op. */
static bool counts_at_end(const journal_t *journal, size_t end) {
    return journal->events[end].kind != EVENT_END || end + 1 < journal->count ||
           !journal_has_failed(journal) || journal->how.warns ||
           journal->result.stage == STAGE_END || journal->result.symptom == SYMPTOM_OVERLAP;
}

/* Goes through the ops in order: first what each call has left, and then what the op has. */
static bool find_false_statement(state_t *state, const calls_t *calls, finding_t *finding) {
    const journal_t *journal = calls->journal;
    const broken_rule_t *broken = &journal->broken;
    for (const call_t *call = calls->items, *op = call; call < calls->items + calls->count;
         call++) {
        if (call->caller == NOWHERE) op = call;
        if (call != op && call_rules_check(state, calls, call, finding)) return true;
        if (call + 1 < calls->items + calls->count && call[1].caller != NOWHERE) continue;
        if (call_rules_check(state, calls, op, finding)) return true;
        if (broken->is_real && broken->violation.rule == RULE_COPY && broken->event <= op->last) {
            *finding = finding_at(broken->event, broken->violation.block);
            finding_say(finding, calls, "%s", broken->violation.text.text);
            return true;
        }
        if (counts_at_end(journal, op->last) && check_op(state, calls, op->last, finding)) {
            if (!find_earlier_gap(state, calls, finding) && find_wrap(calls, finding))
                handlers_add(state, calls, finding);
            return true;
        }
    }
    return false;
}

finding_t first_fault_find(state_t *state, const calls_t *calls, const finding_t *ending) {
    const journal_t *journal = calls->journal;
    finding_t finding = *ending;
    if (journal->harm == HARM_UNSET ||
        (journal->run > 1 && find_leftover(state, calls, &finding)) ||
        find_false_statement(state, calls, &finding))
        return finding;
    if (journal->harm == HARM_GROWTH) return ending_explain_growth(state, calls);
    const call_t *idle =
        journal->result.verdict == VERDICT_OUT_OF_HEAP ? ending_idle_free(calls) : NULL;
    if (idle) {
        finding = finding_at(calls_last_line(calls, idle->last), NOWHERE);
        fail(&finding.text,
             "In %s, %s, at %s:%" PRIu64
             ", writes nothing, so nothing says that the block is free.",
             finding_when(calls, idle->first).text, state_event(state, idle->first, false).text,
             path_file_name(source_path()), journal->events[idle->first].value);
        if (!calls_row(calls, finding.event)->line) finding.event = ending->event;
        finding.sources[0] = NOWHERE;
        return finding;
    }
    if (journal->in_checker || find_earlier_gap(state, calls, &finding)) return finding;
    find_wrap(calls, &finding);
    handlers_add(state, calls, &finding);
    return finding;
}
