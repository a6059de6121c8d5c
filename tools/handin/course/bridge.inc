/* Gives the mm.c beside it, written for a later handout, the interface that mdriver expects. */
#include <stdint.h>
#include <string.h>

#if HANDOUT == 2016
#define mm_init handout_init
#define mem_sbrk handout_sbrk
#endif
#include "mm.c"
#undef mm_init
#undef mem_sbrk

struct {
    const char *fields[5];
} team;

#if HANDOUT == 2016
void *mem_sbrk(int incr);

int mm_init(void) {
    return handout_init() ? 0 : -1;
}

void *handout_sbrk(intptr_t incr) {
    return mem_sbrk(incr == (int)incr ? (int)incr : -1);
}

void *mem_memcpy(void *to, const void *from, size_t size) {
    return memcpy(to, from, size);
}

void *mem_memset(void *to, int byte, size_t size) {
    return memset(to, byte, size);
}
#endif
