/* text.h - strings. A function that returns `char *` returns a new string, unless it says not. */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include <stdint.h>
#include <stdio.h>

#include "lib/base/error.h"

/* Appends to a string, which may start as NULL. */
PRINTF_LIKE(2) void text_add(char **text, const char *format, ...);

/* A stream whose output is in `*text` once it is closed. */
FILE *text_stream(char **text, size_t *size);

bool text_is(const char *text, const char *other);
bool text_starts(const char *text, const char *prefix);
bool text_ends(const char *text, const char *suffix);

/* Cuts the next line off a text and returns it, in place. Returns NULL at the end. */
char *text_next_line(char **text);

/* Adds a text, which may be NULL, to a checksum of texts. */
uint64_t text_digest(uint64_t sum, const char *text);

/* Any bytes as a C string literal. */
char *text_literal(const char *text);

/* A word as a shell has to be given it, so that it stays as it is. */
char *text_quoted(const char *word);

#endif
