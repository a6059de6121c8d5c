/* paragraph.h - sentences, broken into lines that fit a terminal. */
#ifndef BASE_PARAGRAPH_H
#define BASE_PARAGRAPH_H

#include <stdio.h>

#include "lib/base/error.h"

/* Prints a paragraph after `indent` spaces. Its later lines are indented by two more. */
PRINTF_LIKE(3) void paragraph_write(FILE *out, int indent, const char *format, ...);

#endif
