/* options.h - mdriver's command line. */
#ifndef CLI_OPTIONS_H
#define CLI_OPTIONS_H

#include "driver/run/score.h"
#include "lib/base/list.h"

typedef struct {
    const char *program, *folder, *plot, *shrink, *autolab;
    list_t traces;
    list_t inputs; /* the files that no output may replace */
    FILE *out;     /* standard output, which --json keeps to itself */
    const allocator_t *allocator;
    size_t pool;
    bool gradescope; /* the JSON is Gradescope's; this sets `json` and `grader` too */
    bool blocks;     /* list the heap after op number `blocks_after` */
    size_t blocks_after;
    int verbosity; /* 1 for -v, 2 for -V */
    bool all, libc, grader, skip_team, json, compare, shell, force, explain, has_own_limit;
    score_options_t score;
} options_t;

/* Fatal on bad usage. It passes a heap limit on to memlib. */
options_t options_parse(int argc, char **argv);

#endif
