/*
 * steps.h - counts the work that mm.c does on a trace, with its second copy.
 *
 * A step is a stretch of code with no branch in it, run once. Unlike time, the count is the same in
 * every run, and on every machine with the same compiler.
 */
#ifndef BLAME_STEPS_H
#define BLAME_STEPS_H

#include "driver/blame/source_lines.h"

enum { STEPS_KINDS = OP_FREE + 1, STEPS_HOT_LINES = 3 };

/* The ops of one kind. */
typedef struct {
    uint64_t calls, steps, heap_reads;
} call_steps_t;

typedef struct {
    line_t line;
    uint64_t steps;
    uint64_t most_runs;  /* of any one stretch of code in it */
    op_kind_t main_kind; /* of the ops in which that one ran most */
} hot_line_t;

/* All zeros is no count. */
typedef struct {
    size_t ops; /* that were counted; a slow allocator is stopped before the trace's end */
    uint64_t total;
    call_steps_t kinds[STEPS_KINDS];
    call_steps_t by_fullness[2]
                            [STEPS_KINDS]; /* with under half of the most live blocks, and more */
    size_t half_of_blocks;
    uint64_t copied_bytes;           /* by realloc, with memcpy or memmove */
    hot_line_t hot[STEPS_HOT_LINES]; /* the hottest first; a line number of 0 ends them */
} steps_t;

/* For a trace that mm.c passes. */
steps_t steps_count(const trace_t *trace, const score_options_t *options);

#endif
