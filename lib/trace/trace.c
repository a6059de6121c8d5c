#include "lib/trace/trace.h"

static uint32_t slot_for(trace_t *trace, uint64_t id) {
    size_t known = trace->ids.count;
    uint32_t slot = idmap_number(&trace->ids, id);
    if (slot == known) {
        trace->slots = must_grow(trace->slots, &trace->slot_capacity, known + 1, sizeof(slot_t));
        trace->slots[slot] = (slot_t){0};
    }
    return slot;
}

/* Whether a slot's state lets a request come next. */
static bool may_follow(const slot_t *slot, request_t request, message_t *why) {
    switch (request.kind) {
    case OP_ALLOC:
        return slot->state != SLOT_LIVE ||
               fail(why, "id %" PRIu64 " is already live (since line %" PRIu32 ")", request.id,
                    slot->line);
    case OP_REALLOC: return true;
    case OP_FREE:
        if (slot->state != SLOT_DEAD || request.id == TRACE_NULL_ID) return true;
        fail(why, "free of id %" PRIu64 ", which is not live: ", request.id);
        if (slot->line)
            message_add(why, "it was freed on line %" PRIu32, slot->line);
        else
            message_add(why, "it was never allocated");
        return false;
    }
    abort();
}

static slot_state_t state_after(op_t op) {
    switch ((op_kind_t)op.kind) {
    case OP_ALLOC: return SLOT_LIVE;
    case OP_REALLOC: return op.size ? SLOT_LIVE : SLOT_EMPTIED;
    case OP_FREE: return SLOT_DEAD;
    }
    abort();
}

bool trace_admit(trace_t *trace, request_t request, uint32_t line, op_t *op, message_t *why) {
    if (trace->op_count == TRACE_OPS_MAX)
        return fail(why, "a trace can have at most %d ops", TRACE_OPS_MAX);
    *op = (op_t){.size = request.kind == OP_FREE ? 0 : request.size,
                 .slot = slot_for(trace, request.id),
                 .line = line & 0x3fffffffU,
                 .kind = request.kind & 3U};
    const slot_t *slot = &trace->slots[op->slot];
    if (!may_follow(slot, request, why)) return false;
    if (op->size > UINT64_MAX - (trace->live_bytes - slot->size))
        return fail(why, "the live blocks add up to more bytes than 64 bits can count");
    return true;
}

void trace_push(trace_t *trace, op_t op) {
    trace->ops = must_grow(trace->ops, &trace->op_capacity, trace->op_count + 1, sizeof op);
    trace->ops[trace->op_count++] = op;

    slot_t *slot = &trace->slots[op.slot];
    trace->live_bytes += op.size - slot->size;
    if (trace->live_bytes > trace->peak_bytes) {
        trace->peak_bytes = trace->live_bytes;
        trace->peak_line = op.line;
    }
    *slot = (slot_t){op.size, op.line, state_after(op)};
}

void trace_add(trace_t *trace, op_kind_t kind, uint64_t id, uint64_t size) {
    uint32_t line = (uint32_t)trace->op_count + TRACE_HEADER_LINES + 1;
    message_t why;
    op_t op = {0};
    if (!trace_admit(trace, (request_t){kind, id, size}, line, &op, &why)) fatal("%s", why.text);
    trace_push(trace, op);
}

bool trace_has_realloc(const trace_t *trace) {
    for (size_t i = 0; i < trace->op_count; i++)
        if (trace->ops[i].kind == OP_REALLOC) return true;
    return false;
}

trace_t trace_first_ops(const trace_t *trace, size_t count) {
    trace_t copy = {0};
    for (const op_t *op = trace->ops; op < trace->ops + size_min(count, trace->op_count); op++)
        trace_add(&copy, (op_kind_t)op->kind, trace->ids.keys[op->slot], op->size);
    return copy;
}

void trace_seal(trace_t *trace) {
    idmap_compact(&trace->ids);
    free(trace->slots);
    trace->slots = NULL;
}

void trace_free(trace_t *trace) {
    free(trace->ops);
    free(trace->slots);
    idmap_free(&trace->ids);
    *trace = (trace_t){0};
}

op_text_t trace_op_text(const trace_t *trace, op_t op) {
    uint64_t id = trace->ids.keys[op.slot];
    op_text_t line = {"f -1"};
    switch ((op_kind_t)op.kind) {
    case OP_ALLOC:
        snprintf(line.text, sizeof line.text, "a %" PRIu64 " %" PRIu64, id, op.size);
        break;
    case OP_REALLOC:
        snprintf(line.text, sizeof line.text, "r %" PRIu64 " %" PRIu64, id, op.size);
        break;
    case OP_FREE:
        if (id != TRACE_NULL_ID) snprintf(line.text, sizeof line.text, "f %" PRIu64, id);
        break;
    }
    return line;
}

const char *trace_call_name(op_kind_t kind) {
    switch (kind) {
    case OP_ALLOC: return "malloc";
    case OP_REALLOC: return "realloc";
    case OP_FREE: return "free";
    }
    abort();
}

uint64_t trace_id_range(const trace_t *trace) {
    uint64_t range = 0;
    for (size_t i = 0; i < trace->op_count; i++) {
        uint64_t next = trace->ids.keys[trace->ops[i].slot] + 1; /* 0 for the null id */
        if (next > range) range = next;
    }
    return range < INT64_MAX ? range : INT64_MAX; /* the largest number that a file may hold */
}

bool trace_fits(const trace_t *trace, uint64_t limit, message_t *why) {
    uint64_t most = sizeof(size_t) < sizeof most ? UINT64_C(1) << 31 : UINT64_C(1) << 40;
    if (trace->peak_bytes <= limit) return true;
    fail(why,
         "the trace cannot fit: %" PRIu64 " bytes are live here, and the heap's limit is %" PRIu64,
         trace->peak_bytes, limit);
    if (trace->peak_bytes < most)
        message_add(why, "; try --max-heap %" PRIu64 "M", trace_heap_mib(trace));
    else
        message_add(why,
                    "; no heap here can pass %" PRIu64 " GiB, so use smaller sizes, or a "
                    "course's emulated run",
                    most >> 30);
    return false;
}

uint64_t trace_heap_mib(const trace_t *trace) { return 2 * ((trace->peak_bytes >> 20) + 1); }
