/* project.h - what every subcommand starts from: the settings, the user's file and the course. */
#ifndef PROJECT_PROJECT_H
#define PROJECT_PROJECT_H

#include "course/handin/handin.h"
#include "course/probe/probe.h"

/* A command line, taken apart. */
typedef struct {
    const char *program;
    list_t settings; /* each is NAME=value, under the name that make has for it; the last counts */
    list_t options;  /* any others, each as one word: --name or --name=value */
    list_t operands;
    char *typed; /* the flags for the file and the course, as shell text to repeat; or NULL */
} command_line_t;

/* ---- settings.c: lists of NAME=value, and the files that hold them. */

/* The value that counts, or NULL. An option that takes none has "". */
const char *settings_find(const list_t *settings, const char *name);

/* The same, or `otherwise` if the value is missing or empty. */
const char *settings_or(const list_t *settings, const char *name, const char *otherwise);

/* Those in a file, which need not be there. An unknown name is left out, with a warning. */
list_t settings_read(const char *path);

/* Puts some settings in a file, or takes out those with no value, and prints what it then holds. */
void settings_remember(const char *path, const list_t *changes, const char *how_to_forget);

/* Fills the record, and finds where this program's own files are. Fatal on a bad value. */
settings_t settings_from(const char *program, const list_t *given);

/* ---- project.c: finds the user's file and course, and builds a driver for them. */

typedef struct {
    settings_t settings;
    facts_t facts;
    const char *folder;    /* the one that holds the user's work */
    bool follows_makefile; /* the user has not named the file, and the handout's Makefile has */
    bool at_32;
    bool stands_in;     /* the course builds for 32 bits, and 64 are used here in their place */
    const char *runner; /* shell text to put before a program that was built */
} project_t;

/*
 * The settings as they are, with a cache in a folder. Unless `may_emulate`, programs run unaided.
 */
project_t project_as_given(const char *program, const list_t *given, const char *cache,
                           bool may_emulate);

/* Looks in this folder and those above it. With `needs_file`, it is fatal if there is no mm.c. */
project_t project_find(const command_line_t *line, bool needs_file);

/* The file in this folder that holds remembered settings, whether or not it exists yet. */
const char *project_settings_file(const char *folder);

/* An order for the project's file, with its second copy and the check of the course's rules. */
build_t project_build(const project_t *project);

/* The words that start a driver on the project's traces. */
list_t project_command(const project_t *project, const char *driver);

#endif
