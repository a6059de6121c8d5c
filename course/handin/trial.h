/* trial.h - tries the finished file as the course will. Each step prints a line, or is fatal. */
#ifndef HANDIN_TRIAL_H
#define HANDIN_TRIAL_H

#include "course/build/mm_source.h"
#include "course/csource/edits.h"
#include "course/settings.h"

typedef struct {
    const settings_t *settings;
    const facts_t *facts;
    const char *build; /* make's BUILD */
    const char *facts_path;
    const mm_source_t *mm; /* the user's file */
    const char *file; /* the finished one, in a folder of its own, with headers if it needs them */
    const char *runner; /* what to put before a 32-bit program, or NULL if it is run at 64 bits */
    line_map_t lines;   /* from the finished file's lines to the user's */
} trial_t;

_Noreturn void trial_give_up(const char *reason);

/* The command that compiles as the course does, at the word size at which the file is run. */
char *trial_command(const trial_t *trial);

uint64_t trial_heap_limit(const trial_t *trial);

/* The user's line for one of the finished file, or 0 for one that was added. */
long trial_own_line(const trial_t *trial, long line);

void trial_compile(const trial_t *trial);
void trial_exports(const trial_t *trial);

/* Runs the traces on our driver. Returns their paths. */
list_t trial_run(const trial_t *trial);

/* Runs them again on the course's own memlib.c, if there is a folder. */
void trial_run_on_course_memlib(const trial_t *trial, const list_t *traces);

/* Rewrites the file in the course's style, if it has one. That moves lines, so it comes last. */
void trial_format(const trial_t *trial);

#endif
