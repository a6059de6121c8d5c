#include "lib/scorecard/scorecard.h"

/* A file that fails has no figures on a board that ranks the class. */
static double ranked(const scorecard_t *card, double figure) { return card->errors ? 0 : figure; }

static const char *text_or_null(const char *text) { return *text ? text : NULL; }

static void print_test(const trace_score_t *trace, FILE *out) {
    bool is_valid = trace->verdict == VERDICT_VALID;
    fprintf(out, "{\"score\": %d, \"max_score\": %d", is_valid,
            trace->verdict != VERDICT_BAD_TRACE);
    json_write_text("name", trace->name, out);
    json_write_text("status", is_valid ? "passed" : "failed", out);
    json_write_text("output", trace->report, out);
    if (trace->is_secret) json_write_text("visibility", "hidden", out);
    fputc('}', out);
}

void autograders_gradescope(const scorecard_t *card, FILE *out) {
    fprintf(out, "{\"score\": %g, \"output_format\": \"text\", \"test_output_format\": \"text\"",
            card->mark);
    json_write_text("output", card->summary, out);
    fputs(",\n \"tests\": [", out);
    for (size_t i = 0; i < card->count; i++) {
        fputs(i ? ",\n  " : "\n  ", out);
        print_test(&card->traces[i], out);
    }
    fprintf(
        out,
        "],\n \"leaderboard\": [{\"name\": \"Index\", \"value\": %.2f}, "
        "{\"name\": \"Utilization\", \"value\": %.2f}, {\"name\": \"Kops\", \"value\": %.0f}],\n",
        card->index, ranked(card, card->utilization), ranked(card, card->kops));
    fprintf(out, " \"extra_data\": {\"valid_traces\": %zu, \"utilization\": %.2f, \"kops\": %.0f",
            card->valid, card->utilization, card->kops);
    json_write_text("first_error", text_or_null(card->first_error), out);
    json_write_text("luck", text_or_null(card->luck), out);
    json_write_list("rules_broken", &card->rules_broken, out);
    json_write_text("printed", card->printed, out);
    fputs("}}\n", out);
}

void autograders_autolab(const scorecard_t *card, const char *problem, FILE *out) {
    fputs("{\"scores\": {", out);
    json_write_string(problem, ':', out); /* Autolab rewrites each `word:`, even inside a string */
    fprintf(out, ": %g}, \"scoreboard\": [%g, %.1f, %.0f]}\n", card->mark, card->mark,
            ranked(card, card->utilization), ranked(card, card->kops));
}
