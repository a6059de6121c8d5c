/* report.h - results as text, JSON and pages. */
#ifndef REPORT_REPORT_H
#define REPORT_REPORT_H

#include "driver/journal/journal.h"

/* ---- analysis.c: scores an allocator on a trace, and finds out what else was asked for. */

typedef struct {
    bool waste, picture, steps;
    bool story, shrinks; /* for a failure, or a warning */
    bool first_ops;      /* a story for a valid trace too */
    bool strictly_too;   /* the options are a course's, and ours are to be tried as well */
} analysis_options_t;

/* All zeros is none. */
typedef struct {
    story_t *story; /* of a failure of mm.c, of its luck, or of a rule that --check saw it break */
    list_t hints;
    result_t luck; /* how a trace fails our checks, if its result says that it is lucky */
    waste_t waste;
    steps_t steps;
    picture_t *picture;
    free_spans_t *free_spans; /* for a picture that has each block, if the format is known */
} analysis_t;

result_t analysis_score(const allocator_t *allocator, const trace_t *trace, const char *path,
                        const score_options_t *options, analysis_options_t wanted,
                        analysis_t *analysis);

/* For a valid trace: the report on a rule that it broke, and why none was checked. Or NULL. */
const char *analysis_warning(const result_t *result, const analysis_t *analysis);
const char *analysis_unchecked(const result_t *result, const analysis_t *analysis);

void analysis_free(analysis_t *analysis);

/* ---- results.c: one allocator's results on all traces. */

typedef struct {
    const allocator_t *allocator;
    bool has_own_traces, has_own_limit; /* whether the user chose these, in place of the course's */
    result_t *traces;
    analysis_t *analyses; /* one for each result */
    size_t count;
    const char *refusal; /* why the allocator was not run at all, or NULL */
} results_t;

totals_t results_totals(const results_t *results);

/* Adds the name of each fact that the score rests on, but that was only assumed. */
void results_assumed(const results_t *results, list_t *names);

/* A verdict in a word or three. */
const char *results_verdict_name(verdict_t verdict);

void results_free(results_t *results);

/*
 * ---- score_text.c: results as text. Scripts parse the course's lines, so those keep their shape.
 */

/* Prints mm.c's team record, if it has one. It must have passed team_check. */
void score_text_team(void);

/* Names the file that is being scored, and the handout. */
void score_text_subject(const allocator_t *allocator);

/* Says which checker --check calls, and how it reads the result. */
void score_text_checker(const allocator_t *allocator);

/* The table with a row for each trace. */
void score_text_table(const results_t *results, FILE *out);

/* One line that sets an allocator's throughput beside libc's, on the traces that both ran. */
void score_text_against_libc(const results_t *results, const results_t *libc);

/* Warns if any trace is valid only by luck. */
void score_text_luck(const results_t *results, FILE *out);

/* The performance index, or the number of errors. */
void score_text_index(const results_t *results, FILE *out);

/* The two lines of -g. */
void score_text_for_grader(const results_t *results);

/* The table of --compare, with a row for each allocator. */
void score_text_comparison(const results_t *all_results, size_t count);

/* ---- short_text.c: results in a few lines, with the answer first. */

/* The score or the failures in one line, and which course and traces that is about. */
void short_text_answer(const results_t *results);

/* Each trace's figures, in columns. */
void short_text_table(const results_t *results);

/* Names the traces that failed after the first, in one line. */
void short_text_other_failures(const results_t *results);

/* Says so if every trace has passed --check. */
void short_text_soundness(const results_t *results);

/* Warns of the first few course rules that the file breaks, and of what the compiler said. */
void short_text_warnings(FILE *out);

/* ---- failure_text.c: a failed trace as text: the evidence, the symptom, and what to do next. */

/* The first failure gets its report, and the others a line. `program` is NULL for malloclab. */
void failure_text_print(const results_t *results, size_t index, const char *program,
                        const score_options_t *options);

/* The report in full, for a reader who sees it alone and cannot run commands. */
void failure_text_write(const results_t *results, size_t index, FILE *out);

/* Prints the first warning of --check in full, and any later one in a line. */
void failure_text_print_warning(const results_t *results, size_t index);

/* How the first trace that is valid only by luck fails our checks, or NULL. Free it. */
char *failure_text_luck(const results_t *results);

/* Prints the block format that --check goes by, and the rules that it leaves out. */
void failure_text_print_format(const allocator_t *allocator, const score_options_t *options);

/* ---- waste_text.c: the part of --details that says where the memory went. */

void waste_text_print(const results_t *results, const format_t *format);

/* ---- steps_text.c: the part of --details that says where the time went. */

/* What most of a trace's work was, as far as the counts show it. */
typedef enum { WORK_SPREAD, WORK_MALLOC_LOOP, WORK_FREE_LOOP, WORK_COPYING, WORKS } work_t;

work_t steps_text_main_work(const steps_t *steps);

void steps_text_print(const results_t *results);

/* ---- gains_text.c: --explain: the changes that would gain most points. */

void gains_text_print(const results_t *results);

/* ---- json.c: results as JSON. docs/mdriver.md lists the fields. */

/* Prints one object: the first results, and the others in its field "others". */
void json_results(const results_t *all_results, size_t count, FILE *out);

/* Prints the line that Autolab reads, with the index as the score for `problem`. */
void json_autolab(const results_t *results, const char *problem, FILE *out);

/* ---- gradescope.c: results as the results.json that Gradescope reads. */

/* The score is the index. Each trace is a test, and its output is that trace's report. */
void gradescope_print(const results_t *results, FILE *out);

/* ---- page.c: self-contained HTML pages, from the files in share/pages. */

extern const outfile_kind_t page_kind;

/* Writes the common start and then `lines`, with JSON in the place of @DATA@. Says how it went. */
bool page_write(const outfile_t *output, const char *const *lines, printer_t *print_data,
                const void *data);

/* ---- plot.c: the page that draws the heap over time. */

bool plot_write(const outfile_t *output, const results_t *all_results, size_t count);

/* ---- stepper.c: the page that steps through a journal. */

bool stepper_write(const outfile_t *output, const story_t *story);

#endif
