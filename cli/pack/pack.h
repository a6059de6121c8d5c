/* pack.h - `malloclab course new` and `pack`. The files that they start from are in share/course.
 */
#ifndef PACK_PACK_H
#define PACK_PACK_H

#include "cli/grade/grade.h"

/* ---- writeup.c: the write-up that staff start from. A part of it comes from the record. */

#define WRITEUP "writeup.md"

char *writeup_new(const project_t *project);

/* A write-up with that part as the record now has it, unless staff have edited the part. */
char *writeup_refreshed(const char *text, const facts_t *facts, const char *path);

/* ---- documents.c: what the students get to read. */

/* Copies the staff's README and write-up into the lab, and says what was packed and what not. */
char *documents_add(const project_t *project, const char *folder, const char *lab);

/* Takes the links to files that the lab has not out of our own pages. */
void documents_drop_dead_links(const char *lab);

/* ---- pack.c: a course's folder, and its archives. */

/* The first writes the record and the traces. The second needs that record, for the write-up. */
void pack_make_folder(const char *home, const char *folder);
void pack_finish_folder(const project_t *project, const char *folder);

void pack_course(const project_t *project, const char *folder, const char *starter);

#endif
