/* payload.h - the bytes that the driver stores in blocks. They depend on the block and offset. */
#ifndef DRIVER_PAYLOAD_H
#define DRIVER_PAYLOAD_H

#include <stddef.h>
#include <stdint.h>

/* What a block is filled with: random bytes that depend on its slot, or one byte throughout. */
typedef struct {
    uint32_t slot;
    int byte; /* PAYLOAD_RANDOM, or from 0 to 255 */
} payload_t;

enum { PAYLOAD_RANDOM = -1 };

/* Fills bytes `from` up to `to` of a block. */
void payload_fill(unsigned char *block, payload_t payload, size_t from, size_t to);

/* The offset of the first byte in such a range that is not as it was filled, or `to`. */
size_t payload_first_change(const unsigned char *block, payload_t payload, size_t from, size_t to);

/* What a byte was filled with. */
unsigned char payload_byte(payload_t payload, size_t offset);

#endif
