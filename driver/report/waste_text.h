/* waste_text.h - the part of --explain that says where the memory went. */
#ifndef REPORT_WASTE_TEXT_H
#define REPORT_WASTE_TEXT_H

#include "driver/heap/format_text.h"
#include "driver/report/results.h"

void waste_text_print(const results_t *results, const format_t *format);

#endif
