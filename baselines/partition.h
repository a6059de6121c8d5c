/*
 * partition.h - variable partitions: first, next, best and worst fit.
 *
 * Blocks have no headers. Two tables outside the pool, both in address order, list the free areas
 * and the allocations. The search treats the free table as a circle, starting at its first entry
 * or, for next fit, where the last search ended.
 */
#ifndef BASELINES_PARTITION_H
#define BASELINES_PARTITION_H

#include "baselines/pool.h"

bool partition_init_first_fit(pool_t pool);
bool partition_init_next_fit(pool_t pool);
bool partition_init_best_fit(pool_t pool);
bool partition_init_worst_fit(pool_t pool);

void *partition_malloc(size_t size);
void partition_free(void *ptr);
void *partition_realloc(void *ptr, size_t size);
bool partition_check(void);
void partition_dump(void);
size_t partition_reserved(void *ptr);
size_t partition_bookkeeping(void);

#endif
