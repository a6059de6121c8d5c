#include "driver/heap/heap.h"

#include "memlib.h"

void invariants_touch(invariants_t *state, size_t offset, size_t size) {
    range_t *last = state->touched_count ? &state->touched[state->touched_count - 1] : NULL;
    if (state->has_stopped || !size || offset > SIZE_MAX - size) return;
    if (last && last->to == offset) {
        last->to += size;
        return;
    }
    state->touched = must_grow(state->touched, &state->touched_capacity, state->touched_count + 1,
                               sizeof(range_t));
    state->touched[state->touched_count++] = (range_t){offset, offset + size};
}

static bool was_touched(const invariants_t *state, size_t offset) {
    for (const range_t *range = state->touched; range < state->touched + state->touched_count;
         range++)
        if (offset >= range->from && offset < range->to) return true;
    return false;
}

static void check_later(invariants_t *state, size_t start) {
    if (state->pending_count && state->pending[state->pending_count - 1] == start) return;
    state->pending = must_grow(state->pending, &state->pending_capacity, state->pending_count + 1,
                               sizeof(size_t));
    state->pending[state->pending_count++] = start;
}

/* Records that the size in the header of the block at `start` is wrong, and begins to say so. */
static message_t *wrong_size(invariants_t *state, rule_t rule, size_t start, size_t related) {
    const format_t *format = state->format;
    uint64_t word = format_header(format, state->heap, start);
    message_t *text = violation_add(&state->found, rule, start + format->size_at, related, start);
    if (format_size(format, word) <= mem_get_limit())
        fail(text, "the header of block %zu says size %" PRIu64, start, format_size(format, word));
    else
        fail(text, "the header of block %zu holds 0x%" PRIx64, start, word);
    return text;
}

/* ---- Payloads -------------------------------------------------------------------------------- */

/* A block with a payload in it must be marked used, and be large enough. */
static bool check_holds_payload(invariants_t *state, const map_block_t *block) {
    const format_t *format = state->format;
    size_t tags = format_tag_bytes(format), flag = block->start + format->used.at;
    if (block->size < tags || block->size - tags < block->request) {
        message_add(wrong_size(state, RULE_LARGE_ENOUGH, block->start, NOWHERE),
                    ", but the %zu bytes of id %" PRIu64 " and %s need %zu", block->request,
                    block->id, format->used_have_footers ? "a header and a footer" : "a header",
                    block->request + tags);
        return false;
    }
    if (block->is_used) return true;
    return fail(violation_add(&state->found, RULE_MARKED_USED, flag, NOWHERE, block->start),
                "block %zu holds id %" PRIu64 ", but its header says that it is free", block->start,
                block->id);
}

/* A payload inside a used block, with no header before it that gives its size, is in a slot. */
static void report_no_block(invariants_t *state, size_t start) {
    const format_t *format = state->format;
    const map_block_t *around = block_map_holding(&state->map, state->change.placed);
    uint64_t size = format_claimed_size(format, state->heap, start);
    bool has_header = size >= state->change.request && size < state->heap.size &&
                      format_says_used(format->used, state->heap, start);
    if (!around || (around->is_used && !has_header)) return;
    size_t word = around->start + format->size_at;
    fail(violation_add(&state->found, RULE_OWN_BLOCK, word, start + format->size_at, around->start),
         "id %" PRIu64 " has the payload at offset %zu, whose header would be at %zu. By the "
         "headers, that is inside block %zu, which %shas %zu bytes",
         state->change.id, state->change.placed, start, around->start,
         around->is_used ? "" : "is free and ", around->size);
}

static bool place_payload(invariants_t *state) {
    change_t change = state->change;
    size_t start = change.placed - state->format->header;
    map_block_t *block = block_map_at(&state->map, start);
    if (!block) {
        report_no_block(state, start);
        return false;
    }
    if (block->request) {
        fail(violation_add(&state->found, RULE_OWN_BLOCK, start + state->format->size_at, NOWHERE,
                           start),
             "id %" PRIu64 " has block %zu, which still holds id %" PRIu64, change.id, start,
             block->id);
        return false;
    }
    block->request = change.request;
    block->id = change.id;
    return check_holds_payload(state, block);
}

static void check_marked_free(invariants_t *state) {
    const format_t *format = state->format;
    const map_block_t *block = block_map_holding(&state->map, state->change.freed);
    if (!format->used.mask || !block || !block->is_used || block->request) return;
    fail(violation_add(&state->found, RULE_MARKED_FREE, block->start + format->used.at, NOWHERE,
                       block->start),
         "id %" PRIu64 " has left block %zu, but its header still says that it is used",
         state->change.id, block->start);
}

/* ---- Reading the touched blocks again -------------------------------------------------------- */

static void recheck_linkers(invariants_t *state, map_block_t *block) {
    for (size_t i = 0; i < LINKS_MAX; i++) {
        if (block->linked_from[i]) check_later(state, block->linked_from[i] - 1);
        block->linked_from[i] = 0;
    }
}

/* Takes the blocks that start inside a new one out of the map. None of them may be live. */
static bool absorb(invariants_t *state, size_t start, size_t size) {
    for (map_block_t *inner = NULL;
         (inner = block_map_after(&state->map, start)) && inner->start < start + size;) {
        if (inner->request) {
            message_add(wrong_size(state, RULE_OWN_BLOCK, start, NOWHERE),
                        ", so it covers block %zu, which holds id %" PRIu64, inner->start,
                        inner->id);
            return false;
        }
        recheck_linkers(state, inner);
        block_map_set(&state->map, inner->start, 0);
    }
    return true;
}

static bool read_block(invariants_t *state, size_t start, size_t size) {
    const map_block_t *old = block_map_at(&state->map, start);
    if (!(old && old->size >= size) && !absorb(state, start, size)) return false;
    map_block_t *block = block_map_set(&state->map, start, size);
    block->is_used = format_says_used(state->format->used, state->heap, start);
    check_later(state, start);
    recheck_linkers(state, block);
    return !block->request || check_holds_payload(state, block);
}

/* The block at `before` ends at a word that was no header before the op, and was not written. */
static void report_no_header(invariants_t *state, size_t before, size_t start) {
    state->found.broken = 0;
    message_add(wrong_size(state, RULE_TILING, before, NOWHERE),
                ", so the next header must be at offset %zu. No header was written there", start);
}

static void report_bad_size(invariants_t *state, size_t start) {
    const format_t *format = state->format;
    size_t room = format_end(format, state->heap) - start;
    uint64_t word = format_header(format, state->heap, start), size = format_size(format, word);
    bool is_end_mark = format->has_end_mark && word && !(word & format->mask);
    message_t *text = wrong_size(state, RULE_TILING, start, is_end_mark ? THE_BREAK : NOWHERE);
    if (is_end_mark)
        fail(text,
             "the end mark (epilogue) is at offset %zu, but the heap goes on for %zu more bytes",
             start, room);
    else if (size > room)
        message_add(text, ", but the heap has room there for only %zu bytes", room);
    else
        message_add(text, ", which no block can have");
}

/* Reads blocks from `start` on, until one that was there before starts at `until` or later. */
static size_t read_stretch(invariants_t *state, size_t start, size_t until) {
    const format_t *format = state->format;
    size_t end = format_end(format, state->heap), before = NOWHERE, doubt = NOWHERE, doubted = 0;
    for (size_t size = 0; start < end; before = start, start += size) {
        bool is_old = block_map_at(&state->map, start);
        if (is_old && start >= until) break;
        if (!is_old && doubt == NOWHERE && !was_touched(state, start + format->size_at)) {
            doubt = before;
            doubted = start;
        }
        size = format_block_size(format, state->heap, start);
        if (size && read_block(state, start, size)) continue;
        if (doubt != NOWHERE)
            report_no_header(state, doubt, doubted);
        else if (!size)
            report_bad_size(state, start);
        return NOWHERE;
    }
    check_later(state, start);
    return start;
}

static int by_start(const void *a, const void *b) {
    const range_t *first = a, *second = b;
    return (first->from > second->from) - (first->from < second->from);
}

static bool read_touched(invariants_t *state) {
    size_t done = state->format->first, end = format_end(state->format, state->heap);
    if (!state->map.end) state->map.end = done;
    if (state->touched_count)
        qsort(state->touched, state->touched_count, sizeof(range_t), by_start);
    for (size_t i = 0; i < state->touched_count && done != NOWHERE; i++) {
        range_t range = state->touched[i];
        if (range.to <= done) continue;
        size_t from = range.from > done ? range.from : done;
        const map_block_t *block = block_map_holding(&state->map, from);
        size_t start = block ? block->start : state->map.end > done ? state->map.end : done;
        done = read_stretch(state, start, range.to);
    }
    if (done != NOWHERE && done < end && state->map.end < end)
        done = read_stretch(state, state->map.end > done ? state->map.end : done, end);
    state->map.end = end;
    return done != NOWHERE;
}

/* A footer's value that the op wrote somewhere else is the footer, written to the wrong place. */
static void look_for_stray_footer(invariants_t *state) {
    const format_t *format = state->format;
    violation_t *violation = &state->found.of[RULE_FOOTER];
    uint64_t header = format_header(format, state->heap, violation->block);
    for (size_t i = 0; i < state->touched_count && !was_touched(state, violation->word); i++) {
        size_t at = state->touched[i].from;
        if (heap_word(state->heap, at, format->width) != header ||
            block_map_at(&state->map, at - format->size_at) ||
            block_map_at(&state->map, at + format->footer))
            continue;
        violation->related = at;
        message_add(&violation->text, ". That value was written to offset %zu instead", at);
        return;
    }
}

/* If the op wrote a block's other link, that is where this one should have been written too. */
static void look_for_other_link(invariants_t *state) {
    violation_t *violation = &state->found.of[RULE_LINK_TARGET];
    for (size_t i = 0; i < state->format->link_count; i++) {
        size_t at = violation->block + state->format->links[i].at;
        if (at != violation->word && was_touched(state, at) && !was_touched(state, violation->word))
            violation->related = at;
    }
}

unsigned invariants_check(invariants_t *state, heap_t heap, change_t change) {
    state->found.broken = 0;
    if (state->has_stopped) return 0;
    state->heap = heap;
    state->change = change;
    map_block_t *freed = block_map_at(&state->map, change.freed - state->format->header);
    if (freed) freed->request = 0;
    state->has_stopped =
        !read_touched(state) || (change.placed != NOWHERE && !place_payload(state));
    if (!state->has_stopped && freed && change.freed != change.placed) check_marked_free(state);
    for (size_t i = 0; i < state->pending_count && !state->has_stopped; i++)
        tag_rules_check(state->format, &state->map, heap, state->pending[i], &state->found);
    if (state->found.broken >> RULE_FOOTER & 1) look_for_stray_footer(state);
    if (state->found.broken >> RULE_LINK_TARGET & 1) look_for_other_link(state);
    state->touched_count = state->pending_count = 0;
    return state->found.broken;
}

void invariants_free(invariants_t *state) {
    block_map_free(&state->map);
    free(state->touched);
    free(state->pending);
}
