/*
 * headers.h - writes an mm.h and a memlib.h, where there is no course's folder to take them
 * from.
 */
#ifndef BUILD_HEADERS_H
#define BUILD_HEADERS_H

#include "course/csource/unit.h"
#include "course/facts/facts.h"

/* Headers that declare what a record says, and no more. */
void headers_for_course(const char *folder, const facts_t *facts);

/* Headers that declare nothing, for a first look at a file. */
void headers_empty(const char *folder);

/* Headers that agree with whatever that look found the file to define and to call. */
void headers_for_file(const char *folder, const unit_t *unit);

#endif
