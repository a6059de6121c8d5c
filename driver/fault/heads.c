#include "driver/fault/fault.h"

static uint64_t word_now(const state_t *state, size_t offset, size_t size) {
    for (const global_t *global = state->now.globals; global->name; global++)
        if (offset - global->offset < global->size)
            return heap_word((heap_t){global->bytes, global->size}, offset - global->offset, size);
    return heap_word(state->now.listing.heap, offset, size);
}

/* That of the last read of it. One that was never read is taken to be like a link. */
static size_t size_of_head(const state_t *state, size_t offset) {
    const journal_t *journal = state->journal;
    for (const event_t *event = journal->events + journal->count; event-- > journal->events;)
        if (event->kind == EVENT_READ && state_offset(event->address) == offset) return event->size;
    return state->format.links[0].width;
}

static bool leads_to_payload(const state_t *state, const list_head_t *head) {
    uint64_t value = word_now(state, head->offset, head->size);
    const blocks_t *payloads = &state->now.payloads;
    for (block_t block = {0}; (block = blocks_after(payloads, block.ptr)).size;)
        if (format_leads_to(&state->format, value, replay_offset(block.ptr) - state->format.header))
            return true;
    return false;
}

/* Seeks the end of the next op, up to an event. Returns false if there is none. */
static bool seek_next_end(state_t *state, size_t *event, size_t until) {
    while (*event < until && state->journal->events[*event].kind != EVENT_END)
        ++*event;
    if (*event >= until) return false;
    state_seek(state, ++*event);
    return true;
}

/* A pointer to the first block, or the last, seems to head a list for as long as that is free. */
static void drop_other_pointers(state_t *state, size_t fault, list_heads_t *heads) {
    for (size_t event = 0;
         heads->count > state->heads.count && seek_next_end(state, &event, fault);) {
        size_t kept = state->heads.count;
        for (size_t i = kept; i < heads->count; i++)
            if (!leads_to_payload(state, &heads->items[i])) heads->items[kept++] = heads->items[i];
        heads->count = kept;
    }
}

list_heads_t heads_find(state_t *state, size_t fault) {
    idmap_t words = {0};
    for (size_t i = 0; i < state->heads.count; i++)
        idmap_number(&words, state->heads.keys[i]);
    for (size_t event = 0; seek_next_end(state, &event, state->journal->count);)
        free_lists_add_heads(&state->now.listing, &words);
    state_seek(state, state->journal->count);
    list_heads_t heads = {must_calloc(words.count + 1, sizeof(list_head_t)), words.count};
    for (size_t i = 0; i < words.count; i++) {
        size_t offset = (size_t)words.keys[i];
        heads.items[i] = (list_head_t){offset, size_of_head(state, offset),
                                       format_text_variable(&state->now.listing, offset)};
    }
    idmap_free(&words);
    drop_other_pointers(state, fault, &heads);
    return heads;
}
