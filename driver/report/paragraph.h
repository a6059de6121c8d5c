/* prose.h - sentences, broken into lines that fit a terminal. */
#ifndef DRIVER_PROSE_H
#define DRIVER_PROSE_H

#include "driver/base/error.h"

/* Prints a paragraph after `indent` spaces. Its later lines are indented by two more. */
PRINTF_LIKE(2) void prose_print(int indent, const char *format, ...);

#endif
