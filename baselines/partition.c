#include "baselines/baselines.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef enum { FIRST_FIT, NEXT_FIT, BEST_FIT, WORST_FIT } policy_t;

typedef struct {
    uint32_t start, size;
} area_t;

typedef struct {
    area_t *areas; /* in address order */
    size_t count;
} table_t;

static policy_t policy;
static pool_t config;
static table_t holes, taken;
static size_t capacity;     /* of each table */
static size_t most_entries; /* in both together */
static uint32_t rover;      /* where the last allocation ended */

/* ---- Tables ---------------------------------------------------------------------------------- */

static uint32_t end_of(area_t area) { return area.start + area.size; }

/* The index of the first area that ends after an offset, or the count. */
static size_t search(const table_t *table, uint32_t offset) {
    size_t low = 0, high = table->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (end_of(table->areas[middle]) > offset)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

static void insert(table_t *table, size_t index, area_t area) {
    area_t *at = &table->areas[index];
    memmove(at + 1, at, (table->count++ - index) * sizeof area);
    *at = area;
    if (holes.count + taken.count > most_entries) most_entries = holes.count + taken.count;
}

static void erase(table_t *table, size_t index) {
    area_t *at = &table->areas[index];
    memmove(at, at + 1, (--table->count - index) * sizeof *at);
}

/* Makes room for one more allocation and the most holes there could be, so a free cannot fail. */
static bool make_room(void) {
    if (taken.count + 2 <= capacity) return true;
    size_t larger = 2 * capacity + 16;
    area_t *areas = realloc(holes.areas, larger * sizeof *areas);
    if (!areas) return false;
    holes.areas = areas;
    areas = realloc(taken.areas, larger * sizeof *areas);
    if (!areas) return false;
    taken.areas = areas;
    capacity = larger;
    return true;
}

/* ---- Free areas ------------------------------------------------------------------------------ */

/* Frees an area. It may touch the hole below, the hole above, both or neither. */
static void add_hole(area_t area) {
    size_t above = search(&holes, area.start);
    bool joins_below = above > 0 && end_of(holes.areas[above - 1]) == area.start;
    bool joins_above = above < holes.count && holes.areas[above].start == end_of(area);
    if (joins_below && joins_above) {
        holes.areas[above - 1].size += area.size + holes.areas[above].size;
        erase(&holes, above);
    } else if (joins_below) {
        holes.areas[above - 1].size += area.size;
    } else if (joins_above) {
        holes.areas[above] = (area_t){area.start, area.size + holes.areas[above].size};
    } else {
        insert(&holes, above, area);
    }
}

/* Takes bytes from a hole's low end, and returns their offset. */
static uint32_t carve(size_t index, uint32_t size) {
    area_t hole = holes.areas[index];
    holes.areas[index] = (area_t){hole.start + size, hole.size - size};
    if (hole.size == size) erase(&holes, index);
    return hole.start;
}

/* The index of the hole that the policy picks, or the count if none is large enough. */
static size_t choose(uint32_t size) {
    size_t chosen = holes.count, index = policy == NEXT_FIT ? search(&holes, rover) : 0;
    for (size_t seen = 0; seen < holes.count; seen++, index++) {
        if (index == holes.count) index = 0;
        uint32_t room = holes.areas[index].size;
        if (room < size) continue;
        if (policy == FIRST_FIT || policy == NEXT_FIT) return index;
        if (chosen == holes.count || (policy == BEST_FIT ? room < holes.areas[chosen].size
                                                         : room > holes.areas[chosen].size))
            chosen = index;
    }
    return chosen;
}

/* The size of the hole that holds an offset, or 0. */
static uint32_t hole_at(uint32_t offset) {
    size_t index = search(&holes, offset);
    return index < holes.count && holes.areas[index].start <= offset ? holes.areas[index].size : 0;
}

/* Grows the pool until it ends with a hole of `size` bytes. */
static bool grow(uint32_t size) {
    uint32_t end = pool_end(), shortfall = size - hole_at(end - 1);
    if (config.bytes || !pool_extend(shortfall)) return false;
    add_hole((area_t){end, shortfall});
    return true;
}

/* ---- Public functions ------------------------------------------------------------------------ */

static bool init(pool_t pool, policy_t chosen) {
    policy = chosen;
    config = pool;
    holes.count = taken.count = most_entries = rover = 0;
    if (!make_room() || !pool_extend(pool.bytes)) return false;
    if (pool.bytes) add_hole((area_t){0, pool_end()});
    return true;
}

bool partition_init_first_fit(pool_t pool) { return init(pool, FIRST_FIT); }

bool partition_init_next_fit(pool_t pool) { return init(pool, NEXT_FIT); }

bool partition_init_best_fit(pool_t pool) { return init(pool, BEST_FIT); }

bool partition_init_worst_fit(pool_t pool) { return init(pool, WORST_FIT); }

void *partition_malloc(size_t size) {
    if (size == 0 || size > POOL_MAX || !make_room()) return NULL;
    area_t area = {.size = pool_round(size, config.alignment)};
    size_t index = choose(area.size);
    if (index == holes.count) {
        if (!grow(area.size)) return NULL;
        index = holes.count - 1;
    }
    area.start = carve(index, area.size);
    insert(&taken, search(&taken, area.start), area);
    rover = end_of(area);
    return pool_address(area.start);
}

void partition_free(void *ptr) {
    if (!ptr) return;
    size_t index = search(&taken, pool_offset(ptr));
    area_t area = taken.areas[index];
    erase(&taken, index);
    add_hole(area);
}

void *partition_realloc(void *ptr, size_t size) {
    if (!ptr) return partition_malloc(size);
    if (size == 0) {
        partition_free(ptr);
        return NULL;
    }
    if (size > POOL_MAX) return NULL;
    area_t *area = &taken.areas[search(&taken, pool_offset(ptr))];
    uint32_t wanted = pool_round(size, config.alignment), end = end_of(*area);
    if (wanted < area->size) add_hole((area_t){area->start + wanted, area->size - wanted});
    if (wanted > area->size) {
        uint32_t extra = wanted - area->size, after = hole_at(end);
        if (after < extra && !(end + after == pool_end() && grow(extra)))
            return pool_move(ptr, area->size, size, partition_malloc, partition_free);
        carve(search(&holes, end), extra);
    }
    area->size = wanted;
    return ptr;
}

/* The two tables, merged, must tile the pool, and no hole may follow another. */
bool partition_check(void) {
    size_t hole = 0, block = 0;
    uint32_t at = 0;
    for (bool after_hole = false; hole < holes.count || block < taken.count;) {
        bool is_hole = hole < holes.count && holes.areas[hole].start == at;
        if (!is_hole && (block == taken.count || taken.areas[block].start != at))
            return pool_complain("areas overlap or leave a gap", at);
        if (is_hole && after_hole) return pool_complain("two free areas are adjacent", at);
        area_t area = is_hole ? holes.areas[hole++] : taken.areas[block++];
        if (area.size == 0 || area.size % config.alignment)
            return pool_complain("an area has a bad size", at);
        at = end_of(area);
        after_hole = is_hole;
    }
    return at == pool_end() || pool_complain("the areas do not end where the pool does", at);
}

static void dump_table(const char *title, const table_t *table) {
    printf("%s: %zu\n", title, table->count);
    for (size_t i = 0; i < table->count; i++)
        printf("  %" PRIu32 " bytes at %" PRIu32 "\n", table->areas[i].size, table->areas[i].start);
}

void partition_dump(void) {
    dump_table("free areas", &holes);
    dump_table("allocations", &taken);
    if (policy == NEXT_FIT) printf("the next search starts at %" PRIu32 "\n", rover);
}

size_t partition_reserved(void *ptr) { return taken.areas[search(&taken, pool_offset(ptr))].size; }

size_t partition_bookkeeping(void) { return most_entries * sizeof(area_t); }
