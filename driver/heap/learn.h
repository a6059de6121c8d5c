/* learn.h - what the steps of learning a block format share. */
#ifndef HEAP_LEARN_H
#define HEAP_LEARN_H

#include "driver/heap/heap.h"

/*
 * ---- snapshots.c: copies of an allocator's heap after each of some ops, to learn its format from.
 */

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

/* ---- learn.c: finds out an allocator's block format by running it, with no look at its source.
 *
 * The allocator may have a bug, so a feature is judged by the ops before the first one that speaks
 * against it. It is accepted only if enough blocks spoke for it until then.
 */

/* The steps of learn_format, each of which adds to a format. `runs` ends with NULL. */
void learn_sizes(series_t *const *runs, format_t *format);
void learn_tags(series_t *const *runs, format_t *format);
void learn_links(series_t *const *runs, format_t *format);

/* A block of a snapshot. */
typedef struct {
    const format_t *format;
    const snapshot_t *snapshot;
    size_t start, size;
    bool is_live; /* whether it holds a payload */
    size_t payloads_passed;
} sighting_t;

/* Moves on to the next block, or from a size of 0 to the first. Returns false after the last. */
bool learn_next_block(sighting_t *block);

/* What the header says, by the bit that `learn_tags` found. */
bool learn_is_marked_used(const sighting_t *block);

/* Whether a block speaks for a feature (1), against it (-1), or neither (0). */
typedef int evidence_t(const sighting_t *block, const void *feature);

/* How many blocks speak for a feature in each run, before the op after which one speaks against. */
size_t learn_support(series_t *const *runs, const format_t *format, evidence_t *evidence,
                     const void *feature);

enum { LEARN_ENOUGH = 6 }; /* the support that a feature needs */

#endif
