/* random.h - seeded random numbers (SplitMix64). Integers only, so all platforms agree. */
#ifndef BASE_RANDOM_H
#define BASE_RANDOM_H

#include <stdint.h>

typedef struct {
    uint64_t state; /* start it at the seed */
} random_t;

/* Scrambles a number so that every bit depends on all the others. */
static inline uint64_t random_mix(uint64_t x) {
    x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
    return x ^ (x >> 31);
}

/* A number from `low` to `high`, both included. They must not span all 64 bits. */
static inline uint64_t random_between(random_t *random, uint64_t low, uint64_t high) {
    random->state += UINT64_C(0x9e3779b97f4a7c15);
    return low + random_mix(random->state) % (high - low + 1);
}

/* The same for a `low` of 1 or more, with each doubling of the size half as likely as the last. */
static inline uint64_t random_skewed(random_t *random, uint64_t low, uint64_t high) {
    while (low <= high / 2 && random_between(random, 0, 1))
        low *= 2;
    return random_between(random, low, low <= high / 2 ? 2 * low - 1 : high);
}

#endif
