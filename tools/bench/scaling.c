#include "tools/bench/bench.h"

enum {
    FEWEST = 1000,
    MOST = 100000,
    REQUESTS = 3 * MOST /* at every size: a processor can learn a short trace's branches by heart */
};

static void print_scaling_row(const char *name, uint64_t large) {
    const pattern_t *pattern = pattern_named(name);
    printf("%-22s", name);
    for (uint64_t live = FEWEST; live <= MOST; live *= 10) {
        shape_t shape = pattern->defaults;
        shape.large = large;
        shape.count = shape.live > 1 ? REQUESTS : live;
        if (shape.live > 1) shape.live = live;
        trace_t trace = {0};
        pattern->generate(&shape, &trace);
        comparison_t comparison;
        if (measure_against_peer(&trace, &comparison))
            printf(" %7.1f (%5.1f)", comparison.mm_seconds / comparison.ops * 1e9,
                   comparison.peer_seconds / comparison.ops * 1e9);
        else
            printf(" %15s", "failed");
        trace_free(&trace);
    }
    putchar('\n');
}

/*
 * The longest call while many small blocks are made, most are freed at random, and others follow.
 */
static double slowest_call(uint64_t live) {
    const pattern_t *pattern = pattern_named("survivors");
    shape_t shape = {
        .count = live, .small = 16, .large = 80, .live = live / 20, .phases = 2, .seed = 1};
    trace_t trace = {0};
    pattern->generate(&shape, &trace);
    double seconds = measure_slowest_call(&trace);
    trace_free(&trace);
    return seconds;
}

void scaling_print(void) {
    puts("\nNanoseconds per op for mm (and the system's malloc), as the heap grows");
    printf("%-22s", "live blocks or growths");
    for (int live = FEWEST; live <= MOST; live *= 10)
        printf(" %15d", live);
    putchar('\n');
    print_scaling_row("random", 1000);
    print_scaling_row("powerlaw", 16000);
    print_scaling_row("interleave", 300);
    print_scaling_row("grow", 200);
    puts("\nThe slowest single call of mm, on the pattern `survivors`");
    for (uint64_t live = MOST / 10; live <= (uint64_t)MOST * 10; live *= 10)
        printf("%9" PRIu64 " live blocks: %.2f ms\n", live, slowest_call(live) * 1e3);
}
