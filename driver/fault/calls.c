#include "driver/fault/fault.h"

enum { GETTER_ROWS = 3, ACCESSOR_ROWS = 5, SETTER_ROWS = 8, SETTER_NUMBERS = 2 };

static size_t add_row(calls_t *calls, row_t row) {
    calls->rows = must_grow(calls->rows, &calls->row_capacity, calls->row_count + 1, sizeof row);
    calls->rows[calls->row_count] = row;
    calls->items[row.call].row = calls->row_count;
    calls->items[row.call].rows++;
    return calls->row_count++;
}

static size_t begin_call(calls_t *calls, size_t event, size_t caller) {
    size_t op = caller == NOWHERE ? event : calls->items[calls->rows[caller].call].op;
    calls->items = must_grow(calls->items, &calls->capacity, calls->count + 1, sizeof(call_t));
    calls->items[calls->count] = (call_t){event, event, caller, op, .row = caller};
    return calls->count++;
}

/*
 * An accessor gets a field, or is given a block and what to write in it. It has no loop, and calls
 * only accessors. If it tests anything, it only looks at a block, or is given a size and a flag.
 */
static bool is_accessor(const calls_t *calls, const call_t *call) {
    if (call->is_larger || !calls->rows[call->caller].line) return false;
    if (call->is_active && call->has_returned && call->pointers + call->numbers < 2) return false;
    if (!call->tests) return call->rows <= ACCESSOR_ROWS;
    if (!call->has_returned) return false;
    if (!call->writes)
        return call->pointers && call->rows <= GETTER_ROWS &&
               calls->journal->events[call->last - 1].kind == EVENT_RETURN;
    return call->pointers == 1 && call->numbers >= SETTER_NUMBERS && call->rows <= SETTER_ROWS;
}

/* Returns the call that made this one. */
static size_t end_call(calls_t *calls, size_t index, size_t event) {
    call_t *call = &calls->items[index];
    call->last = calls->rows[call->caller].last = event;
    call->has_returned = calls->journal->events[event].kind == EVENT_LEAVE;
    const event_t *result = &calls->journal->events[event - 1];
    call->is_search = call->has_returned && !call->writes && call->tests && call->numbers &&
                      !call->pointers && result->kind == EVENT_RETURN &&
                      result->type == MM_HOOK_POINTER;
    call->is_active = call->writes || result->kind != EVENT_RETURN;
    size_t entry = (size_t)calls->journal->events[call->first].value;
    call->is_accessor = is_accessor(calls, call) &&
                        (call->has_returned || source_length_of(entry) <= ACCESSOR_ROWS);
    call_t *outer = &calls->items[calls->rows[call->caller].call];
    outer->writes |= call->writes;
    outer->is_larger |= !call->is_accessor;
    return calls->rows[call->caller].call;
}

/* A loop in one line gets a row for each time round. */
static void note_event(calls_t *calls, size_t index, size_t own) {
    const event_t *event = &calls->journal->events[index];
    call_t *call = &calls->items[own];
    bool is_loop = event->kind == EVENT_TEST && event->type;
    if (event->kind == EVENT_ARGUMENT) {
        *(event->type == MM_HOOK_POINTER ? &call->pointers : &call->numbers) += 1;
    } else if (event->line) {
        size_t line = source_statement(event->line).first;
        const row_t *row = &calls->rows[call->row];
        if (row->call != own || row->line != line || (is_loop && row->loops))
            add_row(calls, (row_t){index, index, own, .line = line});
        calls->rows[call->row].loops |= is_loop;
    }
    calls->row_of[index] = call->row;
    calls->rows[call->row].last = index;
    call->last = index;
    call->tests |= event->kind == EVENT_TEST;
    call->is_larger |= is_loop || event->kind == EVENT_SBRK || event->kind == EVENT_UNSET;
    call->writes |=
        event->kind == EVENT_SBRK || ((event->kind == EVENT_WRITE || event->kind == EVENT_COPY) &&
                                      state_offset(event->address) < state_reach());
}

calls_t calls_gather(const journal_t *journal) {
    calls_t calls = {journal, .row_of = must_calloc(journal->count, sizeof(size_t))};
    size_t own = begin_call(&calls, 0, NOWHERE);
    add_row(&calls, (row_t){.call = own});
    for (size_t i = 1; i < journal->count; i++) {
        event_kind_t kind = journal->events[i].kind;
        if (kind == EVENT_OP) {
            own = begin_call(&calls, i, NOWHERE);
            add_row(&calls, (row_t){i, i, own, .line = 0});
        }
        note_event(&calls, i, own);
        if (kind == EVENT_ENTER) own = begin_call(&calls, i, calls.items[own].row);
        if (kind == EVENT_LEAVE && calls.items[own].caller != NOWHERE)
            own = end_call(&calls, own, i);
    }
    while (calls.items[own].caller != NOWHERE)
        own = end_call(&calls, own, journal->count - 1);
    calls.items[own].last = journal->count - 1;
    return calls;
}

const row_t *calls_row(const calls_t *calls, size_t event) {
    const row_t *row = &calls->rows[calls->row_of[event]];
    while (calls->items[row->call].is_accessor)
        row = &calls->rows[calls->items[row->call].caller];
    return row;
}

const call_t *calls_at(const calls_t *calls, size_t event) {
    return &calls->items[calls_row(calls, event)->call];
}

const call_t *calls_op(const calls_t *calls, size_t event) {
    return calls_at(calls, calls_at(calls, event)->op);
}

bool calls_in_second_run(const calls_t *calls, size_t event) {
    return calls->journal->events[calls_at(calls, event)->op].value > 1;
}

size_t calls_entered(const calls_t *calls, size_t event) {
    size_t call = calls->rows[calls->row_of[event]].call;
    while (calls->items[call].first != event)
        call++;
    return call;
}

size_t calls_latest(const calls_t *calls, size_t event, event_kind_t kind) {
    for (size_t i = event; i > calls_at(calls, event)->op; i--)
        if (calls->journal->events[i].kind == kind && calls_row(calls, i)->line) return i;
    return NOWHERE;
}

size_t calls_last_line(const calls_t *calls, size_t event) {
    while (event > calls_at(calls, event)->op &&
           !(calls->journal->events[event].line && calls_row(calls, event)->line))
        event--;
    return event;
}

size_t calls_writer(const calls_t *calls, size_t offset, size_t event, bool changes) {
    size_t same = NOWHERE;
    for (size_t i = event; offset != NOWHERE && i != NOWHERE; i--) {
        const event_t *write = &calls->journal->events[i];
        if (write->kind == EVENT_OP && !write->size && offset < state_reach()) break;
        if (write->kind == EVENT_SBRK && offset == THE_BREAK) return i;
        if ((write->kind != EVENT_WRITE && write->kind != EVENT_COPY) ||
            offset - state_offset(write->address) >= write->size)
            continue;
        if (!changes || write->kind == EVENT_COPY || write->old != write->value) return i;
        same = i;
    }
    return same;
}

size_t calls_write_between(const calls_t *calls, size_t offset, size_t first, size_t last) {
    const event_t *events = calls->journal->events;
    for (size_t i = last; i > first; i--)
        if (events[i].kind == EVENT_WRITE && state_offset(events[i].address) == offset) return i;
    return NOWHERE;
}

void calls_free(calls_t *calls) {
    free(calls->items);
    free(calls->rows);
    free(calls->row_of);
}
