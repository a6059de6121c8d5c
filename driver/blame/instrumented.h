/* witness.h - runs the second copy of mm.c, and takes down what it does. */
#ifndef DRIVER_WITNESS_H
#define DRIVER_WITNESS_H

#include "driver/explain/evidence.h"
#include "driver/run/score.h"

typedef struct {
    size_t focus;      /* the first op whose reads are all kept; it is slower from there on */
    bool counts_steps; /* from that op on, so as to end an endless loop at once */
    bool lets_overlap; /* in that op, so as to see which block the call returns */
    bool stops_after;  /* that op */
} witness_options_t;

/* Validates a trace on the second copy, which must exist. Free the evidence with witness_free. */
evidence_t *witness_run(const trace_t *trace, const score_options_t *options, witness_options_t how,
                        result_t *result);

void witness_free(evidence_t *evidence, const trace_t *trace);

/* What the second copy calls. tools/fit/traced.c sends the compiler's and libc's calls here. */
#define WITNESS_SIZES(each) each(1) each(2) each(4) each(8) each(16)
#define WITNESS_DECLARE(size)                     \
    void witness_load##size(const void *address); \
    void witness_store##size(const void *address);
WITNESS_SIZES(WITNESS_DECLARE)
void witness_load_range(const void *address, size_t size);
void witness_store_range(const void *address, size_t size);
void witness_step(void);
void witness_enter(const void *function, const void *call_site);
void witness_leave(void);
void witness_ignore(void);
_Noreturn void witness_quit(void);
void *witness_copy(void *to, const void *from, size_t size);
void *witness_fill(void *to, int byte, size_t size);
void witness_zero(void *to, size_t size);
void *witness_sbrk(int incr);
void *witness_sbrk_wide(long incr);

#endif
