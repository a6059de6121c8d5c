/* handin.h - `make handin`: from any mm.c to the file to submit. */
#ifndef HANDIN_HANDIN_H
#define HANDIN_HANDIN_H

#include "course/settings.h"

/* `build` is make's BUILD. The file is put in place last, so a failure leaves none. */
void handin_write(const settings_t *settings, const char *build, const char *facts_path);

#endif
