#include "lib/trace/trace.h"

enum { OPS_MOST = 600, BLOCKS_MOST = 48 };

/* Each trace has a largest size of its own, so that some have only tiny ones. */
static uint64_t next_size(random_t *random, uint64_t old, uint64_t largest) {
    enum { STEP_MOST = 40 };
    uint64_t choice = random_between(random, 0, 3), step = random_between(random, 0, STEP_MOST);
    if (old && choice == 0) return old > step ? old - step : 1;
    if (old && choice == 1) return old + step;
    return choice == 2 ? random_between(random, 1, largest) : random_skewed(random, 1, largest);
}

trace_t random_ops(uint64_t seed, bool may_resize, uint64_t heap_limit) {
    enum { SMALLEST = 16, DOUBLINGS = 11, OVERHEAD = 64 };
    random_t random = {seed};
    uint64_t sizes[BLOCKS_MOST] = {0}, ids[BLOCKS_MOST] = {0}, total = 0,
             blocks = random_between(&random, 2, BLOCKS_MOST),
             largest = (uint64_t)SMALLEST << seed % DOUBLINGS;
    bool resizes = seed % 3 && may_resize;
    trace_t trace = {0};
    while (trace.op_count < OPS_MOST && total < heap_limit / 4) {
        uint64_t i = random_between(&random, 0, blocks - 1);
        op_kind_t kind = !sizes[i]                                  ? OP_ALLOC
                         : resizes && random_between(&random, 0, 1) ? OP_REALLOC
                                                                    : OP_FREE;
        if (kind == OP_ALLOC) ids[i] = trace.ids.count;
        sizes[i] = kind == OP_FREE ? 0 : next_size(&random, sizes[i], largest);
        total += sizes[i] + OVERHEAD;
        trace_add(&trace, kind, ids[i], sizes[i]);
    }
    return trace;
}
