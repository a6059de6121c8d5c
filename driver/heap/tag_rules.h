/* tag_rules.h - the rules for one block's footer, flags and links, in a heap whose map is right. */
#ifndef HEAP_TAG_RULES_H
#define HEAP_TAG_RULES_H

#include "driver/heap/block_map.h"
#include "driver/heap/violation.h"

/* Checks the block at `start`, or the end mark. It notes in the map where links lead. */
void tag_rules_check(const format_t *format, block_map_t *map, heap_t heap, size_t start,
                     violations_t *found);

#endif
