/*
 * The build compiles mm.c in front of this file, so that even a static checker can be reached.
 * tools/probe-mm.sh defines a macro for each function that mm.c has with the expected type.
 */
#include "driver/run/mm_hooks.h"

#ifndef HOOK_mm_check
#define HOOK_mm_check NULL
#endif
#ifndef HOOK_mm_dump
#define HOOK_mm_dump NULL
#endif
#ifndef HOOK_mm_reserved
#define HOOK_mm_reserved NULL
#endif

const mm_hooks_t mm_optional_hooks = {HOOK_mm_check, HOOK_mm_dump, HOOK_mm_reserved};
