#include "driver/run/run.h"

#include "memlib.h"

enum { EDGE = 1024 }; /* what is checked at each end of a payload that is not checked whole */

size_t replay_offset(const void *ptr) { return (uintptr_t)ptr - (uintptr_t)mem_heap_lo(); }

size_t replay_footprint(const allocator_t *allocator) {
    return mem_heapsize() + (allocator->bookkeeping ? allocator->bookkeeping() : 0);
}

static message_t *set_symptom(replay_t *replay, symptom_t symptom) {
    replay->symptom = symptom;
    return &replay->why;
}

static void name_block(replay_t *replay, uint32_t slot, block_t block) {
    message_add(&replay->why, "id %" PRIu64 " (%zu bytes at offset %zu, from line %" PRIu32 ")",
                replay->trace->ids.keys[slot], block.size, replay_offset(block.ptr), block.line);
}

/* ---- Placement ------------------------------------------------------------------------------- */

static bool check_no_overlap(replay_t *replay, uint32_t slot, block_t block) {
    uint32_t near[2];
    blocks_around(&replay->blocks, block.ptr, &near[0], &near[1]);
    for (size_t i = 0; i < 2; i++) {
        block_t other = blocks_get(&replay->blocks, near[i]);
        if (!other.size || other.ptr >= block.ptr + block.size ||
            block.ptr >= other.ptr + other.size)
            continue;
        fail(set_symptom(replay, SYMPTOM_OVERLAP), "the payload of ");
        name_block(replay, slot, block);
        message_add(&replay->why, " overlaps ");
        name_block(replay, near[i], other);
        return false;
    }
    return true;
}

static bool check_placement(replay_t *replay, uint32_t slot, block_t block) {
    size_t offset = replay_offset(block.ptr), heap_size = mem_heapsize();
    if (offset >= heap_size) {
        fail(set_symptom(replay, SYMPTOM_OUTSIDE), "the payload lies outside the heap, at ");
        address_describe(&replay->why, (uintptr_t)block.ptr, heap_size);
        return false;
    }
    if ((uintptr_t)block.ptr % replay->pool.alignment)
        return fail(set_symptom(replay, SYMPTOM_MISALIGNED),
                    "the payload at offset %zu is not aligned to %zu bytes", offset,
                    replay->pool.alignment);
    if (block.size > heap_size - offset)
        return fail(set_symptom(replay, SYMPTOM_OUTSIDE),
                    "the payload (%zu bytes at offset %zu) ends outside the heap, %zu bytes past "
                    "the break",
                    block.size, offset, block.size - (heap_size - offset));
    return check_no_overlap(replay, slot, block);
}

/* ---- Contents -------------------------------------------------------------------------------- */

/* The bytes of a payload that are filled and checked: those before `head`, and from `tail` on. */
typedef struct {
    size_t head, tail;
} ends_t;

/* That is all of them, unless filling so much would take too much time and memory. */
static ends_t ends_of(block_t block) {
    size_t whole = replay_offset(block.ptr) + block.size <= MEM_THOROUGH_BYTES ? block.size : EDGE;
    return block.size <= whole + EDGE ? (ends_t){block.size, block.size}
                                      : (ends_t){whole, block.size - EDGE};
}

payload_t replay_payload(const trace_t *trace, level_t level, uint32_t slot) {
    return (payload_t){slot,
                       level == LEVEL_STRICT ? PAYLOAD_RANDOM : (uint8_t)trace->ids.keys[slot]};
}

/* Checks that the first `size` bytes of a block are at `ptr`, as they were filled. */
static bool check_bytes(replay_t *replay, uint32_t slot, block_t block, const unsigned char *ptr,
                        size_t size, symptom_t symptom) {
    if (!size || replay->checks.level == LEVEL_NO_FILL) return true;
    payload_t payload = replay_payload(replay->trace, replay->checks.level, slot);
    ends_t ends = ends_of(block);
    size_t head = ends.head < size ? ends.head : size,
           at = payload_first_change(ptr, payload, 0, head);
    if (at == head) at = payload_first_change(ptr, payload, ends.tail, size);
    if (at == size) return true;
    fail(set_symptom(replay, symptom), "%s: byte %zu of ",
         symptom == SYMPTOM_NOT_PRESERVED ? "realloc did not preserve the data"
                                          : "a payload changed",
         at);
    name_block(replay, slot, block);
    message_add(&replay->why, " was 0x%02x and is 0x%02x", payload_byte(payload, at), ptr[at]);
    return false;
}

static bool check_payload(replay_t *replay, uint32_t slot) {
    block_t block = blocks_get(&replay->blocks, slot);
    return replay->checks.level == LEVEL_BOOK ||
           check_bytes(replay, slot, block, block.ptr, block.size, SYMPTOM_PAYLOAD_CHANGED);
}

bool replay_check_payloads(replay_t *replay) {
    uint32_t below = 0, slot = 0;
    for (const void *at = NULL;; at = blocks_get(&replay->blocks, slot).ptr) {
        blocks_around(&replay->blocks, at, &below, &slot);
        if (slot == BLOCKS_NONE) return true;
        if (!check_payload(replay, slot)) return false;
    }
}

static bool run_checker(replay_t *replay) {
    const allocator_t *allocator = replay->allocator;
    if (!allocator->check || replay->checks.skips_checker || allocator->check()) return true;
    return fail(set_symptom(replay, SYMPTOM_CHECKER), "%s%s found the heap inconsistent",
                allocator->checker ? allocator->checker : allocator->name,
                allocator->checker ? "" : "_check");
}

bool replay_audit(replay_t *replay) { return replay_check_payloads(replay) && run_checker(replay); }

/*
 * Each op pays for checking so many bytes, so a large heap's payloads are checked every few ops.
 * A change stays until it is found, and the second copy of mm.c then shows the write itself.
 */
static bool audit_after_op(replay_t *replay) {
    enum { BYTES_PER_OP = 1 << 15, BYTES_PER_BLOCK = 256 };
    replay->audit_credit += BYTES_PER_OP;
    if (replay->audit_credit < replay->live_bytes + BYTES_PER_BLOCK * replay->live_count)
        return run_checker(replay);
    replay->audit_credit = 0;
    return replay_audit(replay);
}

static bool check_no_stray_write(replay_t *replay) {
    size_t heap_size = 0;
    const void *stray = mem_stray_write(&heap_size);
    if (!stray) return true;
    fail(set_symptom(replay, SYMPTOM_STRAY_WRITE), "the allocator wrote outside the heap, at ");
    address_describe(&replay->why, (uintptr_t)stray, heap_size);
    return false;
}

/* ---- Steps ----------------------------------------------------------------------------------- */

step_t replay_start(replay_t *replay) {
    blocks_clear(&replay->blocks);
    replay->live_bytes = replay->live_count = replay->audit_credit = 0;
    mem_set_lenient(replay->checks.level != LEVEL_STRICT);
    mem_reset_guarded();
    if (replay->stop_next) debugger_stop();
    if (!replay->allocator->init(replay->pool)) {
        fail(set_symptom(replay, SYMPTOM_REFUSAL), "%s_init failed", replay->allocator->name);
        return STEP_NO_MEMORY;
    }
    bool ok = check_no_stray_write(replay) && (!replay->checks.audits || replay_audit(replay));
    return ok ? STEP_OK : STEP_BROKEN;
}

void *replay_call(const allocator_t *allocator, op_t op, void *old) {
    if (op.size != (size_t)op.size) return NULL; /* more than a 32-bit program can ask for */
    switch ((op_kind_t)op.kind) {
    case OP_ALLOC: return allocator->malloc((size_t)op.size);
    case OP_REALLOC: return allocator->realloc(old, (size_t)op.size);
    case OP_FREE: allocator->free(old); return NULL;
    }
    abort();
}

/* Validates the block that an op returned, and puts it in the place of the slot's old one. */
static bool accept(replay_t *replay, op_t op, block_t block) {
    block_t old = blocks_get(&replay->blocks, op.slot);
    blocks_set(&replay->blocks, op.slot, (block_t){0});
    if (block.size) {
        size_t kept = old.size < block.size ? old.size : block.size, filled = ends_of(old).head;
        if (!check_placement(replay, op.slot, block)) return false;
        if (!check_bytes(replay, op.slot, old, block.ptr, kept, SYMPTOM_NOT_PRESERVED))
            return false;
        ends_t ends = ends_of(block);
        if (replay->allocator->gives_zeros && op.kind == OP_ALLOC &&
            payload_first_change(block.ptr, (payload_t){0, 0}, 0, ends.head) < ends.head)
            return fail(set_symptom(replay, SYMPTOM_NOT_PRESERVED), "the block is not all zeros");
        if (replay->checks.level != LEVEL_NO_FILL) {
            payload_t payload = replay_payload(replay->trace, replay->checks.level, op.slot);
            payload_fill(block.ptr, payload, filled < kept ? filled : kept, ends.head);
            payload_fill(block.ptr, payload, ends.tail, block.size);
        }
    }
    blocks_set(&replay->blocks, op.slot, block);
    replay->live_bytes += (uint64_t)block.size - old.size;
    replay->live_count += (uint64_t)(block.size != 0) - (old.size != 0);
    return true;
}

step_t replay_step(replay_t *replay, op_t op) {
    if (!check_payload(replay, op.slot)) return STEP_BROKEN;
    if (replay->stop_next) debugger_stop();
    block_t block = {replay_call(replay->allocator, op, blocks_get(&replay->blocks, op.slot).ptr),
                     (size_t)op.size, op.line};
    bool refused = op.size && !block.ptr;
    if (!check_no_stray_write(replay)) return STEP_BROKEN;
    if (!(refused ? check_payload(replay, op.slot) : accept(replay, op, block))) return STEP_BROKEN;
    if (replay->checks.audits && !audit_after_op(replay)) return STEP_BROKEN;
    if (!refused) return STEP_OK;
    fail(set_symptom(replay, SYMPTOM_REFUSAL), "%s_%s returned NULL for %" PRIu64 " bytes",
         replay->allocator->name, trace_call_name((op_kind_t)op.kind), op.size);
    return STEP_NO_MEMORY;
}

void replay_free(replay_t *replay) { blocks_free(&replay->blocks); }
