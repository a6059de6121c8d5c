/* edit.h - the changes that turn mm.c into the file to hand in. Each prints the new source. */
#ifndef HANDIN_EDIT_H
#define HANDIN_EDIT_H

#include "tools/handin/tokens.h"

enum { TEAM_FIELDS = 5 };

/* Sets those fields of the team record that are not NULL. Fatal if there is no record to set. */
void edit_fill_team(const source_t *source, const char *const values[TEAM_FIELDS]);

/* Drops the team record, and renames words. `renames` is OLD, NEW, OLD, NEW, ..., NULL. */
void edit_adapt(const source_t *source, char *const renames[]);

#endif
