/* starter.h - `make new`: a first mm.c for a course, which works and leaves everything to build. */
#ifndef STARTER_STARTER_H
#define STARTER_STARTER_H

#include "course/settings.h"

/* Writes the file that MM names. Fatal if there is one already. */
void starter_write(const settings_t *settings, const char *facts_path);

#endif
