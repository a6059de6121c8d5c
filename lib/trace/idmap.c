#include "lib/trace/trace.h"

/* The bucket that holds a key, or the empty one where it belongs. */
static uint32_t *bucket_for(const idmap_t *map, uint64_t key) {
    size_t mask = map->bucket_count - 1, at = (size_t)random_mix(key) & mask;
    while (map->buckets[at] && map->keys[map->buckets[at] - 1] != key)
        at = (at + 1) & mask;
    return &map->buckets[at];
}

static void rehash(idmap_t *map) {
    free(map->buckets);
    map->bucket_count = 16;
    while (map->bucket_count <= 2 * map->count)
        map->bucket_count *= 2;
    map->buckets = must_calloc(map->bucket_count, sizeof *map->buckets);
    for (size_t i = 0; i < map->count; i++)
        *bucket_for(map, map->keys[i]) = (uint32_t)i + 1;
}

uint32_t idmap_number(idmap_t *map, uint64_t key) {
    if (key < map->count && map->keys[key] == key) return (uint32_t)key; /* as in most traces */
    if (2 * map->count >= map->bucket_count) rehash(map);
    uint32_t *bucket = bucket_for(map, key);
    if (!*bucket) {
        map->keys = must_grow(map->keys, &map->capacity, map->count + 1, sizeof *map->keys);
        map->keys[map->count++] = key;
        *bucket = (uint32_t)map->count;
    }
    return *bucket - 1;
}

size_t idmap_find(const idmap_t *map, uint64_t key) {
    uint32_t bucket = map->bucket_count ? *bucket_for(map, key) : 0;
    return bucket ? bucket - 1 : map->count;
}

void idmap_compact(idmap_t *map) {
    free(map->buckets);
    map->buckets = NULL;
    map->bucket_count = 0;
}

void idmap_free(idmap_t *map) {
    free(map->keys);
    free(map->buckets);
    *map = (idmap_t){0};
}
