/* handin.h - the course's rules, and the way from any mm.c to the file to submit. */
#ifndef HANDIN_HANDIN_H
#define HANDIN_HANDIN_H

#include "course/compile/compile.h"
#include "lib/scorecard/scorecard.h"

/*
 * A line of `FILE:LINE: PROBLEM` for each of the course's rules that a file breaks. Says whether
 * all of them could be checked.
 */
char *rules_broken(const mm_source_t *mm, const facts_t *facts, bool *is_whole);

/*
 * Checks the settings' file. `result` is put in place last, so a failure, which is fatal, leaves
 * none.
 */
void handin_write(const settings_t *settings, const facts_t *facts, const char *result);

#endif
