/* fault.h - weighs the log of a failed run, and picks the place to blame. */
#ifndef BLAME_FAULT_H
#define BLAME_FAULT_H

#include "driver/blame/access_log.h"
#include "driver/run/score.h"

typedef enum {
    CAUSE_NONE,
    CAUSE_LEFTOVER,  /* a global from before mm_init */
    CAUSE_BAD_READ,  /* of what the allocator never wrote */
    CAUSE_BAD_WRITE, /* into a payload, or outside the heap */
    CAUSE_CRASH,
    CAUSE_QUIT,
    CAUSE_LOOP,
    CAUSE_BAD_COPY,    /* realloc's is short or astray */
    CAUSE_SPOILT_DATA, /* realloc wrote over it */
    CAUSE_BAD_GROWTH,  /* by a misaligned amount, or by far too much */
    CAUSE_MISLEADING,  /* a word that it wrote led a later call astray */
    CAUSE_BAD_RESULT   /* nothing better is known than where the call ended */
} cause_t;

typedef struct {
    cause_t cause;
    site_t site;
    uint32_t op;
    const access_t *access; /* the read or write in question, or NULL */
    const access_t *origin; /* the read from which its address came, or NULL */
} fault_t;

/* How the run ended, as the last thing that mm.c did. */
fault_t fault_of_end(const access_log_t *log, const result_t *result);

/* What led to that, or else the same. `needs_zeros` says that it passes on a zeroed heap. */
fault_t fault_of_cause(const access_log_t *log, const result_t *result, bool needs_zeros);

/* The op that placed the block which was run into, if that was after the word to blame was written.
 */
size_t fault_intruder(const access_log_t *log, const trace_t *trace, const fault_t *cause);

/* For a run that passed, the first place that read what nothing had written, and may have used it.
 */
fault_t fault_of_fresh_read(const access_log_t *log);

#endif
