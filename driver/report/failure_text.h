/* failure_text.h - a failed trace as text: the cause, the symptom, and what to do next. */
#ifndef REPORT_FAILURE_TEXT_H
#define REPORT_FAILURE_TEXT_H

#include "driver/report/results.h"

/* `program` and `options` are for the commands that run it again. */
void failure_text_print(const results_t *results, size_t index, const char *program,
                        const score_options_t *options);

/* The ops that --shrink has left, and the command that runs them. */
void failure_text_print_shrunk(const results_t *results, const trace_t *small, size_t ops_before,
                               const char *path, const char *program,
                               const score_options_t *options);

#endif
