/* record.h - records the allocations of an unmodified program. Linux only. */
#ifndef TRACETOOL_RECORD_H
#define TRACETOOL_RECORD_H

#include "lib/trace/trace.h"

typedef struct {
    const char *library; /* the path of librecord.so */
    char **command;
    const char *process; /* the name of the program to record, or NULL for the started process */
    size_t max_ops;
} recording_t;

/*
 * Runs the command to its end, and says on standard error what was recorded. Returns false if the
 * recorder never got into the program. The trace may be empty. `status` is as waitpid gives it.
 */
bool record_run(const recording_t *recording, trace_t *trace, int *status);

/* Ends this process as the recorded one ended: with its exit status, or by its signal. */
_Noreturn void record_exit_like(int status);

#endif
