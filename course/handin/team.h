/* team.h - the team record: filled in, added or removed, as the course has it. */
#ifndef HANDIN_TEAM_H
#define HANDIN_TEAM_H

#include "course/csource/edits.h"
#include "course/facts/facts.h"
#include "course/settings.h"

/* The values come from make's TEAM, NAME, ID, NAME2 and ID2, or else from the file's own record. */
void team_adapt(const settings_t *settings, edits_t *edits, const facts_t *facts);

#endif
