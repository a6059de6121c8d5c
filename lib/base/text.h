/*
 * text.h - strings and whole files, for the programs that the build runs.
 *
 * Those programs live for a moment, so they leave their memory for their exit to free.
 */
#ifndef CSOURCE_TEXT_H
#define CSOURCE_TEXT_H

#include "driver/base/error.h"

/* Appends to a string, which may start as NULL. */
PRINTF_LIKE(2) void text_add(char **text, const char *format, ...);

bool text_is(const char *text, const char *other);
bool text_starts(const char *text, const char *prefix);
bool text_ends(const char *text, const char *suffix);

/* Cuts the next line off a text and returns it, or NULL at the end. */
char *text_next_line(char **text);

/* Any bytes as a C string literal. */
char *text_literal(const char *text);

/* An environment variable, or "". */
const char *text_setting(const char *name);

/* A file with LF for any line end and no byte order mark. NULL if it is unreadable or no text. */
char *text_read(const char *path, message_t *why);

/* Writes a file of the build's own, unless it holds that text already: make goes by its date. */
void text_write(const char *path, const char *text);

#endif
