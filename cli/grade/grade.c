#include "cli/grade/grade.h"

enum { DEPTH_MAX = 3, BUILD_SECONDS = 60, RUN_SECONDS = 600, PRINTED_MAX = 32 << 10 };

/* The mm.c that lies exactly `depth` folders further down, or NULL. */
static char *file_at_depth(const char *folder, int depth) {
    char *found = path_join(folder, "mm.c");
    if (depth == 0) return path_is_file(found) ? found : NULL;
    list_t names = path_list(folder);
    found = NULL;
    for (size_t i = 0; i < names.count && !found; i++)
        found = file_at_depth(path_join(folder, names.items[i]), depth - 1);
    return found;
}

/* A spreadsheet would run a text that begins like a formula, unless an apostrophe comes first. */
static char *cell(const char *text) {
    char first = text[strspn(text, " \t\r\n")];
    const char *quote = strpbrk(text, ",\";\r\n\t") ? "\"" : "";
    return must_format("%s%s%s%s", quote, first && strchr("=+-@", first) ? "'" : "",
                       text_replaced(text_replaced(text, "\"", "\"\""), "\n", " "), quote);
}

static void build_one(void *build) { fputs(link_in_scratch(build), stdout); }

static char *row_for(const project_t *project, const char *name, const char *file,
                     const char *reports) {
    build_t build = project_build(project);
    build.file = file;
    build.is_passing = true;
    if (!file) return must_format("%s,0,0,,,,its folder has no mm.c\n", cell(name));
    outcome_t built = process_run((process_t){
        .function = build_one, .data = &build, .streams = STREAMS_APART, .seconds = BUILD_SECONDS});
    if (built.status)
        return must_format("%s,0,0,,,,%s\n", cell(name),
                           cell(must_format("it does not build: %s", built.errors)));
    list_t words = project_command(project, built.output);
    list_add(&words, "-a");
    list_add(&words, "--gradescope");
    outcome_t ran = process_run((process_t){.words = words.items,
                                            .streams = STREAMS_APART,
                                            .errors_kept = PRINTED_MAX,
                                            .seconds = RUN_SECONDS});
    const char *extra = json_field(ran.output, "extra_data");
    char *report = json_text(json_field(ran.output, "output")), *rules = must_calloc(1, 1);
    for (const char *test = json_first(json_field(ran.output, "tests")); test;
         test = json_next(test))
        text_add(&report, "\n== %s\n%s", json_text(json_field(test, "name")),
                 json_text(json_field(test, "output")));
    outfile_track(must_format("%s/%s.txt", reports, name), report);
    for (char *line = NULL; (line = text_next_line(&ran.errors));)
        if (text_starts(line, "warning, a course rule")) text_add(&rules, "%s; ", line);
    return must_format(
        "%s,%.0f,%.0f,%.2f,%.0f,%s,%s\n", cell(name), json_number(json_field(ran.output, "score")),
        json_number(json_field(extra, "valid_traces")),
        json_number(json_field(extra, "utilization")), json_number(json_field(extra, "kops")),
        cell(rules), cell(json_text(json_field(extra, "first_error"))));
}

int grade_run(const project_t *project, const grade_options_t *options) {
    char *table = must_format(
             "name,index,valid_traces,utilization,throughput,rules_broken,first_error\n"),
         *reports = must_format("%s-reports", text_replaced(options->csv, ".csv", ""));
    list_t names = path_list(options->download);
    if (!names.count) fatal("%s holds no submission", options->download);
    path_make_folder(reports);
    for (size_t i = 0; i < names.count; i++) {
        char *path = path_join(options->download, names.items[i]),
             *file = path_is_file(path) ? path : NULL;
        for (int depth = 0; depth <= DEPTH_MAX && !file; depth++)
            file = file_at_depth(path, depth);
        text_add(&table, "%s",
                 row_for(project, text_replaced(names.items[i], ".c", ""), file, reports));
    }
    return outfile_track(options->csv, table) ? EXIT_SUCCESS : EXIT_USAGE;
}
