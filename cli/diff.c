#include "cli/commands.h"

enum { OLD, NEW, VERSIONS, ROUNDS = 5, ROUNDS_MIN = 3 };
static const double NOISE = 1.05, TIMING_SECONDS = 15; /* slow files get fewer rounds */

typedef struct {
    const char *file, *name, *driver;
    const char *counted, *timed[ROUNDS]; /* the driver's results */
} version_t;

typedef struct {
    const project_t *project;
    version_t versions[VERSIONS];
    size_t rounds;
} diff_t;

/* ---- Running --------------------------------------------------------------------------------- */

/* The file may include headers of its own, which may have changed too. */
static char *copy_from_git(const char *file, const char *commit) {
    char *git = must_format("git -C %s", text_quoted(path_folder(file))), *folder = cache_scratch(),
         *names = NULL;
    if (*commit == '-' ||
        !command_run(NULL, "%s rev-parse -q --verify %s^{commit}", git, text_quoted(commit)))
        fatal("%s is neither a file nor a revision of a git repository that holds %s", commit,
              file);
    command_run(&names, "%s -c core.quotePath=false ls-tree --name-only %s", git,
                text_quoted(commit));
    for (const char *name = NULL; (name = text_next_line(&names));)
        if (text_ends(name, ".h") || text_is(name, path_file_name(file)))
            command_run(NULL, "%s show %s >%s", git,
                        text_quoted(must_format("%s:./%s", commit, name)),
                        text_quoted(path_join(folder, name)));
    char *copy = path_join(folder, path_file_name(file));
    if (!path_is_file(copy)) fatal("the revision %s has no %s", commit, file);
    return copy;
}

static char *results_of(const diff_t *diff, const version_t *version, const char *part) {
    list_t words = project_command(diff->project, version->driver),
           own = command_words("--short -a --json --only");
    list_extend(&words, &own);
    list_add(&words, part);
    for (const char *trace = json_first(json_field(version->counted, "traces")); trace;
         trace = json_next(trace))
        if (!json_field(trace, "error"))
            list_take(&words, must_format("-f%s", json_text(json_field(trace, "path"))));
    if (version->counted && text_is(words.items[words.count - 1], part)) return NULL;
    outcome_t outcome = process_run(
        (process_t){.words = words.items, .streams = STREAMS_APART, .errors_kept = 1 << 12});
    if (!json_field(outcome.output, "totals"))
        fatal("the driver gave no result:\n%s", outcome.errors);
    return outcome.output;
}

static void build_and_count(size_t index, void *data) {
    const diff_t *diff = data;
    const version_t *version = &diff->versions[index];
    build_t build = project_build(diff->project);
    build.file = version->file;
    build.name = version->name;
    build.find_broken_rules = NULL;
    build.is_brief = true;
    build_objects(&build);
    link_program(&build, NULL, version->driver);
    outfile_text(must_format("%s.json", version->driver), results_of(diff, version, "steps"));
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
            version->timed[diff->rounds] = results_of(diff, version, "time");
        }
    }
}

/* ---- The figures ----------------------------------------------------------------------------- */

/* A trace's part of some results or, for no path, their totals. */
static const char *part_of(const char *results, const char *path) {
    const char *trace = json_first(json_field(results, "traces"));
    while (path && trace && !text_is(json_text(json_field(trace, "path")), path))
        trace = json_next(trace);
    return path ? trace : json_field(results, "totals");
}

static double figure(const char *part, const char *key) {
    return json_number(json_field(part, key));
}

typedef struct {
    bool is_valid, is_cut; /* the latter if its steps were not counted to the end */
    double util, steps, least, middle, most; /* the last three are speeds */
} figures_t;

static int by_value(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static figures_t figures_of(const diff_t *diff, const version_t *version, const char *path) {
    const char *part = part_of(version->counted, path);
    double speeds[ROUNDS];
    for (size_t i = 0; i < diff->rounds; i++)
        speeds[i] = figure(part_of(version->timed[i], path), "kops");
    qsort(speeds, diff->rounds, sizeof *speeds, by_value);
    figures_t figures = {path ? !json_field(part, "error") : figure(part, "errors") == 0,
                         .util = 100 * figure(part, "util"), .least = speeds[0],
                         .middle = speeds[diff->rounds / 2], .most = speeds[diff->rounds - 1]};
    for (const char *trace = json_first(json_field(version->counted, "traces")); trace;
         trace = json_next(trace)) {
        if (path && trace != part) continue;
        figures.steps += figure(trace, "steps");
        figures.is_cut = figures.is_cut || figure(trace, "steps_ops") < figure(trace, "ops");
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

static double score_of(const diff_t *diff, const version_t *version) {
    double scores[ROUNDS];
    if (!figures_of(diff, version, NULL).is_valid) return 0;
    for (size_t i = 0; i < diff->rounds; i++)
        scores[i] =
            figure(version->counted, "util_points") + figure(version->timed[i], "thru_points");
    qsort(scores, diff->rounds, sizeof *scores, by_value);
    return scores[diff->rounds / 2];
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

static void print_diff(const diff_t *diff) {
    const version_t *old = &diff->versions[OLD], *new = &diff->versions[NEW];
    figures_t before = figures_of(diff, old, NULL), after = figures_of(diff, new, NULL);
    printf("%s scores %.1f/%g%s. Before, %s scored %.1f%s.\n", new->name, score_of(diff, new),
           figure(new->counted, "scale"), if_valid(after, "", ", as it fails a trace"), old->name,
           score_of(diff, old), if_valid(before, "", ", as it fails a trace"));
    if (before.is_valid && after.is_valid)
        printf("Utilization changed by %+.1f points, and the speed is %s.\n",
               after.util - before.util, speed_change(before, after));
    printf(DIFF_ROW, "", "util", "util", "", "steps", "Kops", "Kops", "");
    printf(DIFF_ROW, "trace", "before", "now", "change", "change", "before", "now", "change");
    for (const char *trace = json_first(json_field(new->counted, "traces")); trace;
         trace = json_next(trace)) {
        const char *path = json_text(json_field(trace, "path"));
        if (text_is(json_text(json_field(trace, "verdict")), "bad trace"))
            note("%s could not be run: %s", path,
                 json_text(json_field(json_field(trace, "error"), "message")));
        else
            print_diff_row(diff, path);
    }
    print_diff_row(diff, NULL);
}

int diff_run(const project_t *project, const char *old) {
    const char *file = project->settings.mm, *folder = cache_scratch();
    if (!path_is_file(file)) fatal("%s: no such file", file);
    bool is_file = path_is_file(old);
    diff_t diff = {
        project,
        {{is_file ? old : copy_from_git(file, old),
          is_file ? old : must_format("%s at %s", file, old), .driver = path_join(folder, "old")},
         {file, file, .driver = path_join(folder, "new")}},
        0};
    progress_say("building and checking both");
    if (!process_batch((batch_t){VERSIONS, VERSIONS, build_and_count, NULL, &diff}))
        return EXIT_USAGE;
    for (version_t *version = diff.versions; version < diff.versions + VERSIONS; version++)
        version->counted = textfile_read(must_format("%s.json", version->driver), NULL);
    time_both(&diff);
    print_diff(&diff);
    return EXIT_SUCCESS;
}
