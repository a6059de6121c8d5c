/* analysis.h - explains a judgement. It runs whatever it needs to, and cannot change the result. */
#ifndef ANALYSIS_ANALYSIS_H
#define ANALYSIS_ANALYSIS_H

#include "driver/journal/journal.h"

/* ---- analysis.c: finds out what was asked for about each trace. */

typedef enum {
    REPORTS_NONE,
    REPORTS_MAIN, /* on the main fault, and on the first lucky trace */
    REPORTS_ALL
} reports_t;

typedef struct {
    score_options_t run; /* for our own runs, with the checks that the user has asked for */
    bool seeks_faults;   /* report what those checks find, even where the course's pass */
    reports_t reports;
    bool reports_one_timeout;    /* of the traces that time out, only on the first */
    bool tries_32_bits, shrinks; /* on the main fault; the second keeps its short trace */
    bool waste, picture, steps;  /* for every trace */
    bool stops_at_fault;         /* leave waste and steps out if there is a fault to report */
    bool first_ops;              /* an explanation for the first trace, even if it is valid */
} explaining_t;

/* All zeros is none. */
typedef struct {
    result_t fault;        /* the failure to report, which may be one that only our checks see */
    bool is_from_leftover; /* the judged failure depends on what earlier traces left in the heap */
    bool needs_leftover;   /* so does the one to report */
    explanation_t *explanation; /* of that fault, or of a rule that --check saw mm.c break */
    list_t hints;
    message_t last_lines; /* that the allocator printed before the fault */
    waste_t waste;
    steps_t steps;
    picture_t *picture;
    free_spans_t *free_spans; /* for a picture that has each block, if the format is known */
} analysis_t;

/* A judgement, and all that was found out about it. */
typedef struct {
    const judgement_t *judged;
    analysis_t *analyses; /* one for each trace */
    /* The trace to report in full: the first that fails, or else with a fault that was sought. */
    size_t main;            /* NOWHERE if there is none */
    trace_t shrunk;         /* its short form, if that is to be kept */
    const format_t *format; /* of the blocks, if they were looked at */
} results_t;

results_t analysis_explain(const judgement_t *judged, const explaining_t *explaining);

bool analysis_has_fault(const analysis_t *analysis);

/* Whether to name a trace beside the main one: it fails too or, if none does, has a fault too. */
bool analysis_is_other_fault(const results_t *results, size_t index);

/* For a trace with no fault: the report on a rule that it broke, and why none was checked. */
const char *analysis_warning(const analysis_t *analysis);
const char *analysis_unchecked(const analysis_t *analysis);

/* The start of what the allocator printed, if that was kept apart; or "". */
const char *analysis_printed(const results_t *results);

/* The explanation to step through: of the main fault, or of a warning, or else of the first trace.
 */
const explanation_t *analysis_main_explanation(const results_t *results);

void analysis_free(results_t *results);

/* ---- fault.c: chooses the failure to report on a trace, and finds what was printed before it. */

/* Sets the first three fields, and leaves the heap as that fault needs it. */
void fault_find(const judgement_t *judged, size_t index, const explaining_t *explaining,
                analysis_t *analysis);

/* The end of what the allocator prints before a fault. */
message_t fault_last_lines(const trace_t *trace, const result_t *fault, double timeout);

/* ---- hints.c: what else is known of a fault, from other runs and from the heap's growth. */

/* The analysis must have its explanation. Only if it `compiles` is the file tried at 32 bits. */
list_t hints_for(const trace_t *trace, analysis_t *analysis, const score_options_t *options,
                 bool compiles);

#endif
