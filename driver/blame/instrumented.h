/* instrumented.h - runs the second copy of mm.c, and takes down what it does. */
#ifndef BLAME_INSTRUMENTED_H
#define BLAME_INSTRUMENTED_H

#include "driver/blame/access_log.h"
#include "driver/run/score.h"

typedef struct {
    size_t focus;      /* the first op whose reads are all kept; it is slower from there on */
    bool counts_steps; /* from that op on, so as to end an endless loop at once */
    bool lets_overlap; /* in that op, so as to see which block the call returns */
    bool stops_after;  /* that op */
} instrumented_options_t;

/* Validates a trace on the second copy, which must exist. Free the log with instrumented_free. */
access_log_t *instrumented_run(const trace_t *trace, const score_options_t *options,
                               instrumented_options_t how, result_t *result);

void instrumented_free(access_log_t *log, const trace_t *trace);

/* What the second copy calls. course/build/instrument.c sends the compiler's and libc's calls here.
 */
#define INSTRUMENTED_SIZES(each) each(1) each(2) each(4) each(8) each(16)
#define INSTRUMENTED_DECLARE(size)                     \
    void instrumented_load##size(const void *address); \
    void instrumented_store##size(const void *address);
INSTRUMENTED_SIZES(INSTRUMENTED_DECLARE)
void instrumented_load_range(const void *address, size_t size);
void instrumented_store_range(const void *address, size_t size);
void instrumented_step(void);
void instrumented_enter(const void *function, const void *call_site);
void instrumented_leave(void);
void instrumented_ignore(void);
_Noreturn void instrumented_quit(void);
void *instrumented_copy(void *to, const void *from, size_t size);
void *instrumented_fill(void *to, int byte, size_t size);
void instrumented_zero(void *to, size_t size);
void *instrumented_sbrk(int incr);
void *instrumented_sbrk_wide(long incr);

#endif
