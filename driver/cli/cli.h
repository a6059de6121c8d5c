/* cli.h - mdriver's command line, and its modes that score nothing. */
#ifndef CLI_CLI_H
#define CLI_CLI_H

#include "driver/report/report.h"

/* ---- options.c: mdriver's command line. */

typedef struct {
    const char *program, *folder, *plot, *page, *shrink, *autolab;
    list_t traces;
    list_t inputs; /* the files that no output may replace */
    FILE *out;     /* standard output, which --json keeps to itself */
    const allocator_t *allocator;
    size_t pool;
    bool gradescope; /* the JSON is Gradescope's; this sets `json` and `grader` too */
    bool blocks;     /* list the heap after op number `blocks_after` */
    size_t blocks_after;
    int verbosity; /* 1 for -v, 2 for -V */
    bool all, libc, grader, skip_team, json, compare, shell, force, explain, details, has_own_limit;
    bool has_own_timeout;
    bool is_short, why;   /* the layouts of `malloclab` and of `malloclab why` */
    bool marks_as_course; /* only the course's checks can fail a trace */
    size_t strict_passes; /* how many traces, from the first on, have passed ours as well */
    const char *only;     /* what one of our own programs wants of the JSON, or NULL for all */
    score_options_t score;
} options_t;

/* Fatal on bad usage. It passes a heap limit on to memlib. */
options_t options_parse(int argc, char **argv);

/* ---- traces.c: which traces a command line is about. */

/* Leaves their paths in `options->traces`. Returns their folder, unless they were named. */
char *traces_choose(options_t *options);

/* ---- list_blocks.c: mdriver --blocks: the heap after one op of a trace, block by block. */

/* Returns the exit status. */
int list_blocks_run(const options_t *options);

/* What to run so that a heap can be listed: for mm.c its second copy, whose globals are known. */
const allocator_t *list_blocks_allocator(const allocator_t *allocator, const format_t *format,
                                         const global_t **globals);

/* ---- shell.c: steps through an allocator by hand, with commands from standard input. */

/* Returns the exit status. */
int shell_run(const options_t *options);

#endif
