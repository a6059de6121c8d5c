/* measure.h - mm.c beside this process's malloc, whichever library that comes from. */
#ifndef BENCH_MEASURE_H
#define BENCH_MEASURE_H

#include "lib/trace/trace.h"

typedef struct {
    double mm_utilization, mm_seconds;
    double peer_utilization, peer_seconds;
    double ops;
    double mm_warm_seconds; /* on the heap that earlier replays left, as the peer always has it */
    double peer_seconds_beside_warm; /* the peer's own time in those rounds */
} comparison_t;

/* The two take turns, so that a noisy moment falls on both. Returns false if mm fails. */
bool measure_against_peer(const trace_t *trace, comparison_t *comparison);

#endif
