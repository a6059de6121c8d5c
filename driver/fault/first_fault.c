#include "driver/fault/fault.h"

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
    finding->named = found;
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
        if (i > op
                ? !call->writes && call->has_returned
                : !calls_is_after(calls_latest(calls, calls_row(calls, i)->last, EVENT_WRITE), i))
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
        if (counts_at_end(journal, op->last) && op_rules_check(state, calls, op->last, finding)) {
            if (!op_rules_look_back(state, calls, finding) && find_wrap(calls, finding))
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
        (journal->run > 1 && journal_has_failed(journal) &&
         find_leftover(state, calls, &finding)) ||
        find_false_statement(state, calls, &finding))
        return finding;
    if (journal->harm == HARM_GROWTH) return ending_explain_growth(state, calls);
    if (journal->result.verdict == VERDICT_OUT_OF_HEAP &&
        ending_finds_idle_free(state, calls, &finding))
        return finding;
    if (journal->in_checker || op_rules_look_back(state, calls, &finding)) return finding;
    find_wrap(calls, &finding);
    handlers_add(state, calls, &finding);
    return finding;
}
