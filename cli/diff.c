#include "cli/commands.h"

enum { OLD, NEW, VERSIONS, ROUNDS = 5, ROUNDS_MIN = 3 };
static const double NOISE = 1.05, TIMING_SECONDS = 15; /* slow files get fewer rounds */

typedef struct {
    project_t project;
    const char *name, *driver;
    scorecard_t judged;        /* the run that gives its score, and counts its steps */
    scorecard_t timed[ROUNDS]; /* further timings, which tell a change in speed from noise */
} version_t;

typedef struct {
    version_t versions[VERSIONS];
    size_t rounds;
} diff_t;

/* ---- Running --------------------------------------------------------------------------------- */

static void build_version(size_t index, void *data) {
    const version_t *version = &((const diff_t *)data)->versions[index];
    build_t build = project_build(&version->project);
    build.name = version->name;
    build.is_brief = true;
    build_objects(&build);
    link_program(&build, NULL, version->driver);
}

static scorecard_t run_version(const version_t *version, const char *part, const list_t *traces) {
    list_t words = project_command(&version->project, version->driver),
           own = command_words(must_format("--short -a --json --only %s", part));
    list_extend(&words, &own);
    list_extend(&words, traces);
    outcome_t outcome = process_run(
        (process_t){.words = words.items, .streams = STREAMS_APART, .errors_kept = 1 << 12});
    scorecard_t card = scorecard_read(outcome.output);
    if (!card.is_complete) fatal("the driver gave no result:\n%s", outcome.errors);
    return card;
}

/* Timing checks nothing, so it keeps to the traces that are valid. */
static scorecard_t time_version(const version_t *version) {
    list_t traces = {0};
    for (size_t i = 0; i < version->judged.count; i++)
        if (version->judged.traces[i].verdict == VERDICT_VALID)
            list_take(&traces, must_format("-f%s", version->judged.traces[i].path));
    return traces.count ? run_version(version, "time", &traces) : (scorecard_t){0};
}

/* The two take turns, so that a noisy moment falls on both. */
static void time_both(diff_t *diff) {
    double start = clock_now();
    for (; diff->rounds < ROUNDS_MIN ||
           (diff->rounds < ROUNDS && clock_now() - start < TIMING_SECONDS);
         diff->rounds++) {
        progress_say("timing both, round %zu of %d", diff->rounds + 1, ROUNDS);
        for (size_t i = 0; i < VERSIONS; i++) {
            version_t *version = &diff->versions[(i + diff->rounds) % VERSIONS];
            version->timed[diff->rounds] = time_version(version);
        }
    }
}

/* ---- The figures ----------------------------------------------------------------------------- */

typedef struct {
    bool is_valid, is_cut; /* the latter if its steps were not counted to the end */
    double util, steps, least, middle, most; /* the last three are speeds */
} figures_t;

static int by_value(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Those of one trace or, for no path, of all. */
static figures_t figures_of(const diff_t *diff, const version_t *version, const char *path) {
    const scorecard_t *judged = &version->judged;
    double speeds[ROUNDS];
    for (size_t i = 0; i < diff->rounds; i++)
        speeds[i] = path ? scorecard_trace(&version->timed[i], path).kops : version->timed[i].kops;
    qsort(speeds, diff->rounds, sizeof *speeds, by_value);
    figures_t figures = {!judged->errors, .util = judged->utilization, .least = speeds[0],
                         .middle = speeds[diff->rounds / 2], .most = speeds[diff->rounds - 1]};
    if (path) {
        trace_score_t score = scorecard_trace(judged, path);
        figures.is_valid = score.verdict == VERDICT_VALID;
        figures.util = score.utilization;
    }
    for (const trace_score_t *trace = judged->traces; trace < judged->traces + judged->count;
         trace++) {
        if (path && !text_is(trace->path, path)) continue;
        figures.steps += trace->steps;
        figures.is_cut = figures.is_cut || trace->counted_ops < trace->ops;
    }
    return figures;
}

/* Two speeds differ only if all runs of one were faster than all of the other, and by a margin. */
static const char *speed_change(figures_t old, figures_t new) {
    bool is_faster = new.least > old.most &&new.middle > NOISE *old.middle,
         is_slower = old.least > new.most &&old.middle > NOISE *new.middle;
    if ((!is_faster && !is_slower) || old.least <= 0 || new.least <= 0) return "within the noise";
    double ratio = is_faster ? new.middle / old.middle : old.middle / new.middle;
    return must_format("%.*f times as %s", ratio < 10 ? 2 : 0, ratio, is_faster ? "fast" : "slow");
}

/* ---- The table ------------------------------------------------------------------------------- */

#define DIFF_ROW "%-21.21s %6s %6s %6s | %8s | %7s %7s %s\n"

static const char *if_valid(figures_t figures, const char *text, const char *otherwise) {
    return figures.is_valid ? text : otherwise;
}

static void print_diff_row(const diff_t *diff, const char *path) {
    figures_t old = figures_of(diff, &diff->versions[OLD], path),
              new = figures_of(diff, &diff->versions[NEW], path);
    bool both = old.is_valid && new.is_valid, are_counted = both && !old.is_cut && !new.is_cut;
    double steps = old.steps > 0 ? new.steps / old.steps : 1;
    printf(DIFF_ROW, path ? path_file_name(path) : "all traces",
           if_valid(old, must_format("%.1f%%", old.util), "fails"),
           if_valid(new, must_format("%.1f%%", new.util), "fails"),
           both ? must_format("%+.1f", new.util - old.util) : "-",
           !are_counted ? "-"
           : steps < 2  ? must_format("%+.1f%%", 100 * (steps - 1))
                        : must_format("x %.1f", steps),
           if_valid(old, must_format("%.0f", old.middle), "-"),
           if_valid(new, must_format("%.0f", new.middle), "-"),
           both ? speed_change(old, new) : "-");
}

/* The index has a decimal, as a small change is lost when it is rounded to the mark. */
static char *score_text(const scorecard_t *card) {
    return *card->mark_rule ? must_format("%g", card->mark) : must_format("%.1f", card->index);
}

static const char *failure_text(const scorecard_t *card) {
    if (!card->errors) return "";
    return *card->mark_rule ? ", and fails a trace" : ", as it fails a trace";
}

static void print_caveats(const diff_t *diff) {
    const version_t *new = &diff->versions[NEW];
    const scorecard_t *card = &new->judged;
    list_t left_out = scorecard_left_out(card);
    if (left_out.count)
        paragraph_write(stdout, 0,
                        "The scores are partial. They leave out %zu of the %zu traces: %s",
                        left_out.count, card->count, list_quoted(&left_out));
    for (const trace_score_t *trace = card->traces; trace < card->traces + card->count; trace++)
        if (trace->verdict == VERDICT_BAD_TRACE && !trace->is_missing)
            note("%s could not be run: %s", trace->path, trace->cause);
    if (card->assumed.count)
        printf("Assumed: %s (see `malloclab course`)\n", list_quoted(&card->assumed));
    if (card->is_strict && !*new->project.settings.handout) puts(SCORECARD_NO_HANDOUT);
    if (card->lucky)
        printf("warning: %zu trace%s only by luck. `malloclab why` reports the fault.\n",
               card->lucky, card->lucky > 1 ? "s pass" : " passes");
    if (card->is_disturbed || diff->versions[OLD].judged.is_disturbed)
        printf("warning: %s.\n", SCORECARD_DISTURBED);
}

static void print_diff(const diff_t *diff) {
    const version_t *old = &diff->versions[OLD], *new = &diff->versions[NEW];
    figures_t before = figures_of(diff, old, NULL), after = figures_of(diff, new, NULL);
    printf("%s scores %s/%g%s. Before, %s scored %s%s.\n", new->name, score_text(&new->judged),
           new->judged.mark_max, failure_text(&new->judged), old->name, score_text(&old->judged),
           failure_text(&old->judged));
    if (before.is_valid && after.is_valid)
        printf("Utilization changed by %+.1f points, and the speed is %s.\n",
               after.util - before.util, speed_change(before, after));
    print_caveats(diff);
    printf(DIFF_ROW, "", "util", "util", "", "steps", "Kops", "Kops", "");
    printf(DIFF_ROW, "trace", "before", "now", "change", "change", "before", "now", "change");
    for (size_t i = 0; i < new->judged.count; i++)
        if (new->judged.traces[i].verdict != VERDICT_BAD_TRACE)
            print_diff_row(diff, new->judged.traces[i].path);
    print_diff_row(diff, NULL);
}

int diff_run(const project_t *project, const char *old) {
    const char *file = project->settings.mm, *folder = cache_scratch();
    if (!path_is_file(file)) fatal("%s: no such file", file);
    const char *old_name = NULL;
    project_t before = revision_open(project, old, &old_name);
    diff_t diff = {.versions = {[OLD] = {before, old_name, .driver = path_join(folder, "old")},
                                [NEW] = {*project, file, .driver = path_join(folder, "new")}}};
    progress_say("building both");
    if (!process_batch((batch_t){VERSIONS, VERSIONS, build_version, NULL, &diff}))
        return EXIT_USAGE;
    for (version_t *version = diff.versions; version < diff.versions + VERSIONS; version++) {
        progress_say("scoring %s", version->name);
        version->judged = run_version(version, "steps", &(list_t){0});
        if (!*version->judged.not_judged) continue;
        paragraph_write(stdout, 0, "%s", version->judged.not_judged);
        return EXIT_USAGE;
    }
    time_both(&diff);
    print_diff(&diff);
    return diff.versions[NEW].judged.errors ? EXIT_ALLOCATOR : EXIT_SUCCESS;
}
