/*
 * exact_waste.h - replaces the estimates of waste.h with counts, where the block format is
 * known.
 */
#ifndef HEAP_EXACT_WASTE_H
#define HEAP_EXACT_WASTE_H

#include "driver/heap/waste.h"

/* Runs a valid trace again to count its blocks. If they do not fit the format, nothing changes. */
void exact_waste_count(const allocator_t *allocator, const format_t *format, const trace_t *trace,
                       const history_t *history, const score_options_t *options, waste_t *waste);

#endif
