/* mm.c when mem_sbrk fails: at every call in turn, once or from then on. */
#include "lib/base/base.h"
#include "memlib.h"
#include "tests/support/check.h"

static void *flaky_sbrk(MEM_INCREMENT incr);
#define mem_sbrk flaky_sbrk
#include "mm.c"
#undef mem_sbrk

enum { BLOCKS = 600, OPS = 1500, BUFFER_OPS = 200 };

static size_t calls, first_failure, last_failure;

static void *flaky_sbrk(MEM_INCREMENT incr) {
    calls++;
    if (calls < first_failure || calls > last_failure) return mem_sbrk(incr);
    return first_failure % 2 ? NULL : (void *)-1; /* courses have it either way */
}

typedef struct {
    unsigned char *ptr;
    size_t size;
} held_t;

static bool is_intact(held_t held, size_t id) {
    for (size_t i = 0; i < held.size; i++)
        if (held.ptr[i] != (unsigned char)(id + i)) return false;
    return true;
}

static void resize_held(held_t *held, size_t id, size_t size) {
    size_t calls_before = calls;
    unsigned char *ptr = mm_realloc(held->ptr, size);
    bool refused = calls > calls_before && calls >= first_failure && calls_before < last_failure;
    if (refused) CHECK(mm_check());
    if (!ptr && size) {
        CHECK(refused && is_intact(*held, id));
        return;
    }
    CHECK(is_intact((held_t){ptr, smaller(size, held->size)}, id));
    for (size_t i = held->size; i < size; i++)
        ptr[i] = (unsigned char)(id + i);
    *held = (held_t){ptr, size};
}

/* A growing buffer first, then enough small blocks to need a directory, runs and a larger map. */
static void run_workload(void) {
    held_t held[BLOCKS] = {0};
    random_t random = {1};
    calls = 0;
    mem_reset_brk();
    if (mm_init() != 0) {
        CHECK(first_failure == 1);
        return;
    }
    for (size_t op = 0; op < OPS; op++) {
        size_t id = op < BUFFER_OPS ? op % 2 : (size_t)random_between(&random, 0, BLOCKS - 1);
        size_t size = op % 8 ? 48 : (size_t)random_between(&random, 1, 900);
        if (id == 0) size = held[0].size + 50;
        resize_held(&held[id], id, id && held[id].ptr && op % 3 ? 0 : size);
    }
    CHECK(mm_check());
    for (size_t id = 0; id < BLOCKS; id++)
        CHECK(is_intact(held[id], id));
}

int main(void) {
    mem_init();
    first_failure = last_failure = SIZE_MAX;
    run_workload();
    size_t total = calls;
    CHECK(total > 50 && table);
    check_done("the workload grows the heap often, and uses runs");

    for (first_failure = 1; first_failure <= total; first_failure++) {
        last_failure = first_failure;
        run_workload();
    }
    check_done("mem_sbrk fails once, at each call in turn");

    last_failure = SIZE_MAX;
    for (first_failure = 1; first_failure <= total; first_failure++)
        run_workload();
    check_done("mem_sbrk fails for good, from each call in turn");
    mem_deinit();
    return check_status();
}
