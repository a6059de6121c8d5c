/* team.h - mm.c's team record, and the course's rules for it. */
#ifndef RUN_TEAM_H
#define RUN_TEAM_H

#include <stdbool.h>

enum { TEAM_NAME, TEAM_NAME1, TEAM_ID1, TEAM_NAME2, TEAM_ID2, TEAM_FIELDS };

/* What is wrong with the record, or NULL. A file need not have one. */
const char *team_check(bool no_fork);

#endif
