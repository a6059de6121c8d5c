/* mdriver.c - scores an allocator on traces, as the course does. docs/mdriver.md is the manual. */

#include "driver/cli/cli.h"
#include "memlib.h"

int verbose; /* 1 for -v, 2 for -V. Some mm.c files read it, as the course's driver lets them. */

/* Empty results for each allocator to run, the main one first. */
static results_t *make_results(const options_t *options, bool has_own_traces, size_t *count) {
    size_t ours = 1;
    while (options->compare && allocator_at(ours))
        ours++;
    *count = ours + options->libc;
    results_t *all_results = must_calloc(*count, sizeof *all_results);
    for (size_t i = 0; i < *count; i++) {
        const allocator_t *allocator = options->compare ? allocator_at(i) : options->allocator;
        all_results[i] =
            (results_t){.allocator = i < ours ? allocator : allocator_libc(),
                        .has_own_traces = has_own_traces,
                        .has_own_limit = options->has_own_limit,
                        .traces = must_calloc(options->traces.count, sizeof(result_t)),
                        .analyses = must_calloc(options->traces.count, sizeof(analysis_t)),
                        .count = options->traces.count};
    }
    return all_results;
}

/* Running out of heap or time is a fact about a baseline in a comparison, and not an error. */
static bool is_failure(const options_t *options, const results_t *results, size_t index) {
    verdict_t verdict = results->traces[index].verdict;
    if (!results->allocator->init) return false;
    if (verdict == VERDICT_OUT_OF_HEAP || verdict == VERDICT_OUT_OF_TIME)
        return results->allocator == options->allocator;
    return verdict == VERDICT_BROKEN;
}

static outfile_t output_for(const options_t *options, const char *path,
                            const outfile_kind_t *kind) {
    return (outfile_t){path, kind, &options->inputs, options->force, false};
}

/* Saves the short trace that a failure's report is about. Returns whether it could. */
static bool save_shrunk(const options_t *options, const results_t *results, size_t index,
                        const trace_t *trace) {
    static const double SECONDS = 5;
    outfile_t output = output_for(options, options->shrink, &trace_file_kind);
    const story_t *story = results->analyses[index].story;
    bool has_story = story && story->report;
    trace_t small = shrink_trace(results->allocator, has_story ? &story->small : trace,
                                 has_story ? &story->journal->result : &results->traces[index],
                                 NULL, &options->score, has_story ? 0 : SECONDS);
    message_t why;
    bool is_saved = write_trace_file(&small, &output, &why);
    if (is_saved)
        note("shrunk %zu ops to %zu, and saved them in %s", trace->op_count, small.op_count,
             output.path);
    else
        note("%s: %s", output.path, why.text);
    trace_free(&small);
    return is_saved;
}

/* Reads a trace, and says why if it cannot be run. */
static bool load_trace(const options_t *options, const char *path, bool is_repeat, trace_t *trace,
                       remark_t *error) {
    if (is_repeat) return read_trace_quietly(path, trace);
    if (verbose > 1) printf("Testing %s\n", path);
    /* A student can do nothing about the oddities of the course's own traces. */
    const char *folder = course_get()->trace_folder;
    bool is_quiet = options->is_short && folder && text_starts(path, folder);
    if (!(is_quiet && read_trace_quietly(path, trace)) && !read_trace(path, trace, error))
        return false;
    if (options->score.stop_at > trace->op_count)
        note("--break: %s has only %zu ops", path, trace->op_count);
    if (trace_fits(trace, mem_get_limit(), &error->cause)) return true;
    error->line = trace->peak_line;
    remark_print(path, error);
    return false;
}

/* Whether the mark goes by the course's checks alone. A run that looks for faults uses ours. */
static bool marks_as_course(const options_t *options) {
    return !course_get()->is_strict && options->allocator == allocator_at(0) &&
           !options->score.lenient && !options->score.check && !options->score.no_fork &&
           !options->why && !options->shrink && !options->page;
}

/* Whether malloclab's layout is used, in which the answer comes before all else. */
static bool answers_first(const options_t *options) {
    return options->is_short && !options->json && !options->compare && !options->libc;
}

static analysis_options_t analysis_for(const options_t *options, const results_t *results,
                                       size_t index) {
    bool is_first = true, explains = options->explain || options->why;
    for (size_t i = 0; i < index; i++)
        is_first =
            is_first && !(results->analyses[i].story &&
                          (options->score.check ? results->analyses[i].story->report != NULL
                                                : results->traces[i].verdict != VERDICT_VALID));
    bool is_for_script = options->only && !text_is(options->only, "score") && !options->gradescope;
    return (analysis_options_t){
        .waste = (explains && !options->score.is_untimed) ||
                 (options->json && !options->gradescope && !options->only),
        .steps = (explains && is_first) || (options->only && text_is(options->only, "steps")),
        .picture = options->plot,
        .story = !is_for_script && (is_first || options->json || options->plot),
        .shrinks = is_first,
        .first_ops = options->page && index == 0,
        .strictly_too = options->score.saves_heap && options->marks_as_course &&
                        index >= options->strict_passes &&
                        !(answers_first(options) && options->score.is_untimed)};
}

/* An endless loop is likely to be in the other traces too, and one long wait for it is enough. */
static void shorten_timeout(options_t *options) {
    static const double SECONDS = 0.25;
    if (!options->has_own_timeout && !options->compare && !options->grader && !options->autolab &&
        !options->json)
        options->score.timeout = SECONDS;
}

/* Scores every allocator on one trace. Returns the exit status that it calls for. */
static int run_trace(options_t *options, results_t *all_results, size_t count, size_t index) {
    const char *path = options->traces.items[index];
    bool is_repeat = all_results->traces[index].path,
         is_trial = options->marks_as_course && !options->score.lenient;
    if (all_results->traces[index].verdict == VERDICT_BAD_TRACE) return EXIT_USAGE;
    trace_t trace = {0};
    remark_t error = {0, {"it could not be read again"}};
    bool usable = load_trace(options, path, is_repeat, &trace, &error),
         prints = !options->json && !answers_first(options) && !is_trial;
    int status = usable ? EXIT_SUCCESS : EXIT_USAGE;
    for (results_t *results = all_results; results < all_results + count; results++) {
        analysis_options_t wanted = analysis_for(options, results, index);
        wanted.story = wanted.story && !is_trial;
        analysis_free(&results->analyses[index]);
        results->analyses[index] = (analysis_t){0};
        results->traces[index] =
            usable ? analysis_score(results->allocator, &trace, path, &options->score, wanted,
                                    &results->analyses[index])
                   : score_bad_trace(path, error.line, &error.cause);
        if (prints) failure_text_print_warning(results, index);
        if (!is_failure(options, results, index)) continue;
        if (prints)
            failure_text_print(results, index, options->is_short ? NULL : options->program,
                               &options->score);
        status = !options->shrink || save_shrunk(options, results, index, &trace) ? EXIT_ALLOCATOR
                                                                                  : EXIT_USAGE;
        options->shrink = NULL;
        if (results->traces[index].symptom == SYMPTOM_TIMEOUT) shorten_timeout(options);
        /* The score is now 0, and no speed will be shown. */
        if (!is_trial && answers_first(options) && !course_get()->mark)
            options->score.is_untimed = true;
    }
    score_keep_heap();
    trace_free(&trace);
    return status;
}

/* A file that passes our checks passes the course's. Any other starts again, with those alone. */
static int run_all(options_t *options, results_t *all_results, size_t count) {
    int status = EXIT_SUCCESS;
    for (size_t i = 0; i < options->traces.count; i++) {
        int outcome = run_trace(options, all_results, count, i);
        if (outcome == EXIT_ALLOCATOR && options->marks_as_course && !options->score.lenient) {
            options->strict_passes = i;
            options->score.lenient = options->score.saves_heap = true;
            options->score.trusts_payloads =
                !course_get()->has_weights; /* later drivers check them */
            return run_all(options, all_results, count);
        }
        if (outcome > status) status = outcome;
    }
    return status;
}

static void print_gains(const options_t *options, const results_t *results) {
    gains_text_print(results);
    if (!options->details) {
        puts("--details says where the memory and the time went in each trace.");
        return;
    }
    waste_text_print(results, learn_format(options->allocator, NULL, &options->score));
    steps_text_print(results);
}

static void print_text(const options_t *options, const results_t *all_results, size_t count) {
    totals_t totals = results_totals(&all_results[0]);
    if (totals.bad_traces && totals.bad_traces < all_results[0].count)
        note("%zu of %zu traces could not be run, and are left out of the results",
             totals.bad_traces, all_results[0].count);
    if (totals.bad_traces < all_results[0].count) {
        for (size_t i = count; i-- && (verbose || (options->libc && !options->compare));)
            score_text_table(&all_results[i], stdout);
        if (options->compare) score_text_comparison(all_results, count);
        if (options->libc) score_text_against_libc(&all_results[0], &all_results[count - 1]);
        if (options->score.check) short_text_soundness(&all_results[0]);
        if (!options->compare) score_text_index(&all_results[0], stdout);
        if (options->explain && totals.valid) print_gains(options, all_results);
    }
    if (options->grader) score_text_for_grader(&all_results[0]);
    if (options->autolab) json_autolab(&all_results[0], options->autolab, stdout);
}

static void print_short(const options_t *options, const results_t *results) {
    totals_t totals = results_totals(results);
    if (!totals.valid && !totals.errors) return;
    if (totals.errors || !options->score.check) short_text_answer(results);
    if (options->score.check) short_text_soundness(results);
    score_text_luck(results, stdout);
    if (!totals.errors) short_text_warnings(stdout);
    for (size_t i = 0, failures = 0; i < results->count; i++) {
        failure_text_print_warning(results, i);
        if (is_failure(options, results, i) && !failures++)
            failure_text_print(results, i, NULL, &options->score);
    }
    short_text_other_failures(results);
    if (totals.errors) short_text_warnings(stdout);
    if (totals.errors || options->score.check) return;
    if (options->why || options->explain)
        print_gains(options, results);
    else if (verbose)
        score_text_table(results, stdout);
    else
        short_text_table(results);
}

static void print_json(const options_t *options, const results_t *all_results, size_t count) {
    if (options->gradescope)
        gradescope_print(all_results, options->out);
    else
        json_results(all_results, count, options->out);
}

/* A script that waits for a score gets one, of 0. */
static int refuse_team(const options_t *options, const char *problem) {
    results_t results = {.allocator = options->allocator, .refusal = problem};
    fprintf(options->json || options->compare ? stderr : stdout,
            "ERROR: %s (-a skips this check)\n", problem);
    if (options->json) print_json(options, &results, 1);
    if (options->grader && !options->json) score_text_for_grader(&results);
    if (options->autolab) json_autolab(&results, options->autolab, stdout);
    return options->grader ? EXIT_SUCCESS : EXIT_ALLOCATOR;
}

/* The story for the page: that of the first failure or warning, or else the first trace's. */
static const story_t *main_story(const results_t *results) {
    for (size_t i = 0; i < results->count; i++)
        if (results->analyses[i].story && *results->analyses[i].story->summary.text)
            return results->analyses[i].story;
    return results->count ? results->analyses[0].story : NULL;
}

static void introduce(options_t *options, bool is_terse) {
    if (verbose > 1) score_text_subject(options->allocator);
    if (options->score.lenient)
        note("--lenient uses a heap like that of the book's driver: one for all traces, unguarded, "
             "with each payload filled with its id. Your course's may differ, and our checks of "
             "payloads still apply");
    if (options->score.check && !is_terse && options->allocator == allocator_at(0))
        failure_text_print_format(options->allocator, &options->score);
    if (!answers_first(options) && !(options->is_short && options->json))
        short_text_warnings(stderr);
    char *folder = traces_choose(options);
    if (folder && !is_terse) printf("Using default tracefiles in %s\n", folder);
    free(folder);
    list_extend(&options->inputs, &options->traces);
}

static int run_traces(options_t *options) {
    bool has_own_traces = options->traces.count || options->folder,
         is_terse = options->json || options->compare || options->is_short;
    if (!options->skip_team && options->allocator == allocator_at(0)) {
        const char *problem = team_check(options->score.no_fork);
        if (problem) return refuse_team(options, problem);
        if (!is_terse) score_text_team();
    }
    introduce(options, is_terse);
    outfile_t plot = output_for(options, options->plot, &page_kind),
              page = output_for(options, options->page, &page_kind),
              shrunk = output_for(options, options->shrink, &trace_file_kind);
    outfile_insist(&plot);
    outfile_insist(&page);
    outfile_insist(&shrunk);

    size_t count = 0;
    results_t *all_results = make_results(options, has_own_traces, &count);
    options->marks_as_course = marks_as_course(options) && !options->compare;
    int status = run_all(options, all_results, count);
    if (options->shrink) note("no trace failed, so there is nothing to shrink");
    if (status == EXIT_ALLOCATOR && options->grader) status = EXIT_SUCCESS;

    if (options->json)
        print_json(options, all_results, count);
    else if (answers_first(options))
        print_short(options, all_results);
    else
        print_text(options, all_results, count);
    if (options->plot && !plot_write(&plot, all_results, count)) status = EXIT_USAGE;
    if (options->page && !stepper_write(&page, main_story(all_results))) status = EXIT_USAGE;
    for (size_t i = 0; i < count; i++)
        results_free(&all_results[i]);
    free(all_results);
    return status;
}

/*
 * What a constructor in mm.c prints must not get in among the results, so it goes to standard
 * error.
 */
static int real_stdout = -1;

static __attribute__((constructor(101))) void divert_stdout(void) {
    real_stdout = dup(STDOUT_FILENO);
    if (real_stdout >= 0) dup2(STDERR_FILENO, STDOUT_FILENO);
}

int main(int argc, char **argv) {
    fflush(stdout);
    if (real_stdout >= 0) dup2(real_stdout, STDOUT_FILENO);
    close(real_stdout);
    course_set_up_memlib();
    options_t options = options_parse(argc, argv);
    verbose = options.verbosity;
    setvbuf(stdout, NULL, _IOLBF, 0); /* what an allocator prints must not die with it */
    if (options.score.check && !options.score.skips_checker &&
        (options.allocator->check ? !options.shell
                                  : !options.is_short || options.allocator->checker))
        score_text_checker(options.allocator);
    mem_init();
    if (options.blocks) free(traces_choose(&options));
    int status = options.shell    ? shell_run(&options)
                 : options.blocks ? list_blocks_run(&options)
                                  : run_traces(&options);
    mem_deinit();
    list_free(&options.traces);
    list_free(&options.inputs);
    outfile_finish_stdout(options.out);
    return status;
}
