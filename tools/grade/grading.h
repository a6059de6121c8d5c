/* grading.h - builds, checks and times one submission, and keeps the result between runs. */
#ifndef GRADE_GRADING_H
#define GRADE_GRADING_H

#include <stdint.h>

#include "tools/grade/marks.h"
#include "tools/grade/submissions.h"

typedef enum { PROGRESS_NONE, PROGRESS_CHECKED, PROGRESS_DONE } grading_progress_t;

typedef struct {
    const submission_t *submission;
    char *folder; /* for its driver and its saved result; named after its text and the settings */
    grading_progress_t progress;
    marks_t marks;
} grading_t;

/* Finds the result that an interrupted run has left under `work`, if there is one. */
grading_t grading_open(const submission_t *submission, const char *work);

/* Builds it, checks the course's rules, and validates it. Others may be running meanwhile. */
void grading_check(grading_t *grading);

/* Scores one that has passed that. Nothing else should be running. */
void grading_time(grading_t *grading);

/* The full report of one that is done. Free it. */
char *grading_report(const grading_t *grading);

#endif
