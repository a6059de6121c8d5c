/* Checks the heap's invariants after each call of the second copy, and draws where one broke. */

#include "driver/blame/instrumented_state.h"
#include "memlib.h"

static invariants_t checker;
static unsigned char *bytes_before; /* a copy of the heap, made as the op in focus began */
static size_t size_before;

const block_map_t *heap_watch_map(void) {
    return checker.format && !checker.has_stopped && now.log->run == 1 ? &checker.map : NULL;
}

/* ---- Drawing --------------------------------------------------------------------------------- */

static void draw_heap(heap_t heap, block_t own, listing_t listing, FILE *out) {
    const access_log_t *log = now.log;
    uint32_t own_slot = log->op ? now.trace->ops[log->op - 1].slot : BLOCKS_NONE;
    blocks_t payloads = {0};
    for (uint32_t slot = 0; slot < now.trace->ids.count; slot++)
        blocks_set(&payloads, slot, slot == own_slot ? own : log->blocks[slot]);
    listing.heap = heap;
    listing.payloads = &payloads;
    format_text_print_blocks(&listing, out);
    blocks_free(&payloads);
}

static void draw(size_t from, size_t to, bool has_returned) {
    access_log_t *log = now.log;
    FILE *out = bytes_before ? fmemopen(log->drawing, sizeof log->drawing - 1, "w") : NULL;
    listing_t listing = {.format = checker.format,
                         .trace = now.trace,
                         .from = from,
                         .to = to,
                         .context = 1,
                         .indent = 2};
    if (!out) return;
    if (log->op) {
        fprintf(out, "  The blocks there, before op %" PRIu32 ":\n", log->op);
        draw_heap((heap_t){bytes_before, size_before}, now.given, listing, out);
    }
    if (has_returned) {
        fputs(log->op ? "  And after it:\n" : "  The blocks after mm_init:\n", out);
        draw_heap(heap_now(), log->returned, listing, out);
    }
    fclose(out);
}

/* ---- The calls ------------------------------------------------------------------------------- */

void heap_watch_begin_call(void) {
    if (now.how.format && now.how.format->known) checker.format = now.how.format;
    focus_watch_begin_call();
    free(bytes_before);
    bytes_before = NULL;
    size_before = mem_heapsize();
    if (heap_watch_map() && now.log->op == now.how.focus && size_before <= MEM_THOROUGH_BYTES)
        bytes_before = memcpy(must_calloc(size_before + 1, 1), mem_heap_lo(), size_before);
}

void heap_watch_store(const access_t *write, bool is_harmful) {
    size_t offset = write->address - now.log->heap_start;
    focus_watch_store(write);
    if (!heap_watch_map()) return;
    invariants_touch(&checker, offset, write->size);
    if (!is_harmful) return;
    focus_watch_conclude(RULES);
    draw(now.log->small_fit.size ? now.log->small_fit.start : offset, offset, false);
}

static void record(const violation_t *violation) {
    breach_t *breach = &now.log->breaches[violation->rule];
    if (breach->count++) return;
    *breach = (breach_t){.count = 1,
                         .op = now.log->op,
                         .violation = *violation,
                         .writer = shadow_writer(&now.shadow, violation->word),
                         .related_writer = shadow_writer(&now.shadow, violation->related)};
}

/* Copying as many bytes as the whole block has is common, and reads only tags too many. */
void heap_watch_copy(size_t size) {
    access_log_t *log = now.log;
    size_t from = instrumented_offset(now.old);
    const map_block_t *block =
        heap_watch_map() ? block_map_at(&checker.map, from - checker.format->header) : NULL;
    focus_watch_copy(size);
    bool reads_past = block ? size > block->size
                            : shadow_find(&now.shadow, from, size, BYTE_PAYLOAD) != from + size;
    if (!reads_past || log->run > 1 || log->breaches[RULE_COPY].count++) return;
    breach_t *breach = &log->breaches[RULE_COPY];
    breach->op = log->op;
    breach->writer = (writer_t){.site = log->copy, .op = log->op};
    breach->violation = (violation_t){.rule = RULE_COPY, .word = from, .block = from};
    fail(&breach->violation.text,
         "reads past the end of the old block: it copies %zu bytes from a payload of %zu", size,
         now.old.size);
    if (block) message_add(&breach->violation.text, ", in a block of %zu", block->size);
}

static unsigned check_invariants(void) {
    const access_log_t *log = now.log;
    op_t op = access_log_op(log, now.trace);
    size_t placed = op.size ? instrumented_offset(log->returned) : NOWHERE;
    if (op.size && !instrumented_is_in_heap(placed, 1)) return 0; /* the replay reports that */
    change_t change = {instrumented_offset(now.given), placed, (size_t)op.size,
                       now.trace->ids.keys[op.slot], log->op};
    unsigned broken = invariants_check(&checker, heap_now(), change);
    for (rule_t rule = 0; broken >> rule; rule++) {
        const violation_t *violation = &checker.found.of[rule];
        if (!(broken >> rule & 1)) continue;
        record(violation);
        focus_watch_conclude(rule);
        shadow_mark_wrong(&now.shadow, violation->word, rule);
        if (VITAL_RULES >> rule & 1)
            draw(log->cramped.size ? log->cramped.start : violation->block, violation->word, true);
    }
    return broken;
}

void heap_watch_end_call(void) {
    bool is_watched = heap_watch_map();
    unsigned broken = is_watched ? check_invariants() : 0;
    if (now.how.stops_after && now.focused) {
        const map_block_t *holder = block_map_holding(&checker.map, now.how.draw_to);
        now.log->holder_writer = shadow_writer(
            &now.shadow, holder ? holder->start + checker.format->size_at : now.how.draw_to - 1);
        if (is_watched) draw(now.how.draw_from, now.how.draw_to, true);
    }
    if (broken & VITAL_RULES) instrumented_stop(STOP_BROKEN_RULE);
}
