/* replay.h - runs ops on an allocator one at a time, and validates everything that it does. */
#ifndef DRIVER_REPLAY_H
#define DRIVER_REPLAY_H

#include "driver/run/allocator.h"
#include "driver/run/blocks.h"
#include "lib/trace/trace.h"

typedef enum {
    STEP_OK,
    STEP_NO_MEMORY, /* the allocator returned NULL and nothing has changed */
    STEP_BROKEN
} step_t;

/* How an allocator can be seen to fail. */
typedef enum {
    SYMPTOM_NONE,
    SYMPTOM_REFUSAL, /* NULL, or a failed init */
    SYMPTOM_MISALIGNED,
    SYMPTOM_OUTSIDE, /* a block, in whole or in part */
    SYMPTOM_OVERLAP,
    SYMPTOM_PAYLOAD_CHANGED,
    SYMPTOM_NOT_PRESERVED,
    SYMPTOM_STRAY_WRITE,
    SYMPTOM_CHECKER,
    /* Only a supervisor sees the rest. */
    SYMPTOM_CRASH,
    SYMPTOM_QUIT, /* abort or exit */
    SYMPTOM_TIMEOUT
} symptom_t;

/* The book's driver fills each payload with its id's low byte in one run, and leaves it in the
 * next. */
typedef enum { FILL_RANDOM, FILL_WITH_ID, FILL_NOTHING } fill_t;

/* Set the first five fields and leave the rest zero. */
typedef struct {
    const allocator_t *allocator;
    const trace_t *trace; /* it may grow between steps */
    pool_t pool;
    bool thorough; /* audit after every op */
    fill_t fill;

    blocks_t blocks;
    bool stop_next; /* whether a debugger should stop before the next call */
    symptom_t symptom;
    message_t why; /* when something is not STEP_OK */
} replay_t;

/* Starts the allocator on a dirty, guarded heap. A replay can be started again. */
step_t replay_start(replay_t *replay);

step_t replay_step(replay_t *replay, op_t op);

/* Makes an op's call and checks nothing. Returns what takes the place of `old`. */
void *replay_call(const allocator_t *allocator, op_t op, void *old);

/* Checks every live payload. */
bool replay_check_payloads(replay_t *replay);

/* Checks every live payload, and runs the allocator's own checker if it has one. */
bool replay_audit(replay_t *replay);

/* A pointer's distance from the heap's start. */
size_t replay_offset(const void *ptr);

/* The memory that an allocator has used: the heap, and any bookkeeping outside it. */
size_t replay_footprint(const allocator_t *allocator);

void replay_free(replay_t *replay);

#endif
