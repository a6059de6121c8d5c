/*
 * Each step is the change that gains most on top of the steps before it. Two are tried together if
 * one makes the other possible, or if no change gains a point alone. A faster change goes first if
 * a far better one is held back by its speed. The model has a budget of ops, so that what is tried
 * does not depend on how busy the machine is. Where that does not cover every change in every
 * round, those that did best when they were last tried go first.
 */
#include "driver/advice/advice.h"

#include <float.h>
#include <math.h>

enum { ROUND_OPS = 1800000, ROUND_RUNS_MIN = 3, FIRST_ROUND_RUNS_MIN = 11 };

static const double SHARE_ALIKE_MIN = 0.8, GAIN_MIN = 0.1, GAIN_WITHOUT_PAIRS = 1,
                    PAIR_GAIN_MIN = 0.3, SPEEDUP_MIN = 1.05, HOPELESS_SPEEDUP = 0.25, TIE = 0.001;

/*
 * A time is less certain than a size. A step must still gain if the factor by which it changes a
 * time is raised to these powers. But a great saving is doubted by no more than the last factor.
 */
static const double SLOWER_BY_UP_TO = 1.5, FASTER_BY_AT_LEAST = 0.8, DOUBT_MAX = 1.3;

/*
 * Where the allocator does better than the model, it has a method that the model lacks, and a step
 * may spoil that. A step must gain this share of the points that depend on such methods.
 */
static const double SHARE_AT_STAKE = 0.25;

/* A design, and what the model expects of it. */
typedef struct {
    design_t design;
    forecast_t *forecasts; /* for each trace */
    totals_t totals;
} outlook_t;

/* What a step was found to be worth. */
typedef struct {
    double gain;    /* that it is sure of */
    double promise; /* that it may have after other steps */
    double speedup; /* as a ratio */
} worth_t;

typedef enum { NOT_YET, TRIED, IMPOSSIBLE } progress_in_round_t;

typedef struct {
    design_change_t change;
    progress_in_round_t state;
    bool has_worth; /* from this round or an earlier one */
    worth_t worth;
} candidate_t;

typedef struct {
    const judgement_t *judged;
    route_t *route;
    prices_t *prices;
    bool *has_realloc;
    result_t *results;    /* to give to the formula */
    size_t ops, ops_left; /* of one run, and of this round */
    candidate_t candidates[CHANGE_KINDS * CHANGE_VALUES_MAX];
    size_t candidate_count;

    outlook_t now, trial, best;
    route_step_t step; /* that leads to the best */
    double gain;       /* that it is sure of */
    double held_back;  /* the most points for utilization of a step that may be too slow */
} planner_t;

/* ---- What a design would score --------------------------------------------------------------- */

static bool bears_on_mark(const result_t *result) {
    return result->verdict == VERDICT_VALID &&
           result->ignored_for != (IGNORED_FOR_UTILIZATION | IGNORED_FOR_THROUGHPUT);
}

static double total_seconds(const prices_t *prices, const design_t *design, const usage_t *usage) {
    double sum = 0;
    for (cost_t cost = 0; cost < COSTS; cost++)
        sum += prices_seconds(prices, design, usage, cost);
    return sum;
}

/* A heap changes by the same factor as the model's. */
static void forecast_trial(planner_t *planner, bool only_realloc) {
    outlook_t *trial = &planner->trial;
    for (size_t i = 0; i < planner->judged->count; i++) {
        const trace_t *trace = &planner->judged->inputs->items[i].trace;
        forecast_t now = trial->forecasts[i] = planner->now.forecasts[i];
        if (!now.usage.heap_size || (only_realloc && !planner->has_realloc[i])) continue;
        usage_t usage = model_run(&trial->design, trace);
        trial->forecasts[i] = (forecast_t){
            usage, now.heap_size * (double)usage.heap_size / (double)now.usage.heap_size,
            total_seconds(&planner->prices[i], &trial->design, &usage)};
        planner->ops_left -= size_min(planner->ops_left, trace->op_count);
    }
}

static totals_t totals_of(const planner_t *planner) {
    return formula_totals(course_get(), planner->results, planner->judged->count, false);
}

/* A trace that does not count keeps its measured figures. */
static totals_t expected_totals(planner_t *planner) {
    for (size_t i = 0; i < planner->judged->count; i++) {
        result_t *result = &planner->results[i];
        *result = planner->judged->traces[i];
        if (planner->route->standings[i] != TRACE_COUNTS) continue;
        result->heap_size = (size_t)llround(planner->trial.forecasts[i].heap_size);
        result->seconds = planner->trial.forecasts[i].seconds;
    }
    return totals_of(planner);
}

static double cautious_factor(double factor) {
    return factor > 1 ? pow(factor, SLOWER_BY_UP_TO)
                      : fmin(pow(factor, FASTER_BY_AT_LEAST), factor * DOUBT_MAX);
}

/* Follows expected_totals. Here a trace that does not count may lose, but not gain. */
static totals_t cautious_totals(planner_t *planner) {
    for (size_t i = 0; i < planner->judged->count; i++) {
        result_t *result = &planner->results[i];
        forecast_t now = planner->now.forecasts[i], then = planner->trial.forecasts[i];
        bool counts = planner->route->standings[i] == TRACE_COUNTS;
        if (!now.usage.heap_size) continue;
        if (then.heap_size > (double)course_heap_limit() && then.heap_size > now.heap_size)
            result->verdict = VERDICT_OUT_OF_HEAP;
        if (!counts && then.heap_size > now.heap_size)
            result->heap_size =
                (size_t)((double)result->heap_size * then.heap_size / now.heap_size);
        if (counts) result->seconds = now.seconds;
        if (now.seconds > 0 && (counts || then.seconds > now.seconds))
            result->seconds *= cautious_factor(then.seconds / now.seconds);
    }
    return totals_of(planner);
}

/* ---- One round ------------------------------------------------------------------------------- */

static bool conflicts_with_route(const route_t *route, change_kind_t kind) {
    for (const route_step_t *step = route->steps; step < route->steps + route->step_count; step++)
        for (size_t i = 0; i < step->change_count; i++)
            if (changes_conflict(step->changes[i].kind, kind)) return true;
    return false;
}

/* Points that are lost for speed may come back, and a formula may give none for progress yet. */
static double promise_of(const route_step_t *step, double gain) {
    totals_t before = step->before, after = step->after;
    double promise = fmax(gain, (after.util_points - before.util_points) / 2);
    if (before.thru_points <= 0 && before.throughput > 0)
        promise += log10(after.throughput / before.throughput) / 10;
    return promise + after.utilization - before.utilization;
}

/*
 * Tries a step whose changes are set, and keeps it if it gains more than `least` and than the best
 * so far. Returns false if the step cannot be made.
 */
static bool try_step(planner_t *planner, route_step_t *step, double least, worth_t *worth) {
    bool only_realloc = true;
    step->designs[0] = planner->now.design;
    for (size_t i = 0; i < step->change_count; i++) {
        design_change_t change = step->changes[i];
        step->designs[i + 1] = step->designs[i];
        if (conflicts_with_route(planner->route, change.kind) ||
            (changes_only_realloc(change.kind) && !planner->route->knows_realloc) ||
            !changes_apply(change, &step->designs[i + 1]))
            return false;
        only_realloc = only_realloc && changes_only_realloc(change.kind);
    }
    planner->trial.design = step->designs[step->change_count];
    forecast_trial(planner, only_realloc);
    step->before = planner->now.totals;
    step->after = planner->trial.totals = expected_totals(planner);
    totals_t cautious = cautious_totals(planner);
    double gain = fmin(step->after.index, cautious.index) - step->before.index;
    *worth =
        (worth_t){gain, promise_of(step, gain), step->after.throughput / step->before.throughput};
    if (cautious.thru_points < step->before.thru_points && worth->speedup > HOPELESS_SPEEDUP)
        planner->held_back =
            fmax(planner->held_back, step->after.util_points - step->before.util_points);
    if (gain > fmax(least, planner->gain + TIE)) {
        outlook_t spare = planner->best;
        planner->best = planner->trial;
        planner->trial = spare;
        planner->step = *step;
        planner->gain = gain;
    }
    return true;
}

/* One that was never tried may do a little worse than another value of its kind, if any was. */
static double hope_for(const planner_t *planner, const candidate_t *candidate) {
    double best = -INFINITY;
    if (candidate->has_worth) return candidate->worth.promise;
    for (size_t i = 0; i < planner->candidate_count; i++) {
        const candidate_t *other = &planner->candidates[i];
        if (other->has_worth && other->change.kind == candidate->change.kind)
            best = fmax(best, other->worth.promise);
    }
    return isinf(best) ? INFINITY : fmax(best, 0) / 2;
}

/* `kinds_left_out` has a bit for each. */
static candidate_t *most_hopeful(planner_t *planner, progress_in_round_t state,
                                 uint32_t kinds_left_out) {
    candidate_t *best = NULL;
    for (size_t i = 0; i < planner->candidate_count; i++) {
        candidate_t *each = &planner->candidates[i];
        if (each->state != state || kinds_left_out >> each->change.kind & 1) continue;
        if (!best || hope_for(planner, each) > hope_for(planner, best)) best = each;
    }
    return best;
}

static void try_single(planner_t *planner, candidate_t *candidate) {
    route_step_t step = {.change_count = 1, .changes = {candidate->change}};
    candidate->has_worth = try_step(planner, &step, 0, &candidate->worth);
    candidate->state = candidate->has_worth ? TRIED : IMPOSSIBLE;
}

static void try_singles(planner_t *planner) {
    for (size_t i = 0; i < planner->candidate_count; i++) {
        design_t design = planner->now.design;
        candidate_t *each = &planner->candidates[i];
        each->state = changes_apply(each->change, &design) ? NOT_YET : IMPOSSIBLE;
        if (each->state == IMPOSSIBLE) each->has_worth = false;
    }
    for (candidate_t *next = NULL; planner->ops_left && (next = most_hopeful(planner, NOT_YET, 0));)
        try_single(planner, next);
}

/* Two changes whose gains only add up are two steps, and no pair. */
static void try_pair(planner_t *planner, const candidate_t *first, const candidate_t *second,
                     double least) {
    route_step_t step = {.change_count = 2, .changes = {first->change, second->change}};
    double apart =
        fmax(first->worth.gain, 0) + (second->has_worth ? fmax(second->worth.gain, 0) : 0);
    if (planner->ops_left && !changes_conflict(first->change.kind, second->change.kind))
        try_step(planner, &step, fmax(least, apart + PAIR_GAIN_MIN), &(worth_t){0});
}

/* A change that only another makes possible is worth a step with it, if they gain far the most. */
static void try_dependent_pairs(planner_t *planner) {
    const candidate_t *end = planner->candidates + planner->candidate_count;
    double least = 2 * planner->gain;
    for (const candidate_t *first = planner->candidates; first < end; first++)
        for (const candidate_t *second = planner->candidates; first->has_worth && second < end;
             second++)
            if (second->state == IMPOSSIBLE && second->change.kind > first->change.kind)
                try_pair(planner, first, second, least);
}

/* The likeliest value of a kind that was tried in this round, or NULL. */
static const candidate_t *first_tried(const planner_t *planner, change_kind_t kind) {
    for (size_t i = 0; i < planner->candidate_count; i++)
        if (planner->candidates[i].state == TRIED && planner->candidates[i].change.kind == kind)
            return &planner->candidates[i];
    return NULL;
}

/* A chunk is the free block that is split at one end, and the first one can hide a smaller size. */
static void try_pairs_with_chunk(planner_t *planner) {
    static const change_kind_t partners[] = {CHANGE_HIGH_END, CHANGE_FIRST_CHUNK};
    const candidate_t *chunk = first_tried(planner, CHANGE_CHUNK);
    for (size_t i = 0; chunk && i < sizeof partners / sizeof *partners; i++)
        if (first_tried(planner, partners[i]))
            try_pair(planner, chunk, first_tried(planner, partners[i]), 0);
}

/* Takes the best value of each kind. */
static void try_pairs(planner_t *planner) {
    const candidate_t *best[CHANGE_KINDS + 1];
    size_t count = 0;
    for (uint32_t taken = 0; (best[count] = most_hopeful(planner, TRIED, taken)); count++)
        taken |= UINT32_C(1) << best[count]->change.kind;
    try_pairs_with_chunk(planner);
    for (size_t second = 1; second < count; second++)
        for (size_t first = 0; first < second; first++)
            try_pair(planner, best[first], best[second], 0);
}

/* If a step is held back by its speed, the fastest change that gains at all goes before it. */
static void try_fastest(planner_t *planner) {
    const candidate_t *fastest = NULL, *end = planner->candidates + planner->candidate_count;
    for (candidate_t *each = planner->candidates; each < end; each++) {
        if (each->state == NOT_YET && changes_shortens_search(each->change))
            try_single(planner, each);
        if (each->state == TRIED && each->worth.gain >= GAIN_MIN &&
            each->worth.speedup > (fastest ? fastest->worth.speedup : SPEEDUP_MIN))
            fastest = each;
    }
    if (!fastest) return;
    double gain_so_far = planner->gain;
    planner->gain = 0;
    try_step(planner, &(route_step_t){.change_count = 1, .changes = {fastest->change}},
             planner->route->least_gain, &(worth_t){0});
    if (planner->gain == 0) planner->gain = gain_so_far;
}

/* ---- The trace that gains most --------------------------------------------------------------- */

static double gain_of_trace(const planner_t *planner, size_t index, bool is_for_speed) {
    const result_t *result = &planner->judged->traces[index];
    forecast_t now = planner->now.forecasts[index], then = planner->best.forecasts[index];
    if (planner->route->standings[index] != TRACE_COUNTS) return -INFINITY;
    if (is_for_speed)
        return formula_time_weight(course_get(), result) * (now.seconds - then.seconds) /
               fmax(result->seconds, DBL_MIN);
    if (result->ignored_for & IGNORED_FOR_UTILIZATION) return -INFINITY;
    return (double)result->peak_bytes * (1 / then.heap_size - 1 / now.heap_size);
}

static double seconds_saved(const planner_t *planner, size_t index, cost_t cost) {
    const outlook_t *now = &planner->now, *then = &planner->best;
    const prices_t *prices = &planner->prices[index];
    return prices_seconds(prices, &now->design, &now->forecasts[index].usage, cost) -
           prices_seconds(prices, &then->design, &then->forecasts[index].usage, cost);
}

static void find_losing_trace(const planner_t *planner, route_step_t *step) {
    for (size_t i = 0; i < planner->judged->count; i++) {
        double gain = gain_of_trace(planner, i, false),
               peak = (double)planner->judged->traces[i].peak_bytes;
        if (isinf(gain) || gain >= step->losing_after - step->losing_before) continue;
        step->losing = i;
        step->losing_before = peak / planner->now.forecasts[i].heap_size;
        step->losing_after = peak / planner->best.forecasts[i].heap_size;
    }
}

static void add_evidence(const planner_t *planner, route_step_t *step) {
    find_losing_trace(planner, step);
    step->is_for_speed = step->after.utilization <= step->before.utilization ||
                         step->after.thru_points - step->before.thru_points >
                             step->after.util_points - step->before.util_points;
    for (size_t i = 0; i < planner->judged->count; i++)
        if (gain_of_trace(planner, i, step->is_for_speed) >
            gain_of_trace(planner, step->trace, step->is_for_speed))
            step->trace = i;
    for (cost_t cost = 0; cost < COSTS; cost++)
        if (seconds_saved(planner, step->trace, cost) >
            seconds_saved(planner, step->trace, step->cost))
            step->cost = cost;
    step->trace_before = planner->now.forecasts[step->trace];
    step->trace_after = planner->best.forecasts[step->trace];
}

/* ---- The whole ------------------------------------------------------------------------------- */

static double points_left(const totals_t *totals) {
    return formula_util_points(course_get(), 1) - totals->util_points +
           formula_thru_points_lost(course_get(), totals);
}

static bool add_step(planner_t *planner) {
    route_t *route = planner->route;
    if (points_left(&planner->now.totals) < GAIN_MIN) return false;
    size_t budget = size_max(ROUND_OPS, ROUND_RUNS_MIN * planner->ops);
    planner->ops_left =
        route->step_count ? budget : size_max(2 * budget, FIRST_ROUND_RUNS_MIN * planner->ops);
    planner->gain = planner->held_back = 0;
    try_singles(planner);
    planner->ops_left = budget;
    try_dependent_pairs(planner);
    planner->ops_left = size_min(planner->ops_left, budget / 2);
    if (planner->gain < GAIN_WITHOUT_PAIRS) try_pairs(planner);
    if (planner->held_back > 2 * planner->gain) try_fastest(planner);
    route->has_run_out = planner->gain < route->least_gain;
    if (route->has_run_out) return false;
    add_evidence(planner, &planner->step);
    route->steps[route->step_count++] = planner->step;
    outlook_t spare = planner->now;
    planner->now = planner->best;
    planner->best = spare;
    return true;
}

/* Runs the model as the allocator is, and finds the traces on which it is right. */
static void check_model(planner_t *planner, usage_t *usages) {
    route_t *route = planner->route;
    for (size_t i = 0; i < planner->judged->count; i++) {
        const result_t *result = &planner->judged->traces[i];
        const trace_t *trace = &planner->judged->inputs->items[i].trace;
        if (!bears_on_mark(result)) continue;
        usages[i] = model_run(&planner->now.design, trace);
        double heap_size = (double)result->heap_size;
        planner->now.forecasts[i] = (forecast_t){usages[i], heap_size, result->seconds};
        planner->has_realloc[i] = trace_has_realloc(trace);
        planner->ops += trace->op_count;
        bool counts =
            fabs((double)usages[i].heap_size - heap_size) <= heap_size * ROUTE_MARGIN / 100;
        route->standings[i] = counts ? TRACE_COUNTS : TRACE_DIFFERS;
        route->counted += counts;
        route->knows_realloc = route->knows_realloc ||
                               (counts && planner->has_realloc[i] && route->fitted.has_realloc);
        route->traces++;
    }
    route->fit = route->fitted.share_alike < SHARE_ALIKE_MIN                 ? MODEL_OTHER_CHOICES
                 : !route->counted || 3 * route->counted < 2 * route->traces ? MODEL_OTHER_HEAPS
                                                                             : MODEL_FITS;
}

static double points_at_stake(planner_t *planner) {
    for (size_t i = 0; i < planner->judged->count; i++) {
        result_t *result = &planner->results[i];
        *result = planner->judged->traces[i];
        if (planner->route->standings[i] == TRACE_DIFFERS)
            result->heap_size =
                size_max(result->heap_size, planner->now.forecasts[i].usage.heap_size);
    }
    return planner->now.totals.index - totals_of(planner).index;
}

static void add_steps(planner_t *planner, const usage_t *usages) {
    route_t *route = planner->route;
    route->least_gain = fmax(GAIN_MIN, SHARE_AT_STAKE * points_at_stake(planner));
    planner->prices = prices_fit(planner->judged, &planner->now.design, usages);
    while (route->step_count < ROUTE_STEPS_MAX && add_step(planner))
        continue;
    free(planner->prices);
}

static void plan_route(const judgement_t *judged, route_t *route) {
    size_t count = judged->count;
    forecast_t *forecasts = must_calloc(3 * count, sizeof *forecasts);
    usage_t *usages = must_calloc(count, sizeof *usages);
    planner_t planner = {judged,
                         route,
                         .has_realloc = must_calloc(count, sizeof(bool)),
                         .results = must_calloc(count, sizeof(result_t)),
                         .now = {route->fitted.design, forecasts, judged->totals},
                         .trial.forecasts = forecasts + count,
                         .best.forecasts = forecasts + 2 * count};
    design_change_t changes[CHANGE_KINDS * CHANGE_VALUES_MAX];
    planner.candidate_count = changes_all(changes);
    for (size_t i = 0; i < planner.candidate_count; i++)
        planner.candidates[i].change = changes[i];
    check_model(&planner, usages);
    if (route->fit == MODEL_FITS) add_steps(&planner, usages);
    free(planner.results);
    free(planner.has_realloc);
    free(usages);
    free(forecasts);
}

route_t *route_find(const judgement_t *judged, const format_t *format,
                    const score_options_t *options) {
    route_t *route = must_calloc(1, sizeof *route);
    route->standings = must_calloc(judged->count, sizeof(standing_t));
    route->fit = MODEL_NO_FORMAT;
    if (format->known && format->used.mask && fit_design(judged, format, options, &route->fitted))
        plan_route(judged, route);
    return route;
}

void route_free(route_t *route) {
    if (route) free(route->standings);
    free(route);
}
