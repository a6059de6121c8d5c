/* score.h - validates and times one allocator on one trace. */
#ifndef DRIVER_SCORE_H
#define DRIVER_SCORE_H

#include "driver/run/picture.h"

typedef struct {
    bool check;                                /* audit after every op */
    bool draw;                                 /* make a picture */
    bool no_fork;                              /* stay in this process, for a debugger */
    double timeout, time_limit, timing_budget; /* seconds; the first two may be 0 for none */
} score_options_t;

typedef enum {
    VERDICT_VALID,
    VERDICT_BROKEN,
    VERDICT_OUT_OF_HEAP,
    VERDICT_OUT_OF_TIME,
    VERDICT_BAD_TRACE /* unreadable, or too large for any allocator: nothing was run */
} verdict_t;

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
    unsigned ignored_for; /* as in trace_t, if the course has weights */

    /* For a valid trace. */
    size_t heap_size;             /* with bookkeeping; 0 for libc, whose heap we cannot see */
    double seconds, libc_seconds; /* the latter only where the formula needs a reference */
    position_t last_growth;       /* the op that set the heap's final size */
    picture_t *picture;           /* if asked for; free it */

    /* For any other. */
    position_t failed_at;
    const char *when; /* "" during an op of the first run */
    message_t cause;
} result_t;

/* The result for a trace that could not be run. */
result_t score_bad_trace(const char *path, uint32_t line, const message_t *cause);

result_t score_trace(const allocator_t *allocator, const trace_t *trace, const char *path,
                     const score_options_t *options);

#endif
