#include "driver/report/report.h"

#include "lib/hooks/mm_hooks.h"

enum { ROWS_MAX = 12, COLUMNS_MAX = 3, NAME_WIDTH = 21, WARNING_LINES = 3, LINE_MAX_WIDTH = 120 };

static const char *subject_of(const results_t *results) {
    return results->allocator == allocator_at(0) ? mm_hook_table.mm_hook_source
                                                 : results->allocator->name;
}

/* Prints a line, of which the middle is left out if it is too long. */
static void print_fitted(const char *line, FILE *out) {
    enum { HALF = LINE_MAX_WIDTH / 2 - 2 };
    if (strlen(line) <= LINE_MAX_WIDTH)
        fprintf(out, "%s\n", line);
    else
        fprintf(out, "%.*s...%s\n", HALF, line, line + strlen(line) - HALF);
}

/* The mark for a figure that rests on any of some facts, if that one was assumed. */
static const char *mark_for(const list_t *assumed, const char *facts) {
    for (size_t i = 0; i < assumed->count; i++)
        if (strstr(facts, assumed->items[i])) return "*";
    return "";
}

static void print_course(const results_t *results, size_t count) {
    const course_t *course = course_get();
    const char *handout = course->handout;
    bool are_ours = !results->has_own_traces && !course->trace_folder;
    message_t line;
    if (!handout)
        fail(&line, "With no handout, that is by the classic rules");
    else if (course->folder && path_same_file(course->folder, "."))
        fail(&line, "That is by the handout in this folder");
    else
        fail(&line, "That is by the %s %s", course->folder ? "handout in" : "record", handout);
    if (results->count == 1 && results->has_own_traces)
        message_add(&line, ", on %s alone.", path_file_name(results->traces[0].path));
    else
        message_add(&line, ", on %s %zu trace%s%s.",
                    results->has_own_traces ? "your choice of"
                    : are_ours              ? "our"
                                            : "its",
                    count, text_plural(count),
                    are_ours && course->folder ? ", as it lacks its own" : "");
    print_fitted(line.text, stdout);
}

void short_text_answer(const results_t *results) {
    const course_t *course = course_get();
    totals_t totals = results_totals(results);
    size_t count = totals.valid + totals.errors;
    list_t assumed = {0};
    message_t line;
    results_assumed(results, &assumed);
    if (course->mark)
        fail(&line,
             "%s gets a mark of %g/%g: %zu of %zu traces are valid, with utilization of %.1f%% and "
             "%.0f Kops.",
             subject_of(results), totals.mark, course->scale, totals.valid, count,
             100 * totals.utilization, totals.throughput / 1e3);
    else if (totals.errors)
        fail(&line, "%s fails %zu of %zu trace%s%s, and scores %.0f/%g.", subject_of(results),
             totals.errors, count, text_plural(count),
             mark_for(&assumed, "traces heap_limit alignment word_size flags compiler"),
             totals.index, course->scale);
    else
        fail(&line,
             "%s scores %.0f/%g%s: %.1f points for utilization of %.1f%%%s, and %.1f for %.0f "
             "Kops%s.",
             subject_of(results), totals.index, course->scale,
             mark_for(&assumed, "formula scale util_weight"), totals.util_points,
             100 * totals.utilization, mark_for(&assumed, "traces heap_limit alignment word_size"),
             totals.thru_points, totals.throughput / 1e3,
             course->speed_is_relative ? "*" : mark_for(&assumed, "speed_max flags compiler"));
    print_fitted(line.text, stdout);
    if (!totals.errors) print_course(results, count);
    if (strchr(line.text + strlen(subject_of(results)), '*')) {
        fail(&line, "* assumed: %s", course->speed_is_relative ? "the reference's speed" : "");
        for (size_t i = 0; i < assumed.count; i++)
            message_add(&line, "%s%s", i || course->speed_is_relative ? ", " : "",
                        assumed.items[i]);
        message_add(&line, " (see `malloclab course`)");
        print_fitted(line.text, stdout);
    }
    list_free(&assumed);
}

static void print_cell(const result_t *result, bool is_first) {
    const char *name = path_file_name(result->path);
    int length = (int)strlen(name) - (path_has_extension(name, ".rep") ? 4 : 0);
    printf("%s%-*.*s", is_first ? "" : " | ", NAME_WIDTH, length < NAME_WIDTH ? length : NAME_WIDTH,
           name);
    bool is_valid = result->verdict == VERDICT_VALID;
    printf(is_valid && !(result->ignored_for & IGNORED_FOR_UTILIZATION) ? " %5.1f%%" : "      -",
           100 * formula_utilization(result));
    if (is_valid && !(result->ignored_for & IGNORED_FOR_THROUGHPUT))
        printf(" %7.0f", (double)result->ops / result->seconds / 1e3);
    else
        printf("       -");
}

void short_text_table(const results_t *results) {
    size_t shown = size_min(results->count, ROWS_MAX * COLUMNS_MAX),
           columns = (shown + ROWS_MAX - 1) / ROWS_MAX, rows = (shown + columns - 1) / columns;
    for (size_t column = 0; column < columns; column++)
        printf("%s%-*s %6s %7s", column ? " | " : "", NAME_WIDTH, "trace", "util", "Kops");
    for (size_t row = 0; row < rows; row++) {
        putchar('\n');
        for (size_t i = row; i < shown; i += rows)
            print_cell(&results->traces[i], i == row);
    }
    printf(shown < results->count ? "\nand %zu more, which -v lists too\n" : "\n",
           results->count - shown);
}

void short_text_other_failures(const results_t *results) {
    enum { NAMED_MAX = 4 };
    message_t line = {"It also fails"};
    size_t count = 0;
    for (const result_t *result = results->traces; result < results->traces + results->count;
         result++) {
        if (result->verdict == VERDICT_VALID || result->verdict == VERDICT_BAD_TRACE) continue;
        if (count && count <= NAMED_MAX)
            message_add(&line, "%s %s", count > 1 ? "," : "", path_file_name(result->path));
        count++;
    }
    if (count > NAMED_MAX + 1) message_add(&line, " and %zu more", count - NAMED_MAX - 1);
    if (count > 1) printf("%s. `malloclab why TRACE` reports on any one.\n", line.text);
}

void short_text_soundness(const results_t *results) {
    size_t ops = 0;
    for (size_t i = 0; i < results->count; i++) {
        const analysis_t *analysis = &results->analyses[i];
        if (results->traces[i].verdict != VERDICT_VALID ||
            analysis_warning(&results->traces[i], analysis) ||
            analysis_unchecked(&results->traces[i], analysis))
            return;
        ops += results->traces[i].ops;
    }
    printf("With %s, the heap was sound after each of ", subject_of(results));
    if (results->count == 1)
        printf("%s's %zu ops.\n", path_file_name(results->traces[0].path), ops);
    else
        printf("the %zu ops of %zu traces.\n", ops, results->count);
}

void short_text_warnings(FILE *out) {
    const list_t *rules = &course_get()->broken_rules, *warnings = &course_get()->warnings;
    size_t room = WARNING_LINES - (warnings->count != 0);
    for (size_t i = 0; i < size_min(rules->count, room); i++) {
        message_t line;
        if (i + 1 == room && rules->count > room)
            fail(&line,
                 "warning: the course's rules are broken in %zu more places, which the "
                 "hand-in lists",
                 rules->count - i);
        else
            fail(&line, "warning, a course rule: %s", rules->items[i]);
        print_fitted(line.text, out);
    }
    if (!warnings->count) return;
    message_t line;
    fail(&line, "warning, from the compiler (1 of %zu; --warnings prints all): %s", warnings->count,
         warnings->items[0]);
    fprintf(out, strlen(line.text) > LINE_MAX_WIDTH ? "%.117s...\n" : "%s\n", line.text);
}
