#include "cli/grade/grade.h"

static bool is_table(FILE *file) {
    char start[sizeof "name,index,"];
    return fgets(start, sizeof start, file) && text_is(start, "name,index,");
}

/* Staff may have corrected marks by hand, so an older table is kept. */
static const outfile_kind_t table_kind = {"a table of marks", ".csv", is_table, true};

static char *joined(const list_t *texts) {
    char *text = must_format("%s", "");
    for (size_t i = 0; i < texts->count; i++)
        text_add(&text, "%s%s", i ? "; " : "", texts->items[i]);
    return text;
}

static char *rules_of(const student_t *student) {
    list_t rules = {0};
    for (size_t i = 0; i < student->result.rules_broken.count; i++) {
        char *text = student->result.rules_broken.items[i];
        list_take(&rules, text_starts(text, "mm.c:")
                              ? must_format("line %s",
                                            text + strlen("mm.c:") + (text[strlen("mm.c:")] == ' '))
                              : text);
    }
    return joined(&rules);
}

/* A spreadsheet would run a text that begins like a formula, unless an apostrophe comes first. */
static void print_cell(const char *text, char after, FILE *out) {
    char first = text[strspn(text, " \t\r\n")];
    const char *quote = strpbrk(text, ",\";\r\n\t") ? "\"" : "";
    fprintf(out, "%s%s%s%s%c", quote, first && strchr("=+-@", first) ? "'" : "",
            text_replaced(text_replaced(text, "\"", "\"\""), "\n", " "), quote, after);
}

static void print_table(const void *data, FILE *out) {
    const students_t *students = data;
    fputs("name,index,valid_traces,utilization,throughput,rules_broken,first_error,id,file,late,"
          "stricter_checks,doubt\n",
          out);
    for (const student_t *student = students->items; student < students->items + students->count;
         student++) {
        const scorecard_t *result = &student->result;
        print_cell(student->name, ',', out);
        fprintf(out, "%g,%zu,", result->mark, result->valid);
        fprintf(out, result->valid ? "%.2f," : ",", result->utilization);
        fprintf(out, result->kops > 0 ? "%.0f," : ",", result->kops);
        const char *const cells[] = {rules_of(student), result->first_error,
                                     student->id,       student->file ? student->file : "",
                                     student->late,     result->luck};
        for (size_t i = 0; i < sizeof cells / sizeof *cells; i++)
            print_cell(cells[i], ',', out);
        print_cell(joined(&student->doubts), '\n', out);
    }
}

static char *report_on(const student_t *student) {
    const scorecard_t *result = &student->result;
    char *report = must_format("Submission: %s\nIndex: %g\n", student->name, result->mark);
    if (student->file) text_add(&report, "File: %s\n", student->file);
    if (student->doubts.count) text_add(&report, "Doubt: %s\n", joined(&student->doubts));
    text_add(&report, "%s", result->summary);
    for (size_t i = 0; i < result->count; i++)
        text_add(&report, "\n== %s\n%s", result->traces[i].name, result->traces[i].report);
    if (*result->printed)
        text_add(&report, "\nThe start of what it and the driver printed:\n%s\n", result->printed);
    return report;
}

/* A report that cannot be written costs no other, and does not cost the table. */
static bool write_reports(const students_t *students, const char *folder) {
    list_t taken = {0};
    bool is_well = true;
    for (const student_t *student = students->items; student < students->items + students->count;
         student++) {
        char *stem = text_replaced(
                 must_format("%s%.180s", *student->name == '.' ? "_" : "", student->name), "/",
                 "_"),
             *name = stem;
        for (int number = 2; list_has(&taken, name); number++)
            name = must_format("%s (%d)", stem, number);
        list_add(&taken, name);
        char *path = must_format("%s/%s.txt", folder, name);
        if (outfile_track(path, report_on(student))) continue;
        note("%s: cannot write: %s", path, strerror(errno));
        is_well = false;
    }
    return is_well;
}

/* A trace that cannot be read is the staff's to mend, and would change every mark. */
static void insist_on_traces(const students_t *students) {
    for (size_t i = 0; i < students->count; i++) {
        const trace_score_t *bad = scorecard_first(&students->items[i].result, VERDICT_BAD_TRACE);
        if (bad)
            fatal("no marks were written, because of %s, which cannot be run: %s", bad->name,
                  bad->cause);
    }
}

static int grade_class(const project_t *project, const grade_options_t *options,
                       const known_files_t *known) {
    outfile_t table = {options->csv, &table_kind, .cannot_be_forced = true};
    list_t inputs = {0};
    if (options->roster) list_add(&inputs, options->roster);
    table.inputs = &inputs;
    outfile_insist(&table);
    students_t students = download_read(options->download);
    if (options->roster) roster_apply(&students, options->roster);
    for (size_t i = 0; i < students.count; i++)
        submission_choose(&students.items[i], known);
    twins_flag(&students, known);
    mark_all(project, &students, (marking_t){.is_afresh = options->is_afresh});
    insist_on_traces(&students);

    size_t failed = 0, doubtful = 0, lucky = 0;
    bool is_strict = false;
    for (student_t *student = students.items; student < students.items + students.count;
         student++) {
        is_strict = is_strict || student->result.is_strict;
        failed += student->result.errors != 0;
        lucky += student->result.lucky != 0;
        doubtful += student->doubts.count != 0;
    }
    message_t why;
    if (!outfile_write(&table, print_table, &students, &why))
        fatal("%s: %s", options->csv, why.text);
    char *reports =
        must_format("%.*s-reports",
                    (int)strlen(options->csv) - (path_has_extension(options->csv, ".csv") ? 4 : 0),
                    options->csv);
    path_make_folder(reports);
    bool is_well = write_reports(&students, reports);
    if (is_strict && !*project->settings.handout) puts(SCORECARD_NO_HANDOUT);
    printf("Wrote %s, and a report for each row in %s.\n", options->csv, reports);
    if (lucky) printf("%zu passed only by luck, as the column stricter_checks says.\n", lucky);
    printf("Of %zu students, %zu are marked, %zu failed, and %zu are doubtful.\n", students.count,
           students.count - failed, failed, doubtful);
    return is_well ? EXIT_SUCCESS : EXIT_USAGE;
}

int grade_run(const project_t *project, const grade_options_t *options) {
    known_files_t known = twins_known(project, options->starter);
    if (!options->gradescope && !options->autolab) return grade_class(project, options, &known);
    student_t student = download_single(options->download);
    students_t alone = {&student, 1, 1};
    submission_choose(&student, &known);
    mark_all(project, &alone, (marking_t){.is_hurried = true, .is_afresh = options->is_afresh});
    insist_on_traces(&alone);
    const scorecard_t *result = &student.result;
    if (options->gradescope) {
        autograders_gradescope(result, stdout);
        return EXIT_SUCCESS;
    }
    puts(result->summary);
    for (const trace_score_t *trace = result->traces; trace < result->traces + result->count;
         trace++)
        if (trace->verdict != VERDICT_VALID && !trace->is_secret) puts(trace->report);
    autograders_autolab(result, options->autolab, stdout);
    return EXIT_SUCCESS;
}
