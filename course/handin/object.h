/* object.h - the bytes of writable data in an object file: ELF of either word size, or Mach-O. */
#ifndef HANDIN_OBJECT_H
#define HANDIN_OBJECT_H

#include <stdbool.h>
#include <stdint.h>

/* Returns false if the file is in no format that this can read. */
bool object_data_bytes(const char *path, uint64_t *bytes);

#endif
