/* globals.h - finds the global and static arrays and structs that the course forbids. */
#ifndef HANDIN_GLOBALS_H
#define HANDIN_GLOBALS_H

#include "tools/handin/tokens.h"

/* Prints `path:line: cause` for each in a preprocessed source that is known to compile. */
void globals_report(const source_t *source, const char *path);

#endif
