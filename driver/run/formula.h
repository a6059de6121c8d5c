/* formula.h - the course's formula: from the results of all traces to the performance index. */
#ifndef RUN_FORMULA_H
#define RUN_FORMULA_H

#include "driver/run/score.h"

/* The figures are over the valid traces that count for them. */
typedef struct {
    size_t valid, errors, bad_traces;
    double utilization;              /* the unweighted mean, from 0 to 1 */
    double ops, seconds, throughput; /* the last is by the course's kind of mean */
    double reference;                /* the throughput that stands in for a reference allocator's */
    double util_points, thru_points, index; /* on the course's scale; all 0 if there were errors */
} totals_t;

/* The peak of the live bytes over the final heap size. */
double formula_utilization(const result_t *result);

totals_t formula_totals(const result_t *results, size_t count);

/* The points for a mean utilization. */
double formula_util_points(double utilization);

/* The points that the throughput of the valid traces falls short by. */
double formula_thru_points_lost(totals_t totals);

#endif
