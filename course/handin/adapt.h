/* adapt.h - turns a student's file into one with a course's interface. */
#ifndef HANDIN_ADAPT_H
#define HANDIN_ADAPT_H

#include "course/build/mm_source.h"
#include "course/csource/edits.h"
#include "course/settings.h"

/* The new text. Where the file already is what the course wants, it is left as it is. */
char *adapt(const settings_t *settings, const mm_source_t *mm, const facts_t *facts,
            line_map_t *map);

#endif
