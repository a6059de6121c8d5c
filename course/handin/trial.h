/* trial.h - tries the finished file as the course will. Each step prints a line, or is fatal. */
#ifndef HANDIN_TRIAL_H
#define HANDIN_TRIAL_H

#include "course/facts/facts.h"
#include "course/settings.h"

typedef struct {
    const settings_t *settings;
    const facts_t *facts;
    const char *build; /* make's BUILD */
    const char *facts_path;
    const char *file;   /* in a folder of its own, with ready-made headers if it needs them */
    const char *source; /* the user's file, for messages */
} trial_t;

_Noreturn void trial_give_up(const char *reason);

/* Rewrites the file in the course's style, if it has one. */
void trial_format(const trial_t *trial);

void trial_compile(const trial_t *trial);
void trial_exports(const trial_t *trial);
void trial_run(const trial_t *trial);

#endif
