/*
 * A search, or a call that puts a block on a list, is known by what it reads and writes. Its name
 * plays no part.
 */
#include "driver/fault/fault.h"

enum { FLAG_BITS = 7 };

static const event_t *event_at(const state_t *state, size_t index) {
    return &state->journal->events[index];
}

/* ---- Putting a block on a list --------------------------------------------------------------- */

static bool lacks_room(state_t *state, const calls_t *calls, const call_t *call, size_t block,
                       finding_t *finding) {
    const format_t *format = &state->format;
    uint64_t header = format_header(format, state->now.listing.heap, block);
    size_t size = (size_t)format_size(format, header);
    for (const link_t *link = format->links; link < format->links + format->link_count; link++) {
        size_t write = calls_write_between(calls, block + link->at, call->first, call->last);
        if (write == NOWHERE || size < format->header ||
            link->at + link->width + format->footer <= size)
            continue;
        bool hits_footer = format_size(format, event_at(state, write)->old) == size;
        if ((link->at + link->width <= size && !hits_footer) ||
            calls_write_between(calls, block + format->size_at, call->first, call->last) != NOWHERE)
            continue;
        *finding = finding_at(write, block);
        finding->sources[1] = calls_writer(calls, block + format->size_at, write, true);
        finding_say(finding, calls,
                    "writes the %s of block %zu, which has no room for it. A header%s need %zu "
                    "bytes, and this block has %zu",
                    format_text_link(format, (size_t)(link - format->links)), block,
                    format->link_count == 1
                        ? format->footer ? ", a link and a footer" : " and a link"
                    : format->footer ? ", two links and a footer"
                                     : " and two links",
                    format_free_bytes(format), size);
        return true;
    }
    return false;
}

/* A call that only links the block has done as it was told, so its caller is shown. */
static bool lists_twice(state_t *state, const calls_t *calls, const call_t *call,
                        insertion_t insertion, finding_t *finding) {
    if (insertion.links < state->format.link_count || insertion.takes_off) return false;
    /* A head may be made to lead to a block before that block is put on its list. */
    size_t link = insertion.block + state->format.links[0].at;
    if (!state->journal->how.first_op && calls_writer(calls, link, call->first, false) == NOWHERE)
        return false;
    listing_t listing = state->now.listing;
    listing.from = insertion.block;
    free_lists_t lists = free_lists_check(&listing);
    if (!*lists.holder.text) return false;
    const call_t *inner = calls_at(calls, insertion.store);
    bool only_links = calls_row(calls, inner->first)->line &&
                      calls_write_between(calls, insertion.block + state->format.size_at,
                                          inner->first, inner->last) == NOWHERE;
    *finding = finding_at(only_links ? inner->first : insertion.store, insertion.block);
    size_t first = call->first;
    while (first &&
           (event_at(state, first)->kind != EVENT_WRITE ||
            !format_leads_to(&state->format, event_at(state, first)->value, insertion.block)))
        first--;
    if (first) finding->sources[0] = calls_at(calls, first)->first;
    size_t unlinker = handlers_unlinker(state, calls, insertion.block, inner->first);
    if (unlinker != NOWHERE && unlinker > first &&
        calls_at(calls, unlinker) != calls_at(calls, finding->event))
        finding->other = unlinker;
    finding_say(finding, calls,
                "puts block %zu on a free list, but it is on one already, which %s leads to",
                insertion.block, lists.holder.text);
    return true;
}

/* ---- Searches, and what is returned ---------------------------------------------------------- */

/* It counts if the op goes on to write that block's header, or never ends. */
static bool finds_wrong_block(state_t *state, const calls_t *calls, const call_t *call,
                              finding_t *finding) {
    const format_t *format = &state->format;
    if (!call->is_search) return false;
    state_seek(state, call->first);
    heap_t heap = state->now.listing.heap;
    size_t block = state_block(state, event_at(state, call->last - 1)->value),
           request = (size_t)state->now.op.size, end = calls_op(calls, call->first)->last;
    size_t offset = state_offset((uintptr_t)event_at(state, call->last - 1)->value);
    bool is_prologue = format->known && block == NOWHERE && offset < format->first;
    if (is_prologue) block = offset - size_min(offset, format->header);
    if (block == NOWHERE || !request || event_at(state, call->first + 1)->value < request ||
        calls_latest(calls, end, EVENT_SBRK) != NOWHERE)
        return false;
    size_t size = (size_t)format_claimed_size(format, heap, block),
           needed = request + format_tag_bytes(format);
    bool is_used = format->used.mask && format_says_used(format->used, heap, block),
         is_taken = event_at(state, end)->kind != EVENT_END ||
                    calls_write_between(calls, block + format->size_at, call->last, end) != NOWHERE;
    if (!is_taken || !(is_prologue || is_used || size < needed)) return false;
    *finding = finding_at(call->last - 1, block);
    if (is_prologue)
        finding_say(
            finding, calls,
            "returns offset %zu, which is no free block: it lies before the first block, at %zu",
            offset, format->first);
    else if (is_used)
        finding_say(finding, calls, "returns block %zu, whose header says that it is used", block);
    else
        finding_say(finding, calls,
                    "returns block %zu, which is too small. It has %zu bytes, and a request of %zu "
                    "needs at least %zu",
                    block, size, request, needed);
    return true;
}

/* This needs no format: the op has written a size there, and nothing just before it. */
static bool returns_header(state_t *state, const calls_t *calls, const call_t *op,
                           finding_t *finding) {
    const event_t *end = event_at(state, op->last);
    size_t offset = state_offset(end->address),
           write = calls_write_between(calls, offset, op->first, op->last);
    if (end->kind != EVENT_END || write == NOWHERE) return false;
    state_seek(state, op->first + 1);
    uint64_t size = event_at(state, write)->value & ~(uint64_t)FLAG_BITS;
    if (state->now.op.kind != OP_ALLOC || size < state->now.op.size ||
        size > state->after.listing.heap.size - offset ||
        (state->format.known && state_block(state, end->address) != offset))
        return false;
    for (size_t before = 4; before <= 16 && !state->format.known; before += 4)
        if (calls_write_between(calls, offset - before, op->first, op->last) != NOWHERE)
            return false;
    *finding = finding_at(calls_last_line(calls, op->last), offset);
    finding->sources[1] = write;
    finding_say(
        finding, calls,
        "returns offset %zu as the payload. That is where this op wrote the block's header, "
        "with a size of %" PRIu64 ", so the user's data will overwrite it",
        offset, size);
    return true;
}

bool call_rules_check(state_t *state, const calls_t *calls, const call_t *call,
                      finding_t *finding) {
    if (call->caller == NOWHERE) return returns_header(state, calls, call, finding);
    insertion_t insertion = insertions_find(state, calls, call);
    if (insertion.store == NOWHERE) return finds_wrong_block(state, calls, call, finding);
    return lacks_room(state, calls, call, insertion.block, finding) ||
           lists_twice(state, calls, call, insertion, finding);
}
