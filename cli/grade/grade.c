#include "cli/grade/grade.h"

typedef struct {
    const project_t *project;
    const grade_options_t *options;
    list_t inputs; /* which no output may replace */
    class_t class;
    roster_t roster;
    gradebook_t gradebook;
    const char *import;  /* the file for the platform's gradebook, or NULL and ... */
    message_t no_import; /* ... why not, if the roster is one */
} grading_t;

/* ---- The files that are written -------------------------------------------------------------- */

/* With "-ledger.csv", marks.csv gives marks-ledger.csv. */
static char *beside_table(const grade_options_t *options, const char *ending) {
    const char *csv = options->csv;
    size_t stem = strlen(csv) - (path_has_extension(csv, ".csv") ? strlen(".csv") : 0);
    return must_format("%.*s%s", (int)stem, csv, ending);
}

static outfile_t table_at(const grading_t *grading, const char *path) {
    return (outfile_t){path, &table_kind, &grading->inputs, .cannot_be_forced = true};
}

static void insist_on_table(const grading_t *grading, const char *path) {
    outfile_t output = table_at(grading, path);
    outfile_insist(&output);
}

static void write_table(const grading_t *grading, const char *path, printer_t *printer,
                        const void *data) {
    message_t why;
    outfile_t output = table_at(grading, path);
    if (!outfile_write(&output, printer, data, &why)) fatal("%s: %s", path, why.text);
}

/* ---- The steps ------------------------------------------------------------------------------- */

/* The paths that are nobody's submission, even if they lie in the download's folder. */
static list_t own_paths(const grading_t *grading) {
    static const char *const endings[] = {"-reports", "-ledger.csv", "-canvas.csv", "-moodle.csv"};
    const char *record = probe_record(grading->project->settings.handout);
    list_t paths = {0};
    list_extend(&paths, &grading->inputs);
    list_add(&paths, grading->options->csv);
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++)
        list_take(&paths, beside_table(grading->options, endings[i]));
    list_add(&paths, record ? path_folder(record) : grading->project->settings.handout);
    list_add(&paths, grading->project->facts.values[FACT_TRACE_FOLDER]);
    return paths;
}

static void read_download(grading_t *grading, const handout_t *handout) {
    const grade_options_t *options = grading->options;
    list_t ours = own_paths(grading);
    class_t *class = &grading->class;
    *class = download_read(options->download,
                           options->platform ? layout_named(options->platform) : PLATFORMS, handout,
                           &ours);
    if (class->platform == PLATFORM_PLAIN)
        paragraph_write(stdout, 0, "Each entry of the download is a student of its own: %s.",
                        class->reason);
    else
        paragraph_write(stdout, 0, "The download is from %s: %s.", layout_title(class->platform),
                        class->reason);
    for (const entry_t *at = class->entries; at < class->entries + class->entry_count; at++)
        if (at->fate == FATE_LEFT_OUT && !at->is_clutter)
            note("%s is left out, as %s", at->name, at->remark);
    choose_files(class, handout);
}

static void open_gradebook(grading_t *grading) {
    const grade_options_t *options = grading->options;
    gradebook_t *gradebook = &grading->gradebook;
    platform_t platform = grading->roster.platform;
    if (platform != PLATFORM_CANVAS && platform != PLATFORM_MOODLE) {
        if (options->column)
            fatal("%s: --column is for Canvas's gradebook or Moodle's grading worksheet, and this "
                  "is neither",
                  options->roster);
        return;
    }
    *gradebook = (gradebook_t){&grading->roster, .class = &grading->class};
    if (!gradebook_open(gradebook, options->column, &grading->no_import)) return;
    grading->import =
        beside_table(options, platform == PLATFORM_CANVAS ? "-canvas.csv" : "-moodle.csv");
    insist_on_table(grading, grading->import);
    gradebook_flag(gradebook, &grading->class);
}

static void read_roster(grading_t *grading) {
    grading->roster = roster_read(grading->options->roster);
    paragraph_write(stdout, 0, "%s", roster_describe(&grading->roster));
    join_roster(&grading->class, &grading->roster);
    open_gradebook(grading);
}

static void check_ledger(const grading_t *grading) {
    message_t why;
    if (!ledger_check(&grading->class, grading->options->roster ? &grading->roster : NULL, &why))
        fatal("no marks were written, as the entries and the rows do not add up, which is a fault "
              "of malloclab: %s",
              why.text);
}

static void warn_of_unknown_lateness(const grading_t *grading) {
    const class_t *class = &grading->class;
    size_t count = 0;
    for (size_t i = 0; i < class->count; i++)
        count += class->students[i].file && !*class->students[i].late;
    if (count && mark_uses_late(&grading->project->facts))
        paragraph_write(stdout, 0,
                        "warning: the mark uses late, which is not known for %zu of the files, and "
                        "was taken as 0.",
                        count);
}

static void count_unmatched(const class_t *class) {
    size_t count = 0;
    for (size_t i = 0; i < class->count; i++)
        count += !class->students[i].person;
    if (count)
        printf("%zu submission%s given to no student of the roster, and kept apart.\n", count,
               count == 1 ? " was" : "s were");
}

static void write_import(const grading_t *grading) {
    const gradebook_t *gradebook = &grading->gradebook;
    const char *platform = layout_title(grading->roster.platform);
    double most = facts_mark_max(&grading->project->facts);
    if (!grading->import) {
        paragraph_write(stdout, 0, "No file was written for %s to import: %s.", platform,
                        grading->no_import.text);
        return;
    }
    write_table(grading, grading->import, gradebook_print, gradebook);
    paragraph_write(stdout, 0, "Wrote %s, for %s to import. %s", grading->import, platform,
                    gradebook_describe(gradebook));
    if (gradebook->most > 0 && gradebook->most != most)
        paragraph_write(stdout, 0,
                        "warning: the marks are out of %g, and the assignment is out of %g. They "
                        "were not scaled; the facts mark and mark_max can do that.",
                        most, gradebook->most);
}

static int write_results(const grading_t *grading, const marks_t *marks) {
    const grade_options_t *options = grading->options;
    const char *reports = beside_table(options, "-reports"),
               *ledger = beside_table(options, "-ledger.csv");
    write_table(grading, options->csv, table_print_marks, marks);
    bool is_well = table_write_reports(marks, reports), is_strict = false;
    write_table(grading, ledger, ledger_print, marks->class);
    for (size_t i = 0; i < marks->class->count; i++)
        is_strict = is_strict || marks->results[i].is_strict;
    if (is_strict && !*grading->project->settings.handout) puts(SCORECARD_NO_HANDOUT);
    printf("Wrote %s, and a report for each row in %s.\n", options->csv, reports);
    printf("Wrote %s, with %s.\n", ledger, ledger_describe(marks->class));
    if (grading->gradebook.roster) write_import(grading);
    warn_of_unknown_lateness(grading);
    if (options->roster) count_unmatched(marks->class);
    table_print_counts(marks);
    return is_well ? EXIT_SUCCESS : EXIT_USAGE;
}

static int grade_class(const project_t *project, const grade_options_t *options) {
    grading_t grading = {project, .options = options};
    handout_t handout = handout_of(project, options->starter);
    if (options->roster) list_add(&grading.inputs, options->roster);
    insist_on_table(&grading, options->csv);
    insist_on_table(&grading, beside_table(options, "-ledger.csv"));

    read_download(&grading, &handout);
    if (options->roster) read_roster(&grading);
    twins_flag(&grading.class, &handout);
    check_ledger(&grading);
    marking_t marking = {options->starter, .is_afresh = options->is_afresh};
    return write_results(&grading,
                         &(marks_t){&grading.class, mark_all(project, &grading.class, marking)});
}

int grade_run(project_t project, const grade_options_t *options) {
    bool is_alone = options->gradescope || options->autolab;
    if (options->column && !options->roster) fatal("--column names a column of a --roster");
    if (options->time_limit && !is_alone) fatal("--time-limit is for --gradescope and --autolab");
    handout_add_secret_traces(&project);
    if (!is_alone) return grade_class(&project, options);
    autograder_run(&project, options);
    return EXIT_SUCCESS;
}
