/* program.h - builds and runs the trial program, which is in the folder program/. */
#ifndef HANDIN_PROGRAM_H
#define HANDIN_PROGRAM_H

#include "course/handin/trial.h"

/*
 * Links the trial program with an allocator, which `compile` turns into an object when it is given
 * -c and -o. Returns the command that runs it, or NULL and a line of the compiler's in `*why`.
 */
char *program_build(const trial_t *trial, const char *compile, bool on_course_memlib,
                    const char **why);

/*
 * Runs it. Returns NULL if it passes, or else what went wrong. `*output` gets all that it
 * printed.
 */
const char *program_run(const char *command, const char *arguments, char **output);

#endif
