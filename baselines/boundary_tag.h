/*
 * boundary_tag.h - an implicit list, searched first fit.
 *
 *     | busy | size | previous size | payload ... | busy | size | previous size | payload ...
 *
 * The 12-byte header leads to both neighbours, so a free merges in constant time. An allocation
 * is carved from the tail of a free block, whose header then stays where it is.
 */
#ifndef BASELINES_BOUNDARY_TAG_H
#define BASELINES_BOUNDARY_TAG_H

#include "baselines/pool.h"

bool boundary_tag_init(pool_t pool);
void *boundary_tag_malloc(size_t size);
void boundary_tag_free(void *ptr);
void *boundary_tag_realloc(void *ptr, size_t size);
bool boundary_tag_check(void);
void boundary_tag_dump(void);
size_t boundary_tag_reserved(void *ptr);

#endif
