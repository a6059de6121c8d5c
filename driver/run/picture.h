/* picture.h - a replay reduced to a fixed grid: heap addresses against time. */
#ifndef DRIVER_PICTURE_H
#define DRIVER_PICTURE_H

#include "driver/run/replay.h"

enum {
    PICTURE_COLUMNS = 480,
    PICTURE_ROWS = 200,
    PICTURE_CLASSES = 7, /* of block size: up to 16 bytes, 64, 256, ... 16 KiB, and larger */
    PICTURE_LEVELS = 4   /* of how full a cell is */
};

typedef struct {
    size_t columns, row_bytes;
    /* 0 if nothing was live, or else 1 + the main class * PICTURE_LEVELS + the level. */
    unsigned char cells[PICTURE_ROWS][PICTURE_COLUMNS];
    size_t live[PICTURE_COLUMNS], heap[PICTURE_COLUMNS]; /* the most during each column */

    /* The state of the drawing. */
    size_t op_count, column, live_bytes;
    size_t bytes[PICTURE_ROWS][PICTURE_CLASSES];
    size_t fullest[PICTURE_ROWS]; /* in this column */
} picture_t;

/* Starts a zeroed picture, for a trace whose final heap size is known. */
void picture_start(picture_t *picture, size_t op_count, size_t heap_size);

/* Draws an op, which turned one block into another. Either may be empty. */
void picture_draw(picture_t *picture, size_t op_index, block_t before, block_t after, size_t heap);

#endif
