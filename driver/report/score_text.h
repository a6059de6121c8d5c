/* score_text.h - results as text. Scripts parse the course's lines, so those keep their shape. */
#ifndef REPORT_SCORE_TEXT_H
#define REPORT_SCORE_TEXT_H

#include "driver/report/results.h"

/* Prints mm.c's team record, if it has one. It must have passed team_check. */
void score_text_team(void);

/* Names the file that is being scored, and the handout. */
void score_text_subject(const allocator_t *allocator);

/* Says which checker --check calls, and how it reads the result. */
void score_text_checker(const allocator_t *allocator);

/* The table with a row for each trace. */
void score_text_table(const results_t *results, FILE *out);

/* One line that sets an allocator's throughput beside libc's, on the traces that both ran. */
void score_text_against_libc(const results_t *results, const results_t *libc);

/* The performance index, or the number of errors. */
void score_text_index(const results_t *results, FILE *out);

/* The two lines of -g. */
void score_text_for_grader(const results_t *results);

/* The table of --compare, with a row for each allocator. */
void score_text_comparison(const results_t *all_results, size_t count);

#endif
