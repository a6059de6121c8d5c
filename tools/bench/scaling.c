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
}
