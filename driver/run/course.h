/* course.h - the course that this driver was built for: config.h, or else HANDOUT's facts. */
#ifndef DRIVER_COURSE_H
#define DRIVER_COURSE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum { MEAN_TOTAL, MEAN_GEOMETRIC, MEAN_HARMONIC } mean_t;

typedef struct {
    const char *folder; /* of the handout, or NULL */
    size_t alignment;
    uint64_t heap_limit, heap_address;
    bool sbrk_fails_with_null, sbrk_is_costly;

    const char *trace_folder;  /* NULL for the bundled one */
    const char *const *traces; /* their names and then NULL, or NULL for all */
    bool has_weights;          /* whether a trace's header says what it counts for */

    const char *const
        *assumed; /* the names of the facts that were assumed and then NULL, or NULL */

    double scale; /* the index for full marks */
    /* Each part of the index rises from nothing at its minimum to full marks at its maximum. */
    double util_weight, util_min, util_max, speed_min, speed_max;
    mean_t speed_mean;
    bool speed_is_relative; /* to a reference allocator; if not, it is in ops per second */
} course_t;

const course_t *course_get(void);

/* Rounds a size up to the course's alignment. */
static inline size_t course_align(size_t size) { return size + -size % course_get()->alignment; }

/* The heap's limit when there is no --max-heap. */
size_t course_heap_limit(void);

/* Makes memlib behave as the course's does. Call it before mem_init and mem_set_limit. */
void course_set_up_memlib(void);

/* Whether the course's heap has another address in each run, where ours always has the same. */
bool course_heap_address_varies(void);

/* Starts a new heap at another of the addresses that such a course's heap may have. */
void course_move_heap(void);

#endif
