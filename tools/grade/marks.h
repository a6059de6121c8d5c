/* marks.h - one submission's row and report, from what its build and its driver printed. */
#ifndef GRADE_MARKS_H
#define GRADE_MARKS_H

#include <stdio.h>

#include "lib/base/error.h"

/* It holds no pointer, so that it can be saved as it is for a run that goes on later. */
typedef struct {
    double index, valid_traces, utilization, kops; /* all 0 for a file that was not scored */
    message_t rules_broken, first_error;
} marks_t;

/* Takes the figures from the output of `mdriver --gradescope`, and adds its texts to a report. */
bool marks_read(const char *json, marks_t *marks, char **report);

void marks_print_heading(FILE *out);
void marks_print_row(const char *name, const marks_t *marks, FILE *out);

#endif
