/* score.h - validates and times one allocator on one trace. */
#ifndef DRIVER_SCORE_H
#define DRIVER_SCORE_H

#include "driver/run/replay.h"

/* Where an op left its block, and the heap's size then. */
typedef struct {
    size_t offset, heap_size;
} placement_t;

/* What the first run did. It is in shared memory, so it is there after a crash too. */
typedef struct {
    size_t count;        /* of the ops that succeeded */
    size_t initial_size; /* of the heap, after init */
    placement_t placements[];
} history_t;

/* Looks at the heap, in the child, after op `number` has returned. Op 0 is init. */
typedef void observer_t(void *data, const replay_t *replay, size_t number, step_t step);

typedef struct {
    bool check;      /* audit after every op */
    bool lenient;    /* use a heap like that of the book's driver: see mem_set_lenient */
    bool saves_heap; /* for score_keep_heap */
    bool no_fork;    /* stay in this process, for a debugger */
    bool stops;      /* stop that debugger before op number `stop_at`, where 0 is init */
    size_t stop_at;
    bool is_experiment;  /* only validate, and discard what the allocator prints */
    bool runs_once;      /* leave out the second run */
    bool fills_nothing;  /* leave payloads as the allocator returns them */
    bool moves_heap;     /* to another address, to see whether the verdict depends on it */
    observer_t *observe; /* or NULL */
    void *observer_data;
    double timeout, time_limit, timing_budget; /* seconds; the first two may be 0 for none */
} score_options_t;

typedef enum {
    VERDICT_VALID,
    VERDICT_BROKEN,
    VERDICT_OUT_OF_HEAP,
    VERDICT_OUT_OF_TIME,
    VERDICT_BAD_TRACE /* unreadable, or too large for any allocator: nothing was run */
} verdict_t;

typedef enum { STAGE_INIT, STAGE_OPS, STAGE_END, STAGE_TIMING } stage_t;

/* An op of a trace. */
typedef struct {
    size_t number; /* from 1; 0 means that there is no op to name */
    uint32_t line;
    op_text_t op;
} position_t;

typedef struct {
    const char *path;
    verdict_t verdict;
    size_t ops;
    uint64_t peak_bytes;
    size_t heap_size;     /* with bookkeeping; 0 for libc, whose heap we cannot see */
    unsigned ignored_for; /* as in trace_t, if the course has weights */

    /* For a valid trace. */
    double seconds, libc_seconds; /* the latter only where the formula needs a reference */
    position_t last_growth;       /* the op that set the heap's final size */

    /* For any other. */
    symptom_t symptom;
    stage_t stage;
    bool in_second_run;
    position_t failed_at;
    const char *when; /* "" during an op of the first run */
    message_t cause;
} result_t;

/* An op by its number. 0 gives the first one's line, and no op. */
position_t score_position(const trace_t *trace, size_t number);

/* The result for a trace that could not be run. */
result_t score_bad_trace(const char *path, uint32_t line, const message_t *cause);

history_t *score_new_history(const trace_t *trace);
void score_free_history(history_t *history, const trace_t *trace);

/*
 * The book's driver has one heap for all traces. Each of ours runs in a child, so this brings back
 * the bytes that the last run with `saves_heap` left, for the runs to come.
 */
void score_keep_heap(void);

/* The options for one more run on the same kind of heap, which only looks at it with `observe`. */
score_options_t score_options_to_observe(const score_options_t *options, observer_t *observe,
                                         void *data);

/* `history` may be NULL. */
result_t score_trace(const allocator_t *allocator, const trace_t *trace, const char *path,
                     const score_options_t *options, history_t *history);

#endif
