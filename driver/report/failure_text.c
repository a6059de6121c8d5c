#include "driver/report/report.h"

enum { PRINTED_LINES = 5 };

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

static void write_if_only_ours(const result_t *verdict, FILE *out) {
    if (verdict->verdict == VERDICT_VALID)
        paragraph_write(
            out, 0,
            "Only our own checks see this fault, on %s. The course's checks pass that trace.",
            path_file_name(verdict->path));
}

/* Says how the fault to report stands to the one that has decided the trace's verdict. */
static void write_other_fault(const result_t *verdict, const analysis_t *analysis, FILE *out) {
    const char *name = path_file_name(verdict->path), *cause = verdict->cause.text;
    bool is_other = !judge_same_checks(analysis->fault.checks, verdict->checks);
    if (verdict->verdict == VERDICT_VALID) return;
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

static void write_last_lines(const message_t *printed, FILE *out) {
    const char *first = printed->text, *end = first + strlen(first);
    bool is_cut = (size_t)(end - first) + 1 == sizeof printed->text;
    while (end > first && isspace((unsigned char)end[-1]))
        end--;
    if (end == first) return;
    const char *start = end;
    size_t lines = 1;
    while (start > first && (start[-1] != '\n' || lines++ < PRINTED_LINES))
        start--;
    fputs("What the allocator printed last, before that (--show-output shows it all):\n", out);
    while (start < end) {
        size_t length = size_min(strcspn(start, "\n"), (size_t)(end - start));
        fprintf(out, "  | %s%.*s\n", is_cut && start == first ? "..." : "", (int)length, start);
        start += length + 1;
    }
}

static void write_hints(const analysis_t *analysis, FILE *out) {
    for (size_t i = 0; i < analysis->hints.count; i++)
        paragraph_write(out, 0, "hint: %s", analysis->hints.items[i]);
}

/* Neither the wrong word size nor a heap that just fills up is the fault of one line. */
static bool hints_lead(const analysis_t *analysis) {
    const explanation_t *explanation = analysis->explanation;
    return explanation->passes_at_32 ||
           (explanation->journal->result.verdict == VERDICT_OUT_OF_HEAP &&
            text_is(explanation->fault.text.text, explanation->ending.text.text));
}

static void write_report(const results_t *results, size_t index, bool is_brief, FILE *out) {
    const analysis_t *analysis = &results->analyses[index];
    const result_t *verdict = &results->judged->traces[index];
    bool has_report = analysis_has_report(analysis), leads = !has_report || hints_lead(analysis);
    fault_text_t text =
        has_report ? fault_text(analysis->explanation, analysis->older) : (fault_text_t){0};
    write_if_only_ours(verdict, out);
    if (leads) write_hints(analysis, out);
    if (has_report) fputs(text.start, out);
    if (has_report && !is_brief) fputs(text.lines, out);
    if (!leads) write_hints(analysis, out);
    if (!is_brief) write_other_fault(verdict, analysis, out);
    write_error(&analysis->fault, index, true, out);
    if (analysis->explanation && !has_report)
        paragraph_write(out, 2, "no line of %s is shown: %s", path_file_name(source_path()),
                        analysis->explanation->why_not.text);
    write_last_lines(&analysis->last_lines, out);
    if (has_report && !is_brief) fprintf(out, "\n%s", text.heap);
    fault_text_free(&text);
}

void failure_text_write(const results_t *results, size_t index, FILE *out) {
    write_report(results, index, false, out);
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
    bool has_report = analysis_has_report(analysis),
         is_brief = printing->is_brief && has_report && !analysis->is_from_leftover;
    write_report(results, results->main, is_brief, stdout);
    if (is_brief) {
        char *trace = text_quoted(fault->path);
        bool is_named = results->judged->inputs->are_chosen;
        printf("For the lines that ran, and the rest of this report: malloclab why%s%s%s%s\n",
               printing->settings, judge_options_for(course_get(), results->judged->checks).text,
               is_named ? " " : "", is_named ? trace : "");
        free(trace);
        return;
    }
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
    if (analysis_unchecked(analysis))
        printf("%s: skipped: the check of the blocks: %s\n", result->path,
               analysis_unchecked(analysis));
    if (!analysis_has_warning(analysis)) return;
    for (size_t i = 0; i < index; i++) {
        if (!analysis_has_warning(&results->analyses[i])) continue;
        printf("%s breaks a rule too, in op %zu, near line %zu.\n", result->path,
               analysis->explanation->op, analysis->explanation->line.number);
        return;
    }
    char *warning = fault_text_whole(analysis);
    printf("%sThat was in %s. It is valid all the same, but another trace may not be.\n\n", warning,
           result->path);
    free(warning);
}

char *failure_text_random(const results_t *results) {
    const analysis_t *analysis = &results->random.analysis;
    const char *cause = analysis->fault.cause.text;
    if (!analysis_has_fault(analysis)) return NULL;
    char *text =
        must_format("warning: %s fails a random trace of ours. That does not change its mark.\n",
                    source_path());
    if (!analysis_has_report(analysis)) {
        text_add(&text, "In op %zu, %s: %.*s.\n", analysis->fault.failed_at.number,
                 analysis->fault.failed_at.op.text, (int)strcspn(cause, "\n"), cause);
        return text;
    }
    fault_text_t parts = fault_text(analysis->explanation, NULL);
    text_add(&text, "%s%s", parts.start, parts.lines);
    fault_text_free(&parts);
    return text;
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
