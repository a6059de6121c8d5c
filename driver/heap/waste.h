/* waste.h - splits the heap that a trace did not need into causes, from the addresses alone. */
#ifndef HEAP_WASTE_H
#define HEAP_WASTE_H

#include "driver/heap/census.h"
#include "driver/run/score.h"

typedef enum {
    WASTE_ALIGNMENT, /* these three as the heap was at the peak */
    WASTE_OVERHEAD,
    WASTE_HOLES,
    WASTE_UNUSED_END,
    WASTE_LATE_GROWTH,
    WASTE_CAUSES
} waste_cause_t;

/* Why a request was not served from free space. */
typedef enum {
    GROWTH_NEEDED,      /* there was little */
    GROWTH_NEAR_MISS,   /* the holes were a little too small */
    GROWTH_SCATTERED,   /* they were much too small */
    GROWTH_HOLE_MISSED, /* one was large enough */
    GROWTH_NOT_MERGED,  /* several in a row were, together */
    GROWTH_MOVED,       /* realloc left a hole behind */
    GROWTH_REASONS
} growth_reason_t;

/* Requests of one kind, and of one size or a range of them, that made the heap grow. */
typedef struct {
    uint64_t least, most; /* their sizes */
    size_t count, bytes;  /* how often they did, and by how much in all */
    op_kind_t kind;

    /* Just before the last of them. */
    growth_reason_t reason;
    position_t last;
    size_t free_bytes, largest_hole;
    census_t census; /* these two only if the blocks were counted */
    size_t needed;
} growth_t;

enum { WASTE_GROWTHS = 4 };

typedef struct {
    bool known;
    size_t parts[WASTE_CAUSES];    /* they add up to the heap's size less the peak */
    size_t blocks, usual_overhead; /* at the peak, and for each of them */
    position_t peak;
    growth_t growths[WASTE_GROWTHS]; /* the largest first */
    size_t growth_count;

    /* All zeros unless exact_waste_count has counted the blocks. */
    census_t at_peak;
    size_t all_growths, growths_seen, growths_by_reason[GROWTH_REASONS];
    size_t moves, moves_beside_free; /* by realloc; the latter where the next block had room */
} waste_t;

/* For a valid trace. `footprint` is the heap's size with any bookkeeping outside it. */
waste_t waste_measure(const trace_t *trace, const history_t *history, size_t footprint);

#endif
