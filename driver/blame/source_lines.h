/* listing.h - the lines of mm.c, as they were when the driver was built. */
#ifndef DRIVER_LISTING_H
#define DRIVER_LISTING_H

#include <stdio.h>

#include "driver/explain/evidence.h"

typedef struct {
    size_t number; /* 0 for a place that is in no line of mm.c */
    const char *text, *function;
} line_t;

/* Why there is no second copy, or NULL. */
const char *listing_missing(void);

const char *listing_path(void);

/* A site's line or, if it lies in another file, that of its nearest caller. `*site` moves there. */
line_t listing_line(const evidence_t *evidence, site_t *site);

/* Prints a site's callers, one to a line, each after `indent` spaces. */
void listing_print_callers(const evidence_t *evidence, site_t site, int indent, FILE *out);

/* Prints a site's line in the same way, and then its callers. */
void listing_print_site(const evidence_t *evidence, site_t site, int indent, FILE *out);

#endif
