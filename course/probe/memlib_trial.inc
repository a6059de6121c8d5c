/*
 * A program that tries a course's memlib. probe_memlib.c defines the TRIAL_ names. Each fact is
 * printed as soon as it is known, since a memlib may well exit when its heap is full.
 */
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "memlib.h"

enum { TRY_CALLS = 2000, TRY_STEP = 64, TRY_ROUNDS = 7, TRY_SECONDS_MAX = 20, TRY_COSTLY = 6 };

static uint64_t taken;

static int failed(const void *ptr) { return ptr == NULL || ptr == (void *)-1; }

/* What any mem_sbrk has to do. */
static __attribute__((noinline)) void *bare_sbrk(TRIAL_INCREMENT bytes) {
    static volatile uintptr_t end = 4096;
    end += (uintptr_t)bytes;
    return (void *)(end - (uintptr_t)bytes);
}

static int grows_bare(void) { return !failed(bare_sbrk(TRY_STEP)); }

static int grows_real(void) {
    if (failed(TRIAL_SBRK(TRY_STEP))) return 0;
    taken += TRY_STEP;
    return 1;
}

/* The least time that TRY_CALLS calls take, with a floor for a coarse clock. */
static double seconds_for(int (*volatile grows)(void)) {
    double best = TRY_SECONDS_MAX;
    int round, i;
    for (round = 0; round < TRY_ROUNDS; round++) {
        clock_t start = clock();
        double seconds;
        for (i = 0; i < TRY_CALLS && grows(); i++)
            continue;
        seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
        if (i == TRY_CALLS && seconds < best) best = seconds;
    }
    return best < 4e-6 ? 4e-6 : best;
}

int main(void) {
    uint64_t step = sizeof(TRIAL_INCREMENT) < 8 ? (uint64_t)1 << 30 : (uint64_t)1 << 50;
    void *ptr;
    double seconds;
    int tries;
    setbuf(stdout, NULL);
    alarm(TRY_SECONDS_MAX);
    (void)TRIAL_INIT;

    ptr = TRIAL_SBRK(TRY_STEP);
    if (failed(ptr)) return 1;
    taken = TRY_STEP;
    if ((uintptr_t)ptr % (1 << 28) == 0)
        printf("\nheap_address = %lu\n", (unsigned long)(uintptr_t)ptr);
    seconds = seconds_for(grows_real);
    if (seconds < TRY_SECONDS_MAX)
        printf("\nsbrk_cost = %s\n",
               seconds > TRY_COSTLY * seconds_for(grows_bare) ? "costly" : "cheap");

    for (tries = 4096; tries && !failed(ptr = TRIAL_SBRK((TRIAL_INCREMENT)step)); tries--)
        taken += step;
    if (!tries) return 1;
    printf("\nsbrk_failure = %s\n", ptr ? "-1" : "NULL");
    if (!TRIAL_FINDS_LIMIT) return 0;
    while (step /= 2)
        if (!failed(TRIAL_SBRK((TRIAL_INCREMENT)step))) taken += step;
    printf("\nheap_limit = %lu\n", (unsigned long)taken);
    return 0;
}
