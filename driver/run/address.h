/* address.h - says where a bad address lies, and what may have made it. */
#ifndef DRIVER_ADDRESS_H
#define DRIVER_ADDRESS_H

#include <stdint.h>

#include "lib/base/error.h"

/* Adds "0x..., N bytes past the break" or the like, and perhaps a line with a hint. */
void address_describe(message_t *message, uintptr_t address, size_t heap_size);

#endif
