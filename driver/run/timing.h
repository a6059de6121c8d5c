/* timing.h - how long an allocator takes over a trace. */
#ifndef DRIVER_TIMING_H
#define DRIVER_TIMING_H

#include "driver/run/allocator.h"
#include "lib/base/clock.h"
#include "lib/trace/trace.h"

/* One sample: the mean seconds of as many replays, each with its init, as fill a millisecond. */
double timing_sample(const allocator_t *allocator, const trace_t *trace);

/*
 * The best of several samples. Noise only adds time, and the first samples warm the caches. It
 * stops early once `budget` seconds are spent, and counts each sample in `*heartbeat`.
 */
double timing_best(const allocator_t *allocator, const trace_t *trace, double budget,
                   volatile size_t *heartbeat);

#endif
