/* mm_hooks.h - the optional functions of mm.c. Each is NULL if the file does not have it. */
#ifndef DRIVER_MM_HOOKS_H
#define DRIVER_MM_HOOKS_H

#include <stddef.h>

typedef struct {
    int (*mm_hook_check)(void);
    void (*mm_hook_dump)(void);
    size_t (*mm_hook_reserved)(void *);
} mm_hooks_t;

extern const mm_hooks_t mm_optional_hooks;

#endif
