#include "driver/heap/heap.h"

#include "memlib.h"

playback_t playback_start(const trace_t *trace, const history_t *history) {
    return (playback_t){.trace = trace,
                        .history = history,
                        .heap_size = history->initial_size,
                        .low_water = SIZE_MAX};
}

bool playback_step(playback_t *playback) {
    if (playback->done == playback->history->count) return false;
    placement_t placed = playback->history->placements[playback->done];
    op_t op = playback->op = playback->trace->ops[playback->done++];
    playback->before = blocks_get(&playback->blocks, op.slot);
    playback->after = op.size ? (block_t){(unsigned char *)mem_heap_lo() + placed.offset,
                                          (size_t)op.size, op.line}
                              : (block_t){0};
    blocks_set(&playback->blocks, op.slot, playback->after);
    playback->live_bytes += op.size - playback->before.size;
    playback->growth =
        placed.heap_size > playback->heap_size ? placed.heap_size - playback->heap_size : 0;
    playback->heap_size += playback->growth;
    if (op.size && placed.offset < playback->low_water) playback->low_water = placed.offset;
    if (op.size && placed.offset + op.size > playback->high_water)
        playback->high_water = placed.offset + (size_t)op.size;
    return true;
}

size_t playback_largest_gap(const playback_t *playback) {
    size_t largest = 0, end = 0;
    for (block_t block = {0}; (block = blocks_after(&playback->blocks, block.ptr)).size;
         end = replay_offset(block.ptr) + block.size)
        if (replay_offset(block.ptr) - end > largest) largest = replay_offset(block.ptr) - end;
    return playback->heap_size - end > largest ? playback->heap_size - end : largest;
}

void playback_free(playback_t *playback) { blocks_free(&playback->blocks); }
