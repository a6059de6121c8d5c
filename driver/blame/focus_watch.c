/*
 * Compares each access of the op in focus with the heap as it was before that op. That finds the
 * mistakes that lead to harm within one call, before any invariant can be checked.
 */
#include "driver/blame/instrumented_state.h"
#include "memlib.h"

enum { LINKS_REACH = 32 }; /* a block's links lie within this many bytes of its payload's start */

/* What this call has done so far. */
static struct {
    stale_t followed;     /* the last stale pointer that it read; it may not use it */
    size_t payload;       /* where the payload of that pointer's block starts */
    bool has_chosen;      /* whether it has begun to allocate a block, ... */
    small_fit_t chosen;   /* ... and which, if that was a free one that it could not merge */
    access_t near_header; /* the last word that realloc read beside its block's header */
    overgrown_t resized;  /* realloc's last write to that header, ... */
    size_t blocker;       /* ... and the size of the next used block; 0 if either is lacking */
} call;

static bool is_in_focus(void) { return now.log->op == now.how.focus && !now.log->in_checker; }

static size_t request(void) { return (size_t)access_log_op(now.log, now.trace).size; }

void focus_watch_begin_call(void) {
    call.followed.pointer.size = call.chosen.size = call.near_header.size = 0;
    call.has_chosen = false;
    call.blocker = 0;
}

/* ---- Pointers to blocks that are no longer free ---------------------------------------------- */

/* This needs no format, so it serves for an allocator that fails too soon to show one. */
static void consider_live(const access_t *read, size_t payload) {
    const access_log_t *log = now.log;
    if (!instrumented_is_in_heap(payload, 1) ||
        shadow_content(&now.shadow, payload, 1) != BYTE_PAYLOAD ||
        shadow_content(&now.shadow, payload - 1, 1) == BYTE_PAYLOAD)
        return;
    for (uint32_t number = log->op - 1; number; number--) {
        op_t op = now.trace->ops[number - 1];
        if (instrumented_offset(log->blocks[op.slot]) != payload || op.kind == OP_FREE) continue;
        size_t start = payload - (heap_watch_map() ? now.how.format->header : 0);
        call.followed = (stale_t){*read, start, number, true};
        call.payload = payload;
        return;
    }
}

static void consider_block(const access_t *read, size_t start) {
    const map_block_t *block = block_map_ever_at(heap_watch_map(), start);
    if (block && !block->size) call.followed = (stale_t){*read, start, block->merged_in, false};
    /* With no free list, or in a global that only mm_init sets, a pointer may lead to any block. */
    if (block && block->size && now.how.format->link_count &&
        (read->writer.op || read->content != BYTE_GLOBAL))
        consider_live(read, start + now.how.format->header);
}

static void consider_pointer(const access_t *read, size_t offset) {
    const block_map_t *map = heap_watch_map();
    const format_t *format = now.how.format;
    size_t target = (size_t)read->value - now.log->heap_start;
    if (!read->writer.site.pc || read->writer.op == now.log->op || !read->value) return;
    if (!map) {
        if (read->size == sizeof(void *) && read->writer.op) consider_live(read, target);
        return;
    }
    if (block_map_at(map, offset - format->size_at) ||
        (format->footer && block_map_at(map, offset + format->footer)))
        return; /* a header or a footer */
    if (read->size == format->links->width && !format->links->is_relative)
        consider_block(read, format_link_target(format->links, read->value, 0));
    if (read->size != sizeof(void *)) return;
    consider_block(read, target);
    consider_block(read, target - format->header);
}

/* It was followed if the call then takes a live block or uses its links, or reads an old header. */
static void see_if_followed(const access_t *access, size_t offset, bool is_load) {
    const stale_t *stale = &call.followed;
    if (!stale->pointer.size || now.log->stale.pointer.size) return;
    bool is_header = heap_watch_map() && offset == stale->target + now.how.format->size_at;
    bool uses_links = access->content == BYTE_PAYLOAD && offset - call.payload < LINKS_REACH;
    if (stale->is_live ? uses_links || (is_header && !is_load && request() && !call.has_chosen)
                       : is_header && is_load && access->writer.op != now.log->op)
        now.log->stale = *stale;
}

void focus_watch_load(const access_t *read) {
    if (!is_in_focus()) return;
    const format_t *format = now.how.format;
    size_t offset = read->address - now.log->heap_start, old = instrumented_offset(now.old);
    see_if_followed(read, offset, true);
    consider_pointer(read, offset);
    if (heap_watch_map() && now.old.ptr && old - offset - 1 < HEADER_REACH &&
        offset != old - format->header + format->size_at)
        call.near_header = *read;
}

void focus_watch_copy(size_t size) {
    const access_t *word = &call.near_header;
    if (word->size && word->site.frame == now.frame &&
        size == (word->value < request() ? word->value : request()))
        now.log->size_source = *word;
}

/* ---- Blocks that are too small --------------------------------------------------------------- */

static const map_block_t *block_of_header(size_t offset) {
    return block_map_at(heap_watch_map(), offset - now.how.format->size_at);
}

static bool is_given_to_realloc(const map_block_t *block) {
    return block->start + now.how.format->header == instrumented_offset(now.old);
}

static bool can_merge_with(const map_block_t *block) {
    return block && (!block->is_used || is_given_to_realloc(block));
}

/*
 * The first header that malloc writes, unless it grows the heap first, is that of the block it
 * chose. If a write does harm before any header is written, the last one that it read is.
 */
static void see_which_is_chosen(const access_t *write, size_t offset) {
    const access_log_t *log = now.log;
    const map_block_t *block = block_of_header(offset);
    bool is_harmful =
        write->content == BYTE_PAYLOAD || !instrumented_is_in_heap(offset, write->size);
    const access_t *read = NULL;
    if (call.has_chosen || log->growth_op == log->op || !request()) return;
    for (size_t i = 0; !block && is_harmful && (read = access_log_read(log, i)); i++)
        block = block_of_header(read->address - log->heap_start);
    if (!block) return;
    call.has_chosen = true;
    if (block->request && !now.how.format->used.mask)
        now.log->taken_header = log->heap_start + block->start + now.how.format->size_at;
    if (block->is_used || can_merge_with(block_map_holding(heap_watch_map(), block->start - 1)) ||
        can_merge_with(block_map_at(heap_watch_map(), block->start + block->size)))
        return;
    call.chosen =
        (small_fit_t){log->heap_start + block->start + now.how.format->size_at, block->start,
                      block->size, request() + format_tag_bytes(now.how.format), write->order};
    if (call.chosen.size < call.chosen.needed) now.log->small_fit = call.chosen;
}

static void see_if_cramped(const access_t *write, size_t offset, const link_t *link) {
    const format_t *format = now.how.format;
    size_t start = offset - link->at, payload = start + format->header;
    uint64_t size = format_claimed_size(format, heap_now(), start);
    writer_t writer = shadow_writer(&now.shadow, start + format->size_at);
    bool is_block = writer.site.pc && payload % course_get()->alignment == 0 &&
                    (block_map_at(heap_watch_map(), start) || writer.op == now.log->op);
    if (!is_block || write->size != link->width || size < format->header + format->footer ||
        size <= format->bare_size || size >= link->at + link->width + format->footer ||
        format_says_used(format->used, heap_now(), start) || now.log->cramped.link.size)
        return;
    bool was_sized = payload == instrumented_offset(now.given) ||
                     (start == heap_watch_map()->end && request() && request() <= size);
    now.log->cramped = (cramped_t){*write, start, (size_t)size, writer, was_sized};
}

static void see_if_resized(const access_t *write, size_t offset) {
    const map_block_t *own = block_of_header(offset), *next = NULL;
    if (!own || !is_given_to_realloc(own)) return;
    size_t room = own->size;
    while ((next = block_map_at(heap_watch_map(), own->start + room)) && !next->is_used)
        room += next->size;
    call.resized = (overgrown_t){.site = write->site, .room = room};
    call.blocker = next ? next->size : 0;
}

/*
 * The size has to be one that realloc could have meant: what the request needs, or what the block
 * has together with the used one. Any other size is itself the mistake.
 */
static void see_if_overgrown(void) {
    const format_t *format = now.how.format;
    size_t start = instrumented_offset(now.old) - format->header, room = call.resized.room;
    uint64_t claimed = format_claimed_size(format, heap_now(), start);
    bool is_meant = claimed - request() <= PADDING_MAX || claimed == room + call.blocker;
    if (!is_meant || claimed <= room || room >= request() + format_tag_bytes(format) ||
        now.log->growth_op == now.log->op || !format_says_used(format->used, heap_now(), start))
        return;
    now.log->overgrown = call.resized;
    now.log->overgrown.claimed = (size_t)claimed;
}

void focus_watch_store(const access_t *write) {
    size_t offset = write->address - now.log->heap_start;
    if (!is_in_focus()) return;
    see_if_followed(write, offset, false);
    if (!heap_watch_map()) return;
    see_which_is_chosen(write, offset);
    see_if_resized(write, offset);
    for (size_t i = 0; i < now.how.format->link_count; i++)
        see_if_cramped(write, offset, &now.how.format->links[i]);
}

/* A header that now claims a few bytes more may itself be the mistake, and not the choice. */
void focus_watch_conclude(rule_t rule) {
    const format_t *format = now.how.format;
    if (!is_in_focus()) return;
    bool is_returned =
        call.followed.is_live && call.payload == instrumented_offset(now.log->returned);
    if ((rule == RULE_LINK_TARGET || is_returned) && !now.log->stale.pointer.size)
        now.log->stale = call.followed;
    if (call.blocker) see_if_overgrown();
    if (!call.chosen.size) return;
    uint64_t claimed = format_claimed_size(format, heap_now(), call.chosen.start);
    if (call.chosen.size >= call.chosen.needed && claimed > call.chosen.size + LINKS_REACH &&
        claimed < mem_get_limit())
        call.chosen.needed = (size_t)claimed;
    if (call.chosen.size < call.chosen.needed) now.log->small_fit = call.chosen;
}
