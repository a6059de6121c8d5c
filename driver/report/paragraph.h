/* paragraph.h - sentences, broken into lines that fit a terminal. */
#ifndef REPORT_PARAGRAPH_H
#define REPORT_PARAGRAPH_H

#include "lib/base/error.h"

/* Prints a paragraph after `indent` spaces. Its later lines are indented by two more. */
PRINTF_LIKE(2) void paragraph_print(int indent, const char *format, ...);

#endif
