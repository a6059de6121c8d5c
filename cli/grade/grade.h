/*
 * grade.h - `malloclab grade`: from a class's submissions to marks. docs/grading.md is the manual.
 */
#ifndef GRADE_GRADE_H
#define GRADE_GRADE_H

#include "cli/project/project.h"

/* ---- archive.c: unpacks with the system's tar and unzip, into a scratch folder. */

/* The length of a name without an archive's extension, or 0 if it has none. */
size_t archive_stem(const char *name);

/* Returns the new folder, or NULL and why not. It is fatal if the program for it is missing. */
char *archive_unpack(const char *path, const char *name, uint64_t mib_max, message_t *why);

/* ---- download.c: finds the students in a download, whichever platform made it. */

/* A file or a folder that a student handed in. */
typedef struct {
    const char *path, *entry; /* where it is, and what the download calls it */
    const char *name;         /* what the student called it */
    uint64_t version;         /* a later one is larger */
    bool is_late;
} upload_t;

typedef struct {
    const char *key; /* tells the students of a download apart */
    const char *name, *id, *email;
    const char *late;  /* "yes", "no", or "" if the platform does not say */
    bool has_attempts; /* whether each version stands alone */
    upload_t *uploads;
    size_t upload_count, upload_capacity;

    /* What submission_choose finds. */
    const char *file;    /* as the download calls it, or NULL and ... */
    const char *absence; /* ... why there is none */
    const char *folder;  /* a scratch folder with that file as mm.c, and with those that it needs */
    list_t extras, doubts;

    uint64_t digest;   /* of all that its mark depends on */
    const char *entry; /* what mark.c keeps in the cache, or NULL if it is not marked yet */
    scorecard_t result;
} student_t;

typedef struct {
    student_t *items;
    size_t count, capacity;
} students_t;

students_t download_read(const char *download);

/* One student, who has handed in a file or all that a folder holds. */
student_t download_single(const char *path);

/* ---- roster.c: adds the students who handed in nothing. */

void roster_apply(students_t *students, const char *path);

/* ---- twins.c: finds files that are the same but for names, comments and spacing. */

/* Equal for such files. */
uint64_t twins_fingerprint(const char *text);

/* The fingerprints of files that are no student's work, with what each is called. */
typedef struct {
    uint64_t fingerprints[3];
    const char *names[3];
    list_t header_folders; /* the course's */
} known_files_t;

known_files_t twins_known(const project_t *project, const char *starter);

/* What a known file is called, or NULL. */
const char *twins_known_name(const known_files_t *known, const char *text);

/* Adds a doubt to each student whose file has a twin, or is a known one. */
void twins_flag(students_t *students, const known_files_t *known);

/* ---- submission.c: chooses the file to mark among those that a student handed in. */

void submission_choose(student_t *student, const known_files_t *known);

/* ---- mark.c: builds and runs the chosen files, and keeps each result in the cache. */

typedef struct {
    bool is_hurried; /* keep one student within an autograder's time */
    bool is_afresh;  /* use no result from the cache */
} marking_t;

/* Gives every student their result, and any doubts about it. */
void mark_all(const project_t *project, students_t *students, marking_t marking);

/* ---- grade.c: the table and the reports, or an autograder's result. */

typedef struct {
    const char *download, *csv, *roster;
    bool gradescope;     /* these two are for one student, whose result is printed */
    const char *autolab; /* the problem's name */
    bool is_afresh;
    const char *starter; /* the text of `malloclab new` */
} grade_options_t;

/* Returns the exit status. */
int grade_run(const project_t *project, const grade_options_t *options);

#endif
