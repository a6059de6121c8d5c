/* source_lines.h - the lines of mm.c, as they were when the driver was built. */
#ifndef BLAME_SOURCE_LINES_H
#define BLAME_SOURCE_LINES_H

#include "driver/blame/access_log.h"

typedef struct {
    size_t number; /* 0 for a place that is in no line of mm.c */
    const char *text, *function;
} line_t;

/* Why there is no second copy, or NULL. */
const char *source_missing(void);

const char *source_path(void);

/* A site's line or, if it lies in another file, that of its nearest caller. `*site` moves there. */
line_t source_line(const access_log_t *log, site_t *site);

/* A line by its number. One that the file does not have is empty. */
line_t source_line_at(size_t number);

/*
 * The same site or, if it lies in a helper that only does as it is told, such as one that writes a
 * header, the call of that helper. The mistake is then in what the helper was told.
 */
site_t source_skip_helpers(const access_log_t *log, site_t site);

/*
 * The line of the `if` whose braces hold a line, if that `if` compares two values and no other
 * braces in the function hold the line. Otherwise 0, because the text cannot say which test
 * decided.
 */
size_t source_only_guard(line_t line);

/* Prints a site's callers, one to a line, each after `indent` spaces. */
void source_print_callers(const access_log_t *log, site_t site, int indent, FILE *out);

/* Prints a site's line in the same way, and then its callers. */
void source_print_site(const access_log_t *log, site_t site, int indent, FILE *out);

#endif
