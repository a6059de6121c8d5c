#include "driver/run/replay.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "driver/run/address.h"
#include "driver/run/payload.h"
#include "memlib.h"

size_t replay_offset(const void *ptr) { return (uintptr_t)ptr - (uintptr_t)mem_heap_lo(); }

size_t replay_footprint(const allocator_t *allocator) {
    return mem_heapsize() + (allocator->bookkeeping ? allocator->bookkeeping() : 0);
}

block_t replay_block(const replay_t *replay, uint32_t slot) {
    return slot < replay->block_count ? replay->blocks[slot] : (block_t){0};
}

static void name_block(replay_t *replay, uint32_t slot, block_t block) {
    message_add(&replay->why, "id %" PRIu64 " (%zu bytes at offset %zu, from line %" PRIu32 ")",
                replay->trace->ids.keys[slot], block.size, replay_offset(block.ptr), block.line);
}

/* ---- Placement ------------------------------------------------------------------------------- */

/* The part of `owned` that a block covers. Payloads are aligned, so no two share a unit. */
static unsigned char *units_of(replay_t *replay, block_t block, size_t *count) {
    size_t unit = replay->pool.alignment, first = replay_offset(block.ptr) / unit;
    size_t old_capacity = replay->owned_capacity;
    *count = (block.size + unit - 1) / unit;
    replay->owned = must_grow(replay->owned, &replay->owned_capacity, first + *count, 1);
    memset(replay->owned + old_capacity, 0, replay->owned_capacity - old_capacity);
    return replay->owned + first;
}

static void set_owned(replay_t *replay, block_t block, bool owned) {
    if (!block.size) return;
    size_t count = 0;
    unsigned char *units = units_of(replay, block, &count);
    memset(units, owned, count);
}

static bool report_overlap(replay_t *replay, uint32_t slot, block_t block) {
    fail(&replay->why, "the payload of ");
    name_block(replay, slot, block);
    for (uint32_t i = 0; i < replay->block_count; i++) {
        block_t other = replay->blocks[i];
        if (i == slot || !other.size) continue;
        if (other.ptr < block.ptr + block.size && block.ptr < other.ptr + other.size) {
            message_add(&replay->why, " overlaps ");
            name_block(replay, i, other);
            break;
        }
    }
    return false;
}

static bool check_placement(replay_t *replay, uint32_t slot, block_t block) {
    size_t offset = replay_offset(block.ptr), heap_size = mem_heapsize(), count = 0;
    if (offset >= heap_size) {
        fail(&replay->why, "the payload lies outside the heap, at ");
        address_describe(&replay->why, (uintptr_t)block.ptr, heap_size);
        return false;
    }
    if ((uintptr_t)block.ptr % replay->pool.alignment)
        return fail(&replay->why, "the payload at offset %zu is not aligned to %zu bytes", offset,
                    replay->pool.alignment);
    if (block.size > heap_size - offset)
        return fail(&replay->why,
                    "the payload (%zu bytes at offset %zu) ends outside the heap, %zu bytes past "
                    "the break",
                    block.size, offset, block.size - (heap_size - offset));
    const unsigned char *units = units_of(replay, block, &count);
    return !memchr(units, true, count) || report_overlap(replay, slot, block);
}

/* ---- Contents -------------------------------------------------------------------------------- */

/* Checks `size` bytes at `ptr`, which should be those of the slot's block. */
static bool check_bytes(replay_t *replay, uint32_t slot, const unsigned char *ptr, size_t size,
                        const char *complaint) {
    size_t at = payload_first_change(ptr, slot, size);
    if (at == size) return true;
    fail(&replay->why, "%s: byte %zu of ", complaint, at);
    name_block(replay, slot, replay->blocks[slot]);
    message_add(&replay->why, " was 0x%02x and is 0x%02x", payload_byte(slot, at), ptr[at]);
    return false;
}

static bool check_payload(replay_t *replay, uint32_t slot) {
    block_t block = replay->blocks[slot];
    return !block.size || check_bytes(replay, slot, block.ptr, block.size, "a payload changed");
}

bool replay_check_payloads(replay_t *replay) {
    for (uint32_t slot = 0; slot < replay->block_count; slot++)
        if (!check_payload(replay, slot)) return false;
    return true;
}

bool replay_audit(replay_t *replay) {
    if (!replay_check_payloads(replay)) return false;
    const allocator_t *allocator = replay->allocator;
    return !allocator->check || allocator->check() ||
           fail(&replay->why, "%s_check found the heap inconsistent", allocator->name);
}

static bool check_no_stray_write(replay_t *replay) {
    size_t heap_size = 0;
    const void *stray = mem_stray_write(&heap_size);
    if (!stray) return true;
    fail(&replay->why, "the allocator wrote outside the heap, at ");
    address_describe(&replay->why, (uintptr_t)stray, heap_size);
    return false;
}

/* ---- Steps ----------------------------------------------------------------------------------- */

step_t replay_start(replay_t *replay) {
    replay->block_count = 0;
    if (replay->owned) memset(replay->owned, 0, replay->owned_capacity);
    mem_reset_guarded();
    if (!replay->allocator->init(replay->pool)) {
        fail(&replay->why, "%s_init failed", replay->allocator->name);
        return STEP_NO_MEMORY;
    }
    bool ok = check_no_stray_write(replay) && (!replay->thorough || replay_audit(replay));
    return ok ? STEP_OK : STEP_BROKEN;
}

static void make_room_for(replay_t *replay, uint32_t slot) {
    replay->blocks =
        must_grow(replay->blocks, &replay->block_capacity, (size_t)slot + 1, sizeof(block_t));
    while (replay->block_count <= slot)
        replay->blocks[replay->block_count++] = (block_t){0};
}

void *replay_call(const allocator_t *allocator, op_t op, void *old) {
    if (op.size != (size_t)op.size) return NULL; /* more than a 32-bit program can ask for */
    if (op.kind == OP_ALLOC) return allocator->malloc((size_t)op.size);
    if (op.kind == OP_REALLOC) return allocator->realloc(old, (size_t)op.size);
    allocator->free(old);
    return NULL;
}

/* Validates the block that an op returned, and puts it in the place of the slot's old one. */
static bool accept(replay_t *replay, op_t op, block_t block) {
    block_t old = replay->blocks[op.slot];
    size_t kept = old.size < block.size ? old.size : block.size;
    set_owned(replay, old, false);
    if (block.size) {
        if (!check_placement(replay, op.slot, block)) return false;
        if (!check_bytes(replay, op.slot, block.ptr, kept, "realloc did not preserve the data"))
            return false;
        payload_fill(block.ptr, op.slot, kept, block.size);
        set_owned(replay, block, true);
    }
    replay->blocks[op.slot] = block;
    return true;
}

step_t replay_step(replay_t *replay, op_t op) {
    make_room_for(replay, op.slot);
    if (!check_payload(replay, op.slot)) return STEP_BROKEN;
    block_t block = {replay_call(replay->allocator, op, replay->blocks[op.slot].ptr),
                     (size_t)op.size, op.line};
    bool refused = op.size && !block.ptr;
    if (!check_no_stray_write(replay)) return STEP_BROKEN;
    if (!(refused ? check_payload(replay, op.slot) : accept(replay, op, block))) return STEP_BROKEN;
    if (replay->thorough && !replay_audit(replay)) return STEP_BROKEN;
    if (!refused) return STEP_OK;
    fail(&replay->why, "%s_%s returned NULL for %" PRIu64 " bytes", replay->allocator->name,
         op.kind == OP_ALLOC ? "malloc" : "realloc", op.size);
    return STEP_NO_MEMORY;
}

void replay_free(replay_t *replay) {
    free(replay->blocks);
    free(replay->owned);
}
