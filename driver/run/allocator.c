#include "driver/run/allocator.h"

#include <stdlib.h>
#include <string.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "baselines/boundary_tag.h"
#include "baselines/buddy_pool.h"
#include "baselines/buddy_tree.h"
#include "baselines/partition.h"
#include "driver/run/course.h"
#include "lib/base/error.h"
#include "lib/hooks/mm_hooks.h"

#define PARTITION(policy_name, policy_init)                                                \
    {                                                                                      \
        policy_name, policy_init, partition_malloc, partition_free, partition_realloc,     \
            partition_check, partition_dump, partition_reserved, partition_bookkeeping, 1, \
            "at least 1 byte", NULL                                                        \
    }

static const allocator_t baselines[] = {
    PARTITION("first-fit", partition_init_first_fit),
    PARTITION("next-fit", partition_init_next_fit),
    PARTITION("best-fit", partition_init_best_fit),
    PARTITION("worst-fit", partition_init_worst_fit),
    {"boundary-tag", boundary_tag_init, boundary_tag_malloc, boundary_tag_free,
     boundary_tag_realloc, boundary_tag_check, boundary_tag_dump, boundary_tag_reserved, NULL, 4,
     "a multiple of 4, at least 16", NULL},
    {"buddy-tree", buddy_tree_init, buddy_tree_malloc, buddy_tree_free, buddy_tree_realloc,
     buddy_tree_check, buddy_tree_dump, buddy_tree_reserved, buddy_tree_bookkeeping, 8,
     "a power of two, at least 16", NULL},
    {"buddy", buddy_pool_init, MyMalloc, MyFree, MyRealloc, buddy_check, buddy_dump, buddy_reserved,
     buddy_bookkeeping, 16, "at least one arena, 2M", NULL},
};

/* mm.c knows nothing of pools: a fixed one is memlib's limit. */
static bool init_mm(pool_t pool) {
    (void)pool;
    return mm_hook_table.mm_hook_init();
}

static bool check_mm(void) { return mm_hook_table.mm_hook_check(); }

static const allocator_t *allocator_mm(void) {
    static allocator_t mm;
    const mm_hooks_t *hooks = &mm_hook_table;
    mm = (allocator_t){.name = "mm",
                       .init = init_mm,
                       .malloc = hooks->mm_hook_malloc,
                       .free = hooks->mm_hook_free,
                       .realloc = hooks->mm_hook_realloc,
                       .check = hooks->mm_hook_check ? check_mm : NULL,
                       .dump = hooks->mm_hook_dump,
                       .reserved = hooks->mm_hook_reserved,
                       .natural_alignment = course_get()->alignment,
                       .pool_rule = "large enough for mm_init",
                       .checker = hooks->mm_hook_checker};
    return &mm;
}

const allocator_t *allocator_at(size_t index) {
    if (index == 0) return allocator_mm();
    return index <= sizeof baselines / sizeof *baselines ? &baselines[index - 1] : NULL;
}

const allocator_t *allocator_named(const char *name) {
    message_t names = {""};
    for (size_t i = 0; allocator_at(i); i++) {
        if (strcmp(allocator_at(i)->name, name) == 0) return allocator_at(i);
        message_add(&names, "%s%s", i ? ", " : "", allocator_at(i)->name);
    }
    fatal("there is no allocator '%s'; choose from %s", name, names.text);
}

const allocator_t *allocator_libc(void) {
    static const allocator_t libc = {
        .name = "libc", .malloc = malloc, .free = free, .realloc = realloc};
#ifdef __GLIBC__
    /* Like the simulated heap, keep every page once it has been touched. */
    mallopt(M_TRIM_THRESHOLD, 1 << 30);
    mallopt(M_MMAP_MAX, 0);
#endif
    return &libc;
}

pool_t allocator_scoring_pool(void) { return (pool_t){.alignment = course_get()->alignment}; }
