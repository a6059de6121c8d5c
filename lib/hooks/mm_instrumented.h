/*
 * mm_traced.h - the second copy of mm.c, whose loads, stores, calls and loops report to the driver.
 *
 * tools/fit fills this in. Like mm_hooks.h, it uses no name that a student might have taken.
 */
#ifndef DRIVER_MM_TRACED_H
#define DRIVER_MM_TRACED_H

#include "driver/run/mm_hooks.h"

typedef struct {
    const char *mm_hook_missing; /* why there is no second copy, or NULL */
    const mm_hooks_t *mm_hook_copy;

    /* Pairs of a code address and the line that starts there, which is 0 outside the file. */
    const size_t *mm_hook_marks; /* an address of 0 ends them */

    /* For each line from 1 on, its text and then the function that it is in. */
    const char *const *mm_hook_lines;
    size_t mm_hook_line_count;

    int mm_hook_cuts_pointers; /* whether it casts between pointers and narrower integers */
} mm_traced_t;

extern const mm_traced_t mm_hook_listing_traced;

#endif
