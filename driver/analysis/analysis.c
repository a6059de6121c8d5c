#include "driver/analysis/analysis.h"

static const double SHRINK_EFFORT = 5; /* for a failure that has no explanation */

/* The steps after which a trace is cut. The first takes a few seconds. */
enum { STEPS_FOR_TABLE = 200000000, STEPS_FOR_ROUTE = 40000000 };

bool analysis_has_fault(const analysis_t *analysis) {
    return verdict_is_failure(analysis->fault.verdict);
}

bool analysis_is_other_fault(const results_t *results, size_t index) {
    const judgement_t *judged = results->judged;
    if (results->main == NOWHERE || results->main == index) return false;
    return judged->totals.errors ? verdict_is_failure(judged->traces[index].verdict)
                                 : analysis_has_fault(&results->analyses[index]);
}

bool analysis_has_report(const analysis_t *analysis) {
    return analysis->explanation && analysis->explanation->has_report;
}

bool analysis_has_warning(const analysis_t *analysis) {
    return !analysis_has_fault(analysis) && analysis_has_report(analysis);
}

const char *analysis_unchecked(const analysis_t *analysis) {
    const explanation_t *explanation = analysis->explanation;
    bool is_skipped = !analysis_has_fault(analysis) && explanation && *explanation->why_not.text;
    return is_skipped ? explanation->why_not.text : NULL;
}

const char *analysis_printed(const results_t *results) {
    for (size_t i = 0; i < results->judged->count; i++) {
        const message_t *judged = &results->judged->traces[i].printed,
                        *sought = &results->analyses[i].fault.printed;
        if (*judged->text) return judged->text;
        if (*sought->text && !results->judged->traces[i].is_lucky) return sought->text;
    }
    return "";
}

const analysis_t *analysis_main(const results_t *results) {
    if (results->main != NOWHERE) return &results->analyses[results->main];
    if (results->random.analysis.explanation) return &results->random.analysis;
    for (size_t i = 0; i < results->judged->count; i++)
        if (analysis_has_report(&results->analyses[i]) || analysis_unchecked(&results->analyses[i]))
            return &results->analyses[i];
    return results->judged->count ? results->analyses : NULL;
}

/* A heap is easiest to read under the strictest checks that the trace passes. */
static score_options_t options_to_look(const result_t *result, const explaining_t *explaining) {
    score_options_t options = {.checks = explaining->run.checks,
                               .no_fork = explaining->run.no_fork,
                               .timeout = explaining->run.timeout};
    if (result->is_lucky || result->verdict != VERDICT_VALID) options.checks = result->checks;
    return options;
}

/* ---- Where the memory and the time went ------------------------------------------------------ */

static void look_at_heap(const judgement_t *judged, size_t index, const explaining_t *explaining,
                         analysis_t *analysis) {
    const allocator_t *allocator = judged->allocator;
    const result_t *result = &judged->traces[index];
    const trace_t *trace = &judged->inputs->items[index].trace;
    if (result->verdict != VERDICT_VALID && !explaining->pictures) return;
    score_options_t options = options_to_look(result, explaining),
                    once = score_options_to_observe(&options, NULL, NULL);
    history_t *history = score_new_history(trace);
    once.no_fork = options.no_fork;
    once.time_limit = explaining->run.time_limit;
    result_t again = score_trace(allocator, trace, result->path, &once, history);
    const format_t *format = learn_format(allocator, trace, &options);

    if (explaining->pictures)
        analysis->picture =
            picture_draw(trace, history, picture_share(judged->inputs, explaining->pictures));
    if (analysis->picture && analysis->picture->lifetime_count && format->known)
        analysis->free_spans =
            free_spans_record(allocator, format, trace, history->count, &options);
    /* An allocator that does not repeat itself has no waste that adds up to the judged figure. */
    if (result->verdict == VERDICT_VALID && again.verdict == VERDICT_VALID &&
        again.heap_size == result->heap_size) {
        analysis->waste = waste_measure(trace, history, result->heap_size);
        exact_waste_count(allocator, format, trace, history, &options, &analysis->waste);
    }
    score_free_history(history, trace);
}

static void count_steps(const judgement_t *judged, size_t index, const explaining_t *explaining,
                        analysis_t *analysis) {
    const result_t *result = &judged->traces[index];
    score_options_t options = options_to_look(result, explaining);
    if (result->verdict == VERDICT_VALID && judged->allocator == allocator_at(0))
        analysis->steps = steps_count(&judged->inputs->items[index].trace, &options,
                                      explaining->steps ? STEPS_FOR_TABLE : STEPS_FOR_ROUTE);
}

/* How many traces that count for utilization have a lower one than this. */
static size_t rank_by_utilization(const judgement_t *judged, size_t index) {
    double own = formula_utilization(&judged->traces[index]);
    size_t rank = 0;
    for (size_t i = 0; i < judged->count; i++) {
        const result_t *other = &judged->traces[i];
        if (other->verdict != VERDICT_VALID || other->ignored_for & IGNORED_FOR_UTILIZATION)
            continue;
        rank +=
            formula_utilization(other) < own || (formula_utilization(other) == own && i < index);
    }
    return judged->traces[index].ignored_for & IGNORED_FOR_UTILIZATION ? SIZE_MAX : rank;
}

size_t analysis_slowest(const results_t *results) {
    const judgement_t *judged = results->judged;
    size_t slowest = NOWHERE;
    double most = 0;
    if (formula_thru_points_lost(course_get(), &judged->totals) <= 0) return NOWHERE;
    for (size_t i = 0; i < judged->count; i++) {
        double weight = formula_time_weight(course_get(), &judged->traces[i]);
        if (weight > most) slowest = i;
        if (weight > most) most = weight;
    }
    return slowest;
}

/* A route needs the steps of only the slowest trace, and the waste only if the model fails. */
static void look_at_score(results_t *results, const explaining_t *explaining) {
    enum { WORST_TRACES = 2 };
    const judgement_t *judged = results->judged;
    if (explaining->route && judged->totals.valid && !judged->totals.errors &&
        judged->allocator->init) {
        size_t first = 0;
        while (judged->traces[first].verdict != VERDICT_VALID)
            first++;
        score_options_t options = options_to_look(&judged->traces[first], explaining);
        results->route =
            route_find(judged, learn_format(judged->allocator, NULL, &options), &options);
    }
    const route_t *route = results->route;
    for (size_t i = 0; i < judged->count; i++) {
        if (judged->traces[i].verdict == VERDICT_BAD_TRACE) continue;
        bool is_worst =
            route && !route->step_count && rank_by_utilization(judged, i) < WORST_TRACES;
        if (explaining->pictures || explaining->waste || is_worst)
            look_at_heap(judged, i, explaining, &results->analyses[i]);
        if (explaining->steps || (route && i == analysis_slowest(results)))
            count_steps(judged, i, explaining, &results->analyses[i]);
    }
}

/* ---- Faults ---------------------------------------------------------------------------------- */

/* The starter's own comment lists the steps. A file that has begun them writes in its free. */
static bool is_starter(const analysis_t *analysis) {
    const explanation_t *explanation = analysis->explanation;
    bool has_steps = false;
    if (analysis->fault.verdict != VERDICT_OUT_OF_HEAP || !explanation->has_report) return false;
    for (size_t line = 1; source_line(line).number; line++)
        has_steps =
            has_steps || strstr(source_line(line).text, "What to build next, in this order.");
    return has_steps &&
           ending_finds_idle_free(explanation->state, &explanation->calls, &(finding_t){0});
}

static void report_fault(const trace_t *trace, const explaining_t *explaining, bool is_main,
                         analysis_t *analysis) {
    const result_t *fault = &analysis->fault;
    score_options_t options = score_options_to_repeat(fault, explaining->run.timeout);
    options.no_fork = explaining->run.no_fork;
    bool may_build = is_main && explaining->may_build;
    if (may_build && hints_can_retry(analysis, &options)) analysis->older = older_find(fault);
    analysis->explanation = explain_failure(
        trace, fault, &options, analysis->older ? &analysis->older->format : NULL, is_main);
    analysis->is_starter = is_starter(analysis);
    analysis->last_lines = failure_last_lines(trace, fault, options.timeout);
    analysis->hints = hints_for(trace, analysis, &options, may_build);
}

/* The short trace that a fault's report is about or, if that one passes, one that fails. */
static trace_t shrunk_form(const allocator_t *allocator, const trace_t *trace,
                           const analysis_t *analysis) {
    const explanation_t *explanation = analysis->explanation;
    score_options_t options = score_options_to_repeat(&analysis->fault, 0);
    if (explanation && explanation->small_fails)
        return trace_first_ops(&explanation->small, explanation->small.op_count);
    return shrink_trace(allocator, trace, &analysis->fault, NULL, &options, SHRINK_EFFORT);
}

/* ---- The whole ------------------------------------------------------------------------------- */

/* Whether any trace so far has a report, on a fault or on a broken rule. */
static bool has_report(const results_t *results) {
    for (size_t i = 0; i < results->judged->count; i++) {
        const analysis_t *analysis = &results->analyses[i];
        if (analysis->explanation &&
            (analysis_has_fault(analysis) || analysis_has_report(analysis)))
            return true;
    }
    return false;
}

/* For a trace of mm.c that has no fault to report. */
static void look_at_sound_trace(results_t *results, size_t index, const explaining_t *explaining) {
    const trace_t *trace = &results->judged->inputs->items[index].trace;
    analysis_t *analysis = &results->analyses[index];
    if (explaining->run.checks.audits)
        analysis->explanation =
            explain_warning(trace, &explaining->run, analysis->fault.elapsed, !has_report(results));
    else if (explaining->first_ops && index == 0)
        analysis->explanation = explain_first_ops(trace, &explaining->run);
}

/* Finding an endless loop takes seconds, and it is likely to be the same one in each trace. */
static bool is_later_timeout(const judgement_t *judged, size_t index) {
    for (size_t i = 0; i < index; i++)
        if (judged->traces[i].verdict == VERDICT_OUT_OF_TIME)
            return judged->traces[index].verdict == VERDICT_OUT_OF_TIME;
    return false;
}

static void look_for_fault(results_t *results, size_t index, const explaining_t *explaining) {
    const judgement_t *judged = results->judged;
    const trace_t *trace = &judged->inputs->items[index].trace;
    analysis_t *analysis = &results->analyses[index];
    bool tells = explaining->reports != REPORTS_NONE && judged->allocator == allocator_at(0);
    bool is_wanted = explaining->reports == REPORTS_ALL &&
                     !(explaining->reports_one_timeout && is_later_timeout(judged, index));
    if (judged->traces[index].verdict != VERDICT_VALID && index != results->main && !is_wanted) {
        analysis->fault = judged->traces[index];
        return;
    }
    failure_find(judged, index, explaining, analysis);
    if (!analysis_has_fault(analysis)) {
        if (tells) look_at_sound_trace(results, index, explaining);
        return;
    }
    if (results->main == NOWHERE && explaining->seeks_faults) results->main = index;
    bool is_main = index == results->main;
    if (tells && (is_main || explaining->reports == REPORTS_ALL || !has_report(results)))
        report_fault(trace, explaining, is_main, analysis);
    if (is_main && explaining->shrinks)
        results->shrunk = shrunk_form(judged->allocator, trace, analysis);
}

static void free_findings(analysis_t *analysis) {
    explain_free(analysis->explanation);
    free(analysis->older);
    list_free(&analysis->hints);
}

/* Runs that the deadline has cut short show nothing, so only what the judge saw is kept. */
static void look_for_fault_in_time(results_t *results, size_t index,
                                   const explaining_t *explaining) {
    const result_t *result = &results->judged->traces[index];
    analysis_t *analysis = &results->analyses[index];
    if (!isolate_is_past_deadline()) look_for_fault(results, index, explaining);
    if (!isolate_is_past_deadline()) return;
    free_findings(analysis);
    *analysis =
        (analysis_t){.fault = result->is_lucky ? results->judged->strictly[index] : *result};
}

results_t analysis_explain(const judgement_t *judged, const explaining_t *explaining) {
    results_t results = {judged, must_calloc(judged->count, sizeof(analysis_t)),
                         .main = judge_first_failure(judged)};
    if (!judged->allocator->init || judged->refusal) return results;
    for (size_t i = 0; i < judged->count; i++)
        if (judged->traces[i].verdict != VERDICT_BAD_TRACE)
            look_for_fault_in_time(&results, i, explaining);

    leftover_restore(NULL);
    if (explaining->tries_random && results.main == NOWHERE && judged->totals.valid &&
        !judged->totals.lucky && !has_report(&results) && judge_gives_mark(judged))
        results.random = random_traces_run(explaining->run.timeout);
    if (explaining->shrinks && analysis_has_fault(&results.random.analysis))
        results.shrunk =
            shrunk_form(judged->allocator, &results.random.trace, &results.random.analysis);
    if (!explaining->stops_at_fault || results.main == NOWHERE) look_at_score(&results, explaining);
    if (explaining->learns_format)
        results.format = learn_format(judged->allocator, NULL, &explaining->run);
    return results;
}

void analysis_free(results_t *results) {
    for (size_t i = 0; i < results->judged->count; i++) {
        analysis_t *analysis = &results->analyses[i];
        free_findings(analysis);
        free(analysis->picture);
        free(analysis->free_spans);
    }
    free_findings(&results->random.analysis);
    trace_free(&results->random.trace);
    free(results->analyses);
    route_free(results->route);
    trace_free(&results->shrunk);
}
