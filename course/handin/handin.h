/* handin.h - `make handin`: from any mm.c to the file to submit. */
#ifndef HANDIN_HANDIN_H
#define HANDIN_HANDIN_H

#include "course/settings.h"

/* `build` is make's BUILD. The file is put in place last, so a failure leaves none. */
void handin_write(const settings_t *settings, const char *build, const char *facts_path);

/* Checks only the course's rules, on any file. Names each that it breaks on standard error. */
bool handin_check_rules(const settings_t *settings, const char *path, const char *facts_path);

#endif
