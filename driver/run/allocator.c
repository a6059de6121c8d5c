#include "driver/run/run.h"

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "lib/hooks/mm_hooks.h"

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
#ifdef WITH_BASELINES /* a course's hand-out has none */
    return baseline_at(index - 1);
#else
    return NULL;
#endif
}

const allocator_t *allocator_named(const char *name) {
    message_t names = {""};
    for (size_t i = 0; allocator_at(i); i++) {
        if (strcmp(allocator_at(i)->name, name) == 0) return allocator_at(i);
        message_add(&names, "%s%s", i ? ", " : "", allocator_at(i)->name);
    }
    fatal("there is no allocator '%s'; choose from %s", name, names.text);
}

static void *call_calloc(size_t size) { return mm_hook_table.mm_hook_calloc(1, size); }

const allocator_t *allocator_zeroed(void) {
    static allocator_t zeroed;
    if (!mm_hook_table.mm_hook_calloc) fatal("there is no `void *mm_calloc(size_t, size_t)`");
    zeroed = *allocator_mm();
    zeroed.malloc = call_calloc;
    zeroed.gives_zeros = true;
    return &zeroed;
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
