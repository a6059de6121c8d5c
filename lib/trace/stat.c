#include "lib/trace/trace.h"

enum { BINS = 65, BAR_WIDTH = 40 }; /* bin 0 is for size 0, and bin n for sizes up to 2^(n-1) */

double stat_best_utilization(const trace_t *trace, uint64_t alignment) {
    uint64_t *units = must_calloc(trace->ids.count, sizeof *units), live = 0, peak = 0;
    for (const op_t *op = trace->ops; op < trace->ops + trace->op_count; op++) {
        live -= units[op->slot];
        units[op->slot] = (op->size + alignment - 1) / alignment;
        live += units[op->slot];
        if (live > peak) peak = live;
    }
    free(units);
    return peak ? (double)trace->peak_bytes / (double)peak / (double)alignment : 0;
}

static uint64_t bin_top(size_t bin) { return bin ? UINT64_C(1) << (bin - 1) : 0; }

static void print_histogram(const trace_t *trace) {
    size_t counts[BINS] = {0}, first = BINS, last = 0, fullest = 1;
    for (const op_t *op = trace->ops; op < trace->ops + trace->op_count; op++) {
        if (op->kind == OP_FREE) continue;
        size_t bin = 0;
        while (op->size > bin_top(bin))
            bin++;
        if (++counts[bin] > fullest) fullest = counts[bin];
        if (bin < first) first = bin;
        if (bin > last) last = bin;
    }
    printf("\n%23s %9s\n", "size in bytes", "requests");
    for (size_t bin = first; bin <= last; bin++) {
        int bar = (int)(((uint64_t)counts[bin] * BAR_WIDTH + fullest - 1) / fullest);
        printf("%10" PRIu64 " - %10" PRIu64 " %9zu%s%.*s\n", bin ? bin_top(bin - 1) + 1 : 0,
               bin_top(bin), counts[bin], bar ? " " : "", bar,
               "########################################");
    }
}

void stat_print(const trace_t *trace) {
    size_t kinds[OP_KINDS] = {0};
    for (size_t i = 0; i < trace->op_count; i++)
        kinds[trace->ops[i].kind]++;
    printf("ops: %zu (%zu malloc, %zu realloc, %zu free)\n", trace->op_count, kinds[OP_ALLOC],
           kinds[OP_REALLOC], kinds[OP_FREE]);
    if (!trace->peak_bytes) {
        puts("peak live bytes: 0");
        return;
    }
    printf("peak live bytes: %" PRIu64 " (at line %" PRIu32 ")\n", trace->peak_bytes,
           trace->peak_line);
    printf("best utilization: %.2f%% at 8-byte alignment, %.2f%% at 16\n",
           100 * stat_best_utilization(trace, 8), 100 * stat_best_utilization(trace, 16));
    print_histogram(trace);
    stat_print_sizes(trace);
    stat_print_groups(trace);
    stat_print_frees(trace);
    stat_print_reallocs(trace);
}
