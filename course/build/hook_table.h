/* hook_table.h - the C that joins a student's file to the driver. */
#ifndef BUILD_HOOK_TABLE_H
#define BUILD_HOOK_TABLE_H

#include "course/build/mm_source.h"

/*
 * Code that defines mm_hook_table. It follows the file's own, so that even a static checker can be
 * reached. `extras` are the paths of the allocator's other sources.
 */
char *hook_table_code(const mm_source_t *mm, const list_t *extras);

/* The -D flags that send the file's calls to our memlib, whatever its header names them. */
char *hook_table_renames(const mm_source_t *mm);

#endif
