#include "lib/trace/trace.h"

typedef struct {
    uint64_t size;
    size_t resizes; /* since it was allocated */
} resized_block_t;

typedef struct {
    size_t of_null, to_zero; /* the reallocs that resize no block */
    size_t larger, smaller;
    size_t blocks, most_of_one_block;
    frequencies_t steps; /* each new size less the old size; a negative step wraps around */
} realloc_counts_t;

static void note_realloc(realloc_counts_t *counts, resized_block_t *block, uint64_t size) {
    if (!block->size) {
        counts->of_null++;
    } else if (!size) {
        counts->to_zero++;
    } else {
        counts->larger += size > block->size;
        counts->smaller += size < block->size;
        counts->blocks += block->resizes == 0;
        block->resizes++;
        counts->most_of_one_block = size_max(counts->most_of_one_block, block->resizes);
        frequency_add(&counts->steps, size - block->size);
    }
}

static void print_commonest_step(frequencies_t *steps) {
    frequency_t step = frequency_take_commonest(steps);
    if (step.count == 1 && steps->total > 1) {
        puts("No two resizes change the size by the same step.");
        return;
    }
    printf("The commonest step is %+" PRId64 " byte%s, in %zu resize%s (%.1f%%).\n",
           (int64_t)step.value, step.value == 1 || step.value == UINT64_MAX ? "" : "s", step.count,
           text_plural(step.count), 100 * (double)step.count / (double)steps->total);
}

static void print_resizes(realloc_counts_t *counts) {
    size_t resizes = counts->steps.total;
    printf("realloc resizes %zu block%s, %zu time%s in all: %zu to a larger size, %zu to a "
           "smaller, %zu to the same.\n",
           counts->blocks, text_plural(counts->blocks), resizes, text_plural(resizes),
           counts->larger, counts->smaller, resizes - counts->larger - counts->smaller);
    if (counts->blocks > 1)
        printf("No block is resized more than %zu time%s.\n", counts->most_of_one_block,
               text_plural(counts->most_of_one_block));
    print_commonest_step(&counts->steps);
}

void stat_print_reallocs(const trace_t *trace) {
    resized_block_t *blocks = must_calloc(trace->ids.count, sizeof *blocks);
    realloc_counts_t counts = {0};
    for (const op_t *op = trace->ops; op < trace->ops + trace->op_count; op++) {
        resized_block_t *block = &blocks[op->slot];
        if (op->kind == OP_REALLOC) note_realloc(&counts, block, op->size);
        block->size = op->size;
        if (!op->size) block->resizes = 0;
    }
    if (counts.steps.total || counts.of_null || counts.to_zero) putchar('\n');
    if (counts.steps.total) print_resizes(&counts);
    if (counts.of_null)
        printf("In %zu call%s, realloc has no block to resize, and acts as malloc.\n",
               counts.of_null, text_plural(counts.of_null));
    if (counts.to_zero)
        printf("In %zu call%s, realloc to 0 bytes frees a block.\n", counts.to_zero,
               text_plural(counts.to_zero));
    frequency_free(&counts.steps);
    free(blocks);
}
