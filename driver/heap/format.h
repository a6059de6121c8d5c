/*
 * format.h - how an allocator lays out its blocks, and how to read a heap in that layout.
 *
 *     | header | payload, or the links of a free block ...  | footer | next block's header ...
 *     ^ start  ^ start + format.header                               ^ start + size
 *
 * A block is known by its start. All places are offsets from the heap's first byte.
 */
#ifndef HEAP_FORMAT_H
#define HEAP_FORMAT_H

#include <stdint.h>

#include "lib/base/error.h"

#define NOWHERE SIZE_MAX

/* The real heap, or a copy of it. */
typedef struct {
    const unsigned char *bytes;
    size_t size;
} heap_t;

/* One bit of a header. */
typedef struct {
    size_t at;       /* its byte, from the block's start */
    uint8_t mask;    /* 0 if the format has no such bit */
    bool means_free; /* when it is set */
} flag_t;

/* A word in a free block. It leads to the block that starts at value * scale + bias. */
typedef struct {
    size_t at, width; /* `at` is from the block's start */
    uint64_t scale, bias;
    bool is_relative; /* the block's own start is added too */
    bool may_leave;   /* it was seen to lead out of the heap, as to a global that heads the list */
} link_t;

enum {
    LINKS_MAX = 2,
    FOOTER_WIDTH = 4 /* the bytes of a footer that are read; some allocators write no more */
};

typedef struct {
    message_t why_not; /* unless it is `known` */

    size_t header;         /* its bytes, up to the payload */
    size_t size_at, width; /* the word in it that holds the size */
    uint64_t mask;         /* the bits of that word that do */
    int shift;             /* to the left, or to the right if it is negative, to get bytes */
    size_t extra;          /* the bytes of a block that this size leaves out */
    size_t rounding;       /* a block's size is that, rounded up to a multiple of this */

    size_t first, tail; /* the bytes before the first block, and after the last one */
    size_t least_size;  /* of the blocks that were seen */

    flag_t used, previous_used;
    size_t footer; /* its bytes, or 0 if not even free blocks have one */
    link_t links[LINKS_MAX];
    size_t link_count;
    size_t bare_size; /* free blocks up to this size need no footer and no links */

    unsigned routine; /* a bit for each rule_t that the allocator broke often, and without harm */
    bool known;
    bool has_end_mark; /* a header of size 0 after the last block */
    bool used_have_footers;
    bool links_lead_back; /* as in a doubly linked list */
} format_t;

heap_t heap_now(void);

/* A word of up to 8 bytes, or 0 if it is not all in the heap. */
uint64_t heap_word(heap_t heap, size_t offset, size_t width);

/* The word that holds a block's size, and the size in bytes that such a word gives. */
uint64_t format_header(const format_t *format, heap_t heap, size_t start);
uint64_t format_size(const format_t *format, uint64_t word);

/* The size that the header at `start` gives, whether or not a block there can have it. */
uint64_t format_claimed_size(const format_t *format, heap_t heap, size_t start);

/* Where the last block has to end. */
size_t format_end(const format_t *format, heap_t heap);

/* The size of the block at `start`, or 0 if no block there can have the size in its header. */
size_t format_block_size(const format_t *format, heap_t heap, size_t start);

/* The bytes of a used block that its payload cannot have. */
size_t format_tag_bytes(const format_t *format);

/* Whether a flag of the block at `start` says "used". One that the format lacks always does. */
bool format_says_used(flag_t flag, heap_t heap, size_t start);

/* Where the footer of a block lies, or NOWHERE if such a block has none. */
size_t format_footer_at(const format_t *format, size_t start, size_t size, bool is_used);

/* The start of the block that a link's value leads to, which may be outside the heap. */
size_t format_link_target(const link_t *link, uint64_t value, size_t start);

/* The same for the link in the block at `start`. A null link gives NOWHERE. */
size_t format_follow(const link_t *link, heap_t heap, size_t start);

#endif
