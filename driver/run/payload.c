/* A payload is a window on a ring of random bytes, so that memcpy and memcmp do all the work. */
#include "driver/run/run.h"

#include "memlib.h"

enum { RING = 16381 }; /* a prime, so that a copy displaced by a round number does not match */

/* The ring is stored three times over, so that RING bytes follow any place in any window. */
static const unsigned char *window(payload_t payload, size_t size) {
    static unsigned char ring[3 * RING], same[2 * RING];
    if (payload.byte != PAYLOAD_RANDOM)
        return memset(same, payload.byte, size < sizeof same ? size : sizeof same);
    if (!ring[0]) {
        /* Never 0 or dirt, which are what a wrong byte is most likely to be. */
        random_t random = {0};
        for (size_t i = 0; i < RING; i++) {
            uint64_t byte = random_between(&random, 1, UINT8_MAX - 1);
            ring[i] = ring[RING + i] = ring[2 * RING + i] =
                (unsigned char)(byte + (byte >= MEM_DIRT_BYTE));
        }
    }
    return ring + random_mix(payload.slot) % RING;
}

static size_t piece_length(size_t remaining) { return remaining < RING ? remaining : RING; }

void payload_fill(unsigned char *block, payload_t payload, size_t from, size_t to) {
    const unsigned char *bytes = window(payload, to);
    for (size_t at = from; at < to; at += RING)
        memcpy(block + at, bytes + at % RING, piece_length(to - at));
}

size_t payload_first_change(const unsigned char *block, payload_t payload, size_t from, size_t to) {
    const unsigned char *bytes = window(payload, to);
    for (size_t at = from; at < to; at += RING) {
        if (memcmp(block + at, bytes + at % RING, piece_length(to - at)) == 0) continue;
        while (block[at] == bytes[at % RING])
            at++;
        return at;
    }
    return to;
}

unsigned char payload_byte(payload_t payload, size_t offset) {
    return window(payload, offset + 1)[offset % RING];
}
