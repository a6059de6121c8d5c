/*
 * learn.h - finds out an allocator's block format by running it, with no look at its source.
 *
 * The allocator may have a bug, so a feature is judged by the ops before the first one that speaks
 * against it. It is accepted only if enough blocks spoke for it until then.
 */
#ifndef HEAP_LEARN_H
#define HEAP_LEARN_H

#include "driver/heap/snapshots.h"

/*
 * Learns from gentle ops of our own and, if the allocator fails on those, from the first ops of
 * `trace` too, which may be NULL. The result is valid until the next call for that allocator.
 */
const format_t *learn_format(const allocator_t *allocator, const trace_t *trace,
                             const score_options_t *options);

/* The steps of that, each of which adds to a format. `runs` ends with NULL. */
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
typedef int judge_t(const sighting_t *block, const void *feature);

/* How many blocks speak for a feature in each run, before the op after which one speaks against. */
size_t learn_support(series_t *const *runs, const format_t *format, judge_t *judge,
                     const void *feature);

enum { LEARN_ENOUGH = 6 }; /* the support that a feature needs */

#endif
