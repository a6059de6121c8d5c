#include "baselines/baselines.h"

#define PARTITION(policy_name, policy_init)                                                \
    {                                                                                      \
        policy_name, policy_init, partition_malloc, partition_free, partition_realloc,     \
            partition_check, partition_dump, partition_reserved, partition_bookkeeping, 1, \
            "at least 1 byte", NULL, false                                                 \
    }

#define BOOK_FUNCTIONS(name)                      \
    int name##_init(void);                        \
    void *name##_malloc(size_t size);             \
    void name##_free(void *ptr);                  \
    void *name##_realloc(void *ptr, size_t size); \
    static bool name##_start(pool_t pool) {       \
        book_alignment = pool.alignment;          \
        return name##_init() == 0;                \
    }
#define BOOK(name)                                                                              \
    {                                                                                           \
#name, name##_start, name##_malloc, name##_free, name##_realloc, book_check, book_dump, \
            book_reserved, NULL, 8, "large enough for the prologue", NULL, false                \
    }

BOOK_FUNCTIONS(implicit)
BOOK_FUNCTIONS(explicit)
BOOK_FUNCTIONS(segregated)

static const allocator_t baselines[] = {
    PARTITION("first-fit", partition_init_first_fit),
    PARTITION("next-fit", partition_init_next_fit),
    PARTITION("best-fit", partition_init_best_fit),
    PARTITION("worst-fit", partition_init_worst_fit),
    {"boundary-tag", boundary_tag_init, boundary_tag_malloc, boundary_tag_free,
     boundary_tag_realloc, boundary_tag_check, boundary_tag_dump, boundary_tag_reserved, NULL, 4,
     "a multiple of 4, at least 16", NULL, false},
    {"buddy-tree", buddy_tree_init, buddy_tree_malloc, buddy_tree_free, buddy_tree_realloc,
     buddy_tree_check, buddy_tree_dump, buddy_tree_reserved, buddy_tree_bookkeeping, 8,
     "a power of two, at least 16", NULL, false},
    {"buddy", buddy_pool_init, MyMalloc, MyFree, MyRealloc, buddy_check, buddy_dump, buddy_reserved,
     buddy_bookkeeping, 16, "at least one arena, 2M", NULL, false},
    BOOK(implicit),
    BOOK(explicit),
    BOOK(segregated),
};

const allocator_t *baseline_at(size_t index) {
    return index < sizeof baselines / sizeof *baselines ? &baselines[index] : NULL;
}
