#include "driver/run/run.h"

#include <math.h>

/* A course's reference is a good student's allocator, and those reach about this much of libc. */
static const double REFERENCE_SHARE = 0.5;

double formula_utilization(const result_t *result) {
    return result->heap_size ? (double)result->peak_bytes / (double)result->heap_size : 0;
}

/* Throughputs, gathered for any kind of mean. */
typedef struct {
    double count, ops, seconds, logs, inverses;
} speeds_t;

static void add_speed(speeds_t *speeds, double ops, double seconds) {
    if (seconds <= 0) return;
    speeds->count++;
    speeds->ops += ops;
    speeds->seconds += seconds;
    speeds->logs += log(ops / seconds);
    speeds->inverses += seconds / ops;
}

static double mean_speed(const speeds_t *speeds, mean_t mean) {
    if (speeds->count == 0) return 0;
    if (mean == MEAN_GEOMETRIC) return exp(speeds->logs / speeds->count);
    return mean == MEAN_HARMONIC ? speeds->count / speeds->inverses : speeds->ops / speeds->seconds;
}

static double share_of_marks(double value, double min, double max) {
    return value <= min ? 0 : value >= max ? 1 : (value - min) / (max - min);
}

double formula_util_points(const course_t *course, double utilization) {
    return course->scale * course->util_weight *
           share_of_marks(utilization, course->util_min, course->util_max);
}

static double thru_points(const course_t *course, const totals_t *totals) {
    double unit = course->speed_is_relative ? totals->reference : 1;
    return course->scale * (1 - course->util_weight) *
           share_of_marks(totals->throughput, unit * course->speed_min, unit * course->speed_max);
}

double formula_thru_points_lost(const course_t *course, const totals_t *totals) {
    if (totals->seconds <= 0) return 0;
    return course->scale * (1 - course->util_weight) - thru_points(course, totals);
}

double formula_time_weight(const course_t *course, const result_t *result) {
    if (result->verdict != VERDICT_VALID || result->ignored_for & IGNORED_FOR_THROUGHPUT) return 0;
    return course->speed_mean == MEAN_TOTAL ? result->seconds
                                            : result->seconds / (double)result->ops;
}

totals_t formula_totals(const course_t *course, const result_t *results, size_t count,
                        bool is_late) {
    totals_t totals = {0};
    speeds_t speeds = {0}, libc_speeds = {0};
    double utilizations = 0;
    for (const result_t *result = results; result < results + count; result++) {
        totals.bad_traces += result->verdict == VERDICT_BAD_TRACE;
        if (result->verdict != VERDICT_VALID) continue;
        totals.valid++;
        totals.lucky += result->is_lucky;
        if (!(result->ignored_for & IGNORED_FOR_UTILIZATION)) {
            totals.utilization += formula_utilization(result);
            utilizations++;
        }
        if (!(result->ignored_for & IGNORED_FOR_THROUGHPUT)) {
            totals.disturbed += result->is_disturbed;
            add_speed(&speeds, (double)result->ops, result->seconds);
            add_speed(&libc_speeds, (double)result->ops, result->libc_seconds);
        }
    }
    totals.errors = count - totals.valid - totals.bad_traces;
    if (utilizations > 0) totals.utilization /= utilizations;
    totals.ops = speeds.ops;
    totals.seconds = speeds.seconds;
    totals.throughput = mean_speed(&speeds, course->speed_mean);
    totals.reference = REFERENCE_SHARE * mean_speed(&libc_speeds, course->speed_mean);
    if (totals.valid && !totals.errors) {
        totals.util_points = formula_util_points(course, totals.utilization);
        totals.thru_points = thru_points(course, &totals);
    }
    totals.index = totals.util_points + totals.thru_points;
    totals.mark = rint(totals.index);
    mark_inputs_t inputs = {totals.index,
                            100 * totals.utilization,
                            totals.throughput / 1e3,
                            (double)totals.valid,
                            (double)(totals.valid + totals.errors),
                            (double)course->broken_rules.count,
                            (double)totals.lucky,
                            is_late};
    message_t why;
    if (course->mark && expression_mark(course->mark, inputs, &totals.mark, &why))
        totals.index = totals.mark;
    return totals;
}
