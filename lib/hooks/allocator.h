/* allocator.h - the one interface through which the driver sees mm.c, the baselines and libc. */
#ifndef HOOKS_ALLOCATOR_H
#define HOOKS_ALLOCATOR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { POOL_MAX = 1 << 30 }; /* offsets, sizes and their sums all fit in 32 bits */

typedef struct {
    size_t bytes;     /* a fixed size, or 0 to start empty and grow on demand */
    size_t alignment; /* of payloads; a power of two */
} pool_t;

typedef struct {
    const char *name;
    bool (*init)(pool_t pool); /* starts over on memlib's empty heap; NULL for libc */
    void *(*malloc)(size_t size);
    void (*free)(void *ptr);
    void *(*realloc)(void *ptr, size_t size);

    /* Any of these may be NULL. */
    bool (*check)(void);           /* true if consistent; says what is not on standard error */
    void (*dump)(void);            /* describes the heap on standard output */
    size_t (*reserved)(void *ptr); /* the bytes that a live block takes, header included */
    size_t (*bookkeeping)(void);   /* the most bytes kept outside the heap since init */

    size_t natural_alignment; /* what it uses in a fixed pool */
    const char *pool_rule;    /* which fixed pools it accepts, for the message when it refuses */
    const char *checker;      /* the function behind `check`, if that is not NAME_check */
    bool gives_zeros;
} allocator_t;

/* The textbook allocators, which baselines/ defines. NULL past the last. */
const allocator_t *baseline_at(size_t index);

#endif
