#include "driver/report/report.h"

#include "driver/heap/heap.h"
#include "memlib.h"

enum { REPORT_LINES = 70, FIRST_SCREEN = 30 };

static void print_quoted(const char *word) {
    char *quoted = text_quoted(word);
    fputs(quoted, stdout);
    free(quoted);
}

/* The options that the failure depends on. */
static void print_options(const results_t *results, const score_options_t *options,
                          bool is_classic) {
    printf("%s%s", options->check && is_classic ? " --check" : "",
           options->lenient && !options->trusts_payloads ? " --lenient" : "");
    if (results->allocator != allocator_at(0)) printf(" --allocator %s", results->allocator->name);
    if (mem_get_limit() != course_heap_limit()) printf(" --max-heap %zu", mem_get_limit());
    if (is_classic || text_is(path_file_name(source_path()), "mm.c")) return;
    printf(" --mm ");
    print_quoted(source_path());
}

static void write_error(const result_t *result, size_t index, bool in_full, FILE *out) {
    const position_t *at = &result->failed_at;
    fprintf(out, "ERROR [trace %zu, line %" PRIu32 "]: %.*s", index, at->line,
            (int)strcspn(result->cause.text, in_full ? "" : "\n"), result->cause.text);
    fprintf(out, "%sat %s:%" PRIu32, in_full ? "\n  " : "; ",
            in_full ? result->path : path_file_name(result->path), at->line);
    if (at->number && in_full)
        fprintf(out, ", op %zu of %zu: %s", at->number, result->ops, at->op.text);
    fprintf(out, *result->when ? " (%s)\n" : "\n", result->when);
}

/*
 * A report is in two parts, with an empty line between. The second gives way if there is no room.
 */
void failure_text_write(const results_t *results, size_t index, FILE *out) {
    enum { ERROR_LINES = 10, HINT_LINES = 4 };
    const analysis_t *analysis = &results->analyses[index];
    const char *report = analysis->story ? analysis->story->report : NULL,
               *rest = report ? strstr(report, "\n\n") : NULL;
    /* Neither a heap that fills up nor the wrong word size is the fault of one line. */
    bool hints_lead = rest && (analysis->story->passes_at_32 ||
                               (results->traces[index].verdict == VERDICT_OUT_OF_HEAP &&
                                !analysis->story->journal->breach.is_real));
    if (rest && !hints_lead) fprintf(out, "%.*s\n", (int)(rest - report), report);
    for (size_t i = 0; i < analysis->hints.count; i++)
        paragraph_write(out, 0, "hint: %s", analysis->hints.items[i]);
    if (rest && hints_lead) fprintf(out, "%.*s\n", (int)(rest - report), report);
    write_error(&results->traces[index], index, true, out);
    if (analysis->story && !report)
        paragraph_write(out, 2, "no line of mm.c is shown: %s", analysis->story->summary.text);
    for (size_t line = FIRST_SCREEN + ERROR_LINES + HINT_LINES * analysis->hints.count;
         rest && *++rest && line < REPORT_LINES; line++) {
        fprintf(out, "%.*s\n", (int)strcspn(rest, "\n"), rest);
        rest = strchr(rest, '\n');
    }
}

void failure_text_print(const results_t *results, size_t index, const char *program,
                        const score_options_t *options) {
    const result_t *result = &results->traces[index];
    const story_t *story = results->analyses[index].story;
    for (const result_t *earlier = results->traces; earlier < result; earlier++) {
        if (earlier->verdict == VERDICT_VALID || earlier->verdict == VERDICT_BAD_TRACE) continue;
        write_error(result, index, false, stdout);
        return;
    }
    failure_text_write(results, index, stdout);
    size_t op = story && story->report ? story->op : result->failed_at.number;
    if (story && story->report) {
        printf("To step through it: ");
        print_quoted(program ? program : "malloclab");
        printf(program ? " -a --page fault.html" : " why --page fault.html");
        print_options(results, options, program);
        printf(program ? " -f " : " ");
        print_quoted(result->path);
        putchar('\n');
    }
    printf(program ? "To run it in gdb, or with valgrind in place of `gdb --args`:\n    gdb --args "
                   : "To run it in a debugger: ");
    print_quoted(program ? program : "malloclab");
    printf(program ? " --no-fork" : " debug");
    if (program && result->stage != STAGE_TIMING) printf(" --break %zu", op);
    printf(program ? " -a" : "");
    print_options(results, options, program);
    printf(program ? " -f " : " ");
    print_quoted(result->path);
    printf(program || result->stage == STAGE_TIMING ? "\n" : " %zu\n", op);
}

void failure_text_print_warning(const results_t *results, size_t index) {
    const result_t *result = &results->traces[index];
    const analysis_t *analysis = &results->analyses[index];
    const char *warning = analysis_warning(result, analysis);
    if (analysis_unchecked(result, analysis))
        printf("%s: skipped: the check of the blocks: %s\n", result->path,
               analysis_unchecked(result, analysis));
    for (size_t i = 0; warning && i < index; i++) {
        if (!analysis_warning(&results->traces[i], &results->analyses[i])) continue;
        printf("%s breaks a rule too, in op %zu, near line %zu.\n", result->path,
               analysis->story->op, analysis->story->line.number);
        return;
    }
    if (warning)
        printf("%sThat was in %s. It is valid all the same, but another trace may not be.\n\n",
               warning, result->path);
}

char *failure_text_luck(const results_t *results) {
    size_t count = results_totals(results).lucky;
    for (size_t i = 0; i < results->count; i++) {
        const analysis_t *analysis = &results->analyses[i];
        if (!results->traces[i].is_lucky) continue;
        const char *cause = analysis->story && analysis->story->report
                                ? analysis->story->summary.text
                                : analysis->luck.cause.text;
        char *text = must_format(
            "%zu trace%s only by luck. On %s: %.*s", count, count > 1 ? "s pass" : " passes",
            course_is_secret(analysis->luck.path) ? "a secret trace"
                                                  : path_file_name(analysis->luck.path),
            (int)strcspn(cause, "\n"), cause);
        if (analysis->story && analysis->story->line.number && !strstr(cause, source_path()))
            text_add(&text, " See %s:%zu.", source_path(), analysis->story->line.number);
        return text;
    }
    return NULL;
}

void failure_text_print_format(const allocator_t *allocator, const score_options_t *options) {
    const format_t *format = learn_format(allocator, NULL, options);
    puts(format_text_describe(format).text);
    for (rule_t rule = 0; format->known && rule < RULES; rule++)
        if (!violation_counts(format, rule))
            paragraph_write(stdout, 2,
                            "It is not checked that %s. This allocator often does otherwise "
                            "without harm, so that seems to be its design.",
                            violation_rule_text(rule));
}
