/* A statement that is missing makes no write. These find the call in which it would have stood. */
#include "driver/fault/fault.h"

static bool holds(const image_t *image, uintptr_t address) {
    uint32_t below = 0, above = 0;
    blocks_around(&image->payloads, (const void *)address, &below, &above);
    block_t block = blocks_get(&image->payloads, below);
    return address - (uintptr_t)block.ptr < block.size;
}

const char *handlers_oddity(state_t *state, const calls_t *calls, size_t index) {
    enum { NEAR = 4096 };
    const event_t *events = calls->journal->events, *read = &events[index];
    size_t offset = state_offset(read->address), op = calls_at(calls, index)->op;
    if (read->kind != EVENT_READ || offset + NEAR >= state_reach() + NEAR) return NULL;
    /* To keep some bits of a new header, correct code may read it first. */
    if (calls_is_after(calls_writer(calls, offset, calls_row(calls, index)->last, false), index))
        return NULL;
    state_seek(state, index);
    size_t writer = calls_writer(calls, offset, index, false);
    if (holds(&state->now, read->address)) return "in a live payload";
    if (offset >= state->now.listing.heap.size) return "outside the heap";
    if (events[op].size && holds(&state->before, read->address) && !calls_is_after(writer, op))
        return "in the payload that it was given";
    if (writer == NOWHERE && calls->journal->how.first_op && !heap_is_dirt(read->value))
        return NULL;
    if (writer == NOWHERE)
        return calls_in_second_run(calls, index) ? "which the allocator has not written in this run"
                                                 : "which the allocator has never written";
    bool is_overwritten = events[writer].kind == EVENT_WRITE &&
                          events[writer].address == read->address &&
                          events[writer].size == read->size && events[writer].value != read->value;
    return is_overwritten || (events[writer].kind == EVENT_COPY && events[writer].value)
               ? "which holds the bytes of an old payload"
               : NULL;
}

bool handlers_is_given(const state_t *state, const call_t *call, size_t block) {
    for (size_t i = 1; i <= call->pointers + call->numbers; i++) {
        size_t offset = state_offset((uintptr_t)state->journal->events[call->first + i].value);
        if (offset == block || offset == block + state->format.header) return true;
    }
    return false;
}

size_t handlers_last_given(const state_t *state, const calls_t *calls, size_t block, size_t event) {
    const call_t *op = calls_op(calls, event), *last = NULL;
    for (const call_t *call = op + 2; call < calls->items + calls->count && call->op == op->op;
         call++)
        if (call->last <= event && call->has_returned && !call->is_accessor && call->is_active &&
            handlers_is_given(state, call, block) && (!last || call->last > last->last))
            last = call;
    return calls_last_line(calls, last ? last->last : event);
}

size_t handlers_linker(const state_t *state, const calls_t *calls, size_t block, size_t event) {
    const format_t *format = &state->format;
    size_t made = calls_writer(calls, block + format->size_at, event, true);
    if (made == NOWHERE) return NOWHERE;
    const call_t *op = calls_op(calls, made);
    size_t end = size_min(event, op->last);
    for (size_t i = end; i > made; i--) {
        const event_t *write = &calls->journal->events[i];
        if (write->kind == EVENT_WRITE &&
            (format_leads_to(format, write->value, block) ||
             state_offset(write->address) - block - format->header < 2 * sizeof(void *)) &&
            calls_at(calls, i)->last <= event)
            return i;
    }
    size_t given = handlers_last_given(state, calls, block, end);
    return given > made && handlers_is_given(state, calls_at(calls, given), block) ? given : made;
}

size_t handlers_unlinker(const state_t *state, const calls_t *calls, size_t block, size_t event) {
    const format_t *format = &state->format;
    for (size_t i = event; i > calls_at(calls, event)->op; i--) {
        const event_t *read = &calls->journal->events[i];
        for (size_t j = 0; read->kind == EVENT_READ && j < format->link_count; j++)
            if (state_offset(read->address) == block + format->links[j].at &&
                handlers_is_given(state, calls_at(calls, i), block) &&
                !calls_is_after(calls_writer(calls, block + format->links[j].at, i, false),
                                calls_at(calls, i)->first))
                return i;
    }
    return NOWHERE;
}

/* The first call in an op to return a pointer that an event's call was given. */
static size_t producer_of(const calls_t *calls, size_t event) {
    const event_t *events = calls->journal->events;
    const call_t *call = calls_at(calls, event);
    for (size_t i = call->op; i < call->first; i++) {
        if (events[i].kind != EVENT_RETURN || events[i].type != MM_HOOK_POINTER ||
            !events[i].value || calls_row(calls, i) != &calls->rows[calls->row_of[i]])
            continue;
        for (size_t j = 1; j <= call->pointers + call->numbers; j++)
            if (events[call->first + j].value == events[i].value) return i;
    }
    return NOWHERE;
}

/* The call that should have written a word: as a link, or else beside its block's header. */
static size_t owner_of_word(const state_t *state, const calls_t *calls, size_t offset,
                            size_t event) {
    const format_t *format = &state->format;
    walk_t walk = format_block_around(format, state->now.listing.heap, offset);
    if (!walk.size) walk = format_block_around(format, state->now.listing.heap, offset - 1);
    if (!walk.size) return NOWHERE;
    bool is_link = offset - walk.start - format->header < 2 * sizeof(void *) &&
                   offset + format->footer < walk.start + walk.size;
    return is_link ? handlers_linker(state, calls, walk.start, event)
                   : calls_writer(calls, walk.start + format->size_at, event, true);
}

void handlers_add(state_t *state, const calls_t *calls, finding_t *finding) {
    enum { ROWS_BACK = 6, EVENTS_BACK = 200 };
    const call_t *call = calls_at(calls, finding->event);
    origins_t origins = origins_find(calls, &finding->event, 1);
    size_t other = NOWHERE;
    for (size_t i = 0; i < size_min(origins.count, ROWS_BACK) && other == NOWHERE; i++) {
        const row_t *row = origins.rows[i];
        for (size_t at = row->first;
             at <= size_min(row->last, row->first + EVENTS_BACK) && other == NOWHERE; at++) {
            if (!state->format.known || calls_row(calls, at) != row ||
                !handlers_oddity(state, calls, at))
                continue;
            size_t offset = state_offset(calls->journal->events[at].address);
            finding->blocks[0] = finding->blocks[1] = offset;
            other = owner_of_word(state, calls, offset, at);
            if (other != NOWHERE && calls_at(calls, other) == call)
                other = owner_of_word(state, calls, offset, call->first);
        }
    }
    if (other == NOWHERE) other = producer_of(calls, finding->event);
    if (other != NOWHERE && calls_row(calls, other)->line && calls_at(calls, other) != call)
        finding->other = other;
}
