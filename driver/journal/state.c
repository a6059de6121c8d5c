#include "driver/journal/journal.h"
#include "memlib.h"

/* ---- Following the events -------------------------------------------------------------------- */

size_t state_offset(uintptr_t address) { return replay_offset((const void *)address); }

size_t state_reach(void) { return mem_get_limit() + mem_pagesize(); }

static void image_rewind(image_t *image, const journal_t *journal) {
    memcpy(image->bytes, journal->globals, GLOBAL_BYTES_MAX);
    memcpy(image->bytes + GLOBAL_BYTES_MAX, journal->heap, journal->heap_size);
    blocks_clear(&image->payloads);
    for (uint32_t slot = 0; slot < journal->trace->ids.count; slot++)
        blocks_set(&image->payloads, slot, journal->blocks[slot]);
    image->listing.heap.size = journal->heap_size;
    image->done = 0;
}

static void image_start(image_t *image, const state_t *state) {
    const journal_t *journal = state->journal;
    size_t count = 0, most = journal->heap_size;
    for (const event_t *event = journal->events; event < journal->events + journal->count; event++)
        if (event->kind == EVENT_SBRK)
            most = size_max(most, size_min((size_t)event->value, MEM_THOROUGH_BYTES));
    while (source_globals()[count].name)
        count++;
    image->bytes = must_calloc(GLOBAL_BYTES_MAX + most, 1);
    image->globals = memcpy(must_calloc(count + 1, sizeof(global_t)), source_globals(),
                            count * sizeof(global_t));
    for (size_t i = 0, at = 0; i < count; at += image->globals[i++].size)
        image->globals[i].bytes = image->bytes + at;
    image->listing = (listing_t){&state->format,
                                 {image->bytes + GLOBAL_BYTES_MAX, 0},
                                 journal->trace,
                                 &image->payloads,
                                 NOWHERE,
                                 NOWHERE,
                                 .globals = image->globals,
                                 .heads = &state->heads};
    image_rewind(image, journal);
}

static void image_store(image_t *image, const event_t *event) {
    size_t offset = state_offset(event->address), size = image->listing.heap.size;
    size_t start = GLOBAL_BYTES_MAX;
    for (const global_t *global = image->globals; offset >= size && global->name; global++) {
        if (offset - global->offset >= global->size) continue;
        offset -= global->offset;
        start = (size_t)(global->bytes - image->bytes);
        size = global->size;
    }
    if (offset < size)
        mem_write(image->bytes + start + offset, event->value,
                  size_min(event->size, size - offset));
}

/* The bytes of a copy are known only if they come from the heap. */
static void image_copy(image_t *image, const event_t *event) {
    unsigned char *heap = image->bytes + GLOBAL_BYTES_MAX;
    size_t end = image->listing.heap.size, to = state_offset(event->address),
           from = state_offset((uintptr_t)event->value);
    if (to >= end) return;
    size_t size = size_min(event->size, end - to);
    if (event->type)
        memset(heap + to, (int)event->old, size);
    else if (from < end)
        memmove(heap + to, heap + from, size_min(size, end - from));
}

/* This is done only as the next event comes, so that an op's end shows what the allocator left. */
static void image_fill(image_t *image, const journal_t *journal) {
    block_t block = blocks_get(&image->payloads, image->op.slot);
    if (!block.size) return;
    size_t offset = replay_offset(block.ptr);
    payload_fill(image->bytes + GLOBAL_BYTES_MAX + offset,
                 replay_payload(journal->trace, journal->level, image->op.slot), 0,
                 size_min(block.size, image->listing.heap.size - offset));
}

static void image_follow(image_t *image, const journal_t *journal, const event_t *event) {
    heap_t *heap = &image->listing.heap;
    size_t offset = state_offset(event->address);
    if (event->kind == EVENT_READ || event->kind == EVENT_WRITE) {
        image_store(image, event);
    } else if (event->kind == EVENT_COPY) {
        if (!journal->harm || event + 1 < journal->events + journal->count)
            image_copy(image, event);
    } else if (event->kind == EVENT_SBRK && event->value <= MEM_THOROUGH_BYTES) {
        memset(image->bytes + GLOBAL_BYTES_MAX + heap->size, MEM_DIRT_BYTE,
               (size_t)event->value - heap->size);
        heap->size = (size_t)event->value;
    } else if (event->kind == EVENT_OP) {
        image->op = event->size ? image->listing.trace->ops[event->size - 1] : (op_t){0};
        if (!event->size) blocks_clear(&image->payloads);
        if (!event->size) heap->size = 0;
        blocks_set(&image->payloads, image->op.slot, (block_t){0});
    } else if (event->kind == EVENT_END && offset < heap->size) {
        blocks_set(&image->payloads, image->op.slot,
                   (block_t){(unsigned char *)event->address, (size_t)image->op.size, 0});
    }
}

static void image_seek(image_t *image, const state_t *state, size_t event) {
    const journal_t *journal = state->journal;
    if (image->done > event) image_rewind(image, journal);
    while (image->done < event) {
        const event_t *next = &journal->events[image->done++];
        bool follows_end = next > journal->events && next[-1].kind == EVENT_END;
        if (follows_end && next[-1].type && !state->skips_fills) image_fill(image, journal);
        image_follow(image, journal, next);
    }
}

state_t *state_start(const journal_t *journal) {
    state_t *state = must_calloc(1, sizeof *state);
    state->journal = journal;
    state->format = *journal->how.format;
    image_start(&state->now, state);
    image_start(&state->before, state);
    image_start(&state->after, state);
    return state;
}

void state_seek(state_t *state, size_t event) {
    const journal_t *journal = state->journal;
    image_seek(&state->now, state, event);
    if ((event >= state->before.done && event < state->after.done) || event >= journal->count)
        return;
    size_t start = event, end = event + 1;
    while (start && journal->events[start].kind != EVENT_OP)
        start--;
    while (end < journal->count && journal->events[end].kind != EVENT_OP)
        end++;
    image_seek(&state->before, state, start);
    image_seek(&state->after, state, end);
}

void state_free(state_t *state) {
    image_t *images[] = {&state->now, &state->before, &state->after};
    for (size_t i = 0; i < 3; i++) {
        free(images[i]->bytes);
        free(images[i]->globals);
        blocks_free(&images[i]->payloads);
    }
    idmap_free(&state->heads);
    free(state);
}

/* ---- Words ----------------------------------------------------------------------------------- */

typedef enum { ROLE_NONE, ROLE_START, ROLE_HEADER, ROLE_FOOTER, ROLE_LINK, ROLE_OTHER_LINK } role_t;

/* What a word is in one heap, and in which block. A pointer is only asked whether it is a start. */
static role_t role_in(const listing_t *listing, size_t offset, bool is_pointer, size_t *start) {
    const format_t *format = listing->format;
    if (!format->known || offset >= listing->heap.size + format->header) return ROLE_NONE;
    walk_t walk = {format, listing->heap, format->first, 0};
    while (format_next_block(&walk) && walk.start + walk.size <= offset)
        continue;
    size_t within = offset - (*start = walk.start);
    bool is_used = format_says_used(format->used, listing->heap, walk.start);
    if (is_pointer)
        return walk.size && (within == 0 || within == format->header) ? ROLE_START : ROLE_NONE;
    if (within == format->size_at) return ROLE_HEADER;
    if (!walk.size) return ROLE_NONE;
    if (offset == format_footer_at(format, walk.start, walk.size, is_used)) return ROLE_FOOTER;
    for (size_t i = 0; i < format->link_count && !is_used; i++)
        if (within == format->links[i].at) return i ? ROLE_OTHER_LINK : ROLE_LINK;
    return ROLE_NONE;
}

static role_t role_of(const state_t *state, size_t offset, bool is_pointer, size_t *start) {
    role_t role = role_in(&state->now.listing, offset, is_pointer, start);
    if (!role) role = role_in(&state->after.listing, offset, is_pointer, start);
    return role ? role : role_in(&state->before.listing, offset, is_pointer, start);
}

size_t state_block(const state_t *state, uint64_t pointer) {
    size_t start = 0;
    return role_of(state, state_offset((uintptr_t)pointer), true, &start) ? start : NOWHERE;
}

bool state_has_role(const state_t *state, size_t offset) {
    size_t start = 0;
    return role_of(state, offset, false, &start) != ROLE_NONE;
}

bool state_is_head(const state_t *state, size_t offset) {
    return offset < state->format.first_given || offset >= state_reach();
}

static message_t pointer_text(const state_t *state, uint64_t pointer) {
    enum { NEARBY = 1 << 24 };
    message_t text = {"NULL"};
    size_t offset = state_offset((uintptr_t)pointer), start = state_block(state, pointer);
    if (start != NOWHERE)
        fail(&text, "block %zu", start);
    else if ((uintptr_t)pointer == UINTPTR_MAX)
        fail(&text, "-1");
    else if (offset + NEARBY < state->after.listing.heap.size + 2 * NEARBY)
        fail(&text, "offset %td", (ptrdiff_t)offset);
    else if (*format_text_variable(&state->now.listing, offset).text)
        fail(&text, "&%s", format_text_variable(&state->now.listing, offset).text);
    else if (pointer)
        fail(&text, "0x%" PRIx64, pointer);
    return text;
}

static message_t number_text(const state_t *state, uint64_t value, size_t size) {
    message_t text;
    size_t offset = state_offset((uintptr_t)value);
    if (offset <= state->after.listing.heap.size ||
        *format_text_variable(&state->now.listing, offset).text)
        return pointer_text(state, value);
    if (size >= 4 && heap_is_dirt(value)) return (message_t){"unset"};
    fail(&text, value < 1 << 28 ? "%" PRIu64 : "0x%" PRIx64, value);
    return text;
}

message_t state_place(const state_t *state, uintptr_t address) {
    size_t start = 0, offset = state_offset(address);
    role_t role = role_of(state, offset, false, &start);
    message_t text = format_text_variable(&state->now.listing, offset);
    if (role >= ROLE_LINK)
        fail(&text, "%s of %zu", format_text_link(&state->format, role - ROLE_LINK), start);
    else if (role)
        fail(&text, "%s of %zu", role == ROLE_HEADER ? "header" : "footer", start);
    else if (!*text.text && offset + (1 << 24) > mem_get_limit() + (2 << 24))
        fail(&text, "word at 0x%" PRIxPTR, address);
    else if (!*text.text)
        fail(&text, "word at offset %td", (ptrdiff_t)offset);
    return text;
}

message_t state_word(const state_t *state, uintptr_t address, size_t size, uint64_t value) {
    const format_t *format = &state->format;
    size_t start = 0, offset = state_offset(address);
    role_t role = role_of(state, offset, false, &start);
    message_t text = number_text(state, value, size);
    if (role >= ROLE_LINK || idmap_find(&state->heads, offset) < state->heads.count) {
        size_t target = format_link_target(&format->links[role == ROLE_OTHER_LINK], value, start);
        if (!value) return (message_t){"NULL"};
        if (role_of(state, target, true, &start) && start == target)
            fail(&text, "block %zu", target);
    } else if (role && size >= 4 && format_size(format, value) <= mem_get_limit()) {
        return format_text_tag(format, value, role == ROLE_HEADER);
    }
    return text;
}

/* ---- Events ---------------------------------------------------------------------------------- */

static message_t value_text(const state_t *state, const event_t *event) {
    message_t text = {"..."};
    if (event->type == MM_HOOK_POINTER) return pointer_text(state, event->value);
    if (event->type == MM_HOOK_UNSIGNED) return number_text(state, event->value, 0);
    if (event->type == MM_HOOK_SIGNED) fail(&text, "%td", (ptrdiff_t)event->value);
    return text;
}

static message_t call_text(const state_t *state, size_t index) {
    const event_t *events = state->journal->events;
    const char *comma = "";
    message_t text;
    const char *name = source_line((size_t)events[index].value).function;
    fail(&text, "%s(", *name ? name : "a function");
    while (++index < state->journal->count && events[index].kind == EVENT_ARGUMENT) {
        message_add(&text, "%s%s", comma, value_text(state, &events[index]).text);
        comma = ", ";
    }
    message_add(&text, ")");
    return text;
}

/* A footer may be written before the header that it belongs to. */
static message_t written_place(const state_t *state, const event_t *write) {
    size_t offset = state_offset(write->address), start = 0;
    message_t text = state_place(state, write->address);
    if (role_in(&state->after.listing, offset, false, &start) == ROLE_FOOTER &&
        format_header(&state->format, state->after.listing.heap, start) == write->value)
        fail(&text, "footer of %zu", start);
    return text;
}

message_t state_event(state_t *state, size_t index, bool with_old) {
    const event_t *event = &state->journal->events[index];
    message_t text = {""};
    state_seek(state, index);
    switch (event->kind) {
    case EVENT_ENTER: return call_text(state, index);
    case EVENT_ASSIGN: fail(&text, "%s = %s", event->name, value_text(state, event).text); break;
    case EVENT_RETURN: fail(&text, "returns %s", value_text(state, event).text); break;
    case EVENT_WRAP: fail(&text, "%s wraps", event->name); break;
    case EVENT_TEST: fail(&text, event->value ? "true" : "false"); break;
    case EVENT_LIBC: fail(&text, "libc gives 0x%" PRIxPTR, event->address); break;
    case EVENT_WRITE:
        fail(&text, "%s = %s", written_place(state, event).text,
             state_word(state, event->address, event->size, event->value).text);
        if (with_old && event->old != event->value)
            message_add(&text, " (was %s)",
                        state_word(state, event->address, event->size, event->old).text);
        break;
    case EVENT_UNSET: fail(&text, "reads %s, which nothing has set", event->name); break;
    case EVENT_COPY:
        fail(&text, "%s %zu bytes to %s", event->value ? "copies" : "writes", event->size,
             pointer_text(state, event->address).text);
        if (event->value) message_add(&text, " from %s", pointer_text(state, event->value).text);
        break;
    case EVENT_SBRK:
        fail(&text, "mem_sbrk(%td)", (ptrdiff_t)event->size);
        if (event->value != state->now.listing.heap.size)
            message_add(&text, " moves the break to %" PRIu64, event->value);
        else if (index + 1 < state->journal->count)
            message_add(&text, " fails");
        break;
    default: break;
    }
    return text;
}
