#include "driver/report/report.h"

enum { REPORT_LINES = 70, FIRST_SCREEN = 30, PRINTED_LINES = 5 };

/* ---- The report ------------------------------------------------------------------------------ */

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

/* Whether two runs of a trace have failed in the same call and in the same way. */
static bool is_same_fault(const result_t *a, const result_t *b) {
    return a->symptom == b->symptom && a->calls == b->calls &&
           (a->symptom != SYMPTOM_CRASH || text_is(a->cause.text, b->cause.text));
}

/* Says how the fault to report stands to the one that has decided the trace's verdict. */
static void write_whose_fault(const result_t *verdict, const analysis_t *analysis, FILE *out) {
    const char *name = path_file_name(verdict->path), *cause = verdict->cause.text;
    bool is_other = !judge_same_checks(analysis->fault.checks, verdict->checks);
    if (verdict->verdict == VERDICT_VALID) {
        paragraph_write(
            out, 0,
            "Only our own checks see this fault, on %s. The course's checks pass that trace.",
            name);
        return;
    }
    if (!analysis->is_from_leftover && (!is_other || is_same_fault(verdict, &analysis->fault)))
        return;
    paragraph_write(out, 0, "The course's checks fail %s at line %" PRIu32 ": %.*s.%s%s", name,
                    verdict->failed_at.line, (int)strcspn(cause, "\n"), cause,
                    analysis->is_from_leftover
                        ? " That depends on the bytes that earlier traces left in the heap, which "
                          "the course's driver never clears."
                        : "",
                    is_other ? " This report is about the first fault that our stricter checks "
                               "see, which may be another."
                             : "");
}

/* Returns how many lines it wrote. */
static size_t write_last_lines(const message_t *printed, FILE *out) {
    const char *first = printed->text, *end = first + strlen(first);
    bool is_cut = (size_t)(end - first) + 1 == sizeof printed->text;
    while (end > first && isspace((unsigned char)end[-1]))
        end--;
    if (end == first) return 0;
    const char *start = end;
    size_t lines = 1;
    while (start > first && (start[-1] != '\n' || lines++ < PRINTED_LINES))
        start--;
    fputs("What the allocator printed last, before that (--show-output shows it all):\n", out);
    for (lines = 1; start < end; lines++) {
        size_t length = size_min(strcspn(start, "\n"), (size_t)(end - start));
        fprintf(out, "  | %s%.*s\n", is_cut && start == first ? "..." : "", (int)length, start);
        start += length + 1;
    }
    return lines;
}

/*
 * A report is in two parts, with an empty line between. The second gives way if there is no room.
 */
void failure_text_write(const results_t *results, size_t index, FILE *out) {
    enum { ERROR_LINES = 10, HINT_LINES = 4 };
    const analysis_t *analysis = &results->analyses[index];
    const char *report = analysis->explanation ? analysis->explanation->report : NULL,
               *rest = report ? strstr(report, "\n\n") : NULL;
    /* Neither a heap that fills up nor the wrong word size is the fault of one line. */
    bool hints_lead = rest && (analysis->explanation->passes_at_32 ||
                               (analysis->fault.verdict == VERDICT_OUT_OF_HEAP &&
                                !analysis->explanation->journal->broken.is_real));
    write_whose_fault(&results->judged->traces[index], analysis, out);
    if (rest && !hints_lead) fprintf(out, "%.*s\n", (int)(rest - report), report);
    for (size_t i = 0; i < analysis->hints.count; i++)
        paragraph_write(out, 0, "hint: %s", analysis->hints.items[i]);
    if (rest && hints_lead) fprintf(out, "%.*s\n", (int)(rest - report), report);
    write_error(&analysis->fault, index, true, out);
    if (analysis->explanation && !report)
        paragraph_write(out, 2, "no line of mm.c is shown: %s",
                        analysis->explanation->summary.text);
    size_t line = FIRST_SCREEN + ERROR_LINES + HINT_LINES * analysis->hints.count +
                  write_last_lines(&analysis->last_lines, out);
    for (; rest && *++rest && line < REPORT_LINES; line++) {
        fprintf(out, "%.*s\n", (int)strcspn(rest, "\n"), rest);
        rest = strchr(rest, '\n');
    }
}

void failure_text_print_line(const results_t *results, size_t index) {
    const result_t *verdict = &results->judged->traces[index];
    write_error(verdict->verdict == VERDICT_VALID ? &results->analyses[index].fault : verdict,
                index, false, stdout);
}

/* ---- The commands that show more ------------------------------------------------------------- */

/* Each text is ready for a shell. */
typedef struct {
    char *options, *page_options, *trace;
    bool has_page, has_op;
    size_t op;
} repeat_t;

static void print_malloclab_commands(const repeat_t *repeat, const char *settings) {
    if (repeat->has_page)
        printf("To step through it: malloclab why --page fault.html%s%s %s\n", settings,
               repeat->page_options, repeat->trace);
    printf("To run it in a debugger: malloclab debug%s%s %s", settings, repeat->options,
           repeat->trace);
    printf(repeat->has_op ? " %zu\n" : "\n", repeat->op);
}

static void print_mdriver_commands(const repeat_t *repeat, const char *program) {
    char *quoted = text_quoted(program);
    if (repeat->has_page)
        printf("To step through it: %s -a --page fault.html%s -f %s\n", quoted,
               repeat->page_options, repeat->trace);
    printf("To run it in gdb, or with valgrind in place of `gdb --args`:\n"
           "    gdb --args %s --no-fork",
           quoted);
    if (repeat->has_op) printf(" --break %zu", repeat->op);
    printf(" -a%s -f %s\n", repeat->options, repeat->trace);
    free(quoted);
}

void failure_text_print(const results_t *results, const printing_t *printing) {
    const allocator_t *allocator = results->judged->allocator;
    const analysis_t *analysis = &results->analyses[results->main];
    const result_t *fault = &analysis->fault;
    bool has_report = analysis->explanation && analysis->explanation->report;
    failure_text_write(results, results->main, stdout);
    if (analysis->needs_leftover) return; /* a command for this trace alone would pass */

    repeat_t repeat = {.options =
                           must_format("%s", judge_options_for(course_get(), fault->checks).text),
                       .trace = text_quoted(fault->path),
                       .has_page = has_report,
                       .has_op = fault->stage != STAGE_TIMING,
                       .op = has_report ? analysis->explanation->op : fault->failed_at.number};
    if (allocator != allocator_at(0)) text_add(&repeat.options, " --allocator %s", allocator->name);
    /* A page is about what our checks find in any case, and that run keeps the course's mark. */
    repeat.page_options = text_replaced(repeat.options, " --strict", "");
    if (printing->settings)
        print_malloclab_commands(&repeat, printing->settings);
    else
        print_mdriver_commands(&repeat, printing->program);
    free(repeat.options);
    free(repeat.page_options);
    free(repeat.trace);
}

/* ---- Broken rules ---------------------------------------------------------------------------- */

void failure_text_print_warning(const results_t *results, size_t index) {
    const result_t *result = &results->judged->traces[index];
    const analysis_t *analysis = &results->analyses[index];
    const char *warning = analysis_warning(analysis);
    if (analysis_unchecked(analysis))
        printf("%s: skipped: the check of the blocks: %s\n", result->path,
               analysis_unchecked(analysis));
    for (size_t i = 0; warning && i < index; i++) {
        if (!analysis_warning(&results->analyses[i])) continue;
        printf("%s breaks a rule too, in op %zu, near line %zu.\n", result->path,
               analysis->explanation->op, analysis->explanation->line.number);
        return;
    }
    if (warning)
        printf("%sThat was in %s. It is valid all the same, but another trace may not be.\n\n",
               warning, result->path);
}

void failure_text_print_format(const format_t *format) {
    puts(format_text_describe(format).text);
    for (rule_t rule = 0; format->known && rule < RULES; rule++)
        if (!violation_counts(format, rule))
            paragraph_write(stdout, 2,
                            "It is not checked that %s. This allocator often does otherwise "
                            "without harm, so that seems to be its design.",
                            violation_rule_text(rule));
}
