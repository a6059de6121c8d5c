/* catalog.h - decides which trace files a run is about. */
#ifndef DRIVER_CATALOG_H
#define DRIVER_CATALOG_H

#include <stdbool.h>
#include <stddef.h>

/* All zeros is an empty list. */
typedef struct {
    char **paths;
    size_t count, capacity;
} catalog_t;

void catalog_add(catalog_t *catalog, const char *path);

/*
 * Adds a folder's traces: DEFAULT_TRACEFILES if config.h has it, the course's eleven if they are
 * all there, or else every *.rep in order of name. `all` asks for every *.rep in any case.
 */
void catalog_add_folder(catalog_t *catalog, const char *folder, bool all);

void catalog_free(catalog_t *catalog);

/* Whether a name ends in .rep, in either case. */
bool catalog_is_trace(const char *name);

/* The part of a path after its last slash. */
const char *catalog_file_name(const char *path);

/* A path from the running program's folder. Free it. */
char *catalog_beside(const char *argv0, const char *relative_path);

/* The same if there is such a file, or else the path as it is. Free it. */
char *catalog_bundled(const char *argv0, const char *relative_path);

#endif
