/* textfile.h - whole text files, read into one string or written from one. */
#ifndef BASE_TEXTFILE_H
#define BASE_TEXTFILE_H

#include "lib/base/error.h"

/* A file with LF for any line end and no byte order mark. NULL if it is unreadable or no text. */
char *textfile_read(const char *path, message_t *why);

/* Writes a file of the build's own, unless it holds that text already: make goes by its date. */
void textfile_write(const char *path, const char *text);

#endif
