#include "driver/cli/cli.h"

void opening_print(const options_t *options) {
    const entrant_t *entrant = options->entrants;
    checks_t checks = entrant->judging.run.checks;
    bool is_classic = options->task == TASK_CLASSIC && !options->is_for_malloclab,
         has_warnings_later = options->task == TASK_ANSWER ||
                              (options->task == TASK_JSON && options->is_for_malloclab);
    if (is_classic && options->checks_team) score_text_team();
    if (options->printing.verbosity > 1) {
        score_text_subject(entrant->allocator);
        if (caveats_checks(checks)) puts(caveats_checks(checks));
    }
    if (checks.level == LEVEL_LENIENT && course_get()->is_strict)
        note("--lenient uses a heap like that of the book's driver: one for all traces, unguarded, "
             "with each payload filled with its id. Your course's may differ, and our checks of "
             "payloads still apply");
    if (!has_warnings_later) caveats_build(NULL, stderr);
    if (is_classic && options->trace_folder)
        printf("Using default tracefiles in %s\n", options->trace_folder);
}
