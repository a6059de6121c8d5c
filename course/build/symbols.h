/* symbols.h - keeps the global names of a student's file from clashing with the driver's. */
#ifndef BUILD_SYMBOLS_H
#define BUILD_SYMBOLS_H

#include "lib/base/list.h"

/*
 * Edits the assembly of each source of one allocator, the main one first. A global name that starts
 * with `kept` stays as it is. Any other becomes local or, if two sources share it, gets `suffix`.
 */
void symbols_hide(list_t *assemblies, const char *kept, const char *suffix);

#endif
