#include "driver/report/report.h"

#include "lib/hooks/mm_hooks.h"

enum { ROWS_MAX = 11, COLUMNS_MAX = 3, NAME_WIDTH = 21, LINE_MAX_WIDTH = 120 };

static const char *subject_of(const judgement_t *judged) {
    return judged->allocator == allocator_at(0) ? mm_hook_table.mm_hook_source
                                                : judged->allocator->name;
}

/* Prints a line with a path in it. If that is too long, the path loses its first folders. */
static void print_with_path(const char *before, const char *path, const char *after) {
    static const char dots[] = "...";
    size_t room = LINE_MAX_WIDTH - size_min(strlen(before) + strlen(after), LINE_MAX_WIDTH);
    const char *shown = path;
    while (strlen(shown) + (shown > path ? strlen(dots) : 0) > room && *shown &&
           strchr(shown + 1, '/'))
        shown = strchr(shown + 1, '/');
    printf("%s%s%s%s\n", before, shown > path ? dots : "", shown, after);
}

/* The star for a figure that rests on any of some facts, if that one was assumed. */
static const char *star_for(const judgement_t *judged, const char *facts) {
    for (size_t i = 0; i < judged->assumed.count; i++)
        if (strstr(facts, judged->assumed.items[i])) return "*";
    return "";
}

static message_t traces_phrase(const judgement_t *judged) {
    const course_t *course = course_get();
    size_t count = judged->count, run = count - judged->totals.bad_traces;
    bool are_chosen = judged->inputs->are_chosen, are_ours = !are_chosen && !course->trace_folder;
    message_t phrase = {", on "};
    if (count == 1 && are_chosen) {
        message_add(&phrase, "%s alone.", path_file_name(judged->traces[0].path));
        return phrase;
    }
    if (run < count) message_add(&phrase, "%zu of ", run);
    message_add(&phrase, "%s %zu trace%s%s.",
                are_chosen ? "your choice of"
                : are_ours ? "our"
                           : "its",
                count, text_plural(count),
                are_ours && course->folder ? ", as it lacks its own" : "");
    return phrase;
}

static void print_course(const judgement_t *judged) {
    const course_t *course = course_get();
    message_t traces = traces_phrase(judged);
    if (!course->handout) {
        printf("With no handout, that is by the classic rules%s%s\n", traces.text,
               judged->checks.level == LEVEL_STRICT ? " Our strict checks count." : "");
        return;
    }
    if (course->folder && path_same_file(course->folder, "."))
        printf("That is by the handout in this folder%s\n", traces.text);
    else
        print_with_path(course->folder ? "That is by the handout in " : "That is by the record ",
                        course->handout, traces.text);
    if (caveats_checks(judged->checks)) puts(caveats_checks(judged->checks));
}

static bool has_symptom(const judgement_t *judged, symptom_t symptom) {
    for (size_t i = 0; i < judged->count; i++)
        if (judged->traces[i].symptom == symptom) return true;
    return false;
}

/* All of the first line that follows the file's name. */
static message_t answer_phrase(const judgement_t *judged) {
    const course_t *course = course_get();
    const totals_t *totals = &judged->totals;
    const char *partial = totals->bad_traces ? " (partial)" : "";
    size_t count = totals->valid + totals->errors;
    message_t line;
    /* No score counts what the checker says, so such a run has none to state. */
    if (has_symptom(judged, SYMPTOM_CHECKER))
        fail(&line, " fails %zu of %zu trace%s when its own checker is called after each op.",
             totals->errors, count, text_plural(count));
    else if (course->mark)
        fail(&line,
             " gets a mark of %g/%g%s: %zu of %zu traces are valid, with utilization of %.1f%% and "
             "%.0f Kops.",
             totals->mark, course->mark_max, partial, totals->valid, count,
             100 * totals->utilization, totals->throughput / 1e3);
    else if (totals->errors)
        fail(&line, " fails %zu of %zu trace%s%s, and scores %g/%g.", totals->errors, count,
             text_plural(count),
             star_for(judged, "traces heap_limit alignment word_size flags compiler"), totals->mark,
             course->mark_max);
    else
        fail(
            &line,
            " scores %g/%g%s%s: %.1f points for utilization of %.1f%%%s, and %.1f for %.0f Kops%s.",
            totals->mark, course->mark_max, star_for(judged, "formula scale util_weight"), partial,
            totals->util_points, 100 * totals->utilization,
            star_for(judged, "traces heap_limit alignment word_size"), totals->thru_points,
            totals->throughput / 1e3,
            course->speed_is_relative ? "*" : star_for(judged, "speed_max flags compiler"));
    return line;
}

void short_text_answer(const judgement_t *judged) {
    bool is_relative = course_get()->speed_is_relative;
    message_t answer = answer_phrase(judged), assumed;
    print_with_path("", subject_of(judged), answer.text);
    print_course(judged);
    if (has_symptom(judged, SYMPTOM_TIMEOUT))
        puts("That assumes that an op which timed out would never end. If it is only slow, add "
             "--timeout 0.");
    if (!strchr(answer.text, '*')) return;
    fail(&assumed, "%s", is_relative ? "the reference's speed" : "");
    for (size_t i = 0; i < judged->assumed.count; i++)
        message_add(&assumed, "%s%s", i || is_relative ? ", " : "", judged->assumed.items[i]);
    paragraph_write(stdout, 0, "* assumed: %s (see `malloclab course`)", assumed.text);
}

void short_text_starter(const judgement_t *judged) {
    print_with_path("", subject_of(judged), answer_phrase(judged).text);
    puts("It is still the starter, which never uses freed memory again, and so it runs out of "
         "heap.\n"
         "Build step 1 of the comment at its top: mark a freed block free, and search for one that "
         "fits.");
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

void short_text_table(const judgement_t *judged) {
    const result_t *cells[ROWS_MAX * COLUMNS_MAX];
    size_t shown = 0;
    for (size_t i = 0; i < judged->count && shown < ROWS_MAX * COLUMNS_MAX; i++)
        if (judged->traces[i].verdict != VERDICT_BAD_TRACE) cells[shown++] = &judged->traces[i];
    if (!shown) return;
    size_t columns = (shown + ROWS_MAX - 1) / ROWS_MAX, rows = (shown + columns - 1) / columns,
           more = judged->count - judged->totals.bad_traces - shown;
    for (size_t column = 0; column < columns; column++)
        printf("%s%-*s %6s %7s", column ? " | " : "", NAME_WIDTH, "trace", "util", "Kops");
    for (size_t row = 0; row < rows; row++) {
        putchar('\n');
        for (size_t i = row; i < shown; i += rows)
            print_cell(cells[i], i == row);
    }
    printf(more ? "\nand %zu more, which -v lists too\n" : "\n", more);
}

void short_text_other_failures(const results_t *results) {
    enum { NAMED_MAX = 4 };
    const judgement_t *judged = results->judged;
    message_t names = {""};
    size_t count = 0;
    for (size_t i = 0; i < judged->count; i++)
        if (analysis_is_other_fault(results, i) && count++ < NAMED_MAX)
            message_add(&names, "%s %s", count > 1 ? "," : "",
                        path_file_name(judged->traces[i].path));
    if (count > NAMED_MAX) message_add(&names, " and %zu more", count - NAMED_MAX);
    if (count)
        printf("%s%s. `malloclab why TRACE` reports on any one.\n",
               judged->totals.errors ? "It also fails" : "Our checks also see a fault on",
               names.text);
}

void short_text_soundness(const results_t *results) {
    const judgement_t *judged = results->judged;
    size_t ops = 0;
    for (size_t i = 0; i < judged->count; i++) {
        const analysis_t *analysis = &results->analyses[i];
        if (analysis_has_fault(analysis) || analysis_has_warning(analysis) ||
            analysis_unchecked(analysis))
            return;
        ops += judged->traces[i].verdict == VERDICT_VALID ? judged->traces[i].ops : 0;
    }
    printf("With %s, the heap was sound after each of ", subject_of(judged));
    if (judged->count == 1)
        printf("%s's %zu ops.\n", path_file_name(judged->traces[0].path), ops);
    else
        printf("the %zu ops of %zu trace%s.\n", ops, judged->totals.valid,
               text_plural(judged->totals.valid));
    if (results->random.traces && !analysis_has_fault(&results->random.analysis))
        printf("It also passes %zu random traces of ours, with %zu ops in all.\n",
               results->random.traces, results->random.ops);
}
