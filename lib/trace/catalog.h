/* catalog.h - decides which trace files a run is about. */
#ifndef TRACE_CATALOG_H
#define TRACE_CATALOG_H

#include "lib/base/list.h"

/* The names of the classic lab's eleven traces, in its order, and then NULL. */
extern const char *const catalog_classic[];

/* Adds the paths of some names in a folder. A NULL ends the names. */
void catalog_add_names(list_t *paths, const char *folder, const char *const *names);

/*
 * Adds a folder's traces: the classic eleven if they are all there, or else every *.rep in order
 * of name. `all` asks for every *.rep in any case.
 */
void catalog_add_folder(list_t *paths, const char *folder, bool all);

#endif
