#include "driver/journal/journal.h"
#include "memlib.h"

/* ---- Following the events -------------------------------------------------------------------- */

static size_t offset_in_heap(uint64_t address) {
    return (size_t)address - (uintptr_t)mem_heap_lo();
}

static void image_start(image_t *image, const journal_t *journal) {
    size_t count = 0, most = journal->heap_size;
    for (const event_t *event = journal->events; event < journal->events + journal->count; event++)
        if (event->kind == EVENT_SBRK)
            most = size_max(most, size_min((size_t)event->value, MEM_THOROUGH_BYTES));
    while (source_globals()[count].name)
        count++;
    image->bytes = must_calloc(GLOBAL_BYTES_MAX + most, 1);
    image->globals = memcpy(must_calloc(count + 1, sizeof(global_t)), source_globals(),
                            count * sizeof(global_t));
    memcpy(image->bytes, journal->globals, GLOBAL_BYTES_MAX);
    memcpy(image->bytes + GLOBAL_BYTES_MAX, journal->heap, journal->heap_size);
    for (size_t i = 0, at = 0; i < count; at += image->globals[i++].size)
        image->globals[i].bytes = image->bytes + at;
    for (uint32_t slot = 0; slot < journal->trace->ids.count; slot++)
        blocks_set(&image->payloads, slot, journal->blocks[slot]);
    image->listing = (listing_t){journal->how.format,
                                 {image->bytes + GLOBAL_BYTES_MAX, journal->heap_size},
                                 journal->trace,
                                 &image->payloads,
                                 .globals = image->globals};
}

/* The global that holds an address, by its place in the table, or NOWHERE. */
static size_t global_holding(uintptr_t address) {
    const global_t *globals = source_globals();
    for (size_t i = 0; globals[i].name; i++)
        if (address - (uintptr_t)globals[i].bytes < globals[i].size) return i;
    return NOWHERE;
}

static void image_store(image_t *image, const event_t *event) {
    size_t offset = offset_in_heap(event->address), size = image->listing.heap.size;
    size_t global = offset < size ? NOWHERE : global_holding(event->address);
    size_t start = GLOBAL_BYTES_MAX;
    if (global != NOWHERE) {
        offset = event->address - (uintptr_t)source_globals()[global].bytes;
        start = (size_t)(image->globals[global].bytes - image->bytes);
        size = image->globals[global].size;
    }
    if (offset < size)
        mem_write(image->bytes + start + offset, event->value,
                  size_min(event->size, size - offset));
}

static void image_follow(image_t *image, const event_t *event) {
    heap_t *heap = &image->listing.heap;
    size_t offset = offset_in_heap(event->address);
    if (event->kind == EVENT_READ || event->kind == EVENT_WRITE) {
        image_store(image, event);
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

static void image_seek(image_t *image, const journal_t *journal, size_t event) {
    while (image->done < event)
        image_follow(image, &journal->events[image->done++]);
}

state_t *state_start(const journal_t *journal) {
    state_t *state = must_calloc(1, sizeof *state);
    state->journal = journal;
    image_start(&state->now, journal);
    image_start(&state->before, journal);
    image_start(&state->after, journal);
    return state;
}

void state_seek(state_t *state, size_t event) {
    const journal_t *journal = state->journal;
    image_seek(&state->now, journal, event);
    if (event < state->after.done || event >= journal->count) return;
    size_t start = event, end = event + 1;
    while (start && journal->events[start].kind != EVENT_OP)
        start--;
    while (end < journal->count && journal->events[end].kind != EVENT_OP)
        end++;
    image_seek(&state->before, journal, start);
    image_seek(&state->after, journal, end);
}

void state_free(state_t *state) {
    image_t *images[] = {&state->now, &state->before, &state->after};
    for (size_t i = 0; i < 3; i++) {
        free(images[i]->bytes);
        free(images[i]->globals);
        blocks_free(&images[i]->payloads);
    }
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

static message_t pointer_text(const state_t *state, uint64_t pointer) {
    enum { NEARBY = 1 << 24 };
    message_t text = {"NULL"};
    size_t offset = offset_in_heap(pointer), start = 0;
    if (role_of(state, offset, true, &start))
        fail(&text, "block %zu", start);
    else if (offset + NEARBY < state->after.listing.heap.size + 2 * NEARBY)
        fail(&text, "offset %td", (ptrdiff_t)offset);
    else if (pointer)
        fail(&text, "0x%" PRIx64, pointer);
    return text;
}

static message_t number_text(const state_t *state, uint64_t value, size_t size) {
    message_t text;
    if (offset_in_heap(value) <= state->after.listing.heap.size) return pointer_text(state, value);
    if (size >= 4 && (uint32_t)value == MEM_DIRT_BYTE * 0x01010101U) return (message_t){"unset"};
    fail(&text, value < 1 << 24 ? "%" PRIu64 : "0x%" PRIx64, value);
    return text;
}

message_t state_place(const state_t *state, uintptr_t address) {
    static const char *const names[] = {[ROLE_HEADER] = "header",
                                        [ROLE_FOOTER] = "footer",
                                        [ROLE_LINK] = "link 1",
                                        [ROLE_OTHER_LINK] = "link 2"};
    size_t start = 0, index = global_holding(address);
    role_t role = role_of(state, offset_in_heap(address), false, &start);
    message_t text;
    if (role) {
        fail(&text, "%s of %zu", names[role], start);
    } else if (index != NOWHERE) {
        const global_t *global = &source_globals()[index];
        fail(&text, global->size > 8 ? "%s+%zu" : "%s", global->name,
             (size_t)(address - (uintptr_t)global->bytes));
    } else {
        fail(&text, "word at offset %td", (ptrdiff_t)offset_in_heap(address));
        if (offset_in_heap(address) + (1 << 24) > mem_get_limit() + (2 << 24))
            fail(&text, "word at 0x%" PRIxPTR, address);
    }
    return text;
}

message_t state_word(const state_t *state, uintptr_t address, size_t size, uint64_t value) {
    const format_t *format = state->now.listing.format;
    size_t start = 0, heap_size = state->after.listing.heap.size;
    role_t role = role_of(state, offset_in_heap(address), false, &start);
    message_t text = number_text(state, value, size);
    if (role >= ROLE_LINK) {
        size_t target = format_link_target(&format->links[role - ROLE_LINK], value, start);
        if (!value) return (message_t){"NULL"};
        if (role_of(state, target, true, &start) && start == target)
            fail(&text, "block %zu", target);
    } else if (role && size >= 4 && format_size(format, value) <= heap_size) {
        unsigned char header[64] = {0};
        heap_t alone = {header, sizeof header};
        mem_write(header + format->size_at, value, size);
        fail(&text, "%" PRIu64, format_size(format, value));
        if (format->used.mask && format->used.at - format->size_at < size)
            message_add(&text, format_says_used(format->used, alone, 0) ? " used" : " free");
        else if (value & ~format->mask)
            message_add(&text, "|%" PRIu64, value & ~format->mask);
        if (role == ROLE_HEADER && !format_says_used(format->previous_used, alone, 0))
            message_add(&text, " after free");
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
    fail(&text, "%s(", source_line((size_t)events[index].value).function);
    while (++index < state->journal->count && events[index].kind == EVENT_ARGUMENT) {
        message_add(&text, "%s%s", comma, value_text(state, &events[index]).text);
        comma = ", ";
    }
    message_add(&text, ")");
    return text;
}

message_t state_event(state_t *state, size_t index) {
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
        fail(&text, "%s: %s -> %s", state_place(state, event->address).text,
             state_word(state, event->address, event->size, event->old).text,
             state_word(state, event->address, event->size, event->value).text);
        break;
    case EVENT_COPY:
        fail(&text, "%s %zu bytes to %s", event->value ? "copies" : "writes", event->size,
             pointer_text(state, event->address).text);
        if (event->value) message_add(&text, " from %s", pointer_text(state, event->value).text);
        break;
    case EVENT_SBRK:
        fail(&text, "mem_sbrk(%td) %s", (ptrdiff_t)event->size,
             event->value == state->now.listing.heap.size ? "fails" : "succeeds");
        break;
    default: break;
    }
    return text;
}
