/* instrumented_state.h - the state of the child in which the second copy of mm.c runs. */
#ifndef BLAME_INSTRUMENTED_STATE_H
#define BLAME_INSTRUMENTED_STATE_H

#include "driver/blame/instrumented.h"
#include "driver/blame/shadow.h"

enum { BEFORE_HEAP = 4096 }; /* an access this far below the heap was meant for it */

typedef struct {
    access_log_t *log; /* NULL until a run starts: the copy's constructors come before that */
    const trace_t *trace;
    instrumented_options_t how;
    bool lenient, focused, just_stepped;
    shadow_t shadow;
    writer_t global_writers[LOG_GLOBALS];
    uintptr_t stack_top, heap_reach;
    uint16_t frame;
    size_t hidden_depth;
    uint64_t steps_left;
    block_t given; /* the payload that free or realloc was given */
    block_t old;   /* the same, but only for realloc */
    uintptr_t copy_target;
} instrumented_state_t;

extern instrumented_state_t now;

/* Ends the run at the first harm that is seen, unless it is to run on. */
void instrumented_stop(stop_t reason);

static inline bool instrumented_is_in_heap(size_t offset, size_t size) {
    return offset <= now.log->heap_size && size <= now.log->heap_size - offset;
}

/* heap_watch.c: checks the invariants after each call of the first run, if the format is known. */
void heap_watch_begin_call(void);
void heap_watch_store(const access_t *write, bool is_harmful);
void heap_watch_copy(size_t size);
void heap_watch_end_call(void);

/* The blocks as they were before this op, or NULL if they are not being watched. */
const block_map_t *heap_watch_map(void);

/* focus_watch.c: compares each access of the op in focus with the heap as it was before that op. */
void focus_watch_begin_call(void);
void focus_watch_load(const access_t *read);
void focus_watch_store(const access_t *write);
void focus_watch_copy(size_t size);

/* Notes in the log what the call had done, once that is seen to break a rule or do harm. */
void focus_watch_conclude(rule_t rule);

static inline size_t instrumented_offset(block_t block) {
    return block.ptr ? replay_offset(block.ptr) : NOWHERE;
}

#endif
