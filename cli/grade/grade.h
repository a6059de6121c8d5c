/* grade.h - `malloclab grade`: from a class's submissions to a table of marks. */
#ifndef GRADE_GRADE_H
#define GRADE_GRADE_H

#include "cli/project/project.h"

typedef struct {
    const char *download, *csv;
} grade_options_t;

/* Returns the exit status. docs/grading.md is the manual. */
int grade_run(const project_t *project, const grade_options_t *options);

#endif
