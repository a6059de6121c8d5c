/* idmap.h - numbers 64-bit keys 0, 1, 2, ... in order of first appearance. */
#ifndef TRACE_IDMAP_H
#define TRACE_IDMAP_H

#include <stddef.h>
#include <stdint.h>

/* All zeros is an empty map. */
typedef struct {
    uint64_t *keys; /* by number */
    size_t count, capacity;
    uint32_t *buckets; /* an open-addressed table of numbers plus one */
    size_t bucket_count;
} idmap_t;

/* A key's number. A new key gets the next one. */
uint32_t idmap_number(idmap_t *map, uint64_t key);

/* The number of a key that has one, or else the count of keys. The map must not be compacted. */
size_t idmap_find(const idmap_t *map, uint64_t key);

/* Frees the hash table and keeps the keys. The next lookup builds it again. */
void idmap_compact(idmap_t *map);

void idmap_free(idmap_t *map);

#endif
