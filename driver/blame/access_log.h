/* access_log.h - what the second copy of mm.c was seen to do. It is kept in shared memory. */
#ifndef BLAME_ACCESS_LOG_H
#define BLAME_ACCESS_LOG_H

#include "driver/heap/heap.h"

enum {
    LOG_READS = 256, /* how many of this call's latest reads are kept */
    LOG_STEPS = 512, /* how many of this call's latest steps are kept */
    LOG_DRAWING = 4096,
    LOG_GLOBALS = 512,
    LOG_FRAMES = 4096,
    LOG_SUSPECTS = 64,
    LOG_SPINS = 256
};

enum {
    HEADER_REACH = 16, /* a block's header lies within this many bytes before its payload */
    PADDING_MAX = 48   /* a block that is made for a request is at most so much larger than it */
};

/* A place in the code, and how it was reached. */
typedef struct {
    uintptr_t pc; /* 0 for none */
    uint16_t frame;
} site_t;

/* One call in a chain of calls. Frame 0 is the driver's. */
typedef struct {
    site_t caller;
    uint16_t depth, first_child, sibling;
    uintptr_t entry; /* near the start of the function that was called */
} frame_t;

/* What a byte holds. */
typedef enum {
    BYTE_FRESH,   /* nothing has written it */
    BYTE_WRITTEN, /* by the allocator */
    BYTE_COPIED,  /* by the allocator, in the middle of a long copy, so that no writer is kept */
    BYTE_PAYLOAD,
    BYTE_MOVING, /* the payload that realloc was given */
    BYTE_STALE,  /* what the user left in a payload that has been freed */
    BYTE_OUTSIDE,
    BYTE_GLOBAL
} content_t;

/* Who wrote a word last. */
typedef struct {
    site_t site;
    uint32_t op;    /* its number, where 0 is init */
    uint8_t run;    /* 1 or 2 */
    uint8_t half;   /* 1 or 2 for the low or high half of an 8-byte store */
    uint8_t taint;  /* one more than the suspect that read this word just before, or 0 */
    uint8_t breaks; /* one more than the rule that this word was found to break, or 0 */
    uint32_t order; /* the low bits of its access's */
} writer_t;

typedef struct {
    uintptr_t address;
    uint64_t value;
    size_t size;
    uint64_t order; /* counts all accesses */
    site_t site;
    uint32_t op;
    content_t content;
    writer_t writer;
} access_t;

/*
 * A place that reads what the allocator did not write. Correct code may, if it ignores the
 * value.
 */
typedef struct {
    access_t first, latest; /* in the last call in which it did */
    access_t origin; /* the read from which the address of `first` came, if its size is not 0 */
    size_t calls;    /* in how many it has */
    bool rewrites;   /* whether it then wrote that word, as when it keeps some flags */
} suspect_t;

/* The first op after which a rule was broken. */
typedef struct {
    size_t count; /* of all the ops that broke it */
    uint32_t op;
    violation_t violation;
    writer_t writer, related_writer; /* of the violation's two words */
    bool was_read;                   /* whether a later op read any word that broke this rule */
} breach_t;

/* A link that was stored beyond the room that a free block has for links. */
typedef struct {
    access_t link; /* its size is 0 if there was none */
    size_t start, size;
    writer_t header_writer;
    bool was_sized_by_request; /* and is no remainder of a split */
} cramped_t;

/* A pointer that a call followed to a block that was no longer free. */
typedef struct {
    access_t pointer;  /* its size is 0 if there was none */
    size_t target;     /* where that block starts, or did */
    uint32_t taken_in; /* the op that allocated it, or merged it into another */
    bool is_live;
} stale_t;

/* A free block that a call began to allocate, although the request cannot fit in it. */
typedef struct {
    uintptr_t header;
    size_t start, size, needed; /* the size is 0 if there was none */
    uint64_t order;             /* of the first write to it */
} small_fit_t;

/* A header by which realloc's block, left in its place, reaches into a used block. */
typedef struct {
    site_t site; /* its pc is 0 if there was none */
    size_t claimed, room;
} overgrown_t;

typedef enum {
    STOP_NONE,
    STOP_BROKEN_RULE, /* one that no allocator can do without */
    STOP_BAD_WRITE,   /* into a payload, or outside the heap */
    STOP_ASKED,
    STOP_LOOP,
    STOP_DATA_LOST /* by realloc */
} stop_t;

typedef struct {
    stop_t stop; /* why the instrumented run ended the run, if it did */
    uint8_t run;
    uint32_t op;
    bool in_checker;
    uint64_t order, call_start; /* the accesses so far, and those before this call */
    uintptr_t heap_start;
    size_t heap_size;
    block_t returned;

    access_t last; /* the access that was about to be made, wherever to */
    site_t steps[LOG_STEPS];
    access_t reads[LOG_READS];
    size_t step_count, read_count;
    site_t last_exit;              /* of any function */
    site_t way_out;                /* of the innermost function that has returned */
    access_t globals[LOG_GLOBALS]; /* each as it was last read */
    access_t leftover;             /* the second run's first read of one that the first set */
    bool cut_pointer;              /* this call read 8 bytes that held half of an 8-byte store */
    site_t libc_call;              /* this call's last to libc's malloc, ... */
    uintptr_t libc_block;          /* ... and what that returned */

    breach_t breaches[RULES];

    /* For the op in focus. */
    stale_t stale;
    small_fit_t small_fit;
    cramped_t cramped;
    overgrown_t overgrown;
    uintptr_t taken_header; /* of a live block that it chose, if no header ever says "used" */
    access_t size_source; /* a word beside the header, from which realloc took the bytes to copy */
    writer_t holder_writer; /* of the header of the block that holds the offset `draw_to` */
    char drawing[LOG_DRAWING];

    site_t growth; /* the last call to mem_sbrk */
    size_t growth_bytes, growth_count;
    uint32_t growth_op;
    bool growth_failed;
    size_t growth_step; /* the count of this call's steps then */

    site_t spins[LOG_SPINS];
    size_t spin_count;

    /* For STOP_DATA_LOST. */
    site_t copy;
    size_t copied, kept, lost_byte;
    bool copy_is_astray; /* it was not from the old payload's start to the new one's */
    writer_t spoiler;    /* what wrote over the byte, if anything did */

    suspect_t suspects[LOG_SUSPECTS];
    size_t suspect_count;
    frame_t frames[LOG_FRAMES];
    size_t frame_count;
    block_t blocks[]; /* by slot */
} access_log_t;

/* The op that this call serves. For mm_init it is all zeros. */
op_t access_log_op(const access_log_t *log, const trace_t *trace);

/* The nth latest read of the heap in this call, from 0, or NULL. */
const access_t *access_log_read(const access_log_t *log, size_t nth);

/* Whether a read's value, as a pointer, an offset or a size, leads to an address. */
bool access_log_leads_to(const access_log_t *log, const access_t *read, uintptr_t address);

/* The latest read in this call, of the heap or else of a global, that leads there; or NULL. */
const access_t *access_log_origin(const access_log_t *log, uintptr_t address);

#endif
