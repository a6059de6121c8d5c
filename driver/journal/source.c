#include "driver/journal/journal.h"

static const mm_instrumented_t *const second_copy = &mm_hook_listing_instrumented;

const char *source_missing(void) { return second_copy->mm_hook_missing; }

const char *source_path(void) { return mm_hook_table.mm_hook_source; }

line_t source_line(size_t number) {
    if (!number || number > second_copy->mm_hook_line_count) return (line_t){0, "", ""};
    const char *const *pair = &second_copy->mm_hook_lines[2 * (number - 1)];
    return (line_t){number, pair[0], pair[1]};
}

typedef struct {
    size_t address, line, order;
} line_mark_t;

static int by_address(const void *a, const void *b) {
    const line_mark_t *first = a, *second = b;
    if (first->address != second->address) return first->address < second->address ? -1 : 1;
    return first->order < second->order ? -1 : 1;
}

/* A return address is just past its call, so the mark to find is the last one before it. */
uint32_t source_line_of(uintptr_t pc) {
    static line_mark_t *marks;
    static size_t count, capacity;
    if (!marks) {
        for (const size_t *pair = second_copy->mm_hook_marks; *pair; pair += 2, count++) {
            marks = must_grow(marks, &capacity, count + 1, sizeof *marks);
            marks[count] = (line_mark_t){pair[0], pair[1], count};
        }
        if (!marks) return 0;
        qsort(marks, count, sizeof *marks, by_address);
    }
    size_t low = 0, high = count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (marks[middle].address < pc)
            low = middle + 1;
        else
            high = middle;
    }
    return low && low < count ? (uint32_t)marks[low - 1].line : 0;
}

static bool init_copy(pool_t pool) {
    (void)pool;
    return second_copy->mm_hook_copy->mm_hook_init();
}

static bool check_copy(void) { return second_copy->mm_hook_copy->mm_hook_check(); }

const allocator_t *source_allocator(void) {
    static allocator_t copy;
    const mm_hooks_t *hooks = second_copy->mm_hook_copy;
    copy = *allocator_at(0);
    copy.init = init_copy;
    copy.malloc = hooks->mm_hook_malloc;
    copy.free = hooks->mm_hook_free;
    copy.realloc = hooks->mm_hook_realloc;
    copy.check = copy.check ? check_copy : NULL;
    copy.dump = hooks->mm_hook_dump;
    copy.reserved = hooks->mm_hook_reserved;
    return &copy;
}

const global_t *source_globals(void) {
    enum { GLOBALS_MAX = 256 };
    static global_t globals[GLOBALS_MAX + 1];
    size_t count = 0, bytes = 0;
    for (const mm_global_t *each = second_copy->mm_hook_globals; each->mm_hook_name; each++) {
        if (count == GLOBALS_MAX || bytes + each->mm_hook_size > GLOBAL_BYTES_MAX) continue;
        globals[count++] =
            (global_t){each->mm_hook_name, (const void *)each->mm_hook_address, each->mm_hook_size};
        bytes += each->mm_hook_size;
    }
    return globals;
}
