/* outfile.h - output that appears whole or not at all, and never in the place of a user's work. */
#ifndef BASE_OUTFILE_H
#define BASE_OUTFILE_H

#include <stdio.h>

#include "lib/base/error.h"
#include "lib/base/list.h"

typedef struct {
    const char *name, *extension;  /* such as "a trace" and ".rep" */
    bool (*recognise)(FILE *file); /* whether a file of any name is plainly of this kind */
    bool is_irreplaceable;         /* whether running the command again may not bring it back */
} outfile_kind_t;

/*
 * An output may replace a file that is empty, has its kind's extension, or is plainly of its kind.
 * `force` lets it replace any other. Nothing lets it replace one of `inputs`, or an allocator's
 * source. The old bytes of a forced or irreplaceable file are kept beside it, and a note says
 * where.
 */
typedef struct {
    const char *path;
    const outfile_kind_t *kind;
    const list_t *inputs; /* the paths that the command reads, or NULL */
    bool force;
} outfile_t;

typedef void printer_t(const void *data, FILE *out);

/* Says early, before long work, whether an output may and can be written. It changes nothing. */
bool outfile_probe(const outfile_t *output, message_t *why);

/* Writes beside the path and then renames, so a failure leaves an old file as it was. */
bool outfile_write(const outfile_t *output, printer_t *writer, const void *data, message_t *why);

/* Returns a stream for standard output, and sends all else that is printed to standard error. */
FILE *outfile_claim_stdout(void);

/* Fatal if anything printed on standard output, or on the stream that claimed it, was lost. */
void outfile_finish_stdout(FILE *out);

#endif
