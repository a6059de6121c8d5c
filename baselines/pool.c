#include "baselines/baselines.h"

#include <stdio.h>
#include <string.h>

#include "memlib.h"

bool pool_extend(size_t bytes) {
    void *start = bytes <= POOL_MAX - mem_heapsize() ? mem_sbrk((int)bytes) : NULL;
    return start && (intptr_t)start != -1;
}

uint32_t pool_end(void) { return (uint32_t)mem_heapsize(); }

void *pool_address(uint32_t offset) { return (char *)mem_heap_lo() + offset; }

uint32_t pool_offset(const void *ptr) {
    return (uint32_t)((const char *)ptr - (const char *)mem_heap_lo());
}

uint32_t pool_round(size_t size, size_t unit) {
    return (uint32_t)((size + unit - 1) & ~(unit - 1));
}

void *pool_move(void *ptr, size_t old_size, size_t size, void *(*allocate)(size_t),
                void (*release)(void *)) {
    void *moved = allocate(size);
    if (!moved) return NULL;
    memcpy(moved, ptr, old_size < size ? old_size : size);
    release(ptr);
    return moved;
}

bool pool_complain(const char *problem, size_t offset) {
    fprintf(stderr, "check: %s, at offset %zu\n", problem, offset);
    return false;
}
