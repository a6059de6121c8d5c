#include "driver/heap/heap.h"

#include "memlib.h"

static unsigned char *address_of(size_t offset) { return (unsigned char *)mem_heap_lo() + offset; }

static map_block_t *item(const block_map_t *map, size_t number) {
    return number < map->starts.count ? &map->items[number] : NULL;
}

map_block_t *block_map_at(const block_map_t *map, size_t start) {
    map_block_t *block = item(map, idmap_find(&map->starts, start));
    return block && block->size ? block : NULL;
}

map_block_t *block_map_holding(const block_map_t *map, size_t offset) {
    uint32_t below = 0, above = 0;
    if (offset >= map->end) return NULL;
    blocks_around(&map->order, address_of(offset), &below, &above);
    return item(map, below);
}

map_block_t *block_map_after(const block_map_t *map, size_t offset) {
    uint32_t below = 0, above = 0;
    blocks_around(&map->order, address_of(offset), &below, &above);
    return item(map, above);
}

map_block_t *block_map_set(block_map_t *map, size_t start, size_t size) {
    size_t known = map->starts.count;
    uint32_t number = idmap_number(&map->starts, start);
    map->items = must_grow(map->items, &map->capacity, (size_t)number + 1, sizeof *map->items);
    map_block_t *block = &map->items[number];
    if (number == known) *block = (map_block_t){.start = start};
    if (!block->size != !size)
        blocks_set(&map->order, number, (block_t){address_of(start), size, 0});
    block->size = size;
    return block;
}

void block_map_free(block_map_t *map) {
    idmap_free(&map->starts);
    free(map->items);
    blocks_free(&map->order);
}
