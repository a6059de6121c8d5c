/* report.h - results as text. Scripts parse the course's lines, so those keep their shape. */
#ifndef DRIVER_REPORT_H
#define DRIVER_REPORT_H

#include "driver/report/sheet.h"

/* Checks mm.c's team record by the course's rules, if it has one, and prints it unless `quiet`. */
bool report_team(bool quiet);

/* Names the file that is being scored, and the handout. */
void report_subject(const allocator_t *allocator);

/* Says which checker --check calls, and how it reads the result. */
void report_checker(const allocator_t *allocator);

/* The table with a row for each trace. */
void report_table(const sheet_t *sheet);

/* One line that sets an allocator's throughput beside libc's, on the traces that both ran. */
void report_against_libc(const sheet_t *sheet, const sheet_t *libc);

/* The performance index, or the number of errors. */
void report_index(const sheet_t *sheet);

/* The two lines of -g. */
void report_for_grader(const sheet_t *sheet);

/* The table of --compare, with a row for each allocator. */
void report_comparison(const sheet_t *sheets, size_t count);

#endif
