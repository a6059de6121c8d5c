/* report.h - results as text, JSON and pages. Nothing here runs an allocator. */
#ifndef REPORT_REPORT_H
#define REPORT_REPORT_H

#include "driver/analysis/analysis.h"

/* What the text includes. */
typedef struct {
    const char *program;  /* how mdriver was called */
    const char *settings; /* the flags for the file and course that malloclab was given, or NULL */
    const char *autolab;  /* the name of the problem, or NULL */
    int verbosity;        /* 1 for -v, 2 for -V */
    bool has_libc;        /* whether the last results are libc's */
    bool for_grader;      /* the two lines of -g */
    bool audits;          /* say how --check went */
    bool gains, details;
    bool is_brief; /* give only the start of a report */
} printing_t;

/* ---- layout.c: the order of the text, for each of the three ways to print it. */

/* As the course's driver prints it. */
void layout_classic(const results_t *all_results, size_t count, const printing_t *printing);

/* One row for each allocator. */
void layout_comparison(const results_t *all_results, size_t count, const printing_t *printing);

/* As malloclab prints it, with the answer first. */
void layout_answer(const results_t *results, const printing_t *printing);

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
void score_text_table(const judgement_t *judged, FILE *out);

/* One line that sets an allocator's throughput beside libc's, on the traces that both ran. */
void score_text_against_libc(const judgement_t *judged, const judgement_t *libc);

/* The performance index, or the number of errors. */
void score_text_index(const judgement_t *judged, FILE *out);

/* The two lines of -g. */
void score_text_for_grader(const judgement_t *judged);

/* The table of --compare, with a row for each allocator. */
void score_text_comparison(const results_t *all_results, size_t count);

/* ---- caveats.c: what a reader must know to trust a score. Each prints nothing if all is well. */

/* Which checks have decided the mark, if those are not the course's; or NULL. */
const char *caveats_checks(checks_t checks);

/* Why this machine can give the allocator no mark, and what to do; or NULL. Free it. */
char *caveats_no_mark_text(const judgement_t *judged);
void caveats_no_mark(const judgement_t *judged, FILE *out);

/* Says that a mark is from a run at 64 bits, if the course's is at 32. */
void caveats_word_size(const judgement_t *judged, FILE *out);

/* Names the traces that could not be run. */
void caveats_partial(const judgement_t *judged, FILE *out);

/* Says that other programs may have lowered the speed. */
void caveats_timing(const judgement_t *judged, FILE *out);

/* How the first trace that is valid only by luck fails our checks, or NULL. Free it. */
char *caveats_luck_text(const results_t *results);
void caveats_luck(const results_t *results, FILE *out);

/* Says that the allocator printed, and that this was kept apart. */
void caveats_printing(const results_t *results, FILE *out);

/*
 * Warns of the first few course rules that the file breaks, and of what the build said. Of the
 * compiler's warnings it gives the one that is nearest to the fault. The analysis may be NULL.
 */
void caveats_build(const analysis_t *analysis, FILE *out);

/* ---- short_text.c: results in a few lines, with the answer first. */

/* The score or the failures in one line, and which course and traces that is about. */
void short_text_answer(const judgement_t *judged);

/* The answer for the starter, and what to build first. */
void short_text_starter(const judgement_t *judged);

/* Each trace's figures, in columns. */
void short_text_table(const judgement_t *judged);

/* Names the other traces that fail as the main one does, in one line. */
void short_text_other_failures(const results_t *results);

/* Says so if every trace has passed --check. */
void short_text_soundness(const results_t *results);

/* ---- row_text.c: one run of a line of mm.c, with all that it did. */

/* Prints some parts and ends the line. A part that does not fit starts a new one. Counts them. */
size_t row_text_wrap(size_t column, size_t indent, const list_t *parts, const char *between,
                     FILE *out);

/* Whether it made one of the writes that the fault's statement is about. */
bool row_text_is_at_issue(const explanation_t *explanation, const row_t *row);

/* `note` goes before what it did, and `older` may be NULL. Returns how many lines that took. */
size_t row_text_print(const explanation_t *explanation, const older_t *older, const row_t *row,
                      const char *note, FILE *out);

/* ---- call_text.c: the lines of the calls that a fault is about. */

enum { CHAIN_MAX = 5 };

/* The fault's row, and those of its callers. Any calls that are left out follow the outermost. */
typedef struct {
    const row_t *rows[CHAIN_MAX];
    size_t count, left_out;
} call_text_chain_t;

call_text_chain_t call_text_chain(const explanation_t *explanation);

typedef struct {
    bool is_cut[2]; /* whether the first or the second call was too long for its room */
} call_text_t;

/* Prints at most so many lines. The second prints, in full, any call that did not fit. */
call_text_t call_text_print(const explanation_t *explanation, const older_t *older, size_t lines,
                            FILE *out);
void call_text_print_rest(const explanation_t *explanation, const older_t *older, call_text_t shown,
                          FILE *out);

/* ---- fault_text.c: the report on an explanation. */

typedef struct {
    char *start; /* the ops, what is wrong, the heap before and after, and the callers */
    char *lines; /* that ran */
    char *heap;  /* at more length */
} fault_text_t;

fault_text_t fault_text(const explanation_t *explanation, const older_t *older);
void fault_text_free(fault_text_t *text);

/* All three parts, for an analysis that has a report. Free it. */
char *fault_text_whole(const analysis_t *analysis);

/* ---- failure_text.c: a fault as text: the report, the symptom, and what to do next. */

/* The report in full, for a reader who cannot run commands. */
void failure_text_write(const results_t *results, size_t index, FILE *out);

/* The main fault in full, and the commands that show more of it. */
void failure_text_print(const results_t *results, const printing_t *printing);

/* Any other fault, in a line. */
void failure_text_print_line(const results_t *results, size_t index);

/* Prints the first warning of --check in full, and any later one in a line. */
void failure_text_print_warning(const results_t *results, size_t index);

/* The warning about a random trace that fails, or NULL. Free it. */
char *failure_text_random(const results_t *results);

/* Prints the block format that --check goes by, and the rules that it leaves out. */
void failure_text_print_format(const format_t *format);

/* ---- graded_text.c: what a student reads when a grader has run the driver. Free each. */

char *graded_text_summary(const results_t *results);
char *graded_text_report(const results_t *results, size_t index);

/* The first failure in one line, or NULL. */
char *graded_text_first_error(const results_t *results);

/* ---- waste_text.c: the part of --details that says where the memory went. */

/* Unless `is_for_all`, only the worst traces were looked at. */
void waste_text_print(const results_t *results, bool is_for_all);

/* ---- steps_text.c: the part of --details that says where the time went. */

void steps_text_print(const results_t *results);

/* Says where the steps of one trace went, if they were counted. */
void steps_text_print_hottest(const result_t *result, const steps_t *steps, int indent);

/* ---- design_text.c: the model's design in words. */

message_t design_text_describe(const route_t *route);

/* What the user has to do for one change. `designs` has those before and after it. */
message_t design_text_change(design_change_t change, const design_t designs[2]);

/* ---- route_text.c: --explain: the route to a better mark, or why there is none. */

/* Why the model does not fit, or "". */
message_t route_text_misfit(const route_t *route);

/* What to do in a step, and what that does for the trace that gains most. Free the first. */
char *route_text_order(const route_step_t *step);
message_t route_text_evidence(const judgement_t *judged, const route_step_t *step);

void route_text_print(const results_t *results, bool with_waste);

/* ---- json.c: results as JSON. docs/mdriver.md lists the fields. */

/* Prints one object: the first results, and the others in its field "others". */
void json_results(const results_t *all_results, size_t count, bool with_reports, FILE *out);

/* The results with their reports, as any other program would read them. */
scorecard_t json_scorecard(const results_t *results);

/* ---- shrunk.c: the short trace that the main fault's report is about, as a file. */

/* Says how it went. It is no failure if there is no fault. */
bool shrunk_write(const outfile_t *output, const results_t *results);

/* ---- page.c: self-contained HTML pages, from the files in share/pages. */

extern const outfile_kind_t page_kind;

/* The first three are lines, which end with NULL. */
typedef struct {
    const char *const *style, *const *markup, *const *script;
    printer_t *print_data; /* as JSON, which the script reads */
} page_t;

/* Says how it went. */
bool page_write(const outfile_t *output, const page_t *page, const void *data);

/* ---- plot.c: the page that draws the heap over time. */

bool plot_write(const outfile_t *output, const results_t *all_results, size_t count,
                const printing_t *printing);

/* ---- stepper_plan.c: which events of a journal the page has a step for, and at which line. */

typedef struct {
    const call_t *call; /* that it is part of, from the call's first event to its last */
    uint32_t line;      /* for those two, and in a folded call, the line that made the call */
    bool is_folded, is_step, is_left_out;
} planned_t;

/* One for each event. It gives the event at which the page opens. Free it. */
planned_t *stepper_plan(const explanation_t *explanation, size_t *opening);

/* ---- stepper_events.c: those events, as the items of a JSON array. */

void stepper_events_print(const explanation_t *explanation, const planned_t *plan, FILE *out);

/* ---- stepper.c: the page that steps through a journal. The analysis may be NULL. */

bool stepper_write(const outfile_t *output, const analysis_t *analysis);

#endif
