/* gains_text.h - the end of --explain: the changes that would gain most points. */
#ifndef REPORT_GAINS_TEXT_H
#define REPORT_GAINS_TEXT_H

#include "driver/report/results.h"

void gains_text_print(const results_t *results);

#endif
