/* build.h - the steps from any mm.c to a driver. Each keeps its files in `folder`. */
#ifndef BUILD_BUILD_H
#define BUILD_BUILD_H

#include "course/settings.h"

/* Writes the sources to compile, and the recipe. A course's flags go between the two given. */
void build_recipe(const settings_t *settings, const char *folder, const char *facts_path,
                  const char *before, const char *after);

/* Compiles plain.o, the copy that is scored. */
bool build_plain(const char *folder);

/* Compiles instrumented.o, the copy that explains. */
bool build_instrumented(const char *folder);

/* Runs a command that links those objects, and explains what is missing if it fails. */
bool build_link(const char *folder, const char *command);

#endif
