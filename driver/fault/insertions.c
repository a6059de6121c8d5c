#include "driver/fault/fault.h"

enum { INSERT_EVENTS_MAX = 20000, SEARCH_READS_MAX = 2000 };

static insertion_t insertion_by(const state_t *state, const calls_t *calls, const call_t *call,
                                size_t block) {
    const format_t *format = &state->format;
    insertion_t insertion = {block, .store = NOWHERE};
    for (size_t i = 0; i < format->link_count; i++)
        insertion.links += calls_write_between(calls, block + format->links[i].at, call->first,
                                               call->last) != NOWHERE;
    for (size_t i = call->first; i <= call->last; i++) {
        const event_t *write = &calls->journal->events[i];
        if (write->kind != EVENT_WRITE) continue;
        bool leads_there = format_leads_to(format, write->value, block);
        if (leads_there) insertion.store = i;
        insertion.takes_off |= !leads_there && format_leads_to(format, write->old, block) &&
                               state_offset(write->address) - block >= format_free_bytes(format);
    }
    return insertion;
}

insertion_t insertions_find(state_t *state, const calls_t *calls, const call_t *call) {
    bool may_insert = call->writes && state->format.link_count && call->caller != NOWHERE &&
                      call->last - call->first <= INSERT_EVENTS_MAX;
    for (size_t i = 1; may_insert && i <= call->pointers + call->numbers; i++) {
        state_seek(state, call->first);
        size_t block = state_block(state, calls->journal->events[call->first + i].value);
        if (block == NOWHERE) continue;
        insertion_t insertion = insertion_by(state, calls, call, block);
        if (insertion.links && insertion.store != NOWHERE) return insertion;
    }
    return (insertion_t){.store = NOWHERE};
}

/* ---- Heads, and the next link ---------------------------------------------------------------- */

static bool is_in_search(const calls_t *calls, size_t event) {
    return calls_at(calls, event)->is_search;
}

/* Whether the event's call comes to a loop's test before it writes, going one way from it. */
static bool comes_to_test(const calls_t *calls, size_t event, bool goes_back) {
    const call_t *call = calls_at(calls, event);
    for (size_t i = event; i > call->first && i <= call->last; i = goes_back ? i - 1 : i + 1) {
        const event_t *other = &calls->journal->events[i];
        if (other->kind == EVENT_WRITE && state_offset(other->address) < state_reach()) break;
        if (other->kind == EVENT_TEST && other->type && calls_at(calls, i) == call) return true;
    }
    return false;
}

/* A search may be a loop in a function that does more. */
static bool is_in_walk(const calls_t *calls, size_t event) {
    return comes_to_test(calls, event, true) && comes_to_test(calls, event, false);
}

/* One more than the first link that is read at an event of some kind, or 0. */
static size_t link_read(state_t *state, const calls_t *calls,
                        bool (*counts)(const calls_t *calls, size_t event)) {
    const format_t *format = &state->format;
    for (size_t i = 0, reads = 0; i < calls->journal->count && reads < SEARCH_READS_MAX; i++) {
        const event_t *read = &calls->journal->events[i];
        if (read->kind != EVENT_READ || !counts(calls, i)) continue;
        reads++;
        state_seek(state, i);
        size_t offset = state_offset(read->address);
        walk_t walk = format_block_around(format, state->now.listing.heap, offset);
        for (size_t link = 0; walk.size && link < format->link_count; link++)
            if (offset == walk.start + format->links[link].at) return link + 1;
    }
    return 0;
}

/* What a word that is made to lead to a block has to do with that block's links. */
typedef struct {
    bool is_head;
    size_t copied;   /* one more than the link that is given its old value, or 0 */
    size_t sentinel; /* the same for the link that it is, in a node that the block leads to */
} store_t;

/*
 * A call that merges blocks too may be moving next fit's pointer, so there the old value must be
 * kept.
 */
static store_t read_store(const state_t *state, const calls_t *calls, size_t index, size_t block) {
    const format_t *format = &state->format;
    const event_t *events = calls->journal->events;
    const call_t *call = calls_at(calls, index);
    size_t word = state_offset(events[index].address), own_links = 0;
    store_t store = {0};
    for (size_t i = 0; i < format->link_count; i++) {
        size_t write =
            calls_write_between(calls, block + format->links[i].at, call->first, call->last);
        if (write == NOWHERE) continue;
        own_links += calls_at(calls, write) == call;
        bool was_read = events[write - 1].kind == EVENT_READ &&
                        events[write - 1].address == events[index].address;
        if (events[write].value == events[index].old && (was_read || events[write].value))
            store.copied = i + 1;
        size_t target = format_link_target(&format->links[i], events[write].value, block);
        for (size_t j = 0; j < format->link_count && events[write].value; j++)
            if (word == target + format->links[j].at) store.sentinel = j + 1;
    }
    store.is_head = store.copied || (own_links == format->link_count &&
                                     calls_write_between(calls, block + format->size_at,
                                                         call->first, call->last) == NOWHERE);
    return store;
}

/* Returns how many words it found. Of a sentinel's two links, only one is taken for a head. */
static size_t learn_heads(state_t *state, const calls_t *calls, const call_t *call,
                          size_t *copied) {
    const format_t *format = &state->format;
    insertion_t insertion = insertions_find(state, calls, call);
    size_t count = 0;
    for (size_t i = call->first; insertion.store != NOWHERE && i <= insertion.store; i++) {
        const event_t *write = &calls->journal->events[i];
        size_t word = state_offset(write->address);
        if (write->kind != EVENT_WRITE || !state_is_head(state, word) ||
            !format_leads_to(format, write->value, insertion.block))
            continue;
        store_t store = read_store(state, calls, i, insertion.block);
        count += store.is_head;
        state->now.listing.has_sentinels |= store.sentinel != 0;
        if (!*copied) *copied = store.copied;
        if (store.is_head && (!store.sentinel || store.sentinel == size_max(format->next_link, 1)))
            idmap_number(&state->heads, word);
    }
    return count;
}

/* One more than the link that leads on from a head, after the first op that shows one; or 0. */
static size_t link_of_lists(state_t *state) {
    size_t link = 0;
    for (size_t i = 0; i < state->journal->count && !link; i++) {
        if (state->journal->events[i].kind != EVENT_END) continue;
        state_seek(state, i);
        link = free_lists_check(&state->now.listing).next_link;
    }
    return link;
}

/* With a tail too, the link that gets the old value may be either. */
void insertions_learn(state_t *state, const calls_t *calls) {
    format_t *format = &state->format;
    size_t copied = 0, most = 0;
    if (!format->link_count) return;
    format->next_link = link_read(state, calls, is_in_search);
    if (!format->next_link && format->links_lead_back)
        format->next_link = link_read(state, calls, is_in_walk);
    for (const call_t *call = calls->items; call < calls->items + calls->count; call++)
        most = size_max(most, learn_heads(state, calls, call, &copied));
    if (!format->next_link && most == 1) format->next_link = copied;
    state->now.listing.has_all_heads = state->heads.count && !calls->journal->how.first_op;
    if (!format->next_link && format->links_lead_back && !state->now.listing.has_sentinels)
        format->next_link = link_of_lists(state);
}
