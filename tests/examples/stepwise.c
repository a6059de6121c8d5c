/*
 * The book's implicit list, with each change that a route can advise behind a macro. The macro is
 * the change's name in capitals, and is defined as its value. So -DEXPLICIT_LIST=0 gives the book's
 * explicit.c, and -DSEGREGATED_LISTS=0 its segregated.c. It shares no code with the model: the
 * tests and `make bench-advice` use it to make a step for real.
 */
#include <stdint.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

team_t team = {"book", "The book", "book", "", ""};

#ifndef ALIGNMENT
#define ALIGNMENT 8
#endif
#ifndef CHUNK
#define CHUNK 4096
#endif
#ifndef FIRST_CHUNK
#define FIRST_CHUNK 0
#endif
#ifndef HIGH_END
#define HIGH_END SIZE_MAX
#endif
#ifndef LIST_PER_SIZE
#define LIST_PER_SIZE 0
#endif
#ifdef BEST_FIT
#define FITS_COMPARED SIZE_MAX
#elif !defined FITS_COMPARED
#define FITS_COMPARED 1
#endif

#if defined WIDE_TAGS && !defined SMALL_TAGS /* as the later handouts' starters have them */
typedef uint64_t tag_t;
#else
typedef uint32_t tag_t;
#endif

#if SMALLEST_BLOCK
typedef uint32_t link_t;
#else
typedef char *link_t;
#endif

#define ALIGNED(size) (((size) + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT)
#define WORD sizeof(tag_t)

#ifdef NO_FOOTERS
#define TAGS WORD
#else
#define TAGS (2 * WORD)
#endif

/* As when a footer is gone, but its room is not. */
#if defined SPARE_BYTES && !defined NO_SPARE_BYTES
#define SPARE SPARE_BYTES
#else
#define SPARE 0
#endif

#ifdef SEGREGATED_LISTS
#define LISTS (20 + LIST_PER_SIZE / ALIGNMENT)
#elif defined EXPLICIT_LIST
#define LISTS 1
#else
#define LISTS 0
#endif

#ifdef BLOCKS_WITH_ONE_LINK
#define BARE ALIGNED(WORD + sizeof(link_t))
#define MIN_BLOCK BARE
#else
#define BARE 0
#define MIN_BLOCK ALIGNED(2 * WORD + (LISTS ? 2 * sizeof(link_t) : 1))
#endif

enum { USED = 1, PREV_USED = 2, PREV_BARE = 4, REQUEST_MAX = 1 << 30 };

typedef struct {
    link_t next, prev;
} links_t;

typedef struct {
    char *head;
#ifdef FIFO
    char *tail;
#endif
} list_t;

static char *start, *prologue, *end;
static list_t *lists;

/* ---- Blocks ---------------------------------------------------------------------------------- */

static tag_t *header(char *block) { return (tag_t *)(block - WORD); }
static size_t size_of(char *block) { return (size_t)(*header(block) & ~(tag_t)7); }
static char *next_block(char *block) { return block + size_of(block); }
static size_t free_size(char *block) { return *header(block) & USED ? 0 : size_of(block); }

static size_t free_size_before(char *block) {
    tag_t *footer = header(block) - 1;
#ifdef NO_FOOTERS
    if (*header(block) & PREV_USED) return 0;
    if (BARE && *header(block) & PREV_BARE) return BARE;
#else
    if (*footer & USED) return 0;
#endif
    return (size_t)(*footer & ~(tag_t)7);
}

static void set_tags(char *block, size_t size, tag_t used) {
    tag_t *next = header(block + size);
#ifdef NO_FOOTERS
    *header(block) = (tag_t)size | used | (*header(block) & (PREV_USED | PREV_BARE));
    *next = (*next & ~(tag_t)(PREV_USED | PREV_BARE)) | (used ? PREV_USED : 0) |
            (size == BARE ? PREV_BARE : 0);
    if (!used && size != BARE) next[-1] = (tag_t)size;
#else
    *header(block) = next[-1] = (tag_t)size | used;
#endif
}

/* ---- Lists ----------------------------------------------------------------------------------- */

static links_t *links(char *block) { return (links_t *)block; }

#if SMALLEST_BLOCK
static char *target(link_t link) { return link ? start + link : NULL; }
static link_t link_to(char *block) { return block ? (link_t)(block - start) : 0; }
#else
static char *target(link_t link) { return link; }
static link_t link_to(char *block) { return block; }
#endif

static size_t list_for(size_t size) {
    size_t list = 0;
    if (LISTS == 1 || size == BARE) return 0;
    if (size <= LIST_PER_SIZE) return size / ALIGNMENT - 1;
    while (list < 18 && size > (size_t)32 << list)
        list++;
    return list + LIST_PER_SIZE / ALIGNMENT + 1;
}

static void join(list_t *list, char *prev, char *next, size_t size) {
    if (prev)
        links(prev)->next = link_to(next);
    else
        list->head = next;
    if (next && size != BARE) links(next)->prev = link_to(prev);
#ifdef FIFO
    if (!next) list->tail = prev;
#endif
}

static void insert(char *block) {
    if (!LISTS) return;
    size_t size = size_of(block);
    list_t *list = &lists[list_for(size)];
    char *prev = NULL, *next = list->head;
#ifdef FIFO
    prev = list->tail;
    next = NULL;
#elif defined ADDRESS_ORDER
    for (; next && next < block; next = target(links(next)->next))
        prev = next;
#endif
    join(list, prev, block, size);
    join(list, block, next, size);
}

static void unlink_block(char *block) {
    if (!LISTS) return;
    size_t size = size_of(block);
    list_t *list = &lists[list_for(size)];
    char *prev = size == BARE ? NULL : target(links(block)->prev);
    for (char *at = list->head; size == BARE && at != block; at = target(links(at)->next))
        prev = at;
    join(list, prev, target(links(block)->next), size);
}

static char *fit_from(char *block, size_t size) {
    char *best = NULL;
    size_t fits = 0;
    for (; LISTS ? block != NULL : size_of(block) != 0;
         block = LISTS ? target(links(block)->next) : next_block(block)) {
        if ((LISTS ? size_of(block) : free_size(block)) < size) continue;
        if (!best || size_of(block) < size_of(best)) best = block;
        if (++fits == FITS_COMPARED || size_of(block) == size) break;
    }
    return best;
}

static char *find_fit(size_t size) {
    char *block = LISTS ? NULL : fit_from(prologue, size);
    for (size_t list = list_for(size); LISTS && !block && list != LISTS; list++)
        block = fit_from(lists[list].head, size);
    return block;
}

/* ---- Freeing, growing and placing ------------------------------------------------------------ */

static char *release(char *block, size_t size) {
    size_t before = free_size_before(block), after = free_size(block + size);
    if (after) unlink_block(block + size);
    if (before) unlink_block(block - before);
    set_tags(block - before, before + size + after, 0);
    insert(block - before);
    return block - before;
}

static int move_end(size_t bytes) {
    if ((intptr_t)mem_sbrk((int)bytes) == -1) return 0;
    end += bytes;
    *header(end) = USED;
    return 1;
}

static char *extend_heap(size_t size) { return move_end(size) ? release(end - size, size) : NULL; }

/* Makes a block of some room that is on no list, and frees a rest that can be a block. */
static char *take(char *block, size_t room, size_t size, int splits) {
    if (!splits || room - size < MIN_BLOCK) size = room;
    set_tags(block, size, USED);
    if (size < room) release(block + size, room - size);
    return block;
}

static char *place(char *block, size_t size) {
    size_t room = size_of(block), rest = room - size;
    unlink_block(block);
    if (size < HIGH_END || rest < MIN_BLOCK) return take(block, room, size, 1);
    set_tags(block, rest, 0);
    set_tags(block + rest, size, USED);
    insert(block);
    return block + rest;
}

static size_t block_for(size_t bytes) {
    size_t size = ALIGNED(bytes + TAGS + SPARE);
    return size < MIN_BLOCK ? MIN_BLOCK : size;
}

/* ---- The interface --------------------------------------------------------------------------- */

int mm_init(void) {
    static list_t only_list;
    size_t size = ALIGNED(2 * WORD + (LISTS > 1 ? LISTS * sizeof(list_t) : 0));
    end = start = mem_sbrk(0);
    if (!move_end(ALIGNMENT + size)) return -1;
    prologue = start + ALIGNMENT;
    *header(prologue) = 0;
    set_tags(prologue, size, USED);
    lists = LISTS > 1 ? (list_t *)prologue : &only_list;
    memset(lists, 0, (LISTS > 1 ? LISTS : 1) * sizeof(list_t));
    return FIRST_CHUNK && !extend_heap(FIRST_CHUNK) ? -1 : 0;
}

void *mm_malloc(size_t bytes) {
    if (bytes == 0 || bytes > REQUEST_MAX) return NULL;
    size_t size = block_for(bytes), wanted = size;
    char *block = find_fit(size);
#ifdef MISSING_BYTES
    if (!block) wanted -= free_size_before(end);
#endif
    if (!block) block = extend_heap(wanted > CHUNK ? wanted : CHUNK);
    return block ? place(block, size) : NULL;
}

void mm_free(void *ptr) {
    if (ptr) release(ptr, size_of(ptr));
}

static char *resize_in_place(char *block, size_t size) {
#ifdef REALLOC_IN_PLACE
    size_t own = size_of(block), room = own + free_size(block + own), before = 0;
    if (size <= own) return take(block, own, size, REALLOC_IN_PLACE);
    int is_last = block + room == end;
#ifdef REALLOC_TAKES_PREVIOUS
    if (room < size && !is_last) before = free_size_before(block);
#endif
    if (before + room < size && !(is_last && move_end(size - room))) return NULL;
    if (room > own) unlink_block(block + own);
    if (before) {
        unlink_block(block - before);
        memmove(block - before, block, own - TAGS);
    }
    return take(block - before, before + room < size ? size : before + room, size,
                REALLOC_IN_PLACE);
#else
    (void)block, (void)size;
    return NULL;
#endif
}

void *mm_realloc(void *ptr, size_t bytes) {
    if (!ptr) return mm_malloc(bytes);
    void *moved = bytes && bytes <= REQUEST_MAX ? resize_in_place(ptr, block_for(bytes)) : NULL;
    if (moved) return moved;
    moved = mm_malloc(bytes);
    if (!moved && bytes) return NULL;
    size_t payload = size_of(ptr) - TAGS;
    if (moved) memcpy(moved, ptr, payload < bytes ? payload : bytes);
    mm_free(ptr);
    return moved;
}
