/* gradescope.h - results as the results.json that Gradescope reads. */
#ifndef REPORT_GRADESCOPE_H
#define REPORT_GRADESCOPE_H

#include "driver/report/results.h"

/* The score is the index. Each trace is a test, and its output is that trace's report. */
void gradescope_print(const results_t *results, FILE *out);

#endif
