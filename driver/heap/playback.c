#include "driver/explain/tour.h"

#include "memlib.h"

tour_t tour_start(const trace_t *trace, const history_t *history) {
    return (tour_t){.trace = trace,
                    .history = history,
                    .heap_size = history->initial_size,
                    .low_water = SIZE_MAX};
}

bool tour_step(tour_t *tour) {
    if (tour->done == tour->history->count) return false;
    placement_t placed = tour->history->placements[tour->done];
    op_t op = tour->op = tour->trace->ops[tour->done++];
    tour->before = blocks_get(&tour->blocks, op.slot);
    tour->after = op.size ? (block_t){(unsigned char *)mem_heap_lo() + placed.offset,
                                      (size_t)op.size, op.line}
                          : (block_t){0};
    blocks_set(&tour->blocks, op.slot, tour->after);
    tour->live_bytes += op.size - tour->before.size;
    tour->growth = placed.heap_size > tour->heap_size ? placed.heap_size - tour->heap_size : 0;
    tour->heap_size += tour->growth;
    if (op.size && placed.offset < tour->low_water) tour->low_water = placed.offset;
    if (op.size && placed.offset + op.size > tour->high_water)
        tour->high_water = placed.offset + (size_t)op.size;
    return true;
}

block_t tour_next_block(const tour_t *tour, block_t block) {
    uint32_t below = 0, above = 0;
    blocks_around(&tour->blocks, block.ptr, &below, &above);
    return blocks_get(&tour->blocks, above);
}

size_t tour_largest_gap(const tour_t *tour) {
    size_t largest = 0, end = 0;
    for (block_t block = {0}; (block = tour_next_block(tour, block)).size;
         end = replay_offset(block.ptr) + block.size)
        if (replay_offset(block.ptr) - end > largest) largest = replay_offset(block.ptr) - end;
    return tour->heap_size - end > largest ? tour->heap_size - end : largest;
}

void tour_free(tour_t *tour) { blocks_free(&tour->blocks); }
