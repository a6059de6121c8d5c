/* tour.h - goes through what a run did, op by op, without the allocator. */
#ifndef DRIVER_TOUR_H
#define DRIVER_TOUR_H

#include "driver/run/score.h"

typedef struct {
    const trace_t *trace;
    const history_t *history;
    size_t done; /* the number of the op that the rest is about */
    op_t op;
    block_t before, after; /* that op's block */
    blocks_t blocks;
    uint64_t live_bytes;
    size_t heap_size, growth;     /* the latter in this op */
    size_t low_water, high_water; /* the least start and the greatest end of any payload so far */
} tour_t;

tour_t tour_start(const trace_t *trace, const history_t *history);

/* Takes the next op. Returns false if there is none. */
bool tour_step(tour_t *tour);

/* The live block after one, or the first after an empty one. It is empty if there is none. */
block_t tour_next_block(const tour_t *tour, block_t block);

/* The longest stretch of the heap that holds no payload. */
size_t tour_largest_gap(const tour_t *tour);

void tour_free(tour_t *tour);

#endif
