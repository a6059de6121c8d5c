#include "lib/scorecard/scorecard.h"

const char *verdict_name(verdict_t verdict) {
    static const char *const names[] = {[VERDICT_VALID] = "valid",
                                        [VERDICT_BROKEN] = "broken",
                                        [VERDICT_OUT_OF_HEAP] = "out of heap",
                                        [VERDICT_OUT_OF_TIME] = "out of time",
                                        [VERDICT_BAD_TRACE] = "bad trace"};
    return names[verdict];
}

bool verdict_is_failure(verdict_t verdict) {
    return verdict != VERDICT_VALID && verdict != VERDICT_BAD_TRACE;
}

static double number_in(const char *object, const char *key) {
    return json_number(json_field(object, key));
}

static bool flag_in(const char *object, const char *key) { return number_in(object, key) != 0; }

static const char *text_in(scorecard_t *card, const char *object, const char *key) {
    char *text = json_text(json_field(object, key));
    list_take(&card->texts, text);
    return text;
}

static list_t list_in(const char *object, const char *key) {
    list_t list = {0};
    for (const char *item = json_first(json_field(object, key)); item; item = json_next(item))
        list_take(&list, json_text(item));
    return list;
}

static verdict_t verdict_named(const char *name) {
    verdict_t verdict = VERDICT_BAD_TRACE;
    while (verdict != VERDICT_VALID && !text_is(name, verdict_name(verdict)))
        verdict--;
    return verdict;
}

static trace_score_t read_trace_score(scorecard_t *card, const char *trace) {
    const char *error = json_field(trace, "error");
    return (trace_score_t){.name = text_in(card, trace, "name"),
                           .path = text_in(card, trace, "path"),
                           .verdict = verdict_named(text_in(card, trace, "verdict")),
                           .is_missing = flag_in(trace, "missing"),
                           .is_secret = flag_in(trace, "secret"),
                           .ops = number_in(trace, "ops"),
                           .heap_bytes = number_in(trace, "heap_bytes"),
                           .utilization = 100 * number_in(trace, "util"),
                           .kops = number_in(trace, "kops"),
                           .steps = number_in(trace, "steps"),
                           .counted_ops = number_in(trace, "steps_ops"),
                           .report = text_in(card, trace, "report"),
                           .line = (size_t)number_in(error, "line"),
                           .cause = text_in(card, error, "message"),
                           .blame = text_in(card, json_field(error, "blame"), "report"),
                           .pointer_is_null = flag_in(error, "pointer_is_null")};
}

scorecard_t scorecard_read(const char *json) {
    const char *totals = json_field(json, "totals");
    scorecard_t card = {.is_complete = totals && text_ends(json, "}\n"),
                        .mark = number_in(json, "mark"),
                        .index = number_in(json, "index"),
                        .util_points = number_in(json, "util_points"),
                        .thru_points = number_in(json, "thru_points"),
                        .mark_max = number_in(json, "mark_max"),
                        .valid = (size_t)number_in(totals, "correct"),
                        .errors = (size_t)number_in(totals, "errors"),
                        .lucky = (size_t)number_in(totals, "lucky"),
                        .utilization = 100 * number_in(totals, "util"),
                        .kops = number_in(totals, "kops"),
                        .is_disturbed = number_in(totals, "disturbed") > 0,
                        .assumed = list_in(json, "assumed"),
                        .rules_broken = list_in(json, "rules_broken")};
    card.refusal = text_in(&card, json, "error");
    card.not_judged = text_in(&card, json, "not_judged");
    card.is_strict = text_is(text_in(&card, json, "checks"), "strict");
    card.mark_rule = text_in(&card, json, "mark_rule");
    card.random_traces = (size_t)number_in(json, "random_traces");
    card.random_warning = text_in(&card, json, "random_warning");
    card.printed = text_in(&card, json, "printed");
    card.summary = text_in(&card, json, "summary");
    card.first_error = text_in(&card, json, "first_error");
    card.luck = text_in(&card, json, "luck");
    size_t capacity = 0;
    for (const char *at = json_first(json_field(json, "traces")); at; at = json_next(at)) {
        card.traces = must_grow(card.traces, &capacity, card.count + 1, sizeof *card.traces);
        card.traces[card.count++] = read_trace_score(&card, at);
    }
    return card;
}

static char *without_traces(const char *reason, const char *details, bool is_judged) {
    char *json = NULL, *summary = must_format("%s\n%s", reason, details);
    size_t size = 0;
    FILE *out = text_stream(&json, &size);
    fputs("{\"totals\": {\"errors\": 1}", out);
    json_write_text("error", reason, out);
    json_write_text("not_judged", is_judged ? NULL : reason, out);
    json_write_text("first_error", reason, out);
    json_write_text("summary", summary, out);
    fputs("}\n", out);
    fclose(out);
    free(summary);
    return json;
}

char *scorecard_refusal(const char *reason, const char *details) {
    return without_traces(reason, details, true);
}

char *scorecard_not_judged(const char *reason, const char *details) {
    return without_traces(reason, details, false);
}

const trace_score_t *scorecard_first(const scorecard_t *card, verdict_t verdict) {
    for (size_t i = 0; i < card->count; i++)
        if (card->traces[i].verdict == verdict) return &card->traces[i];
    return NULL;
}

list_t scorecard_left_out(const scorecard_t *card) {
    list_t names = {0};
    for (size_t i = 0; i < card->count; i++)
        if (card->traces[i].verdict == VERDICT_BAD_TRACE) list_add(&names, card->traces[i].name);
    return names;
}

trace_score_t scorecard_trace(const scorecard_t *card, const char *path) {
    for (size_t i = 0; i < card->count; i++)
        if (text_is(card->traces[i].path, path)) return card->traces[i];
    return (trace_score_t){.verdict = VERDICT_BAD_TRACE};
}

void scorecard_free(scorecard_t *card) {
    list_free(&card->assumed);
    list_free(&card->rules_broken);
    list_free(&card->texts);
    free(card->traces);
}
