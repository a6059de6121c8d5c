/*
 * buddy_pool.h - runs the buddy library on memlib's heap, so that it is measured like the others.
 * A first-fit partition allocator stands in for the kernel's mmap and munmap.
 */
#ifndef BASELINES_BUDDY_POOL_H
#define BASELINES_BUDDY_POOL_H

#include "baselines/buddy.h"
#include "baselines/pool.h"

bool buddy_pool_init(pool_t pool);

#endif
