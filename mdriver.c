/*
 * mdriver.c - scores an allocator on traces, as the course does. docs/mdriver.md is the manual.
 *
 * A run has three steps, and nothing flows backwards:
 *
 *   judge     gives each trace its verdict, and the allocator its mark     (driver/run)
 *   explain   finds out why, with any runs that it needs, and changes neither (driver/analysis)
 *   print     writes both down, and runs nothing                           (driver/report)
 */

#include "driver/cli/cli.h"
#include "memlib.h"

int verbose; /* 1 for -v, 2 for -V. Some mm.c files read it, as the course's driver lets them. */

/* The lines that come before any trace is run. */
static void introduce(const options_t *options) {
    const entrant_t *entrant = options->entrants;
    const char *checks = caveats_checks(entrant->judging.run.checks);
    bool is_classic = options->task == TASK_CLASSIC && !options->is_for_malloclab,
         is_answered_first = options->task == TASK_ANSWER ||
                             (options->task == TASK_JSON && options->is_for_malloclab);
    if (is_classic && options->checks_team) score_text_team();
    if (verbose > 1) score_text_subject(entrant->allocator);
    if (verbose > 1 && checks) puts(checks);
    if (entrant->judging.run.checks.level == LEVEL_LENIENT && course_get()->is_strict)
        note("--lenient uses a heap like that of the book's driver: one for all traces, unguarded, "
             "with each payload filled with its id. Your course's may differ, and our checks of "
             "payloads still apply");
    if (!is_answered_first) caveats_build(stderr);
    if (is_classic && options->trace_folder)
        printf("Using default tracefiles in %s\n", options->trace_folder);
}

static void print_results(const options_t *options, const results_t *results, size_t count) {
    switch (options->task) {
    case TASK_CLASSIC: layout_classic(results, count, &options->printing); break;
    case TASK_ANSWER: layout_answer(results, &options->printing); break;
    case TASK_COMPARE: layout_comparison(results, count, &options->printing); break;
    case TASK_JSON: json_results(results, count, options->with_reports, options->out); break;
    case TASK_GRADESCOPE: {
        scorecard_t card = json_scorecard(results);
        autograders_gradescope(&card, options->out);
        scorecard_free(&card);
        break;
    }
    case TASK_BLOCKS:
    case TASK_SHELL: break; /* these score nothing */
    }
}

/* Writes the pages and the short trace that were asked for. Returns whether it could. */
static bool write_files(const options_t *options, const results_t *results, size_t count) {
    bool is_well = !options->shrunk.path || shrunk_write(&options->shrunk, results);
    if (options->plot.path && !plot_write(&options->plot, results, count)) is_well = false;
    if (options->page.path && !stepper_write(&options->page, analysis_main_story(results)))
        is_well = false;
    return is_well;
}

/* Running out of heap or time is a fact about a baseline in a comparison, and not an error. */
static bool is_any_baseline_broken(const results_t *results, size_t count) {
    for (const results_t *other = results + 1; other < results + count; other++)
        for (size_t i = 0; other->judged->allocator->init && i < other->judged->count; i++)
            if (other->judged->traces[i].verdict == VERDICT_BROKEN) return true;
    return false;
}

/* With -g a script reads the mark, so a failure is no error of ours. */
static int exit_status(const options_t *options, const results_t *results, size_t count) {
    const judgement_t *judged = results->judged;
    bool has_failed =
        judged->refusal || results->main != NOWHERE || is_any_baseline_broken(results, count);
    if (judged->totals.bad_traces) return EXIT_USAGE;
    return has_failed && !options->printing.for_grader ? EXIT_ALLOCATOR : EXIT_SUCCESS;
}

static int score(const options_t *options) {
    const course_t *course = course_get();
    const char *refusal = options->checks_team ? team_check(options->explaining.run.no_fork) : NULL;
    if (!refusal) introduce(options);
    inputs_t inputs = inputs_read(options);
    size_t count = refusal ? 1 : options->entrant_count;
    judgement_t *judgements = must_calloc(count, sizeof *judgements);
    results_t *results = must_calloc(count, sizeof *results);

    for (size_t i = 0; i < count; i++) {
        const entrant_t *entrant = &options->entrants[i];
        judgements[i] =
            refusal ? judge_refusal(course, entrant->allocator, &inputs, &entrant->judging, refusal)
                    : judge(course, entrant->allocator, &inputs, &entrant->judging);
    }
    for (size_t i = 0; i < count; i++)
        results[i] = analysis_explain(&judgements[i], &options->explaining);
    print_results(options, results, count);
    bool is_written = refusal || write_files(options, results, count);
    int status = is_written ? exit_status(options, results, count) : EXIT_USAGE;

    for (size_t i = 0; i < count; i++) {
        analysis_free(&results[i]);
        judge_free(&judgements[i]);
    }
    free(results);
    free(judgements);
    inputs_free(&inputs);
    return status;
}

int main(int argc, char **argv) {
    output_begin();
    course_set_up_memlib();
    const options_t *options = options_parse(argc, argv);
    verbose = options->printing.verbosity;
    if (options->names_checker) score_text_checker(options->entrants->allocator);
    mem_init();
    int status = options->task == TASK_SHELL    ? shell_run(options)
                 : options->task == TASK_BLOCKS ? list_blocks_run(options)
                                                : score(options);
    mem_deinit();
    outfile_finish_stdout(options->out);
    return status;
}
