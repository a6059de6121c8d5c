/* The formula and the rule for a mark, on results whose figures can be worked out by hand. */
#include <math.h>

#include "driver/run/run.h"
#include "tests/support/check.h"

enum { TRACES = 2 };

/* Utilizations of 50% and 75%, at 1,000 and 4,000 ops a second. The second passes by luck. */
static const result_t results[TRACES] = {
    {.ops = 1000, .seconds = 1, .peak_bytes = 2, .heap_size = 4},
    {.ops = 8000, .seconds = 2, .peak_bytes = 3, .heap_size = 4, .is_lucky = true}};

static const course_t linear = {
    .scale = 100, .util_weight = 0.64, .util_max = 1, .speed_max = 4000};

static bool is_near(double value, double wanted) { return fabs(value - wanted) < 1e-6; }

static void test_mean(mean_t mean, const char *name, double throughput, double mark) {
    course_t course = linear;
    course.speed_mean = mean;
    totals_t totals = formula_totals(&course, results, TRACES, false);
    CHECK(is_near(totals.throughput, throughput));
    CHECK(is_near(totals.util_points, 40) && is_near(totals.thru_points, 0.009 * throughput));
    CHECK(is_near(totals.mark, mark));
    check_done("the %s mean of 1,000 and 4,000 ops a second is %.0f", name, throughput);
}

static void test_rule(const char *rule, double mark) {
    course_t course = linear;
    course.mark = rule;
    totals_t totals = formula_totals(&course, results, TRACES, false);
    CHECK(is_near(totals.mark, mark) && is_near(totals.index, mark));
    check_done("the rule `%s` gives %g", rule, mark);
}

static void test_failure(void) {
    const result_t some[] = {
        results[0], {.verdict = VERDICT_BROKEN}, {.verdict = VERDICT_BAD_TRACE}};
    course_t course = linear;
    CHECK(is_near(formula_totals(&course, some, 3, false).mark, 0));
    course.mark = "10 * valid_traces + traces";
    CHECK(is_near(formula_totals(&course, some, 3, false).mark, 12));
    check_done(
        "a failure makes the index 0 but leaves a rule its say, and a bad trace does not count");
}

int main(void) {
    test_mean(MEAN_TOTAL, "total", 3000, 67);
    test_mean(MEAN_GEOMETRIC, "geometric", 2000, 58);
    test_mean(MEAN_HARMONIC, "harmonic", 1600, 54);
    test_rule("floor(utilization)", 62);
    test_rule("round(utilization)", 63);
    test_rule("round(index / 10)", 7);
    test_rule("floor(-0.5) + 3", 2);
    test_rule("index - 5 * lucky_traces", 62);
    test_failure();
    return check_status();
}
