/* snapshots.h - copies of an allocator's heap after each of some ops, to learn its format from. */
#ifndef HEAP_SNAPSHOTS_H
#define HEAP_SNAPSHOTS_H

#include "driver/heap/invariants.h"
#include "driver/run/score.h"

enum { SNAPSHOTS_MAX = 480 };

typedef struct {
    size_t offset, size;
} extent_t;

typedef struct {
    heap_t heap;
    change_t change;
    const extent_t *payloads; /* the live ones, in order of address */
    size_t payload_count;
} snapshot_t;

/* One run, from init on. It is in shared memory. */
typedef struct {
    size_t count;
    snapshot_t items[SNAPSHOTS_MAX];
    bool is_harmless; /* whether the run passed, with all of the driver's checks on */
    size_t usable;    /* how many of the first items fit the format that is being learned */
    size_t stored;    /* bytes */
    _Alignas(extent_t) unsigned char store[];
} series_t;

/*
 * Ops that show each part of a format, the gentlest first. They do not use realloc. Variant 0 is
 * the whole. The others are short, and go other ways that may avoid a bug.
 */
trace_t snapshots_gentle_trace(size_t variant);
enum { GENTLE_VARIANTS = 4 };

/* Runs the first ops of a trace in a child, until one fails. */
series_t *snapshots_take(const allocator_t *allocator, const trace_t *trace,
                         score_options_t options);

void snapshots_free(series_t *series);

#endif
