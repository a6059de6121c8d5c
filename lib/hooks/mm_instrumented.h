/*
 * mm_instrumented.h - the second copy of mm.c, whose loads, stores, calls and loops report to the
 * driver.
 *
 * course/compile fills this in. Like mm_hooks.h, it uses no name that a student might have taken.
 */
#ifndef HOOKS_MM_INSTRUMENTED_H
#define HOOKS_MM_INSTRUMENTED_H

#include "lib/hooks/mm_hooks.h"

/* The types of the values that an annotated source reports. */
enum { MM_HOOK_OTHER, MM_HOOK_POINTER, MM_HOOK_SIGNED, MM_HOOK_UNSIGNED };

typedef struct {
    const char *mm_hook_name;
    const volatile void *mm_hook_address;
    size_t mm_hook_size;
    size_t mm_hook_item_size; /* of an array, or of a pointer that is used as one; or else 0 */
    int mm_hook_is_pointer;
} mm_global_t;

typedef struct {
    const char *mm_hook_missing; /* why there is no second copy, or NULL */
    const mm_hooks_t *mm_hook_copy;

    /* Pairs of a code address and the line that starts there, which is 0 outside the file. */
    const size_t *mm_hook_marks; /* an address of 0 ends them */

    /* For each line from 1 on, its text and then the function that it is in. */
    const char *const *mm_hook_lines;
    size_t mm_hook_line_count;

    const mm_global_t *mm_hook_globals; /* one with no name ends them */
} mm_instrumented_t;

extern const mm_instrumented_t mm_hook_listing_instrumented;

#endif
