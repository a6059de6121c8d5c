/*
 * grade.h - `malloclab grade`: from a class's submissions to marks. docs/grading.md is the manual.
 */
#ifndef GRADE_GRADE_H
#define GRADE_GRADE_H

#include "cli/class/class.h"
#include "cli/project/project.h"

/* ---- handout.c: what grading needs to know of the course. */

handout_t handout_of(const project_t *project, const char *starter);

/* The paths of the traces of a course's own folder, such as `malloclab course new` makes. */
typedef struct {
    list_t public, secret;
} course_traces_t;

/* Fatal if a secret one has the name of a public one. */
course_traces_t handout_traces(const facts_t *facts, const char *record);

/* If the handout is such a folder, makes the project run the traces that its autograders run. */
void handout_add_secret_traces(project_t *project);

/* ---- mark.c: builds and runs the chosen files, and keeps each result in the cache. */

typedef struct {
    const char *starter; /* a file that must build, if the fault is to be a student's */
    double seconds;      /* that an autograder has in all, or 0 for a class */
    bool is_afresh;      /* use no result from the cache */
} marking_t;

/* Returns each student's result, and adds any doubts. Fatal if the fault is not a student's. */
scorecard_t *mark_all(const project_t *project, class_t *class, marking_t marking);

/* Whether the course's mark depends on who was late. */
bool mark_uses_late(const facts_t *facts);

/* ---- table.c: the table of marks, and each student's report. */

typedef struct {
    const class_t *class;
    const scorecard_t *results; /* one for each student */
} marks_t;

extern const outfile_kind_t table_kind;

void table_print_marks(const void *data, FILE *out);

/* The lines that say which file was marked, and which were not. */
char *table_files_text(const student_t *student);

/* Returns whether all could be written. One that cannot costs no other. */
bool table_write_reports(const marks_t *marks, const char *folder);

/* Prints how many were marked, failed and so on. */
void table_print_counts(const marks_t *marks);

/* ---- autograder.c: one submission, for Gradescope or Autolab. */

typedef struct {
    const char *download, *csv, *roster, *platform, *column;
    bool gradescope;     /* these two are for one student, whose result is printed */
    const char *autolab; /* the problem's name */
    const char *time_limit;
    bool is_afresh;
    const char *starter; /* the text of `malloclab new` */
} grade_options_t;

void autograder_run(const project_t *project, const grade_options_t *options);

/* ---- grade.c: a class, from its download to the files that are written. */

/* Returns the exit status. */
int grade_run(project_t project, const grade_options_t *options);

#endif
