/* tracetool.h - `malloclab trace` and ./tracetool. docs/traces.md is the manual. */
#ifndef TRACE_TRACETOOL_H
#define TRACE_TRACETOOL_H

#include "lib/trace/trace.h"

/* ---- commands.c. `name` is what the user typed to get here. Returns the exit status. */

int tracetool_run(const char *program, const char *name, char **words);

/* ---- gen.c: the options of `gen`. */

/* Sets an option such as "--count" in a shape. Fatal if the pattern has no such option. */
void gen_set_option(const pattern_t *pattern, shape_t *shape, const char *name, const char *value);

/* Fatal if the options contradict each other or go past the format's limits. */
void gen_check(const shape_t *shape);

/* Prints each pattern with its options and their defaults. */
void gen_print_patterns(void);

/* ---- set.c: traces with the classic course's kinds of pattern, and sizes from a seed. */

enum { SET_SIZE = 11 };

/* Appends one of a seed's traces to an empty trace. Returns the name for its file. */
const char *set_generate(uint64_t seed, size_t index, trace_t *trace);

/* ---- record.c: records the allocations of an unmodified program. Linux only. */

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
