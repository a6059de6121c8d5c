/* measure.h - mm.c beside this process's malloc, whichever library that comes from. */
#ifndef BENCH_MEASURE_H
#define BENCH_MEASURE_H

#include "driver/trace/trace.h"

typedef struct {
    double mm_utilization, mm_seconds;
    double peer_utilization, peer_seconds;
    double ops;
} duel_t;

/* The two take turns, so that a noisy moment falls on both. Returns false if mm fails. */
bool measure_duel(const trace_t *trace, duel_t *duel);

#endif
