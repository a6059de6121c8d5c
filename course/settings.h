/*
 * settings.h - all that the user has told make. mk/settings.mk passes it in the environment, so
 * that no shell ever parses a user's path or name. Only settings.c reads the environment.
 */
#ifndef COURSE_SETTINGS_H
#define COURSE_SETTINGS_H

#include "lib/base/list.h"

/* The parts of a team record that can be set. */
typedef enum { TEAM_NAME, TEAM_NAME1, TEAM_ID1, TEAM_NAME2, TEAM_ID2, TEAM_PARTS } team_part_t;

/* A setting that was not given is "", unless its comment says otherwise. */
typedef struct {
    const char *mm, *mm_extra, *handout;  /* MM, MM_EXTRA and HANDOUT */
    const char *traces, *alignment, *m32; /* TRACES, ALIGNMENT and M32 */
    list_t facts;                         /* each FACT_name=value */
    const char *team[TEAM_PARTS];         /* NULL for a part that was not given */

    bool mm_was_typed, handout_was_typed; /* on this command line, and not just remembered */
    bool compiler_was_chosen;             /* so that CC wins over the course's compiler */
    bool is_for_handin;                   /* whether `make handin` is what was typed */

    const char *compiler, *make; /* the commands that build this project */
    const char *emulator;        /* RUN, for programs that this machine cannot run */
    const char *temporary;       /* the folder for temporary files */
} settings_t;

settings_t settings_read(void);

#endif
