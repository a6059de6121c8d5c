/* census.h - counts the bytes of a heap whose block format is known, by walking its blocks. */
#ifndef HEAP_CENSUS_H
#define HEAP_CENSUS_H

#include "driver/heap/format.h"
#include "driver/run/blocks.h"

/* What a byte that is not payload is for. */
typedef enum {
    BYTES_ALIGNMENT, /* rounding a payload up to the alignment */
    BYTES_TAGS,      /* the headers and footers of used blocks, but for what fits in that */
    BYTES_PADDING,   /* making a block as large as the smallest that the allocator has */
    BYTES_UNSPLIT,   /* what a used block has beyond all that */
    BYTES_OWN,       /* a prologue, the heads of lists, and blocks marked used with no payload */
    BYTES_FREE,
    BYTES_KINDS
} bytes_kind_t;

typedef struct {
    bool is_exact; /* false if the blocks did not lead through every payload */
    size_t bytes[BYTES_KINDS];
    size_t used_count, free_count;
    size_t largest_free;    /* block */
    size_t unmerged;        /* free blocks that follow another free block */
    size_t largest_stretch; /* of free blocks in a row */
} census_t;

/* Accounts for every byte of the real heap before `end`. */
census_t census_take(const format_t *format, const blocks_t *payloads, size_t end);

/* The least size of a block for a request, in a format. */
size_t census_block_for(const format_t *format, size_t request);

#endif
