/* rules.h - the course's rules for mm.c. Each has one function in rules.c. */
#ifndef HANDIN_RULES_H
#define HANDIN_RULES_H

#include "tools/fit/student.h"

typedef struct {
    size_t broken, skipped; /* each has been named, on standard error or standard output */
} ruling_t;

/* Judges the user's own file, so that each line number is one that the user can find. */
ruling_t rules_judge(const student_t *student, const facts_t *facts);

#endif
