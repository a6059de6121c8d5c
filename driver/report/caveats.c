#include "driver/report/report.h"

enum { WARNING_LINES = 3, NAMES_MAX = 12, QUOTED_MAX = 60, UNBROKEN_MAX = 120 };

const char *caveats_checks(checks_t checks) {
    const course_t *course = course_get();
    if (course->handout || !course->is_strict) {
        checks_t own = judge_checks(course, (checks_t){0});
        if (checks.level == own.level) return NULL;
        return checks.level == LEVEL_STRICT
                   ? "With --strict, our checks count, and not the course's."
                   : "With --lenient, the checks are weaker than the course's.";
    }
    return checks.level == LEVEL_STRICT ? SCORECARD_NO_HANDOUT : NULL;
}

char *caveats_no_mark_text(const judgement_t *judged) {
    if (judge_gives_mark(judged)) return NULL;
    size_t errors = judged->totals.errors, count = judged->totals.valid + errors;
    message_t here;
    if (!errors)
        fail(&here, "passes, with utilization of %.1f%%. But it may not pass there",
             100 * judged->totals.utilization);
    else
        fail(&here, "fails %zu of %zu trace%s. That alone may be why", errors, count,
             text_plural(count));
    return must_format(
        "%s cannot be judged on this machine. The course builds it for 32 bits, "
        "where a pointer and a size_t have 4 bytes. Here they have 8, and it %s: %s. "
        "To have it judged, %s.",
        source_path(), here.text, judged->word_size.text, course_get()->way_to_32);
}

void caveats_no_mark(const judgement_t *judged, FILE *out) {
    char *text = caveats_no_mark_text(judged);
    if (text) paragraph_write(out, 0, "%s", text);
    free(text);
}

void caveats_word_size(const judgement_t *judged, FILE *out) {
    if (!course_get()->stands_in || !judge_gives_mark(judged)) return;
    const char *seen = source_missing() ? "The search for signs that this matters was skipped"
                       : judged->totals.errors ? "No sign was seen that this is the cause"
                                               : "No sign was seen that this changes a verdict";
    paragraph_write(
        out, 0,
        "That is at 64 bits, and the course uses 32. %s. Only a run at 32 can rule that "
        "out; for one, %s.",
        seen, course_get()->way_to_32);
}

/* Adds a sentence that names the traces that are missing, or those that cannot be run. */
static void add_left_out(char **text, const judgement_t *judged, bool are_missing) {
    size_t count = 0;
    for (const result_t *result = judged->traces; result < judged->traces + judged->count; result++)
        if (result->verdict == VERDICT_BAD_TRACE && result->is_missing == are_missing &&
            count++ < NAMES_MAX)
            text_add(text, "%s %s", count > 1 ? "," : "", path_file_name(result->path));
    if (count > NAMES_MAX) text_add(text, " and %zu more", count - NAMES_MAX);
    if (count)
        text_add(text, " %s.",
                 !are_missing ? "cannot be run"
                 : count > 1  ? "are missing"
                              : "is missing");
}

void caveats_partial(const judgement_t *judged, FILE *out) {
    if (!judged->totals.bad_traces) return;
    char *text = must_format(
        "The score is partial. It leaves out %zu of the %zu %straces:", judged->totals.bad_traces,
        judged->count, judged->inputs->are_chosen ? "" : "graded ");
    add_left_out(&text, judged, true);
    add_left_out(&text, judged, false);
    paragraph_write(out, 0, "%s", text);
    free(text);
}

void caveats_timing(const judgement_t *judged, FILE *out) {
    if (judged->totals.disturbed)
        paragraph_write(
            out, 0,
            "warning: %s. That happened on %zu of %zu. Try again when the machine is less busy.",
            SCORECARD_DISTURBED, judged->totals.disturbed, judged->totals.valid);
}

char *caveats_luck_text(const results_t *results) {
    const judgement_t *judged = results->judged;
    size_t count = judged->totals.lucky, index = 0;
    if (!count) return NULL;
    while (!judged->traces[index].is_lucky)
        index++;
    const analysis_t *analysis = &results->analyses[index];
    const explanation_t *explanation = analysis_has_fault(analysis) ? analysis->explanation : NULL;
    const char *path = judged->traces[index].path,
               *cause = explanation && explanation->has_report ? explanation->fault.text.text
                                                               : judged->strictly[index].cause.text;
    char *text = must_format("%zu trace%s only by luck. On %s: %.*s", count,
                             count > 1 ? "s pass" : " passes",
                             course_is_secret(path) ? "a secret trace" : path_file_name(path),
                             (int)strcspn(cause, "\n"), cause);
    if (!text_ends(text, ".")) text_add(&text, ".");
    if (explanation && explanation->line.number && !strstr(cause, path_file_name(source_path())))
        text_add(&text, " See %s:%zu.", source_path(), explanation->line.number);
    return text;
}

void caveats_luck(const results_t *results, FILE *out) {
    const judgement_t *judged = results->judged;
    size_t count = judged->totals.lucky;
    char *luck = caveats_luck_text(results);
    if (luck && results->main != NOWHERE && judged->traces[results->main].is_lucky)
        fprintf(out, "warning: %zu trace%s only by luck.\n", count,
                count > 1 ? "s pass" : " passes");
    else if (luck)
        paragraph_write(out, 0,
                        "warning: %s The course's driver does not notice that. `malloclab why%s` "
                        "reports it in full.",
                        luck, judged->totals.errors ? " TRACE" : "");
    free(luck);
}

void caveats_printing(const results_t *results, FILE *out) {
    const char *printed = analysis_printed(results);
    if (!*printed) return;
    printed += strspn(printed, " \n");
    size_t length = strcspn(printed, "\n");
    paragraph_write(
        out, 0,
        "warning: the allocator prints, which costs speed. That is not shown, unless you "
        "add --show-output. It begins with \"%.*s%s\"",
        (int)size_min(length, QUOTED_MAX), printed, length > QUOTED_MAX ? "..." : "");
}

/* A line that names a place in a file is broken only if it would hardly fit a window. */
static void print_warning(const char *kind, const char *text, FILE *out) {
    char *line = must_format("warning%s: %s", kind, text);
    if (strlen(line) <= UNBROKEN_MAX)
        fprintf(out, "%s\n", line);
    else
        paragraph_write(out, 0, "%s", line);
    free(line);
}

/*
 * A value that was never set or returned counts most. Then comes a warning in the fault's own
 * function, and then one where its values came from.
 */
static int bearing_of(const char *warning, const explanation_t *explanation) {
    if (strstr(warning, "[-Wunused") || strstr(warning, "[-Wcomment")) return 0;
    if (strstr(warning, "uninitialized]") || strstr(warning, "[-Wreturn-type]")) return 4;
    const char *own = strstr(warning, source_path());
    if (!own || !explanation || !explanation->has_report) return 1;
    const char *function = source_line(strtoul(own + strlen(source_path()) + 1, NULL, 10)).function;
    if (text_is(function, explanation->line.function)) return 3;
    origins_t origins = origins_find(&explanation->calls, &explanation->fault.event, 1);
    for (size_t i = 0; i < origins.count; i++)
        if (text_is(function, source_line(origins.rows[i]->line).function)) return 2;
    return 1;
}

static const char *nearest_warning(const list_t *warnings, const explanation_t *explanation) {
    const char *nearest = warnings->items[0];
    int greatest = 0;
    for (size_t i = 0; i < warnings->count; i++) {
        int bearing = bearing_of(warnings->items[i], explanation);
        if (bearing <= greatest) continue;
        greatest = bearing;
        nearest = warnings->items[i];
    }
    return nearest;
}

void caveats_build(const analysis_t *analysis, FILE *out) {
    const course_t *course = course_get();
    const list_t *rules = &course->broken_rules, *warnings = &course->warnings;
    size_t room = WARNING_LINES - (warnings->count != 0),
           shown = rules->count > room ? room - 1 : rules->count;
    if (course->left_out) print_warning("", course->left_out, out);
    for (size_t i = 0; i < shown; i++)
        print_warning(", a course rule", rules->items[i], out);
    if (shown < rules->count)
        fprintf(
            out,
            "warning: the course's rules are broken in %zu more places, which the hand-in lists\n",
            rules->count - shown);
    if (!warnings->count) return;
    message_t kind;
    fail(&kind, ", from the compiler (1 of %zu; --warnings prints all)", warnings->count);
    print_warning(kind.text, nearest_warning(warnings, analysis ? analysis->explanation : NULL),
                  out);
}
