/*
 * A round tries values one at a time, each in an unchecked run of the traces. The best one is then
 * checked in full, timed beside the file as it was, and run on other traces. If it holds, it is
 * kept, and the next round starts from there.
 */
#include "cli/tune/tune.h"

#include <math.h>

/* Seconds of processor time. A short search counts those of the report before it, too. */
static const double SHORT_UNTIL = 3.5, SHORT_SHARE = 0.1, ROUND_SECONDS = 30;
static const double SHORT_RUN_SECONDS = 0.3, LONG_RUN_SECONDS = 1.5; /* for the traces of a try */

static const double POINTS_MIN = 0.05;

/* Ratios of two speeds. A loss is believed sooner than a gain, and one rough run least of all. */
static const double SLOWER = 0.97, FASTER = 1.1, ROUGHLY_OTHER = 1.3;

enum { SHORT_VALUES_MIN = 2, SHORT_VALUES_MAX = 6, TIMINGS = 3, LONG_SETS = 3 };

typedef struct {
    const char *text, *driver;
    scorecard_t whole; /* its fastest unchecked run of all traces, if it has had one */
    scorecard_t other; /* on the other traces, if it has run them */
} copy_state_t;

typedef struct {
    tuned_t tuned;
    copy_state_t copy;
    choice_t *choice;
    double hope;
} finding_t;

typedef struct {
    const subject_t *subject;
    bool is_short;
    double until;
    copy_state_t now;
    list_t quick_traces, other_traces;
    double patience; /* the seconds after which a run is taken for an endless loop */
    finding_t *findings;
    size_t finding_count, capacity;
    tuning_t tuning;
} search_t;

/* ---- Trying ---------------------------------------------------------------------------------- */

static scorecard_t run_unchecked(const search_t *search, const char *driver, const list_t *traces) {
    return scorecard_read(
        copies_run(search->subject, driver, "quick", traces, search->patience).output);
}

static double seconds_of(const trace_score_t *trace) { return trace->ops / trace->kops / 1e3; }

/* The slowest traces are left out of a try, but no more than half. None stands for all. */
static list_t choose_quick_traces(const scorecard_t *card, double seconds) {
    list_t traces = {0};
    const trace_score_t *end = card->traces + card->count;
    for (const trace_score_t *each = card->traces; each < end; each++) {
        double sum = 0;
        size_t rank = 0;
        if (each->verdict != VERDICT_VALID) continue;
        for (const trace_score_t *other = card->traces; other < end; other++) {
            if (other->verdict != VERDICT_VALID || seconds_of(other) > seconds_of(each)) continue;
            sum += seconds_of(other);
            rank++;
        }
        if (sum <= seconds || 2 * rank <= card->valid + 1)
            list_take(&traces, must_format("-f%s", each->path));
    }
    return traces.count == card->valid ? (list_t){0} : traces;
}

static bool has_same_heaps(const scorecard_t *a, const scorecard_t *b) {
    for (size_t i = 0; i < a->count && i < b->count; i++)
        if (a->traces[i].heap_bytes != b->traces[i].heap_bytes) return false;
    return true;
}

/* A formula may give a few traces no points, so their utilization counts for a little too. */
static double rough_gain(const scorecard_t *before, const scorecard_t *after) {
    bool is_other_speed = fabs(log(after->kops / before->kops)) > log(ROUGHLY_OTHER);
    return after->util_points - before->util_points +
           (after->utilization - before->utilization) / 100 +
           (is_other_speed ? after->thru_points - before->thru_points : 0);
}

static value_result_t try_value(search_t *search, const scorecard_t *before, choice_t *choice,
                                int64_t value) {
    const constant_t *constant = &choice->constant;
    bool is_whole = !search->quick_traces.count;
    const char *text = constants_changed(search->now.text, constant, value),
               *driver = copies_build(search->subject, text);
    if (!driver) return VALUE_FAILS;
    scorecard_t card =
        run_unchecked(search, driver, is_whole ? &search->subject->traces : &search->quick_traces);
    double hope = copies_have_passed(&card) ? rough_gain(before, &card) : 0;
    if (hope < POINTS_MIN) {
        unlink(driver);
        if (!copies_have_passed(&card)) return VALUE_FAILS;
        return hope == 0 && has_same_heaps(before, &card) ? VALUE_SAME : VALUE_LOSES;
    }
    search->findings = must_grow(search->findings, &search->capacity, search->finding_count + 1,
                                 sizeof(finding_t));
    copy_state_t copy = {.text = text, .driver = driver};
    if (is_whole) copy.whole = card;
    search->findings[search->finding_count++] =
        (finding_t){{.constant = *constant, .value = value}, copy, choice, hope};
    return VALUE_GAINS;
}

static bool has_time(const search_t *search) {
    if (search->is_short && search->tuning.values >= SHORT_VALUES_MAX) return false;
    return search->tuning.values < SHORT_VALUES_MIN || clock_processor_seconds() < search->until;
}

static void try_values(search_t *search, choices_t *choices) {
    scorecard_t before = search->quick_traces.count
                             ? run_unchecked(search, search->now.driver, &search->quick_traces)
                             : search->now.whole;
    int64_t value = 0;
    search->finding_count = 0;
    for (choice_t *next = NULL; (next = choices_next(choices, &value)); search->tuning.values++) {
        if (!has_time(search)) {
            search->tuning.is_cut_short = true;
            return;
        }
        progress_say("value %zu: %s = %" PRId64, search->tuning.values + 1, next->constant.name,
                     value);
        next->results[try_value(search, &before, next, value)]++;
    }
}

/* ---- Checking -------------------------------------------------------------------------------- */

static bool time_again(const search_t *search, copy_state_t *copy) {
    scorecard_t card = run_unchecked(search, copy->driver, &search->subject->traces);
    if (card.kops > copy->whole.kops) copy->whole = card;
    return copies_have_passed(&card);
}

static bool may_differ_in_speed(const scorecard_t *before, const scorecard_t *after) {
    double ratio = after->kops / before->kops;
    return before->thru_points != after->thru_points && (ratio < SLOWER || ratio > FASTER);
}

/* Sets the points. A change in speed counts only if it is still there after more timings. */
static bool measure_gain(search_t *search, finding_t *finding) {
    const scorecard_t *before = &search->now.whole, *after = &finding->copy.whole;
    if (!after->is_complete && !time_again(search, &finding->copy)) return false;
    for (size_t i = 1; i < TIMINGS && may_differ_in_speed(before, after); i++)
        if (!time_again(search, &search->now) || !time_again(search, &finding->copy)) return false;
    tuned_t *tuned = &finding->tuned;
    double speed = after->thru_points - before->thru_points;
    tuned->points = after->index - before->index;
    tuned->is_speed_unsure = speed != 0 && !may_differ_in_speed(before, after);
    if (!*after->mark_rule) {
        tuned->speed_points = tuned->is_speed_unsure ? 0 : speed;
        tuned->points += tuned->speed_points - speed;
    }
    return tuned->points >= POINTS_MIN &&
           (!tuned->is_speed_unsure || after->utilization > before->utilization);
}

/* A value that fails a trace which the file passes is no advice, whoever wrote that trace. */
static bool passes_elsewhere(search_t *search, finding_t *finding) {
    const scorecard_t *before = &search->now.other, *after = &finding->copy.other;
    if (!search->other_traces.count)
        search->other_traces = copies_other_traces(search->is_short ? 1 : LONG_SETS);
    if (!before->is_complete)
        search->now.other = run_unchecked(search, search->now.driver, &search->other_traces);
    if (!copies_have_passed(before)) return true;
    finding->copy.other = run_unchecked(search, finding->copy.driver, &search->other_traces);
    finding->tuned.has_elsewhere = true;
    finding->tuned.elsewhere[0] = before->utilization;
    finding->tuned.elsewhere[1] = after->utilization;
    return copies_have_passed(after);
}

static value_result_t check_finding(search_t *search, finding_t *finding) {
    const subject_t *subject = search->subject;
    progress_say("checking %s = %" PRId64, finding->tuned.constant.name, finding->tuned.value);
    if (!measure_gain(search, finding)) return VALUE_LOSES;
    scorecard_t checked = scorecard_read(
        copies_run(subject, finding->copy.driver, "strict", &subject->traces, 0).output);
    return copies_have_passed(&checked) && passes_elsewhere(search, finding) ? VALUE_GAINS
                                                                             : VALUE_FAILS;
}

static int by_hope(const void *a, const void *b) {
    const finding_t *first = a, *second = b;
    return (first->hope < second->hope) - (first->hope > second->hope);
}

/* ---- The whole ------------------------------------------------------------------------------- */

static choices_t choices_left(const search_t *search) {
    choices_t all = choices_find(&search->subject->build, search->now.text), left = {all.items, 0};
    for (const choice_t *each = all.items; each < all.items + all.count; each++) {
        bool is_out = false;
        for (size_t i = 0; i < search->tuning.count; i++)
            is_out = is_out || text_is(search->tuning.kept[i].constant.name, each->constant.name);
        for (size_t i = 0; i < search->tuning.choices.count; i++) {
            const choice_t *first = &search->tuning.choices.items[i];
            is_out = is_out || (text_is(first->constant.name, each->constant.name) &&
                                choices_is_ruled_out(first));
        }
        if (!is_out) left.items[left.count++] = *each;
    }
    return left;
}

static bool run_round(search_t *search, choices_t *choices) {
    double spent = clock_processor_seconds();
    search->until =
        search->is_short ? fmax(SHORT_UNTIL, spent * (1 + SHORT_SHARE)) : spent + ROUND_SECONDS;
    try_values(search, choices);
    if (search->finding_count)
        qsort(search->findings, search->finding_count, sizeof(finding_t), by_hope);
    for (size_t i = 0; i < search->finding_count; i++) {
        if (i && clock_processor_seconds() > search->until + (search->is_short ? 0 : ROUND_SECONDS))
            break;
        value_result_t result = check_finding(search, &search->findings[i]);
        search->findings[i].choice->results[VALUE_GAINS]--;
        search->findings[i].choice->results[result]++;
        if (result != VALUE_GAINS) continue;
        search->tuning.kept[search->tuning.count++] = search->findings[i].tuned;
        search->now = search->findings[i].copy;
        return true;
    }
    return false;
}

tuning_t search_run(const subject_t *subject, bool is_short) {
    enum { PATIENCE_TIMES = 6, PATIENCE_MIN = 1 };
    search_t search = {subject, is_short,
                       .now = {subject->build.source.text, subject->driver, .whole = {0}}};
    tuning_t *tuning = &search.tuning;
    tuning->choices = choices_left(&search);
    if (!tuning->choices.count) return *tuning;
    progress_say("timing the file as it is");
    double start = clock_now();
    tuning->is_cut_short = !time_again(&search, &search.now);
    if (tuning->is_cut_short) return *tuning;
    search.patience = PATIENCE_MIN + PATIENCE_TIMES * (clock_now() - start);
    search.quick_traces =
        choose_quick_traces(&search.now.whole, is_short ? SHORT_RUN_SECONDS : LONG_RUN_SECONDS);
    bool has_gained = run_round(&search, &tuning->choices);
    while (has_gained && !is_short && tuning->count < TUNED_MAX) {
        choices_t choices = choices_left(&search);
        has_gained = run_round(&search, &choices);
    }
    return *tuning;
}
