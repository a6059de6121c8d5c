/* The flags are combined here and nowhere else. The result does not change afterwards. */
#include "driver/cli/cli.h"

#include "memlib.h"

/* Seconds for one op. The second is for malloclab, where somebody waits for the answer. */
static const double DEFAULT_TIMEOUT = 10, SHORT_TIMEOUT = 2;

/* An endless loop is likely to be in the other traces too, and one long wait for it is enough. */
static const double LATER_TIMEOUT = 0.25, LATER_GRADING_TIMEOUT = 1;

/* Seconds of timing for each trace. A comparison has many allocators to get through, some slow. */
static const double TIMING_BUDGET = 0.5, SHORT_BUDGET = 0.15, BASELINE_BUDGET = 0.05,
                    QUICK_BUDGET = 0.005, COLD_BUDGET = 0.002;

static task_t task_of(const flags_t *flags) {
    if (flags->shell) return TASK_SHELL;
    if (flags->has_blocks) return TASK_BLOCKS;
    if (flags->only == ONLY_FORMAT) return TASK_FORMAT;
    if (flags->gradescope) return TASK_GRADESCOPE;
    if (flags->json) return TASK_JSON;
    if (flags->compare) return TASK_COMPARE;
    return flags->is_short && !flags->libc ? TASK_ANSWER : TASK_CLASSIC;
}

static bool is_for_script(const flags_t *flags) {
    return flags->json || flags->grader || flags->autolab;
}

/* What all runs share: the checks that were asked for, the timeout, and where output goes. */
static score_options_t run_of(const flags_t *flags) {
    bool keeps_output_apart = flags->is_short || flags->gradescope || flags->autolab || flags->only;
    return (score_options_t){.checks = {flags->lenient ? LEVEL_LENIENT : LEVEL_STRICT, flags->check,
                                        flags->without_checker},
                             .output = keeps_output_apart && !flags->show_output && !flags->no_fork
                                           ? OUTPUT_START
                                           : OUTPUT_SHOWN,
                             .no_fork = flags->no_fork,
                             .timeout = flags->has_timeout ? flags->timeout
                                        : flags->is_short  ? SHORT_TIMEOUT
                                                           : DEFAULT_TIMEOUT};
}

/* ---- Judging --------------------------------------------------------------------------------- */

static void announce(const char *path) { printf("Testing %s\n", path); }

static plan_t plan_of(only_t only) {
    switch (only) {
    case ONLY_VALID:
    case ONLY_FORMAT: return PLAN_TWO_RUNS;
    case ONLY_STRICT: return PLAN_ONE_RUN;
    case ONLY_QUICK: return PLAN_COLD_TIMING;
    case ONLY_TIME: return PLAN_TIMING;
    case ONLY_ALL:
    case ONLY_SCORE:
    case ONLY_STEPS: return PLAN_TWO_RUNS_AND_TIMING;
    }
    abort();
}

static judging_t judging_of(const flags_t *flags, const options_t *options) {
    judging_t judging = {.run = run_of(flags), .has_own_limit = flags->max_heap != 0};
    score_options_t *run = &judging.run;
    run->plan = plan_of(flags->only);
    run->timing_budget = flags->is_short ? SHORT_BUDGET : TIMING_BUDGET;
    if (flags->has_break) run->stop_at = &options->break_at;
    run->has_breakpoint = flags->is_short && !flags->allocator;
    if (!score_validates(run->plan)) {
        run->no_fork = run->no_fork || run->plan == PLAN_COLD_TIMING;
        run->timing_budget = run->plan == PLAN_TIMING ? QUICK_BUDGET : COLD_BUDGET;
        run->timeout = 0; /* a timed replay shows no progress, and this one was validated before */
    }
    judging.later_plan = run->plan;
    judging.later_timeout = run->timeout;
    return judging;
}

static entrant_t main_entrant(const flags_t *flags, const options_t *options) {
    const course_t *course = course_get();
    entrant_t entrant = {flags->allocator ? flags->allocator : allocator_at(0),
                         judging_of(flags, options)};
    judging_t *judging = &entrant.judging;
    if (entrant.allocator == allocator_at(0) && !flags->strict) {
        judging->run.checks = judge_checks(course, judging->run.checks);
        judging->looks_for_luck = !course->is_strict && score_validates(judging->run.plan);
    }
    if (entrant.allocator == allocator_at(0) && course->stands_in &&
        score_validates(judging->run.plan))
        judging->depends_on_word_size = explain_depends_on_word_size;
    if (options->printing.verbosity > 1) judging->announce = announce;
    /* With a rule for the mark, every trace may earn points, whatever came before it. */
    if (!course->mark && !is_for_script(flags) && !flags->has_timeout)
        judging->later_timeout = LATER_TIMEOUT;
    if (flags->until > 0) judging->later_timeout = LATER_GRADING_TIMEOUT;
    judging->is_late = flags->late;
    if (!course->mark && options->task == TASK_ANSWER) judging->later_plan = PLAN_TWO_RUNS;
    return entrant;
}

static entrant_t other_entrant(const flags_t *flags, const options_t *options,
                               const allocator_t *allocator) {
    entrant_t entrant = {allocator, judging_of(flags, options)};
    score_options_t *run = &entrant.judging.run;
    if (!flags->compare) return entrant;
    if (!flags->has_timeout) run->timeout = entrant.judging.later_timeout = DEFAULT_TIMEOUT;
    if (!flags->check) run->time_limit = run->timeout;
    run->timing_budget = BASELINE_BUDGET;
    return entrant;
}

static void choose_entrants(const flags_t *flags, options_t *options) {
    size_t ours = 1;
    while (flags->compare && allocator_at(ours))
        ours++;
    options->entrant_count = ours + flags->libc;
    options->explaining.pictures = flags->plot ? ours : 0;
    options->entrants = must_calloc(options->entrant_count, sizeof(entrant_t));
    options->entrants[0] = main_entrant(flags, options);
    for (size_t i = 1; i < options->entrant_count; i++)
        options->entrants[i] =
            other_entrant(flags, options, i < ours ? allocator_at(i) : allocator_libc());
}

/* ---- Explaining and printing ----------------------------------------------------------------- */

static reports_t reports_of(const flags_t *flags) {
    if (flags->reports || flags->gradescope) return REPORTS_ALL;
    if (flags->only) return flags->only == ONLY_SCORE ? REPORTS_MAIN : REPORTS_NONE;
    return flags->json || flags->plot ? REPORTS_ALL : REPORTS_MAIN;
}

static explaining_t explaining_of(const flags_t *flags, task_t task) {
    bool gains = flags->explain || flags->why;
    explaining_t explaining = {
        .run = run_of(flags),
        .seeks_faults = flags->why || flags->check || flags->page || flags->shrink ||
                        flags->no_fork || flags->lenient || flags->compare,
        .prefers_own = task == TASK_ANSWER,
        .reports = reports_of(flags),
        .reports_one_timeout = flags->until > 0,
        .may_build = !flags->only && !flags->gradescope && !flags->autolab,
        .shrinks = flags->shrink != NULL,
        .waste =
            flags->details || flags->plot || (task == TASK_JSON && !flags->only && !flags->why),
        .tries_random = (flags->random || (flags->check && !flags->skip_random)) &&
                        !flags->allocator && !flags->compare && !flags->no_fork,
        .steps =
            flags->details || (flags->explain && task == TASK_JSON) || flags->only == ONLY_STEPS,
        .route = gains,
        .stops_at_fault = task == TASK_ANSWER && !flags->plot,
        .first_ops = flags->page != NULL};
    explaining.learns_format = explaining.waste || gains || flags->check || task == TASK_FORMAT;
    if (flags->compare) explaining.run.time_limit = DEFAULT_TIMEOUT;
    return explaining;
}

static printing_t printing_of(const flags_t *flags, const char *program) {
    return (printing_t){.program = program,
                        .settings = !flags->is_short  ? NULL
                                    : flags->settings ? flags->settings
                                                      : "",
                        .autolab = flags->autolab,
                        .verbosity = flags->json || flags->gradescope ? 0 : flags->verbosity,
                        .has_libc = flags->libc,
                        .for_grader = flags->grader,
                        .audits = flags->check,
                        .gains = flags->explain || flags->why,
                        .details = flags->details,
                        .is_brief =
                            flags->is_short && !flags->why && !flags->check && !flags->no_fork};
}

/* malloclab is silent about a file that has no checker, and the shell about one that has. */
static bool names_checker(const flags_t *flags, const allocator_t *allocator) {
    if (!flags->check || flags->without_checker) return false;
    return allocator->check ? !flags->shell : !flags->is_short || allocator->checker;
}

static outfile_t checked_output(const options_t *options, const char *path,
                                const outfile_kind_t *kind) {
    outfile_t output = {path, kind, &options->inputs, options->force, false};
    outfile_insist(&output);
    return output;
}

const options_t *options_parse(int argc, char **argv) {
    static options_t options;
    flags_t flags = flags_parse(argc, argv);
    task_t task = task_of(&flags);
    options = (options_t){.task = task,
                          .are_traces_chosen = flags.traces.count || flags.folder,
                          .explaining = explaining_of(&flags, task),
                          .printing = printing_of(&flags, argv[0]),
                          .with_reports = flags.reports,
                          .is_for_malloclab = flags.is_short,
                          .out = task == TASK_JSON || task == TASK_GRADESCOPE || task == TASK_FORMAT
                                     ? outfile_claim_stdout()
                                     : stdout,
                          .force = flags.force,
                          .break_at = flags.break_at,
                          .blocks_after = flags.blocks_after,
                          .lists_all = flags.all,
                          .pool = flags.pool};
    if (flags.pool || flags.max_heap) mem_set_limit(flags.pool ? flags.pool : flags.max_heap);
    isolate_set_deadline(flags.until);
    choose_entrants(&flags, &options);
    options.checks_team = !flags.skip_team && options.entrants->allocator == allocator_at(0);
    options.names_checker = names_checker(&flags, options.entrants->allocator);
    if (task != TASK_SHELL) options.trace_folder = traces_choose(&flags, argv[0], &options.traces);

    list_extend(&options.inputs, &course_get()->sources);
    list_extend(&options.inputs, &options.traces);
    options.plot = checked_output(&options, flags.plot, &page_kind);
    options.page = checked_output(&options, flags.page, &page_kind);
    options.shrunk = checked_output(&options, flags.shrink, &trace_file_kind);
    list_free(&flags.traces);
    return &options;
}
