/* probe.h - from a course's folder, or a record's file, to the record of its facts. */
#ifndef PROBE_PROBE_H
#define PROBE_PROBE_H

#include "course/facts/facts.h"

/* The facts of the handout that the settings name, with the user's own on top. */
facts_t probe_course(const settings_t *settings);

/* The file that a folder's Makefile builds as the allocator, from that folder; or NULL. */
const char *probe_allocator(const char *folder);

/* Whether a folder holds a copy of this project, of this release or an older one. */
bool probe_is_this_project(const char *folder);

/* The record that HANDOUT names, by itself or by the folder of `malloclab course new`; or NULL. */
const char *probe_record(const char *handout);

#endif
