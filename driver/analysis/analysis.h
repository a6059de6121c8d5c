/* analysis.h - explains a judgement. It runs whatever it needs to, and cannot change the result. */
#ifndef ANALYSIS_ANALYSIS_H
#define ANALYSIS_ANALYSIS_H

#include "driver/advice/advice.h"
#include "driver/fault/fault.h"

/* ---- older.c: the last version of mm.c that passed, and what has changed since. */

typedef struct {
    message_t name; /* the subject of a sentence */
    format_t format;
    bool *has_changed, *follows_removal; /* for each line of today's file */
} older_t;

/* One that passes the trace of a fault, under the same checks; or NULL. Free it. */
older_t *older_find(const result_t *fault);

/* `older` may be NULL. */
bool older_has_changed(const older_t *older, size_t line);

/* For the driver of that version: passes its format on, in one line. */
void older_print_format(const format_t *format, FILE *out);

/* ---- analysis.c: finds out what was asked for about each trace. */

typedef enum {
    REPORTS_NONE,
    REPORTS_MAIN, /* on the main fault, and on the first lucky trace */
    REPORTS_ALL
} reports_t;

typedef struct {
    score_options_t run; /* for our own runs, with the checks that the user has asked for */
    bool seeks_faults;   /* report what those checks find, even where the course's pass */
    bool prefers_own;    /* only on a trace that the course's checks fail too */
    reports_t reports;
    bool reports_one_timeout; /* of the traces that time out, only on the first */
    bool may_build, shrinks;  /* for the main fault: try other builds, and keep its short trace */
    bool tries_random;        /* run random traces too, if no other has a fault */
    bool learns_format;
    size_t pictures;     /* how many allocators are to be plotted on one page, or 0 */
    bool waste, steps;   /* for every trace */
    bool route;          /* to a better mark */
    bool stops_at_fault; /* leave those four out if there is a fault to report */
    bool first_ops;      /* an explanation for the first trace, even if it is valid */
} explaining_t;

/* All zeros is none. */
typedef struct {
    result_t fault;        /* the failure to report, which may be one that only our checks see */
    bool is_from_leftover; /* the judged failure depends on what earlier traces left in the heap */
    bool needs_leftover;   /* so does the one to report */
    explanation_t *explanation; /* of that fault, or of a rule that --check saw mm.c break */
    older_t *older;
    list_t hints;
    bool is_starter;      /* our own, which runs out of heap as its free does nothing */
    message_t last_lines; /* that the allocator printed before the fault */
    waste_t waste;
    steps_t steps;
    picture_t *picture;
    free_spans_t *free_spans; /* for a picture that has each block, if the format is known */
} analysis_t;

/* The random traces that were run. They end at the first that has a fault. */
typedef struct {
    size_t traces, ops;
    trace_t trace;       /* that one */
    analysis_t analysis; /* of it, or all zeros */
} random_run_t;

/* A judgement, and all that was found out about it. */
typedef struct {
    const judgement_t *judged;
    analysis_t *analyses; /* one for each trace */
    /* The trace to report in full: the first that fails, or else with a fault that was sought. */
    size_t main;            /* NOWHERE if there is none */
    trace_t shrunk;         /* its short form, if that is to be kept */
    const format_t *format; /* of the blocks, if they were looked at */
    random_run_t random;
    route_t *route; /* if it was asked for, and every trace is valid; or else NULL */
} results_t;

results_t analysis_explain(const judgement_t *judged, const explaining_t *explaining);

bool analysis_has_fault(const analysis_t *analysis);

/* Whether to name a trace beside the main one: it fails too or, if none does, has a fault too. */
bool analysis_is_other_fault(const results_t *results, size_t index);

bool analysis_has_report(const analysis_t *analysis);

/* For a trace with no fault: whether it has a report on a broken rule, and why none was checked. */
bool analysis_has_warning(const analysis_t *analysis);
const char *analysis_unchecked(const analysis_t *analysis);

/* The trace that costs most points for speed, or NOWHERE if none are lost. */
size_t analysis_slowest(const results_t *results);

/* The start of what the allocator printed, if that was kept apart; or "". */
const char *analysis_printed(const results_t *results);

/* That of the main fault, or of a warning, or else of the first trace; or NULL. */
const analysis_t *analysis_main(const results_t *results);

void analysis_free(results_t *results);

/*
 * ---- failure.c: chooses the failure to report on a trace, and finds what was printed before it.
 */

/* Sets the first three fields, and leaves the heap as that fault needs it. */
void failure_find(const judgement_t *judged, size_t index, const explaining_t *explaining,
                  analysis_t *analysis);

/* The end of what the allocator prints before a fault. */
message_t failure_last_lines(const trace_t *trace, const result_t *fault, double timeout);

/* ---- random_traces.c: seeded traces, with what a course's own may never do. */

/* `timeout` is the seconds for one op. */
random_run_t random_traces_run(double timeout);

/* ---- hints.c: what else is known of a fault, from other runs and from the heap's growth. */

/* The analysis must have its explanation. Only if it `compiles` is the file tried at 32 bits. */
list_t hints_for(const trace_t *trace, analysis_t *analysis, const score_options_t *options,
                 bool compiles);

/* Whether another run of the trace can be trusted to show the fault again. */
bool hints_can_retry(const analysis_t *analysis, const score_options_t *options);

/* A shell command in which `driver` runs the fault's trace with the same checks. */
char *hints_retry_command(const char *driver, const result_t *fault, bool keeps_output);

#endif
