#include "driver/report/report.h"

char *graded_text_summary(const results_t *results) {
    const judgement_t *judged = results->judged;
    char *text = NULL;
    size_t size = 0;
    FILE *out = text_stream(&text, &size);
    if (judged->refusal) {
        fprintf(out, "ERROR: %s\n", judged->refusal);
    } else {
        if (caveats_checks(judged->checks)) fprintf(out, "%s\n", caveats_checks(judged->checks));
        score_text_table(judged, out);
        caveats_word_size(judged, out);
        caveats_partial(judged, out);
        caveats_timing(judged, out);
        caveats_luck(results, out);
        score_text_index(judged, out);
    }
    if (course_get()->left_out) fprintf(out, "warning: %s\n", course_get()->left_out);
    for (size_t i = 0; i < course_get()->broken_rules.count; i++)
        fprintf(out, "A course rule is broken: %s\n", course_get()->broken_rules.items[i]);
    fclose(out);
    return text;
}

char *graded_text_report(const results_t *results, size_t index) {
    const result_t *result = &results->judged->traces[index];
    const analysis_t *analysis = &results->analyses[index];
    char *text = NULL;
    size_t size = 0;
    FILE *out = text_stream(&text, &size);
    if (result->verdict == VERDICT_VALID && result->seconds > 0)
        fprintf(out, "Valid. Utilization is %.1f%%, and %zu ops ran at %.0f Kops per second.\n",
                100 * formula_utilization(result), result->ops,
                (double)result->ops / result->seconds / 1e3);
    else if (result->verdict == VERDICT_VALID)
        fprintf(out, "Valid. Utilization is %.1f%%. It was not timed.\n",
                100 * formula_utilization(result));
    else if (result->verdict == VERDICT_BAD_TRACE)
        fprintf(out, "This trace could not be run, and does not count: %s\n", result->cause.text);
    else
        failure_text_write(results, index, out);
    if (result->is_lucky)
        fputs("That is only by luck. With stricter checks than the course's:\n", out);
    char *report = result->verdict == VERDICT_VALID && analysis_has_report(analysis)
                       ? fault_text_whole(analysis)
                       : NULL;
    if (report)
        fputs(report, out);
    else if (result->is_lucky)
        fprintf(out, "%s\n", results->judged->strictly[index].cause.text);
    free(report);
    fclose(out);
    return text;
}

char *graded_text_first_error(const results_t *results) {
    const judgement_t *judged = results->judged;
    if (judged->refusal) return must_format("%s", judged->refusal);
    if (!judge_gives_mark(judged)) return caveats_no_mark_text(judged);
    if (!judged->totals.errors) return NULL;
    const result_t *result = &judged->traces[results->main];
    const explanation_t *explanation = results->analyses[results->main].explanation;
    char *text = must_format("%s: %s", path_file_name(result->path), result->cause.text);
    if (explanation && explanation->line.number)
        text_add(&text, "; see line %zu", explanation->line.number);
    return text;
}
