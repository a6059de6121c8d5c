/* cli.h - mdriver's command line, and its modes that score nothing. */
#ifndef CLI_CLI_H
#define CLI_CLI_H

#include "driver/report/report.h"

/* ---- flags.c: the command line, word by word. */

/* The part of a run that one of our own programs wants. */
typedef enum {
    ONLY_ALL,    /* no --only was given */
    ONLY_VALID,  /* the verdicts and the utilization */
    ONLY_STRICT, /* the same, from one run under our strict checks */
    ONLY_QUICK,  /* the score, unchecked and roughly timed, in one process */
    ONLY_TIME,   /* the speeds, unchecked */
    ONLY_SCORE,
    ONLY_STEPS, /* the score and the steps */
    ONLY_FORMAT /* the exit status, and the block format */
} only_t;

/* Each field is one flag, or is zero if it was not given. Only options.c and traces.c read them. */
typedef struct {
    const char *folder, *plot, *page, *shrink, *autolab, *settings;
    list_t traces;
    const allocator_t *allocator;
    size_t max_heap, pool, break_at, blocks_after;
    double timeout, until;
    int verbosity;
    only_t only;
    bool has_timeout, has_break, has_blocks;
    bool all, libc, grader, skip_team, force, show_output;
    bool check, without_checker, random, skip_random, lenient, strict, no_fork;
    bool json, gradescope, compare, shell, is_short;
    bool why, explain, details, reports, late;
} flags_t;

/* Fatal on bad usage. */
flags_t flags_parse(int argc, char **argv);

/* ---- traces.c: which traces a command line is about. */

/* Adds their paths. Returns their folder, unless they were named. Free it. */
char *traces_choose(const flags_t *flags, const char *program, list_t *paths);

/* ---- options.c: what those flags mean for each step of the run. */

/* What the user has asked for. */
typedef enum {
    TASK_CLASSIC, /* the score, as the course's driver prints it */
    TASK_ANSWER,  /* the same as malloclab prints it */
    TASK_COMPARE,
    TASK_JSON,
    TASK_GRADESCOPE,
    TASK_FORMAT, /* for the driver of a later version of the file */
    TASK_BLOCKS,
    TASK_SHELL
} task_t;

typedef struct {
    const allocator_t *allocator;
    judging_t judging;
} entrant_t;

typedef struct {
    task_t task;
    entrant_t *entrants; /* the main allocator first */
    size_t entrant_count;
    list_t traces;
    char *trace_folder; /* or NULL, if the traces were named */
    bool are_traces_chosen, checks_team;
    explaining_t explaining;
    printing_t printing;
    bool with_reports; /* in the JSON */
    bool is_for_malloclab;
    bool names_checker; /* say which of mm.c's functions --check calls */

    FILE *out;     /* standard output, which JSON keeps to itself */
    list_t inputs; /* the files that no output may replace */
    outfile_t plot, page, shrunk;
    bool force;

    size_t break_at;
    size_t blocks_after; /* the op after which the heap is listed */
    bool lists_all;
    size_t pool; /* for the shell */
} options_t;

/* Fatal on bad usage, or on an output that may not be written. It gives memlib the heap's limit. */
const options_t *options_parse(int argc, char **argv);

/* ---- opening.c: the lines that come before any trace is run. */

/* The team record must have passed team_check, if it is to be checked. */
void opening_print(const options_t *options);

/* ---- inputs.c: reads the traces. */

/* Says on standard error what is wrong with any of them. */
inputs_t inputs_read(const options_t *options);
void inputs_free(inputs_t *inputs);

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
