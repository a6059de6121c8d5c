/* waste_text.h - the text of --explain: where each trace's memory went, and what would gain most.
 */
#ifndef REPORT_WASTE_TEXT_H
#define REPORT_WASTE_TEXT_H

#include "driver/report/results.h"

void waste_text_print(const results_t *results);

#endif
