/* patterns.h - the seeded trace generator. The same options give the same ops everywhere. */
#ifndef TRACE_PATTERNS_H
#define TRACE_PATTERNS_H

#include "lib/trace/trace.h"

/* A pattern's options. In its defaults, 0 marks one that it does not use. */
typedef struct {
    uint64_t count, small, large, larger, live, buffers, start, step, phases, seed;
} shape_t;

typedef struct {
    const char *name, *summary;
    shape_t defaults;
    void (*generate)(const shape_t *shape, trace_t *trace); /* appends to an empty trace */
} pattern_t;

/* NULL past the last. */
const pattern_t *pattern_at(size_t index);

/* Fatal, with a list of the names, if there is none. */
const pattern_t *pattern_named(const char *name);

#endif
