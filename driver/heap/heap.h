/* heap.h - what is in the heap: the block format, its invariants, and waste. */
#ifndef HEAP_HEAP_H
#define HEAP_HEAP_H

#include "driver/run/run.h"

/* ---- format.c: how an allocator lays out its blocks, and how to read a heap in that layout.
 *
 *     | header | payload, or the links of a free block ...  | footer | next block's header ...
 *     ^ start  ^ start + format.header                               ^ start + size
 *
 * A block is known by its start. All places are offsets from the heap's first byte.
 */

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
    size_t first_given; /* the start of the lowest block that was seen to hold a payload */
    size_t least_size;  /* of the blocks that were seen */

    flag_t used, previous_used;
    size_t footer; /* its bytes, or 0 if not even free blocks have one */
    link_t links[LINKS_MAX];
    size_t link_count;
    size_t next_link; /* one more than the link that leads on from a head; 0 if not known */
    size_t bare_size; /* free blocks up to this size need no footer and no links */

    unsigned routine; /* a bit for each rule_t that the allocator broke often, and without harm */
    bool known;
    bool is_whole; /* the allocator passed all the gentle ops, so no bug has hidden a part of it */
    bool is_guess; /* from its first few writes */
    bool is_older; /* it is that of an older version of the file */
    bool has_end_mark; /* a header of size 0 after the last block */
    bool used_have_footers;
    bool links_lead_back; /* as in a doubly linked list */
} format_t;

heap_t heap_now(void);

/* A word of up to 8 bytes, or 0 if it is not all in the heap. */
uint64_t heap_word(heap_t heap, size_t offset, size_t width);

/* Whether a word's low four bytes are as new heap memory has them before it is written. */
bool heap_is_dirt(uint64_t word);

/* The word that holds a block's size, and the size in bytes that such a word gives. */
uint64_t format_header(const format_t *format, heap_t heap, size_t start);
uint64_t format_size(const format_t *format, uint64_t word);

/* The size that the header at `start` gives, whether or not a block there can have it. */
uint64_t format_claimed_size(const format_t *format, heap_t heap, size_t start);

/* Where the last block has to end. */
size_t format_end(const format_t *format, heap_t heap);

/* The size of the block at `start`, or 0 if no block there can have the size in its header. */
size_t format_block_size(const format_t *format, heap_t heap, size_t start);

/* Goes through the blocks that follow `start`. Where it ends, the last block has ended. */
typedef struct {
    const format_t *format;
    heap_t heap;
    size_t start, size;
} walk_t;

/* Moves on to the next block, or from a size of 0 to the one at `start`. False after the last. */
bool format_next_block(walk_t *walk);

/* The block that holds an offset. Its size is 0 if none does. */
walk_t format_block_around(const format_t *format, heap_t heap, size_t offset);

/* The bytes of a used block that its payload cannot have. */
size_t format_tag_bytes(const format_t *format);

/* Whether a flag of the block at `start` says "used". One that the format lacks always does. */
bool format_says_used(flag_t flag, heap_t heap, size_t start);

/* Where the footer of a block lies, or NOWHERE if such a block has none. */
size_t format_footer_at(const format_t *format, size_t start, size_t size, bool is_used);

/* Whether the block at `start` has no footer, or one that says the same as its header. */
bool format_footer_agrees(const format_t *format, heap_t heap, size_t start);

/* The start of the block that a link's value leads to, which may be outside the heap. */
size_t format_link_target(const link_t *link, uint64_t value, size_t start);

/* The same for the link in the block at `start`. A null link gives NOWHERE. */
size_t format_follow(const link_t *link, heap_t heap, size_t start);

/* Whether a head or a link with this value leads to a block. A head may be a plain pointer. */
bool format_leads_to(const format_t *format, uint64_t value, size_t start);

/* The bytes that a free block needs for its header, its links and its footer. */
size_t format_free_bytes(const format_t *format);

/* Whether a free block may lack a footer and links, as far as is known. */
bool format_may_be_bare(const format_t *format, size_t size);

/* ---- violation.c: the rules that a heap keeps, and the record of one that was broken. */

typedef enum {
    /* No allocator with headers can do without these. */
    RULE_TILING,
    RULE_OWN_BLOCK,
    RULE_LARGE_ENOUGH,
    RULE_MARKED_USED,
    /* An allocator may break these by design. */
    RULE_END_MARK,
    RULE_FOOTER,
    RULE_PREVIOUS_USED,
    RULE_MARKED_FREE,
    RULE_LINK_TARGET,
    RULE_LINK_BACK,
    /* Breaking these two does no harm to the heap by itself, so they are only warned of. */
    RULE_PREVIOUS_FREE,
    RULE_COPY, /* only the instrumented copy can see this one */
    RULES
} rule_t;

enum { VITAL_RULES = (1 << RULE_END_MARK) - 1 }; /* the first kind, as a set of bits */

/* As a related word, this stands for the heap's size. */
#define THE_BREAK (NOWHERE - 1)

/*
 * A statement about one or two words that is false. A global's offset is from the heap's start too.
 */
typedef struct {
    rule_t rule;
    size_t word;    /* the one that is wrong */
    size_t related; /* the one that it disagrees with, or NOWHERE */
    size_t block;   /* the start of the block that it is about */
    message_t text; /* a clause with the actual and the expected value */
} violation_t;

/* The first violation of each rule in one op. */
typedef struct {
    unsigned broken; /* a bit for each rule */
    violation_t of[RULES];
} violations_t;

/* What a rule demands, as a clause. */
const char *violation_rule_text(rule_t rule);

/* Whether breaking a rule counts. It does not if the allocator does so often, and without harm. */
static inline bool violation_counts(const format_t *format, rule_t rule) {
    return !(format->routine >> rule & 1);
}

/* Records a violation, unless there is one of that rule already. Returns the text to fill in. */
message_t *violation_add(violations_t *found, rule_t rule, size_t word, size_t related,
                         size_t block);

/* ---- block_map.c: the blocks of a heap, used and free, as they were after the last op. */

typedef struct {
    size_t start, size;            /* the size is 0 once the block is gone */
    bool is_used;                  /* by its header */
    size_t request;                /* the bytes of the live payload in it, or 0 */
    uint64_t id;                   /* of that payload */
    size_t linked_from[LINKS_MAX]; /* one more than the start of a block that links here, or 0 */
} map_block_t;

/* All zeros is an empty map. Adding a block moves the others in memory. */
typedef struct {
    idmap_t starts; /* numbers each place at which a block has ever started */
    map_block_t *items;
    size_t capacity;
    blocks_t order;
    size_t end; /* of the last block, or 0 */
} block_map_t;

/* The block that starts at an offset, that holds it, or that is the first to start after it. */
map_block_t *block_map_at(const block_map_t *map, size_t start);
map_block_t *block_map_holding(const block_map_t *map, size_t offset);
map_block_t *block_map_after(const block_map_t *map, size_t offset);

/* Adds a block, or changes its size. A size of 0 takes it out. */
map_block_t *block_map_set(block_map_t *map, size_t start, size_t size);

void block_map_free(block_map_t *map);

/*
 * ---- tag_rules.c: the rules for one block's footer, flags and links, in a heap whose map is
 * right.
 */

/* Checks the block at `start`, or the end mark. It notes in the map where links lead. */
void tag_rules_check(const format_t *format, block_map_t *map, heap_t heap, size_t start,
                     violations_t *found);

/* Checks only a footer, and needs no map. */
void tag_rules_check_footer(const format_t *format, heap_t heap, size_t start, violations_t *found);

/* ---- invariants.c: a heap checker for any allocator whose format is known.
 *
 * It keeps a map of the blocks, and after an op reads again only those that the op touched.
 */

/* What an op did for its caller. */
typedef struct {
    size_t freed, placed; /* the offsets of payloads, or NOWHERE */
    size_t request;
    uint64_t id;
} change_t;

typedef struct {
    size_t from, to;
} range_t;

/* Set the format, and leave the rest zero. */
typedef struct {
    const format_t *format;
    block_map_t map;
    violations_t found; /* by the last check */
    bool has_stopped;   /* at a vital rule, or at a payload in a slot, which needs no header */

    heap_t heap;
    change_t change;
    range_t *touched; /* the bytes that were written since the last check */
    size_t *pending;  /* the starts of the blocks whose tags and links are still to be checked */
    size_t touched_count, touched_capacity, pending_count, pending_capacity;
} invariants_t;

/* Notes that the allocator has written some bytes. */
void invariants_touch(invariants_t *state, size_t offset, size_t size);

/* Checks the heap after an op. Returns a bit for each rule that is broken where that op wrote. */
unsigned invariants_check(invariants_t *state, heap_t heap, change_t change);

void invariants_free(invariants_t *state);

/* ---- learn.c: finds out a block format by running the allocator, with no look at its source. */

/*
 * Learns from gentle ops of our own and, if the allocator fails on those, from the first ops of
 * `trace` too, which may be NULL. The result is valid until the next call for that allocator.
 */
const format_t *learn_format(const allocator_t *allocator, const trace_t *trace,
                             const score_options_t *options);

/* ---- learn_writes.c: guesses a format from an allocator's first writes. */

typedef struct {
    size_t offset, width;
    uint64_t value;
    size_t heap_size; /* at that time */
} word_write_t;

/* Returns false, and leaves the format alone, if they show none. */
bool learn_from_writes(const word_write_t *writes, size_t count, format_t *format);

/* ---- format_text.c: a block format, and the blocks of a heap, in words. */

/* One line, which begins "Block format". */
message_t format_text_describe(const format_t *format);

/* What a header or a footer says, such as "size 32, used". */
message_t format_text_tag(const format_t *format, uint64_t word, bool is_header);

/* "next link", "prev link", or a name that says no direction. */
const char *format_text_link(const format_t *format, size_t link);

/* Where a block's link leads, such as "leads to block 16" or "is NULL". */
message_t format_text_target(const format_t *format, heap_t heap, size_t start, size_t link);

/* A global variable of the allocator's, or a copy of one. */
typedef struct {
    const char *name;
    const unsigned char *bytes;
    size_t size;
    size_t item_size; /* of an array, or of what a pointer is indexed as; or else 0 */
    size_t offset;    /* of the variable itself, from the heap's start */
    bool is_pointer;  /* one that the source puts a subscript on */
} global_t;

/* A heap to list, and which part of it. */
typedef struct {
    const format_t *format; /* if it is not known, only the payloads are listed */
    heap_t heap;
    const trace_t *trace;
    const blocks_t *payloads;
    size_t from, to;         /* the blocks that hold these offsets are listed, ... */
    size_t context;          /* ... and so many more on each side of them */
    const global_t *globals; /* they end with one that has no name; NULL if they are not known */
    const idmap_t *heads;    /* the offsets of words that were seen to head a list, or NULL */
    bool has_all_heads;      /* whether no other word does */
    bool has_sentinels;      /* whether they lie in rings, which show no direction */
} listing_t;

/* The allocator's own name for a word, such as seg_lists[7]; or "". */
message_t format_text_variable(const listing_t *listing, size_t offset);

/* The blocks in a few words each, with a count in the place of those that are left out. */
list_t format_text_blocks(const listing_t *listing);

/* Prints the blocks, one to a line. Returns whether any were left out. */
bool format_text_print_blocks(const listing_t *listing, FILE *out);

/* ---- free_lists.c: the free lists, from their heads on, with what is wrong in them marked. */

typedef struct {
    list_t lines;       /* one for each list. There is none if no lists are known */
    char *unlisted;     /* a line about the free blocks that are on no list, or NULL */
    size_t next_link;   /* as in a format */
    message_t holder;   /* the name of the list that has the listing's block `from`, or "" */
    violations_t found; /* in the lists whose heads the listing knows */
} free_lists_t;

bool free_lists_are_known(const listing_t *listing);

/* A line has a list's first `most` blocks, those that the listing is about, and any wrong one. */
free_lists_t free_lists_read(const listing_t *listing, size_t most);

/* Adds the offset of each word that heads one of those lists. */
void free_lists_add_heads(const listing_t *listing, idmap_t *heads);

/* The same as free_lists_read without the lines, so that there is nothing to free. */
free_lists_t free_lists_check(const listing_t *listing);

/* Prints the blocks, and the lists under a title. Returns whether any blocks were left out. */
bool free_lists_print_heap(const listing_t *listing, size_t most, FILE *out);

/* ---- census.c: counts the bytes of a heap whose block format is known, by walking its blocks. */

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

/* ---- playback.c: goes through what a run did, op by op, without the allocator. */

typedef struct {
    const trace_t *trace;
    const history_t *history;
    size_t done; /* the number of the op that the rest is about */
    op_t op;
    block_t before, after; /* that op's block */
    blocks_t blocks;
    uint64_t live_bytes;
    size_t heap_size, growth;     /* the latter in this op */
    size_t low_water, high_water; /* the least start and the greatest end of any payload so far */
} playback_t;

playback_t playback_start(const trace_t *trace, const history_t *history);

/* Takes the next op. Returns false if there is none. */
bool playback_step(playback_t *playback);

/* The longest stretch of the heap that holds no payload. */
size_t playback_largest_gap(const playback_t *playback);

void playback_free(playback_t *playback);

/* ---- waste.c: splits the heap that a trace did not need into causes, from the addresses alone. */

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

/* The heap just after one op. */
typedef struct {
    position_t after;
    size_t blocks;              /* that were live */
    uint64_t live_bytes;        /* in their payloads */
    size_t parts[WASTE_CAUSES]; /* they add up to the final size of the heap less `live_bytes` */
    census_t census;            /* all zeros unless exact_waste_count has counted the blocks */
} waste_moment_t;

typedef struct {
    bool known;
    size_t parts[WASTE_CAUSES];    /* they add up to the heap's size less the peak */
    size_t blocks, usual_overhead; /* at the peak, and for each of them */
    position_t peak;
    growth_t growths[WASTE_GROWTHS]; /* the largest first */
    size_t growth_count;

    /*
     * All zeros unless the heap last grew long before the peak (waste.c has the rule). The unused
     * end is then the space that no payload had reached yet, and there is no late growth.
     */
    waste_moment_t last_growth;
    size_t freed_before_peak; /* how many of the blocks that were live at `last_growth` */

    /* All zeros unless exact_waste_count has counted the blocks. */
    census_t at_peak;
    size_t all_growths, growths_seen, growths_by_reason[GROWTH_REASONS];
    size_t moves, moves_beside_free; /* by realloc; the latter where the next block had room */
} waste_t;

/* Judges a request for a block of `needed` bytes by the free space that there was. */
growth_reason_t waste_growth_reason(const census_t *census, size_t needed);

/* For a valid trace. `footprint` is the heap's size with any bookkeeping outside it. */
waste_t waste_measure(const trace_t *trace, const history_t *history, size_t footprint);

/*
 * ---- exact_waste.c: replaces the estimates of waste.h with counts, where the block format is
 * known.
 */

/* Runs a valid trace again to count its blocks. If they do not fit the format, nothing changes. */
void exact_waste_count(const allocator_t *allocator, const format_t *format, const trace_t *trace,
                       const history_t *history, const score_options_t *options, waste_t *waste);

/* ---- picture.c: a run reduced to a grid of heap addresses against time, and its blocks if few. */

enum {
    PICTURE_COLUMNS = 480,
    PICTURE_ROWS = 200,
    PICTURE_CLASSES = 7,        /* of block size: up to 16 bytes, 64, 256, ... 16 KiB, and larger */
    PICTURE_LEVELS = 7,         /* of how full a cell is */
    PICTURE_BLOCKS_MAX = 100000 /* that are each kept, in a trace and in a page; 45 bytes each */
};

/* A block from the op that placed it until the op that freed or resized it. */
typedef struct {
    size_t from, until; /* op numbers; `until` is 0 if it stays */
    size_t offset, size;
    uint64_t id;
    size_t heap_size; /* once it was placed */
} lifetime_t;

/* Many ops share a column, which shows the heap after the one with most bytes live. */
typedef struct {
    size_t op_count, block_count, columns, row_bytes;
    size_t moments[PICTURE_COLUMNS], live[PICTURE_COLUMNS], heap[PICTURE_COLUMNS];
    /* 0 if next to nothing is live, or else the main class * PICTURE_LEVELS + a level from 1 on. */
    unsigned char cells[PICTURE_ROWS][PICTURE_COLUMNS];
    size_t lifetime_count; /* 0 if there are too many */
    lifetime_t lifetimes[];
} picture_t;

/* The most blocks that a picture may keep. It is the same for each one on a page. */
size_t picture_share(const inputs_t *inputs, size_t allocators);

/* Draws the ops that succeeded. Returns NULL if none did. Free it. */
picture_t *picture_draw(const trace_t *trace, const history_t *history, size_t share);

/* ---- free_spans.c: each block with no payload, from the op that left it so until it changed. */

enum { FREE_SPANS_MAX = 3 * PICTURE_BLOCKS_MAX };

typedef struct {
    size_t from, until; /* op numbers; `until` is 0 if it stays */
    size_t start, size;
    bool is_used; /* by its header, as a block is that has leaked */
} free_span_t;

typedef struct {
    size_t header; /* the bytes of each block's */
    size_t count;
    free_span_t items[];
} free_spans_t;

/* Runs the first ops of a trace again. Returns NULL if there are too many blocks. Free it. */
free_spans_t *free_spans_record(const allocator_t *allocator, const format_t *format,
                                const trace_t *trace, size_t op_count,
                                const score_options_t *options);

#endif
