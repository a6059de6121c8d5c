/* free_spans.h - each free block, from the op that made it until the op that ended it. */
#ifndef HEAP_FREE_SPANS_H
#define HEAP_FREE_SPANS_H

#include "driver/heap/format.h"
#include "driver/run/score.h"

enum { FREE_SPANS_MAX = 30000 };

typedef struct {
    size_t from, until; /* op numbers; `until` is 0 if it stays */
    size_t start, size;
} free_span_t;

typedef struct {
    size_t header; /* the bytes of each block's */
    size_t count;
    free_span_t items[];
} free_spans_t;

/* Runs the first ops of a trace again. Returns NULL if there are too many blocks. Free it. */
free_spans_t *free_spans_record(const allocator_t *allocator, const format_t *format,
                                const trace_t *trace, size_t op_count,
                                const score_options_t *options);

#endif
