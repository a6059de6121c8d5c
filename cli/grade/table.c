#include "cli/grade/grade.h"

/* ---- The table ------------------------------------------------------------------------------- */

static bool is_table(FILE *file) {
    char start[sizeof "name,index,"];
    return fgets(start, sizeof start, file) && text_is(start, "name,index,");
}

/* Staff may have corrected marks by hand, so an older table is kept. */
const outfile_kind_t table_kind = {"a table of marks", ".csv", is_table, true};

static char *rules_of(const scorecard_t *result) {
    list_t rules = {0};
    for (size_t i = 0; i < result->rules_broken.count; i++) {
        char *text = result->rules_broken.items[i];
        list_take(&rules, text_starts(text, "mm.c:")
                              ? must_format("line %s",
                                            text + strlen("mm.c:") + (text[strlen("mm.c:")] == ' '))
                              : text);
    }
    return list_joined(&rules, "; ");
}

void table_print_marks(const void *data, FILE *out) {
    const marks_t *marks = data;
    fputs("name,index,valid_traces,utilization,throughput,rules_broken,first_error,id,file,late,"
          "stricter_checks,doubt\n",
          out);
    for (size_t row = 0; row < marks->class->count; row++) {
        const student_t *student = &marks->class->students[row];
        const scorecard_t *result = &marks->results[row];
        csv_print_text(student->name, ',', out);
        fprintf(out, *result->not_judged ? "," : "%g,", result->mark);
        fprintf(out, "%zu,", result->valid);
        fprintf(out, result->valid ? "%.2f," : ",", result->utilization);
        fprintf(out, result->kops > 0 ? "%.0f," : ",", result->kops);
        const char *const cells[] = {rules_of(result), result->first_error,
                                     student->id,      student->file ? student->file : "",
                                     student->late,    result->luck};
        for (size_t i = 0; i < sizeof cells / sizeof *cells; i++)
            csv_print_text(cells[i], ',', out);
        csv_print_text(list_joined(&student->doubts, "; "), '\n', out);
    }
}

void table_print_counts(const marks_t *marks) {
    size_t count = marks->class->count, failed = 0, doubtful = 0, lucky = 0, breakers = 0,
           absent = 0, unjudged = 0;
    for (size_t i = 0; i < count; i++) {
        const student_t *student = &marks->class->students[i];
        unjudged += *marks->results[i].not_judged != '\0';
        failed += marks->results[i].errors && !*marks->results[i].not_judged;
        lucky += marks->results[i].lucky != 0;
        breakers += marks->results[i].rules_broken.count != 0;
        doubtful += student->doubts.count != 0;
        absent += !student->file;
    }
    if (lucky) printf("%zu passed only by luck, as the column stricter_checks says.\n", lucky);
    if (breakers)
        printf("%zu broke a rule of the course, as the column rules_broken says.\n", breakers);
    if (absent)
        printf("%zu had no file to mark, and count%s as failed.\n", absent, absent == 1 ? "s" : "");
    if (unjudged)
        printf("%zu cannot be judged on this machine, as the column first_error says.\n", unjudged);
    size_t marked = count - failed - unjudged;
    printf("Of %zu student%s, %zu %s marked, %zu failed, and %zu %s doubtful.\n", count,
           text_plural(count), marked, marked == 1 ? "is" : "are", failed, doubtful,
           doubtful == 1 ? "is" : "are");
}

/* ---- The reports ----------------------------------------------------------------------------- */

char *table_files_text(const student_t *student) {
    if (!student->file) return "";
    char *text =
        must_format("File: %s%s\n", student->file,
                    text_is(path_file_name(student->file), "mm.c") ? "" : " (called mm.c below)");
    if (student->others.count) text_add(&text, "Not marked: %s\n", students_few(&student->others));
    return text;
}

static char *report_on(const student_t *student, const scorecard_t *result) {
    char *report = must_format("Submission: %s\nIndex: %s\n%s", student->name,
                               *result->not_judged ? "none" : must_format("%g", result->mark),
                               table_files_text(student));
    if (student->person)
        text_add(&report, "On the roster: %s%s%s\n", student->person->name,
                 *student->person->id ? ", " : "", student->person->id);
    if (student->doubts.count)
        text_add(&report, "Doubt: %s\n", list_joined(&student->doubts, "; "));
    text_add(&report, "%s", result->summary);
    for (const trace_score_t *trace = result->traces; trace < result->traces + result->count;
         trace++)
        text_add(&report, "\n== %s%s\n%s", trace->name, trace->is_secret ? " (secret)" : "",
                 trace->report);
    if (*result->printed)
        text_add(&report, "\nThe start of what it and the driver printed:\n%s\n", result->printed);
    return report;
}

/* Some file systems ignore case and the form of accents, so only other letters make another name.
 */
static char *report_name(const student_t *student, list_t *taken) {
    char *stem = text_replaced(
             must_format("%s%.180s", *student->name == '.' ? "_" : "", student->name), "/", "_"),
         *name = stem;
    for (int number = 2; list_has(taken, names_key(name)); number++)
        name = must_format("%s (%d)", stem, number);
    list_take(taken, names_key(name));
    return name;
}

bool table_write_reports(const marks_t *marks, const char *folder) {
    list_t taken = {0};
    bool is_well = true;
    path_make_folder(folder);
    for (size_t i = 0; i < marks->class->count; i++) {
        const student_t *student = &marks->class->students[i];
        char *path = must_format("%s/%s.txt", folder, report_name(student, &taken));
        if (outfile_track(path, report_on(student, &marks->results[i]))) continue;
        note("%s: cannot write: %s", path, strerror(errno));
        is_well = false;
    }
    return is_well;
}
