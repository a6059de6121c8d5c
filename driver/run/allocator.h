/* allocator.h - the one interface through which the driver sees mm.c, the baselines and libc. */
#ifndef DRIVER_ALLOCATOR_H
#define DRIVER_ALLOCATOR_H

#include <stdbool.h>
#include <stddef.h>

#include "baselines/pool.h"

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
} allocator_t;

/* The allocators that run on memlib: mm first, then the baselines. NULL past the last. */
const allocator_t *allocator_at(size_t index);

/* The allocator with a name. Fatal, with a list of the names, if there is none. */
const allocator_t *allocator_named(const char *name);

/* The process's own malloc, set up so that page faults stay out of its time. */
const allocator_t *allocator_libc(void);

/* The pool that allocators are scored on: it grows on demand, with the driver's alignment. */
pool_t allocator_scoring_pool(void);

#endif
