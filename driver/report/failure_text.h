/* failure.h - a failed trace as text: the cause, the symptom, and what to do next. */
#ifndef DRIVER_FAILURE_H
#define DRIVER_FAILURE_H

#include "driver/report/sheet.h"

/* `program` and `options` are for the commands that run it again. */
void failure_print(const sheet_t *sheet, size_t index, const char *program,
                   const score_options_t *options);

/* The ops that --shrink has left, and the command that runs them. */
void failure_print_shrunk(const sheet_t *sheet, const trace_t *small, size_t ops_before,
                          const char *path, const char *program, const score_options_t *options);

#endif
