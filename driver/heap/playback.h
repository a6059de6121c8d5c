/* playback.h - goes through what a run did, op by op, without the allocator. */
#ifndef HEAP_PLAYBACK_H
#define HEAP_PLAYBACK_H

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
} playback_t;

playback_t playback_start(const trace_t *trace, const history_t *history);

/* Takes the next op. Returns false if there is none. */
bool playback_step(playback_t *playback);

/* The longest stretch of the heap that holds no payload. */
size_t playback_largest_gap(const playback_t *playback);

void playback_free(playback_t *playback);

#endif
