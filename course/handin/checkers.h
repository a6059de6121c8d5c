/* checkers.h - finds heap checkers by what they do, whatever their names. */
#ifndef HANDIN_CHECKERS_H
#define HANDIN_CHECKERS_H

#include "course/csource/unit.h"

/*
 * A checker loops, changes nothing but its own variables, and gives no result that the allocator
 * works with. A search, however slow, gives one.
 *
 * Returns the preprocessed text with a call to trial_saw("NAME", LINE) before each of their loops,
 * so that a run shows which of them do any work. Returns NULL if the file has none.
 */
char *checkers_marked(const unit_t *unit, const char *preprocessed);

#endif
