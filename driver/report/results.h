/* sheet.h - one allocator's results on all traces, and the course's formula for them. */
#ifndef DRIVER_SHEET_H
#define DRIVER_SHEET_H

#include "driver/explain/insight.h"

typedef struct {
    const allocator_t *allocator;
    result_t *results;
    insight_t *insights; /* one for each result */
    size_t count;
} sheet_t;

/* The figures are over the valid traces that count for them. */
typedef struct {
    size_t valid, errors, bad_traces;
    double utilization;              /* the unweighted mean, from 0 to 1 */
    double ops, seconds, throughput; /* the last is by the course's kind of mean */
    double reference;                /* the throughput that stands in for a reference allocator's */
    double util_points, thru_points, index; /* out of 100; all 0 if there were errors */
} totals_t;

/* The peak of the live bytes over the final heap size. */
double sheet_utilization(const result_t *result);

totals_t sheet_totals(const sheet_t *sheet);

/* The points for a mean utilization. */
double sheet_util_points(double utilization);

/* A verdict in a word or three. */
const char *sheet_verdict_name(verdict_t verdict);

void sheet_free(sheet_t *sheet);

#endif
