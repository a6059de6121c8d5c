/* submissions.h - the students' files in a folder. */
#ifndef GRADE_SUBMISSIONS_H
#define GRADE_SUBMISSIONS_H

#include <stddef.h>

typedef struct {
    char *name;
    char *path; /* NULL for a student's folder that has no mm.c */
} submission_t;

typedef struct {
    submission_t *items; /* in order of name */
    size_t count, capacity;
} submissions_t;

/* Finds each NAME.c and each NAME/mm.c, which may lie deeper. Fatal if there are none. */
submissions_t submissions_find(const char *folder);

#endif
