#include "driver/run/run.h"

#include "memlib.h"

static size_t leftover_room(void) { return size_min(mem_get_limit(), MEM_THOROUGH_BYTES); }

leftover_t *leftover_share(void) { return isolate_share(sizeof(leftover_t) + leftover_room()); }

void leftover_unshare(leftover_t *shared) {
    isolate_unshare(shared, sizeof(leftover_t) + leftover_room());
}

void leftover_save(leftover_t *shared) {
    size_t past_the_break = mem_pagesize(); /* where a stray write may have gone */
    size_t size = size_min(mem_heapsize() + past_the_break, leftover_room());
    memcpy(shared->bytes, mem_heap_lo(), size);
    shared->size = size_max(shared->size, size);
}

leftover_t *leftover_copy(const leftover_t *leftover) {
    size_t bytes = sizeof *leftover + leftover->size;
    return leftover->size ? memcpy(must_calloc(1, bytes), leftover, bytes) : NULL;
}

void leftover_restore(const leftover_t *leftover) {
    mem_init();
    if (leftover) memcpy(mem_heap_lo(), leftover->bytes, leftover->size);
}
