#include "baselines/baselines.h"

#include "baselines/baselines.h"

static void unmap(void *start, size_t bytes) {
    (void)bytes;
    partition_free(start);
}

bool buddy_pool_init(pool_t pool) {
    if (pool.bytes && pool.bytes < BUDDY_ARENA) return false;
    buddy_restart((buddy_source_t){partition_malloc, unmap, pool_address(0)});
    return partition_init_first_fit(pool);
}
