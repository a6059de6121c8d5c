/*
 * mdriver.c - scores an allocator on traces, as the course does. docs/mdriver.md is the manual.
 *
 * A run has three steps, and nothing flows backwards:
 *
 *   judge     driver/run        gives each trace its verdict, and the allocator its mark
 *   explain   driver/analysis   finds out why, with any runs that it needs, and changes no result
 *   print     driver/report     writes both down, and runs nothing
 */

#include "driver/cli/cli.h"
#include "memlib.h"

int verbose; /* 1 for -v, 2 for -V. Some mm.c files read it, as the course's driver lets them. */

static judgement_t *judge_all(const options_t *options, const inputs_t *inputs,
                              const char *refusal) {
    judgement_t *judgements = must_calloc(options->entrant_count, sizeof *judgements);
    for (size_t i = 0; i < options->entrant_count; i++) {
        const entrant_t *each = &options->entrants[i];
        judgements[i] =
            refusal ? judge_refusal(course_get(), each->allocator, inputs, &each->judging, refusal)
                    : judge(course_get(), each->allocator, inputs, &each->judging);
    }
    return judgements;
}

static results_t *explain_all(const options_t *options, const judgement_t *judgements) {
    results_t *results = must_calloc(options->entrant_count, sizeof *results);
    for (size_t i = 0; i < options->entrant_count; i++)
        results[i] = analysis_explain(&judgements[i], &options->explaining);
    return results;
}

static void print_results(const options_t *options, const results_t *results, size_t count) {
    switch (options->task) {
    case TASK_CLASSIC: layout_classic(results, count, &options->printing); break;
    case TASK_ANSWER: layout_answer(results, &options->printing); break;
    case TASK_COMPARE: layout_comparison(results, count, &options->printing); break;
    case TASK_JSON: json_results(results, count, options->with_reports, options->out); break;
    case TASK_GRADESCOPE: {
        caveats_no_mark(results->judged, stderr);
        if (!judge_gives_mark(results->judged)) break; /* any result would be taken for a mark */
        scorecard_t card = json_scorecard(results);
        autograders_gradescope(&card, options->out);
        scorecard_free(&card);
        break;
    }
    case TASK_FORMAT: older_print_format(results->format, options->out); break;
    case TASK_BLOCKS:
    case TASK_SHELL: break; /* these score nothing */
    }
}

/* Writes the pages and the short trace that were asked for. Returns whether it could. */
static bool write_files(const options_t *options, const results_t *results, size_t count) {
    bool is_well = !options->shrunk.path || shrunk_write(&options->shrunk, results);
    if (options->plot.path && !plot_write(&options->plot, results, count, &options->printing))
        is_well = false;
    if (options->page.path && !stepper_write(&options->page, analysis_main(results)))
        is_well = false;
    return is_well;
}

static bool is_any_baseline_broken(const results_t *results, size_t count) {
    for (const results_t *other = results + 1; other < results + count; other++)
        for (size_t i = 0; i < other->judged->count; i++)
            if (judge_is_baseline_broken(other->judged, i)) return true;
    return false;
}

/* With -g a script reads the mark, so a failure is no error of ours. */
static int exit_status(const options_t *options, const results_t *results, size_t count) {
    const judgement_t *judged = results->judged;
    bool has_failed =
        judged->refusal || results->main != NOWHERE || is_any_baseline_broken(results, count);
    if (judged->totals.bad_traces || !judge_gives_mark(judged)) return EXIT_USAGE;
    return has_failed && !options->printing.for_grader ? EXIT_ALLOCATOR : EXIT_SUCCESS;
}

static void free_all(judgement_t *judgements, results_t *results, size_t count) {
    for (size_t i = 0; i < count; i++) {
        analysis_free(&results[i]);
        judge_free(&judgements[i]);
    }
    free(results);
    free(judgements);
}

static int score(const options_t *options) {
    const char *refusal = options->checks_team ? team_check(options->explaining.run.no_fork) : NULL;
    size_t count = refusal ? 1 : options->entrant_count; /* of the results that are printed */
    if (!refusal) opening_print(options);
    inputs_t inputs = inputs_read(options);

    judgement_t *judgements = judge_all(options, &inputs, refusal);
    results_t *results = explain_all(options, judgements);
    print_results(options, results, count);
    bool is_written = refusal || write_files(options, results, count);

    int status = is_written ? exit_status(options, results, count) : EXIT_USAGE;
    free_all(judgements, results, options->entrant_count);
    inputs_free(&inputs);
    return status;
}

/* What a constructor in mm.c prints must not get in among the results, so it goes to stderr. */
static int real_stdout = -1;

static __attribute__((constructor(101))) void divert_stdout(void) {
    real_stdout = dup(STDOUT_FILENO);
    if (real_stdout >= 0) dup2(STDERR_FILENO, STDOUT_FILENO);
}

static void restore_stdout(void) {
    fflush(stdout);
    if (real_stdout >= 0) dup2(real_stdout, STDOUT_FILENO);
    close(real_stdout);
    setvbuf(stdout, NULL, _IOLBF, 0); /* what an allocator prints must not die with it */
}

int main(int argc, char **argv) {
    restore_stdout();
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
