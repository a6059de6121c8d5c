/* fault.h - weighs the log of a failed run, and picks the place to blame. */
#ifndef BLAME_FAULT_H
#define BLAME_FAULT_H

#include "driver/blame/access_log.h"

typedef enum {
    CAUSE_NONE,
    /* These are seen with payloads alone. */
    CAUSE_LEFTOVER,  /* a global from before mm_init */
    CAUSE_BAD_READ,  /* of what the allocator never wrote */
    CAUSE_BAD_WRITE, /* into a payload, or outside the heap */
    CAUSE_CRASH,
    CAUSE_QUIT,
    CAUSE_LOOP,
    CAUSE_BAD_COPY,     /* realloc's is short or astray */
    CAUSE_SPOILT_DATA,  /* realloc wrote over it */
    CAUSE_BAD_GROWTH,   /* by a misaligned amount, by far too much or by too little */
    CAUSE_IGNORED_SBRK, /* the call gave up although mem_sbrk had succeeded */
    CAUSE_LIBC_BLOCK,   /* the block came from libc's malloc */
    CAUSE_BAD_RESULT,   /* nothing better is known than where the call ended */
    /* These need the block format. */
    CAUSE_WRONG_WORD,    /* it wrote a word that breaks a rule */
    CAUSE_MISSING_WRITE, /* it changed a block, and not another word that depends on that */
    CAUSE_OLD_HEADER,    /* it wrote the header by which a later call took a used block again */
    CAUSE_SMALL_FIT,     /* it accepted a free block that is too small */
    CAUSE_OVERGROWN,     /* it let realloc grow a block in place, where there is no room */
    CAUSE_SMALL_SIZE,    /* it worked out a block size that is too small */
    CAUSE_NO_ROOM,       /* it made a block that has no room for links */
    CAUSE_STALE_POINTER, /* it left a pointer to a block that is no longer free */
    CAUSE_WRONG_OLD_SIZE /* realloc took it from another word than the header */
} cause_t;

typedef struct {
    cause_t cause;
    site_t site;
    uint32_t op;
    const access_t *access; /* the read or write in question, or NULL */
    const access_t *origin; /* the read from which its address came, or NULL */
    const breach_t *breach; /* the broken rule, or NULL */
    const stale_t *stale;
    size_t line; /* if not 0, the line to name, which is in the same function as the site */
} fault_t;

/* The last line that the call ran. */
site_t fault_last_site(const access_log_t *log);

/* How the run ended, as the last thing that mm.c did. */
fault_t fault_of_end(const access_log_t *log, const result_t *result);

/*
 * What led to that within the same op, or else the same. `needs_zeros` says that the trace passes
 * on a zeroed heap.
 */
fault_t fault_of_cause(const access_log_t *log, const trace_t *trace, const result_t *result,
                       bool needs_zeros);

/*
 * For a run that passed, the first place that read what nothing had written, and may have used
 * it.
 */
fault_t fault_of_fresh_read(const access_log_t *log);

#endif
