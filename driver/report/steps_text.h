/* steps_text.h - the part of --explain that says where the time went. */
#ifndef REPORT_STEPS_TEXT_H
#define REPORT_STEPS_TEXT_H

#include "driver/report/results.h"

/* What most of a trace's work was, as far as the counts show it. */
typedef enum { WORK_SPREAD, WORK_MALLOC_LOOP, WORK_FREE_LOOP, WORK_COPYING, WORKS } work_t;

work_t steps_text_main_work(const steps_t *steps);

void steps_text_print(const results_t *results);

#endif
