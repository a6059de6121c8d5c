/*
 * A trace's time is taken to be the sum of its counts, each at a price. The prices start at those
 * of a usual machine, and are moved towards what the measured times of all traces ask for. What a
 * trace then still differs by is put down to the costs that take most of its time.
 */
#include "driver/advice/advice.h"

#include <math.h>

enum { PRICE_ROUNDS = 30, SBRK_TIMES_MAX = 3 };

/* The work in an op beside its search, where an implicit list has 1, as the book's allocators take
 * it. */
static double work_per_op(const design_t *design) {
    return 1 + (design->is_implicit ? 0 : 0.2) + (design->list_count > 1 ? 0.8 : 0) +
           (design->tags == design->header ? 0.05 : 0) + (design->bare_size ? 0.1 : 0);
}

double prices_seconds(const prices_t *prices, const design_t *design, const usage_t *usage,
                      cost_t cost) {
    return prices->seconds[cost] * usage->counts[cost] *
           (cost == COST_OP ? work_per_op(design) : 1);
}

/* Gives each cost's share of a trace's time. Returns the measured time over the priced one. */
static double shares_of(const prices_t *prices, const design_t *design, const usage_t *usage,
                        double measured, double shares[COSTS]) {
    double sum = 0;
    for (cost_t cost = 0; cost < COSTS; cost++)
        sum += shares[cost] = prices_seconds(prices, design, usage, cost);
    for (cost_t cost = 0; cost < COSTS; cost++)
        shares[cost] /= sum;
    return measured / sum;
}

/* The usual price counts for a little, so that a cost that no trace shows stays near it. */
static void improve_prices(prices_t *prices, const prices_t *usual, const judgement_t *judged,
                           const design_t *design, const usage_t *usages) {
    static const double USUAL_WEIGHT = 0.05;
    double logs[COSTS] = {0}, weights[COSTS] = {0}, shares[COSTS];
    for (size_t i = 0; i < judged->count; i++) {
        if (!usages[i].heap_size || judged->traces[i].seconds <= 0) continue;
        double ratio = shares_of(prices, design, &usages[i], judged->traces[i].seconds, shares);
        for (cost_t cost = 0; cost < COSTS; cost++) {
            logs[cost] += shares[cost] * log(ratio);
            weights[cost] += shares[cost];
        }
    }
    for (cost_t cost = 0; cost < COSTS; cost++) {
        double pull = USUAL_WEIGHT * log(usual->seconds[cost] / prices->seconds[cost]);
        prices->seconds[cost] *= exp((logs[cost] + pull) / (weights[cost] + USUAL_WEIGHT));
    }
    /* A trace that grows the heap often also misses the cache often. That is no cost of a call. */
    prices->seconds[COST_SBRK] =
        fmin(prices->seconds[COST_SBRK], SBRK_TIMES_MAX * usual->seconds[COST_SBRK]);
}

static prices_t prices_for_trace(prices_t prices, const design_t *design, const usage_t *usage,
                                 double measured) {
    double shares[COSTS], squares = 0, ratio = shares_of(&prices, design, usage, measured, shares);
    for (cost_t cost = 0; cost < COSTS; cost++)
        squares += shares[cost] * shares[cost];
    for (cost_t cost = 0; cost < COSTS; cost++)
        prices.seconds[cost] *= pow(ratio, shares[cost] / squares);
    ratio = shares_of(&prices, design, usage, measured, shares);
    for (cost_t cost = 0; cost < COSTS; cost++)
        prices.seconds[cost] *= ratio;
    return prices;
}

/* Times the system call that memlib makes for a costly mem_sbrk, as systems differ greatly. */
static double system_call_seconds(void) {
    enum { SAMPLES = 10, CALLS = 50 };
    double least = INFINITY;
    for (size_t sample = 0; sample < SAMPLES; sample++) {
        double start = clock_now();
        for (size_t call = 0; call < CALLS; call++)
            getppid();
        least = fmin(least, clock_now() - start);
    }
    return least / CALLS;
}

prices_t *prices_fit(const judgement_t *judged, const design_t *design, const usage_t *usages) {
    const prices_t usual = {
        {[COST_OP] = 6e-9,
         [COST_VISIT] = 3e-9,
         [COST_COPIED_BYTE] = 3e-11,
         [COST_SBRK] = 1e-8 + (course_get()->sbrk_is_costly ? system_call_seconds() : 0)}};
    prices_t common = usual, *all = must_calloc(judged->count, sizeof *all);
    for (size_t round = 0; round < PRICE_ROUNDS; round++)
        improve_prices(&common, &usual, judged, design, usages);
    for (size_t i = 0; i < judged->count; i++)
        if (usages[i].heap_size && judged->traces[i].seconds > 0)
            all[i] = prices_for_trace(common, design, &usages[i], judged->traces[i].seconds);
    return all;
}
