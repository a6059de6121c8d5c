/* picture.h - a run reduced to a grid of heap addresses against time, and its blocks if few. */
#ifndef HEAP_PICTURE_H
#define HEAP_PICTURE_H

#include "driver/run/score.h"

enum {
    PICTURE_COLUMNS = 480,
    PICTURE_ROWS = 200,
    PICTURE_CLASSES = 7,       /* of block size: up to 16 bytes, 64, 256, ... 16 KiB, and larger */
    PICTURE_LEVELS = 7,        /* of how full a cell is */
    PICTURE_BLOCKS_MAX = 10000 /* in a trace whose blocks are each kept */
};

/* A block from the op that placed it until the op that freed or resized it. */
typedef struct {
    size_t from, until; /* op numbers; `until` is 0 if it stays */
    size_t offset, size;
    uint64_t id;
    size_t heap_size; /* once it was placed */
} lifetime_t;

/* Many ops share a column, which shows the heap after the one with most bytes live. */
typedef struct {
    size_t op_count, columns, row_bytes;
    size_t moments[PICTURE_COLUMNS], live[PICTURE_COLUMNS], heap[PICTURE_COLUMNS];
    /* 0 if next to nothing is live, or else the main class * PICTURE_LEVELS + a level from 1 on. */
    unsigned char cells[PICTURE_ROWS][PICTURE_COLUMNS];
    size_t lifetime_count; /* 0 if there are too many */
    lifetime_t lifetimes[];
} picture_t;

/* Draws the ops that succeeded. Returns NULL if none did. Free it. */
picture_t *picture_draw(const trace_t *trace, const history_t *history);

#endif
