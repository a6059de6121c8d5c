#include "driver/run/run.h"

#include "lib/hooks/mm_hooks.h"

static void measure_fields(void *data) {
    size_t *lengths = data;
    const char *team[TEAM_FIELDS];
    mm_hook_table.mm_hook_team(team);
    for (size_t i = 0; i < TEAM_FIELDS; i++)
        lengths[i] = team[i] ? strlen(team[i]) : 0;
}

const char *team_check(bool no_fork) {
    if (!mm_hook_table.mm_hook_team) return NULL;
    size_t *lengths = isolate_share(TEAM_FIELDS * sizeof *lengths);
    const char *problem = NULL;
    message_t why;
    if (isolate_run(measure_fields, lengths,
                    (watch_t){.progress = &(progress_t){0}, .no_fork = no_fork},
                    &why) != ENDED_WELL)
        problem = "a field of mm.c's team record does not point to a string";
    else if (!lengths[TEAM_NAME])
        problem = "in mm.c's team record, the team name is empty";
    else if (!lengths[TEAM_NAME1] || !lengths[TEAM_ID1])
        problem = "in mm.c's team record, the first member needs a name and an id";
    else if (!lengths[TEAM_NAME2] != !lengths[TEAM_ID2])
        problem =
            "in mm.c's team record, the second member needs both a name and an id, or neither";
    isolate_unshare(lengths, TEAM_FIELDS * sizeof *lengths);
    return problem;
}
