/* advice.h - a model of the user's allocator, and what each change to it would gain. */
#ifndef ADVICE_ADVICE_H
#define ADVICE_ADVICE_H

#include "driver/heap/heap.h"

/* ---- The design: a setting for each choice that the book discusses. Sizes are those of blocks. */

#define UNLIMITED SIZE_MAX

enum { ORDER_NEWEST, ORDER_OLDEST, ORDER_ADDRESS };

/* What mem_sbrk is asked for when no free block fits. */
enum {
    GROW_BY_BLOCK,   /* the block's size, or a chunk if that is more */
    GROW_BY_CHUNKS,  /* the block's size, rounded up to whole chunks */
    GROW_BY_MISSING, /* what the heap's last free block lacks, or a chunk if that is more */
    GROW_EXACTLY     /* just what that block lacks; as GROW_BY_BLOCK if the last block is used */
};

/* Bits for next fit. Its rover goes to each block that a search finds, and may go to others. */
enum {
    NEXT_FIT = 1,
    ROVER_FOLLOWS_GROWTH = 2,
    ROVER_IS_SKIPPED = 4, /* a search starts at the block after it */
    ROVER_FOLLOWS_FREE = 8,
    ROVER_FOLLOWS_MERGE = 16
};

/* Bits for the neighbours whose place on its list a merged block takes. The first counts first. */
enum { PLACE_OF_PREV = 1, PLACE_OF_NEXT = 2 };

/* When realloc takes the free block before its own. */
enum { PREV_NEVER, PREV_AT_NEED, PREV_FIRST };

/* When realloc makes the heap grow behind its block. */
enum { END_NEVER, END_IF_LAST, END_PAST_FREE };

enum { LISTS_MAX = 160, ROUNDED_MAX = 8 };

typedef struct {
    size_t request, as; /* the first is served as if it were the second */
} rounded_t;

/* Each setting is a size_t, even a yes or no, so that a table can list the values of any. */
typedef struct {
    size_t header, footer, link; /* their bytes in a free block; 0 for one that it lacks */
    size_t used_footer;          /* the same for a used block */
    size_t tags;                 /* all that a used block takes beside its payload */
    size_t rounding, least_block, least_rest; /* a smaller rest is not split off */
    size_t bare_size; /* a free block up to this size has no footer and only one link */
    size_t coalesces, leaves_growth_apart; /* from the heap's last free block */
    size_t high_from, high_below; /* these blocks take the high end of a free block; 0 for none */

    size_t own_bytes; /* of the heap, that are in no block */
    size_t first_chunk, chunk, growth;

    size_t is_implicit, order;
    size_t knows_lists; /* whether the lists were seen, and not just their effect */
    size_t rest_keeps_place, merged_keeps_place; /* on its list, after a split and a merge */
    size_t fits_compared;                        /* 1 for first fit, UNLIMITED for best fit */
    size_t next_fit;

    /* What realloc does before it falls back on malloc, copy and free. */
    size_t stays, takes_next, takes_prev, grows_heap;
    size_t splits_on_shrinking, splits_on_growing;
    size_t realloc_chunk;
    size_t realloc_extra, moved_extra; /* are added to each new size, and to that of a new block */

    size_t list_count, list_tops[LISTS_MAX]; /* the largest size on each list but the last */
    size_t rounded_count;
    rounded_t rounded[ROUNDED_MAX];
} design_t;

/* ---- holes.c: the model's free lists. Each is a tree, so a search is counted but not walked. */

typedef struct model_block {
    size_t start, size, payload;
    struct model_block *prev, *next; /* in the heap */
    bool is_free;

    /* For a free one. */
    size_t place;                /* a lower one comes earlier on its list */
    size_t list, largest, count; /* the last two are over its subtree */
    uint32_t priority;
    struct model_block *children[2];
} model_block_t;

/* Set the design, and leave the rest zero. */
typedef struct {
    const design_t *design;
    model_block_t *roots[LISTS_MAX];
    uint64_t visits;     /* the blocks that real lists would have had to look at */
    size_t count, bytes; /* of all free blocks */
    uint32_t draws;
} holes_t;

void holes_add(holes_t *holes, model_block_t *block);
void holes_remove(holes_t *holes, model_block_t *block);

/* The block that the design chooses for a size, or NULL. Next fit starts at the offset `rover`. */
model_block_t *holes_find(holes_t *holes, size_t size, size_t rover);

/* ---- model.c: an allocator that keeps only offsets, and does as a design says. */

/* What an allocator does with a request. */
typedef struct {
    size_t start, size; /* of the block; the first is from the lowest that any can have */
    size_t growth;      /* of the heap */
    uint32_t below;     /* the slot of a live block before it, or BLOCKS_NONE */
} choice_t;

/* What takes an allocator's time. */
typedef enum { COST_OP, COST_VISIT, COST_COPIED_BYTE, COST_SBRK, COSTS } cost_t;

typedef struct {
    size_t blocks, bytes;
} amount_t;

typedef struct {
    size_t heap_size;
    double counts[COSTS];
    size_t moves;  /* by realloc */
    amount_t used; /* when the live bytes first reach their peak */

    /* Just before the heap last grew. */
    amount_t free;
    size_t request; /* that made it grow, or 0 */
} usage_t;

usage_t model_run(const design_t *design, const trace_t *trace);

/* All zeros is none. */
typedef struct {
    size_t least, most;
} sizes_t;

/* How a design's choices compare with those that an allocator made. It starts as all zeros. */
typedef struct {
    size_t choices, alike;
    size_t differences; /* in a start, a size or a growth */
    sizes_t low, high;  /* the blocks that malloc cut from each end of a free block */
    sizes_t rests;      /* what it left of those */
    sizes_t growths;    /* where it asked mem_sbrk for more than the block's size */
    sizes_t extras;     /* what a block that realloc moved had beyond its need, plus 1 */
} agreement_t;

/* Before each op it asks the design, and then does what the allocator did, so they never drift. */
void model_follow(const design_t *design, const trace_t *trace, const choice_t *choices,
                  agreement_t *agreement);

size_t model_block_for(const design_t *design, size_t request);

/* ---- observe.c: runs the allocator, and notes what it does. */

typedef struct {
    trace_t trace;
    choice_t *choices; /* for each op; NULL if the run failed, or its blocks could not be read */
    size_t own_bytes, first_chunk;
    bool has_realloc;
} observed_t;

/* Takes the trace over. */
observed_t observe_run(const allocator_t *allocator, const format_t *format, trace_t trace,
                       const score_options_t *options);
void observe_free(observed_t *observed);

/* Frees blocks of many sizes, and sets the design's lists by which of them are linked together. */
bool observe_lists(const allocator_t *allocator, const format_t *format,
                   const score_options_t *options, design_t *design);

/* ---- fit.c: finds the design that makes the allocator's own choices. */

typedef struct {
    design_t design;
    bool has_realloc;   /* whether any trace has one */
    double share_alike; /* of the choices that were seen */
} fitted_t;

/* Returns false if the allocator's blocks could not be read. */
bool fit_design(const judgement_t *judged, const format_t *format, const score_options_t *options,
                fitted_t *fitted);

/* ---- changes.c: the changes to a design that the route chooses from. */

typedef enum {
    CHANGE_COALESCE,
    CHANGE_COALESCE_GROWTH,
    CHANGE_SPLIT,
    CHANGE_EXPLICIT_LIST,
    CHANGE_SEGREGATE,
    CHANGE_LIST_PER_SIZE, /* up to the value */
    CHANGE_BEST_FIT,
    CHANGE_FITS_COMPARED,
    CHANGE_FIFO,
    CHANGE_ADDRESS_ORDER,
    CHANGE_LIFO,
    CHANGE_NO_FOOTERS,
    CHANGE_SPARE_BYTES,
    CHANGE_SMALL_TAGS,
    CHANGE_LEAST_BLOCK, /* with links of 4 bytes, if the value is not 0 */
    CHANGE_BARE_BLOCKS,
    CHANGE_ROUNDING,
    CHANGE_HIGH_END,
    CHANGE_FIRST_CHUNK,
    CHANGE_CHUNK,
    CHANGE_MISSING_BYTES,
    CHANGE_IN_PLACE, /* and split the rest off, if the value is not 0 */
    CHANGE_TAKE_PREV,
    CHANGE_REALLOC_REST, /* the same */
    CHANGE_KINDS
} change_kind_t;

typedef struct {
    change_kind_t kind;
    size_t value;
} design_change_t;

enum { CHANGE_VALUES_MAX = 7 };

/* Gives every change, with the likeliest value of each kind first. Returns how many there are. */
size_t changes_all(design_change_t changes[CHANGE_KINDS * CHANGE_VALUES_MAX]);

/* Returns false, and may spoil the design, if that does so already or cannot do so. */
bool changes_apply(design_change_t change, design_t *design);

/* Whether one would undo the other. */
bool changes_conflict(change_kind_t a, change_kind_t b);

bool changes_only_realloc(change_kind_t kind);

/* Whether it is likely to, and with no loss of utilization. */
bool changes_shortens_search(design_change_t change);

/* As JSON has it. */
const char *changes_name(change_kind_t kind);

/* ---- prices.c: from the model's counts to seconds, by the times that were measured. */

typedef struct {
    double seconds[COSTS];
} prices_t;

/* Gives each trace the prices at which its counts take its measured time. Free them. */
prices_t *prices_fit(const judgement_t *judged, const design_t *design, const usage_t *usages);

/* The seconds that a design spends on one cost. */
double prices_seconds(const prices_t *prices, const design_t *design, const usage_t *usage,
                      cost_t cost);

/* ---- route.c: the few changes that gain most, one after the other. */

enum { ROUTE_STEPS_MAX = 5, STEP_CHANGES_MAX = 2 };

/* A trace counts if the model's heap is within so many percent of the allocator's. */
enum { ROUTE_MARGIN = 1 };

/* A trace before a step, or after it. */
typedef struct {
    usage_t usage;
    double heap_size, seconds;
} forecast_t;

typedef struct {
    size_t change_count; /* two, if they gain more together than apart */
    design_change_t changes[STEP_CHANGES_MAX];
    design_t designs[STEP_CHANGES_MAX + 1]; /* before the first, and after each */
    totals_t before, after;

    size_t trace; /* that gains most */
    forecast_t trace_before, trace_after;
    bool is_for_speed; /* whether that gains more than utilization does */
    cost_t cost;       /* if so, the one that falls most on that trace */

    size_t losing; /* the trace whose utilization falls most, if any does */
    double losing_before, losing_after;
} route_step_t;

typedef enum {
    MODEL_FITS,
    MODEL_NO_FORMAT,     /* the blocks could not be read */
    MODEL_OTHER_CHOICES, /* it puts too many blocks elsewhere */
    MODEL_OTHER_HEAPS    /* too few traces count */
} model_fit_t;

typedef enum { TRACE_IGNORED, TRACE_COUNTS, TRACE_DIFFERS } standing_t;

typedef struct {
    model_fit_t fit;
    fitted_t fitted;
    size_t traces, counted; /* the first are those that bear on the mark */
    bool knows_realloc;     /* whether a trace that uses it counts */
    standing_t *standings;  /* for each trace */
    double least_gain;      /* that makes a step */
    bool has_run_out;       /* whether points are left after the steps, and no change gains them */
    size_t step_count;
    route_step_t steps[ROUTE_STEPS_MAX];
} route_t;

/* For an allocator that has passed its traces. */
route_t *route_find(const judgement_t *judged, const format_t *format,
                    const score_options_t *options);
void route_free(route_t *route);

#endif
