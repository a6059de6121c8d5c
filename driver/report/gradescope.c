#include "driver/report/report.h"

static char *summary_of(const results_t *results) {
    char *text = NULL;
    size_t size = 0;
    FILE *out = text_stream(&text, &size);
    if (results->refusal) {
        fprintf(out, "ERROR: %s\n", results->refusal);
    } else {
        score_text_table(results, out);
        score_text_index(results, out);
    }
    for (size_t i = 0; i < course_get()->broken_rules.count; i++)
        fprintf(out, "A course rule is broken: %s\n", course_get()->broken_rules.items[i]);
    fclose(out);
    return text;
}

static char *report_of(const results_t *results, size_t index) {
    const result_t *result = &results->traces[index];
    const story_t *story = results->analyses[index].story;
    char *text = NULL;
    size_t size = 0;
    FILE *out = text_stream(&text, &size);
    if (result->verdict == VERDICT_VALID)
        fprintf(out, "Valid. Utilization is %.1f%%, and %zu ops ran at %.0f Kops per second.\n",
                100 * formula_utilization(result), result->ops,
                result->seconds > 0 ? (double)result->ops / result->seconds / 1e3 : 0);
    else if (result->verdict == VERDICT_BAD_TRACE)
        fprintf(out, "This trace could not be run, and does not count: %s\n", result->cause.text);
    else
        failure_text_write(results, index, out);
    if (result->is_lucky)
        fputs("That is only by luck. With stricter checks than the course's:\n", out);
    if (result->verdict == VERDICT_VALID && story && story->report) fputs(story->report, out);
    fclose(out);
    return text;
}

static void print_test(const results_t *results, size_t index, FILE *out) {
    verdict_t verdict = results->traces[index].verdict;
    char *report = report_of(results, index);
    fprintf(out, "%s\n  {\"score\": %d, \"max_score\": %d", index ? "," : "",
            verdict == VERDICT_VALID, verdict != VERDICT_BAD_TRACE);
    json_write_text("name", path_file_name(results->traces[index].path), out);
    json_write_text("status", verdict == VERDICT_VALID ? "passed" : "failed", out);
    json_write_text("output", report, out);
    if (course_is_secret(results->traces[index].path)) json_write_text("visibility", "hidden", out);
    fputc('}', out);
    free(report);
}

/* The first failure in one line, or NULL. */
static char *first_error_of(const results_t *results) {
    if (results->refusal) return must_format("%s", results->refusal);
    for (size_t i = 0; i < results->count; i++) {
        const result_t *result = &results->traces[i];
        const story_t *story = results->analyses[i].story;
        if (result->verdict == VERDICT_VALID || result->verdict == VERDICT_BAD_TRACE) continue;
        char *text = must_format("%s: %s", path_file_name(result->path), result->cause.text);
        if (story && story->line.number) text_add(&text, "; see line %zu", story->line.number);
        return text;
    }
    return NULL;
}

void gradescope_print(const results_t *results, FILE *out) {
    totals_t totals = results_totals(results);
    char *summary = summary_of(results), *error = first_error_of(results),
         *luck = failure_text_luck(results);
    fprintf(out, "{\"score\": %g, \"output_format\": \"text\", \"test_output_format\": \"text\"",
            totals.mark);
    json_write_text("output", summary, out);
    fputs(",\n \"tests\": [", out);
    for (size_t i = 0; i < results->count; i++)
        print_test(results, i, out);
    fprintf(out,
            "],\n \"leaderboard\": [{\"name\": \"Index\", \"value\": %.2f}, {\"name\": "
            "\"Utilization\", "
            "\"value\": %.2f}, {\"name\": \"Kops\", \"value\": %.0f}],\n",
            totals.index, totals.errors ? 0 : 100 * totals.utilization,
            totals.errors ? 0 : totals.throughput / 1e3);
    fprintf(out, " \"extra_data\": {\"valid_traces\": %zu, \"utilization\": %.2f, \"kops\": %.0f",
            totals.valid, 100 * totals.utilization, totals.throughput / 1e3);
    json_write_text("first_error", error, out);
    json_write_text("luck", luck, out);
    fputs(", \"rules_broken\": [", out);
    for (size_t i = 0; i < course_get()->broken_rules.count; i++) {
        fputs(i ? ", " : "", out);
        json_write_string(course_get()->broken_rules.items[i], 0, out);
    }
    fputs("]}}\n", out);
    free(luck);
    free(summary);
    free(error);
}
