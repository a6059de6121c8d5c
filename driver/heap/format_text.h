/* format_text.h - a block format, and the blocks of a heap, in words. */
#ifndef HEAP_FORMAT_TEXT_H
#define HEAP_FORMAT_TEXT_H

#include <stdio.h>

#include "driver/heap/format.h"
#include "driver/run/blocks.h"
#include "lib/trace/trace.h"

/* One line, which begins "Block format: ". */
message_t format_text_describe(const format_t *format);

/* A heap to list, and which part of it. */
typedef struct {
    const format_t *format; /* if it is not known, only the payloads are listed */
    heap_t heap;
    const trace_t *trace;
    const blocks_t *payloads;
    size_t from, to; /* the blocks that hold these offsets are listed, ... */
    size_t context;  /* ... and so many more on each side of them */
    int indent;
} listing_t;

/* Prints the blocks, one to a line. Returns whether any were left out. */
bool format_text_print_blocks(const listing_t *listing, FILE *out);

#endif
