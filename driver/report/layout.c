#include "driver/report/report.h"

static void print_gains(const results_t *results, const printing_t *printing) {
    if (results->route) route_text_print(results, !printing->details);
    if (results->judged->totals.errors)
        puts("There is no route to a better mark while a trace fails.");
    if (!printing->settings && results->route && results->judged->allocator == allocator_at(0))
        puts("`malloclab tune` tries other values for the constants in the file.");
    if (!printing->details) {
        if (!printing->settings)
            puts("--details says where the memory and the time went in each trace.");
        return;
    }
    waste_text_print(results, true);
    steps_text_print(results);
}

static bool has_run(const judgement_t *judged) {
    return judged->totals.valid || judged->totals.errors;
}

static void print_refusal(const judgement_t *judged, FILE *out) {
    fprintf(out, "ERROR: %s (-a skips this check)\n", judged->refusal);
}

static void print_random(const results_t *results) {
    char *warning = failure_text_random(results);
    if (warning) fputs(warning, stdout);
    free(warning);
}

/* The warnings of --check, the main fault in full, and a line for each other fault of its kind. */
static void print_faults(const results_t *results, const printing_t *printing) {
    for (size_t i = 0; i < results->judged->count; i++) {
        failure_text_print_warning(results, i);
        if (i == results->main) failure_text_print(results, printing);
        if (analysis_is_other_fault(results, i)) failure_text_print_line(results, i);
    }
    print_random(results);
}

/* All that comes before the score lines, whether there is one allocator or many. */
static void print_findings(const results_t *all_results, size_t count, const printing_t *printing) {
    const judgement_t *judged = all_results->judged;
    if (judged->totals.errors && printing->verbosity < 2 && caveats_checks(judged->checks))
        note("%s", caveats_checks(judged->checks));
    print_faults(all_results, printing);
    for (const results_t *other = all_results + 1; other < all_results + count; other++)
        for (size_t i = 0; i < other->judged->count; i++)
            if (judge_is_baseline_broken(other->judged, i)) failure_text_print_line(other, i);
}

static void print_tables(const results_t *all_results, size_t count) {
    while (count--)
        score_text_table(all_results[count].judged, stdout);
}

/* In malloclab's answer, the warning about another trace's luck comes after a failure's report. */
static void print_caveats(const results_t *results, bool with_luck) {
    caveats_word_size(results->judged, stdout);
    caveats_partial(results->judged, stdout);
    caveats_timing(results->judged, stdout);
    if (with_luck) caveats_luck(results, stdout);
    if (results->main == NOWHERE) caveats_printing(results, stdout);
}

void layout_classic(const results_t *all_results, size_t count, const printing_t *printing) {
    const judgement_t *judged = all_results->judged;
    if (judged->refusal) {
        print_refusal(judged, stdout);
    } else if (has_run(judged)) {
        if (printing->audits && !printing->settings && judged->allocator == allocator_at(0))
            failure_text_print_format(all_results->format);
        print_findings(all_results, count, printing);
        if (printing->verbosity || printing->has_libc) print_tables(all_results, count);
        if (printing->has_libc) score_text_against_libc(judged, all_results[count - 1].judged);
        if (printing->audits) short_text_soundness(all_results);
        print_caveats(all_results, true);
        score_text_index(judged, stdout);
        if (printing->gains && judged->totals.valid) print_gains(all_results, printing);
    }
    if (!judge_gives_mark(judged)) return;
    if (printing->for_grader) score_text_for_grader(judged);
    if (printing->autolab) {
        scorecard_t card = json_scorecard(all_results);
        autograders_autolab(&card, printing->autolab, stdout);
        scorecard_free(&card);
    }
}

void layout_comparison(const results_t *all_results, size_t count, const printing_t *printing) {
    const judgement_t *judged = all_results->judged;
    if (judged->refusal) print_refusal(judged, stderr);
    if (judged->refusal || !has_run(judged)) return;
    caveats_no_mark(judged, stdout);
    print_findings(all_results, count, printing);
    if (printing->verbosity) print_tables(all_results, count);
    score_text_comparison(all_results, count);
    if (printing->has_libc) score_text_against_libc(judged, all_results[count - 1].judged);
    if (printing->audits) short_text_soundness(all_results);
    print_caveats(all_results, true);
    if (printing->gains && judged->totals.valid) print_gains(all_results, printing);
}

/* A report is about a fault that the course may never see, so it has to be asked for. */
static void print_without_mark(const results_t *results, const printing_t *printing) {
    bool has_fault = results->main != NOWHERE;
    caveats_no_mark(results->judged, stdout);
    if (has_fault && (printing->gains || printing->audits)) {
        puts("This is how it fails at 64 bits:");
        failure_text_print(results, printing);
    } else {
        paragraph_write(stdout, 0,
                        "Or make it work at both sizes: leave sizeof(void *) bytes for a pointer "
                        "or a size_t, and read each word with the type that wrote it.%s",
                        has_fault ? " `malloclab why` shows how it fails at 64 bits." : "");
    }
    caveats_build(analysis_main(results), stdout);
}

void layout_answer(const results_t *results, const printing_t *printing) {
    const judgement_t *judged = results->judged;
    bool has_fault = results->main != NOWHERE;
    if (judged->refusal) print_refusal(judged, stdout);
    if (judged->refusal || !has_run(judged)) return;
    if (!judge_gives_mark(judged)) {
        print_without_mark(results, printing);
        return;
    }
    if (has_fault && results->analyses[results->main].is_starter) {
        short_text_starter(judged);
        return;
    }
    if (has_fault || !printing->audits) short_text_answer(judged);
    if (printing->audits) short_text_soundness(results);
    print_random(results);
    print_caveats(results, !judged->totals.errors);
    if (!has_fault) caveats_build(analysis_main(results), stdout);
    for (size_t i = 0; i < judged->count; i++) {
        failure_text_print_warning(results, i);
        if (i == results->main) failure_text_print(results, printing);
    }
    if (has_fault) {
        short_text_other_failures(results);
        if (judged->totals.errors) caveats_luck(results, stdout);
        caveats_build(analysis_main(results), stdout);
    }
    if (has_fault || printing->audits) return;
    if (printing->gains)
        print_gains(results, printing);
    else if (printing->verbosity)
        score_text_table(judged, stdout);
    else
        short_text_table(judged);
}
