/* payload.h - the bytes that the driver stores in blocks. They depend on the block and offset. */
#ifndef DRIVER_PAYLOAD_H
#define DRIVER_PAYLOAD_H

#include <stddef.h>
#include <stdint.h>

/* Fills bytes `from` up to `to` of a slot's block. */
void payload_fill(unsigned char *block, uint32_t slot, size_t from, size_t to);

/* The offset of the first byte in such a range that is not as it was filled, or `to`. */
size_t payload_first_change(const unsigned char *block, uint32_t slot, size_t from, size_t to);

/* What a byte was filled with. */
unsigned char payload_byte(uint32_t slot, size_t offset);

#endif
