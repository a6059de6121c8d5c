#include "driver/fault/fault.h"

static uint64_t word_now(const state_t *state, size_t offset, size_t size) {
    for (const global_t *global = state->now.globals; global->name; global++)
        if (offset - global->offset < global->size)
            return heap_word((heap_t){global->bytes, global->size}, offset - global->offset, size);
    return heap_word(state->now.listing.heap, offset, size);
}

/* That of the last read of it. One that was never read is taken to be like a link. */
static size_t size_of_head(const state_t *state, size_t offset) {
    const event_t *events = state->journal->events;
    for (size_t i = state->journal->count; i--;)
        if (events[i].kind == EVENT_READ && state_offset(events[i].address) == offset)
            return events[i].size;
    return state->format.links[0].width;
}

/* Its size is 0 if there is none. */
static walk_t first_block_of(const state_t *state, const list_head_t *head) {
    uint64_t value = word_now(state, head->offset, head->size);
    walk_t walk = {&state->format, state->now.listing.heap, state->format.first, 0};
    while (format_next_block(&walk) && !format_leads_to(walk.format, value, walk.start))
        continue;
    return walk;
}

/*
 * A pointer to the first block, or to a list's tail, seems to be a head at times. A sound heap
 * shows that it is none, if it leads to a used block or into the middle of another head's list.
 */
static bool is_other_pointer(const state_t *state, const list_head_t *head, const idmap_t *listed) {
    const format_t *format = &state->format;
    walk_t walk = first_block_of(state, head);
    if (!walk.size || walk.start < format->first_given) return false;
    if (format_says_used(format->used, walk.heap, walk.start))
        return idmap_find(&state->heads, head->offset) == state->heads.count;
    if (!format->links_lead_back || idmap_find(listed, head->offset) < listed->count) return false;
    size_t back = format_follow(&format->links[format->next_link != 2], walk.heap, walk.start);
    return back >= format->first_given && back < walk.heap.size;
}

/* Seeks the end of the next op, up to an event. Returns false if there is none. */
static bool seek_next_end(state_t *state, size_t *event, size_t until) {
    while (*event < until && state->journal->events[*event].kind != EVENT_END)
        ++*event;
    if (*event >= until) return false;
    state_seek(state, ++*event);
    return true;
}

/* Links that show no direction, and that form no lists in a sound heap, may be a tree's. */
static bool shows_no_lists(const state_t *state) {
    return !state->format.next_link && state->format.link_count > 1 &&
           free_lists_check(&state->now.listing).found.broken >> RULE_LINK_TARGET & 1;
}

static void drop_other_pointers(state_t *state, size_t fault, list_heads_t *heads) {
    for (size_t event = 0; seek_next_end(state, &event, fault);) {
        idmap_t listed = {0};
        size_t kept = 0;
        free_lists_add_heads(&state->now.listing, &listed);
        for (size_t i = 0; i < heads->count; i++)
            if (!is_other_pointer(state, &heads->items[i], &listed))
                heads->items[kept++] = heads->items[i];
        heads->count = shows_no_lists(state) ? 0 : kept;
        idmap_free(&listed);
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
