/* scorecard.h - a driver's result as other programs take it, and the autograders' forms of it. */
#ifndef SCORECARD_SCORECARD_H
#define SCORECARD_SCORECARD_H

#include "lib/base/base.h"

/* ---- scorecard.c: the one reader of `mdriver --json`. docs/mdriver.md lists the fields. */

/* What every command says of a result in these two cases. */
#define SCORECARD_NO_HANDOUT \
    "With no handout, our strict checks count. A course's driver may check less."
#define SCORECARD_DISTURBED \
    "other programs interrupted every timing of a trace, so the speed may be too low"

typedef enum {
    VERDICT_VALID,
    VERDICT_BROKEN,
    VERDICT_OUT_OF_HEAP,
    VERDICT_OUT_OF_TIME,
    VERDICT_BAD_TRACE /* missing, unreadable, or too large for any allocator: nothing was run */
} verdict_t;

/* A verdict in a word or three. */
const char *verdict_name(verdict_t verdict);

/* Whether a verdict counts against the allocator. */
bool verdict_is_failure(verdict_t verdict);

/* A text that the result does not have is "". */
typedef struct {
    const char *name, *path;
    verdict_t verdict;
    bool is_missing, is_secret;
    double ops, heap_bytes, utilization, kops; /* utilization is in percent */
    double steps, counted_ops;
    const char *report; /* with --reports */

    /* For a trace that is not valid. */
    size_t line;
    const char *cause;
    const char *blame;    /* the report on the lines of mm.c */
    bool pointer_is_null; /* whether the call that failed was given NULL */
} trace_score_t;

typedef struct {
    bool is_complete;             /* false if the driver gave no result */
    const char *refusal;          /* why no trace was run at all */
    const char *not_judged;       /* why this machine can give no mark */
    double mark, index, mark_max; /* the index is the mark before it is rounded */
    double util_points, thru_points;
    const char *mark_rule;
    bool is_strict; /* whether our own checks have decided the mark */
    size_t valid, errors, lucky;
    double utilization, kops; /* over the valid traces */
    bool is_disturbed;        /* whether other programs may have lowered that speed */
    list_t assumed, rules_broken;
    const char *printed;                      /* the start of what the allocator printed */
    size_t random_traces;                     /* how many passed */
    const char *random_warning;               /* the report on one that failed */
    const char *summary, *first_error, *luck; /* with --reports */
    trace_score_t *traces;
    size_t count;
    list_t texts; /* which own the strings above */
} scorecard_t;

scorecard_t scorecard_read(const char *json);

/* The JSON of a result with a mark of 0, for a file that no driver has judged. Free it. */
char *scorecard_refusal(const char *reason, const char *details);

/* The same with no mark at all, for a file that only another machine can build. */
char *scorecard_not_judged(const char *reason, const char *details);

/* The first trace with a verdict, or NULL. */
const trace_score_t *scorecard_first(const scorecard_t *card, verdict_t verdict);

/* The names of the traces that were not run. Free it. */
list_t scorecard_left_out(const scorecard_t *card);

/* The trace with a path. One that is not there has no figures. */
trace_score_t scorecard_trace(const scorecard_t *card, const char *path);

void scorecard_free(scorecard_t *card);

/* ---- autograders.c: a result in the forms that Gradescope and Autolab read. */

/* Prints results.json. Each trace is a test, and its output is that trace's report. */
void autograders_gradescope(const scorecard_t *card, FILE *out);

/* Prints Autolab's line, with the mark as the score for `problem`. */
void autograders_autolab(const scorecard_t *card, const char *problem, FILE *out);

#endif
