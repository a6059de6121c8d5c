#include "driver/report/report.h"

#include "driver/heap/heap.h"
#include "memlib.h"

enum { SHORT_TRACE = 12, SHOWN_OPS = 60 };

static void print_quoted(const char *word) {
    char *quoted = text_quoted(word);
    fputs(quoted, stdout);
    free(quoted);
}

/* The end of a command line: the options that the failure depends on, and the trace. */
static void print_options(const results_t *results, const score_options_t *options,
                          const char *path) {
    printf(" -a%s%s", options->check ? " --check" : "", options->lenient ? " --lenient" : "");
    if (results->allocator != allocator_at(0)) printf(" --allocator %s", results->allocator->name);
    if (mem_get_limit() != course_heap_limit()) printf(" --max-heap %zu", mem_get_limit());
    printf(" -f ");
    print_quoted(path);
}

/* The first trace that failed at the same line, or else this one. */
static size_t first_alike(const results_t *results, size_t index) {
    const blame_t *blame = &results->analyses[index].blame;
    size_t first = 0;
    while (first < index &&
           (!blame->cause || results->analyses[first].blame.line.number != blame->line.number))
        first++;
    return first;
}

/* Figures differ from trace to trace, and the advice does not. */
static bool same_but_for_figures(const char *a, const char *b) {
    static const char figures[] = "0123456789.";
    for (;; a++, b++) {
        a += strspn(a, figures);
        b += strspn(b, figures);
        if (*a != *b || !*a) return *a == *b;
    }
}

static bool was_said(const results_t *results, size_t index, const char *text) {
    for (const analysis_t *earlier = results->analyses; earlier < results->analyses + index;
         earlier++) {
        if (same_but_for_figures(earlier->blame.summary.text, text)) return true;
        for (size_t i = 0; i < earlier->hints.count; i++)
            if (same_but_for_figures(earlier->hints.items[i], text)) return true;
    }
    return false;
}

/* Leaves out what was said of the traces before number `said_before`. */
static void write_report(const results_t *results, size_t index, size_t said_before, FILE *out) {
    const result_t *result = &results->traces[index];
    const analysis_t *analysis = &results->analyses[index];
    const blame_t *blame = &analysis->blame;
    const position_t *at = &result->failed_at;
    size_t first = first_alike(results, index);
    if (first < said_before)
        fprintf(out, "%s:%zu: in %s: the same line as for trace %zu\n", source_path(),
                blame->line.number, blame->line.function, first);
    else if (blame->cause)
        fprintf(out, "\n%s", blame->report);

    fprintf(out, "ERROR [trace %zu, line %" PRIu32 "]: %s\n", index, at->line, result->cause.text);
    fprintf(out, "  at %s:%" PRIu32, result->path, at->line);
    if (at->number) fprintf(out, ", op %zu of %zu: %s", at->number, result->ops, at->op.text);
    fprintf(out, *result->when ? " (%s)\n" : "\n", result->when);
    for (size_t i = 0; i < analysis->hints.count; i++)
        if (!was_said(results, said_before, analysis->hints.items[i]))
            paragraph_write(out, 2, "hint: %s", analysis->hints.items[i]);
    if (blame->cause || !*blame->summary.text ||
        was_said(results, said_before, blame->summary.text))
        return;
    paragraph_write(out, 2, "no line of mm.c is named: %s", blame->summary.text);
    for (const char *line = blame->report; line && *line; line += *line == '\n') {
        fprintf(out, "  > %.*s\n", (int)strcspn(line, "\n"), line);
        line += strcspn(line, "\n");
    }
}

void failure_text_write(const results_t *results, size_t index, FILE *out) {
    write_report(results, index, 0, out);
}

void failure_text_print(const results_t *results, size_t index, const char *program,
                        const score_options_t *options) {
    const result_t *result = &results->traces[index];
    const blame_t *blame = &results->analyses[index].blame;
    const position_t *at = &result->failed_at;
    size_t first = first_alike(results, index);
    write_report(results, index, index, stdout);
    printf("  rerun under gdb, or with valgrind in place of `gdb --args`:\n    gdb --args ");
    print_quoted(program);
    printf(" --no-fork");
    if (result->stage != STAGE_TIMING)
        printf(" --break %zu", blame->cause ? blame->op : at->number);
    print_options(results, options, result->path);
    putchar('\n');
    if (first < index || result->ops <= SHORT_TRACE || result->stage == STAGE_TIMING) return;
    printf("  cut the trace down to a few ops that fail in the same way:\n    ");
    print_quoted(program);
    printf(" --shrink small.rep");
    print_options(results, options, result->path);
    putchar('\n');
}

/* Two warnings are about the same line if they agree up to the word "warning". */
static bool was_warned(const results_t *results, size_t index, const char *warning) {
    size_t length = (size_t)(strstr(warning, " warning: ") - warning);
    for (const analysis_t *earlier = results->analyses; earlier < results->analyses + index;
         earlier++)
        for (size_t i = 0; i < earlier->warnings.count; i++)
            if (strncmp(earlier->warnings.items[i], warning, length) == 0) return true;
    return false;
}

void failure_text_print_warnings(const results_t *results, size_t index) {
    const analysis_t *analysis = &results->analyses[index];
    if (analysis->unchecked)
        printf("%s: skipped: the check of the blocks: %s\n", results->traces[index].path,
               analysis->unchecked);
    for (size_t i = 0; i < analysis->warnings.count; i++)
        if (!was_warned(results, index, analysis->warnings.items[i]))
            printf(
                "\n%s  That was in %s. It is valid all the same, but another trace may not be.\n\n",
                analysis->warnings.items[i], results->traces[index].path);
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

void failure_text_print_shrunk(const results_t *results, const trace_t *small, size_t ops_before,
                               const char *path, const char *program,
                               const score_options_t *options) {
    score_options_t again = *options;
    again.is_experiment = true;
    again.timeout = 1;
    bool passes =
        score_trace(results->allocator, small, NULL, &again, NULL).verdict == VERDICT_VALID;
    again.check = options->check || passes;
    printf("\nShrunk %zu ops to %zu, which %s, and saved them in %s:\n", ops_before,
           small->op_count,
           passes ? "break the same invariant but end before the symptom" : "fail in the same way",
           path);
    for (size_t i = 0; i < small->op_count && i < SHOWN_OPS; i++)
        printf("  %s\n", trace_op_text(small, small->ops[i]).text);
    if (small->op_count > SHOWN_OPS) printf("  and %zu more\n", small->op_count - SHOWN_OPS);
    printf("Run them with: ");
    print_quoted(program);
    print_options(results, &again, path);
    printf("\n\n");
}
