/* outfile.h - output that appears whole or not at all. */
#ifndef DRIVER_OUTFILE_H
#define DRIVER_OUTFILE_H

#include <stdio.h>

#include "driver/base/error.h"

typedef void writer_t(const void *data, FILE *out);

/* Says early, before long work, whether a path could be written. It changes nothing. */
bool outfile_probe(const char *path, message_t *why);

/* Writes beside the path and then renames, so a failure leaves an old file as it was. */
bool outfile_write(const char *path, writer_t *writer, const void *data, message_t *why);

/* Fatal if anything printed on standard output was lost. */
void outfile_finish_stdout(void);

#endif
