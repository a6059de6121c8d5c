/* failure_text.h - a failed trace as text: the cause, the symptom, and what to do next. */
#ifndef REPORT_FAILURE_TEXT_H
#define REPORT_FAILURE_TEXT_H

#include "driver/report/results.h"

/* `program` and `options` are for the commands that run it again. */
void failure_text_print(const results_t *results, size_t index, const char *program,
                        const score_options_t *options);

/* The same report in full, for a reader who sees it alone and cannot run commands. */
void failure_text_write(const results_t *results, size_t index, FILE *out);

/* The ops that --shrink has left, and the command that runs them. */
void failure_text_print_shrunk(const results_t *results, const trace_t *small, size_t ops_before,
                               const char *path, const char *program,
                               const score_options_t *options);

/* Prints what --check found in a valid trace, but no line that an earlier trace was warned of. */
void failure_text_print_warnings(const results_t *results, size_t index);

/* Prints the block format that --check goes by, and the rules that it leaves out. */
void failure_text_print_format(const allocator_t *allocator, const score_options_t *options);

#endif
