/* command.h - runs the compiler, make and the like, through the shell. */
#ifndef CSOURCE_COMMAND_H
#define CSOURCE_COMMAND_H

#include "course/settings.h"
#include "lib/base/error.h"
#include "lib/base/list.h"
#include "lib/base/path.h"

/*
 * Runs a command, and says whether it succeeded. What it prints on both streams goes in `*output`
 * or, if that is NULL, nowhere. A name or other text in it must have been through text_quoted.
 */
PRINTF_LIKE(2) bool command_run(char **output, const char *format, ...);

/* Whether a program is installed. */
bool command_exists(const char *program);

/* The words of the first simple command in some shell text. `*text` moves on to the next. */
list_t command_next(const char **text);

/* The words of some shell text that is one simple command. */
list_t command_words(const char *text);

/* A new, empty folder, which is gone when this program ends. */
char *command_scratch(const settings_t *settings);

#endif
