#include "driver/report/report.h"

#include "lib/hooks/mm_hooks.h"

enum { NAME_COLUMN = 49 }; /* clear of a row whose secs and Kops have outgrown their columns */

void score_text_team(void) {
    const char *team[TEAM_FIELDS];
    if (!mm_hook_table.mm_hook_team) return;
    mm_hook_table.mm_hook_team(team);
    printf("Team Name:%s\nMember 1 :%s:%s\n", team[TEAM_NAME], team[TEAM_NAME1], team[TEAM_ID1]);
    if (team[TEAM_NAME2] && *team[TEAM_NAME2])
        printf("Member 2 :%s:%s\n", team[TEAM_NAME2], team[TEAM_ID2]);
}

void score_text_subject(const allocator_t *allocator) {
    const char *handout = course_get()->folder;
    printf("Scoring %s",
           allocator == allocator_at(0) ? mm_hook_table.mm_hook_source : allocator->name);
    printf(handout ? ", for the handout in %s\n" : "\n", handout);
}

void score_text_checker(const allocator_t *allocator) {
    if (!allocator->check && allocator->checker && course_get()->left_out)
        note("--check does not call %s, which was left out of the build", allocator->checker);
    else if (!allocator->check && allocator->checker)
        note("--check cannot read the checker %s: it must take at most two numbers or strings, and "
             "return a number or nothing. It is not called",
             allocator->checker);
    else if (!allocator->check)
        note("mm.c has no `int mm_check(void)`, so only the driver's own checks run");
    else if (allocator->checker)
        printf("--check calls %s after each op: %s\n", allocator->checker,
               mm_hook_table.mm_hook_reading);
}

/* Prints util, ops, secs and Kops. Returns the width. */
static int print_figures(const judgement_t *judged, double utilization, double ops, double seconds,
                         double throughput, FILE *out) {
    int width = judged->allocator->init ? fprintf(out, "%5.0f%%", 100 * utilization)
                                        : fprintf(out, "%6s", "-");
    if (seconds <= 0) return width + fprintf(out, " %7.0f %9s %5s", ops, "-", "-"); /* not timed */
    int decimals = seconds < 1e-6 ? 9 : 6; /* a tiny trace must not seem to take no time */
    return width + fprintf(out, " %7.0f %9.*f %5.0f", ops, decimals, seconds, throughput / 1e3);
}

static int print_no_figures(FILE *out) { return fprintf(out, "%6s%8s%10s%6s", "-", "-", "-", "-"); }

static void end_row(int width, const char *name, unsigned ignored_for, FILE *out) {
    static const char *const counts[] = {"", " (throughput only)", " (utilization only)",
                                         " (validity only)"};
    fprintf(out, "%*s %s%s\n", width < NAME_COLUMN ? NAME_COLUMN - width : 0, "", name,
            counts[ignored_for]);
}

void score_text_table(const judgement_t *judged, FILE *out) {
    fprintf(out, "\nResults for %s malloc:\n", judged->allocator->name);
    end_row(fprintf(out, "trace  valid  util     ops      secs  Kops"), "name", 0, out);
    for (size_t i = 0; i < judged->count; i++) {
        const result_t *result = &judged->traces[i];
        if (result->verdict == VERDICT_BAD_TRACE) continue;
        bool valid = result->verdict == VERDICT_VALID;
        int width = fprintf(out, "%2zu%10s", i, valid ? "yes" : "no");
        width += valid ? print_figures(judged, formula_utilization(result), (double)result->ops,
                                       result->seconds, (double)result->ops / result->seconds, out)
                       : print_no_figures(out);
        end_row(width,
                course_is_secret(result->path) ? "a secret trace" : path_file_name(result->path),
                result->ignored_for, out);
    }
    totals_t totals = judged->totals;
    fprintf(out, "%-12s", "Total");
    if (totals.valid && !totals.errors)
        print_figures(judged, totals.utilization, totals.ops, totals.seconds, totals.throughput,
                      out);
    else
        print_no_figures(out);
    fprintf(out, "\n\n");
}

void score_text_against_libc(const judgement_t *judged, const judgement_t *libc) {
    double seconds = 0, libc_seconds = 0;
    for (size_t i = 0; i < judged->count; i++) {
        if (judged->traces[i].verdict != VERDICT_VALID) continue;
        if (libc->traces[i].verdict != VERDICT_VALID) continue;
        seconds += judged->traces[i].seconds;
        libc_seconds += libc->traces[i].seconds;
    }
    if (seconds > 0)
        printf("%s has %.2f times the throughput of libc\n", judged->allocator->name,
               libc_seconds / seconds);
}

/*
 * One line, however long, so that it is found beside the score. Once a trace has failed there is no
 * index, so what goes into the formula no longer matters.
 */
static void print_assumed(const judgement_t *judged, bool has_failed, FILE *out) {
    enum { ABOUT_FORMULA = 4 }; /* so many of the phrases, from the first on */
    static const char *const phrases[][3] = {
        {"formula", "the formula", "linear"},
        {"scale", "the scale", "N"},
        {"util_weight", "utilization's weight", "0.6"},
        {"speed_max", "the speed for full marks", "N"},
        {"traces", "the trace list", "'a.rep b.rep' FACT_trace_folder=DIR"},
        {"flags", "the compiler's flags", "'...'"},
        {"heap_limit", "the heap's limit", "100M"},
        {"alignment", "the alignment", "16"},
        {"compiler", "that another compiler will do", "cc"},
        {"word_size", "that 64 bits will do for its 32", "64"}};
    message_t what = {""}, how = {""};
    for (size_t i = has_failed ? ABOUT_FORMULA : 0; i < sizeof phrases / sizeof *phrases; i++) {
        if (!list_has(&judged->assumed, phrases[i][0])) continue;
        message_add(&what, "%s%s", *what.text ? ", " : "", phrases[i][1]);
        message_add(&how, " FACT_%s=%s", phrases[i][0], phrases[i][2]);
    }
    if (*what.text)
        fprintf(out,
                "This was assumed, not read from the course: %s. To set or confirm it: make%s "
                "(docs/handouts.md)\n",
                what.text, how.text);
}

void score_text_index(const judgement_t *judged, FILE *out) {
    totals_t totals = judged->totals;
    if (!judge_gives_mark(judged)) {
        caveats_no_mark(judged, out);
        return;
    }
    if (totals.valid || totals.errors) print_assumed(judged, totals.errors != 0, out);
    if (totals.errors)
        fprintf(out, "Terminated with %zu errors\n", totals.errors);
    else if (totals.valid)
        fprintf(out, "Perf index = %.0f (util) + %.0f (thru) = %.0f/%g\n", totals.util_points,
                totals.thru_points, totals.util_points + totals.thru_points, course_get()->scale);
    if (course_get()->mark)
        fprintf(out, "Mark = %g, by the course's rule: %s\n", totals.mark, course_get()->mark);
    if (totals.valid && !totals.errors && course_get()->speed_is_relative)
        fprintf(
            out,
            "Utilization earns %.1f points. The rest is an estimate: the course sets throughput "
            "against\n"
            "a reference allocator on its own machine, and half of libc's here, %.0f Kops, "
            "stands in.\n",
            totals.util_points, totals.reference / 1e3);
}

void score_text_for_grader(const judgement_t *judged) {
    totals_t totals = judged->totals;
    printf("correct:%zu\nperfidx:%g\n", totals.valid, totals.mark);
}

/* Lists the traces that ended with a verdict, if any did. */
static void print_failures(const judgement_t *judged, verdict_t verdict) {
    bool first = true;
    for (size_t i = 0; i < judged->count; i++) {
        if (judged->traces[i].verdict != verdict) continue;
        if (first) printf("  %s:", verdict_name(verdict));
        printf(" %s", path_file_name(judged->traces[i].path));
        first = false;
    }
}

void score_text_comparison(const results_t *all_results, size_t count) {
    bool partial = false;
    printf("%-12s %7s %7s %9s %6s\n", "allocator", "valid", "util", "Kops", "index");
    for (const results_t *results = all_results; results < all_results + count; results++) {
        totals_t totals = results->judged->totals;
        bool has_heap = totals.valid && results->judged->allocator->init;
        printf("%-12s %4zu/%-2zu", results->judged->allocator->name, totals.valid,
               totals.valid + totals.errors);
        printf(has_heap ? " %6.1f%%" : "       -", 100 * totals.utilization);
        printf(totals.valid ? " %9.0f" : "         -", totals.throughput / 1e3);
        bool has_mark = judge_gives_mark(results->judged) && (!totals.errors || course_get()->mark);
        printf(has_heap && has_mark ? " %6g" : "      -", totals.mark);
        print_failures(results->judged, VERDICT_OUT_OF_HEAP);
        print_failures(results->judged, VERDICT_OUT_OF_TIME);
        print_failures(results->judged, VERDICT_BROKEN);
        putchar('\n');
        partial = partial || (totals.valid && totals.errors);
    }
    printf("\nThese keep records outside the heap, as an mm.c may not:");
    for (size_t i = 0; i < count; i++)
        if (all_results[i].judged->allocator->bookkeeping)
            printf(" %s", all_results[i].judged->allocator->name);
    puts(partial ? "\nA row's figures cover only the traces that its allocator finished." : "");
}
