/*
 * invariants.h - a heap checker for any allocator whose format is known.
 *
 * It keeps a map of the blocks, and after an op reads again only those that the op touched.
 */
#ifndef HEAP_INVARIANTS_H
#define HEAP_INVARIANTS_H

#include "driver/heap/block_map.h"
#include "driver/heap/violation.h"

/* What an op did for its caller. */
typedef struct {
    size_t freed, placed; /* the offsets of payloads, or NOWHERE */
    size_t request;
    uint64_t id;
    uint32_t number; /* of the op */
} change_t;

typedef struct {
    size_t from, to;
} range_t;

/* Set the format, and leave the rest zero. */
typedef struct {
    const format_t *format;
    block_map_t map;
    violations_t found; /* by the last check */
    bool has_stopped;   /* at a vital rule, or at a payload in a slot, which needs no header */

    heap_t heap;
    change_t change;
    range_t *touched; /* the bytes that were written since the last check */
    size_t *pending;  /* the starts of the blocks whose tags and links are still to be checked */
    size_t touched_count, touched_capacity, pending_count, pending_capacity;
} invariants_t;

/* Notes that the allocator has written some bytes. */
void invariants_touch(invariants_t *state, size_t offset, size_t size);

/* Checks the heap after an op. Returns a bit for each rule that is broken where that op wrote. */
unsigned invariants_check(invariants_t *state, heap_t heap, change_t change);

void invariants_free(invariants_t *state);

#endif
