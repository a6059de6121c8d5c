#include "driver/report/report.h"

/* ---- What an allocator does ------------------------------------------------------------------ */

static void describe_search(message_t *text, const design_t *design) {
    static const char *const orders[] = {[ORDER_NEWEST] = "newest block first (LIFO)",
                                         [ORDER_OLDEST] = "oldest block first (FIFO)",
                                         [ORDER_ADDRESS] = "in address order"};
    if (design->is_implicit)
        message_add(text, "an implicit list, ");
    else if (design->knows_lists)
        message_add(text, design->list_count > 1 ? "segregated lists, " : "one explicit list, ");
    if (!design->is_implicit && design->fits_compared != UNLIMITED)
        message_add(text, "%s, ", orders[design->order]);
    if (design->fits_compared == UNLIMITED)
        message_add(text, "best fit");
    else if (design->fits_compared > 1)
        message_add(text, "the best of the first %zu fits", design->fits_compared);
    else
        message_add(text, design->next_fit ? "next fit" : "first fit");
}

static void describe_blocks(message_t *text, const design_t *design) {
    size_t spare = design->tags - size_min(design->tags, design->header + design->used_footer);
    if (spare && !design->footer)
        message_add(text, "; %zu bytes beside each payload", design->tags);
    else if (design->used_footer)
        message_add(text, "; %zu bytes of header and footer", design->tags - spare);
    else
        message_add(text, "; a header of %zu bytes, and no footer in allocated blocks",
                    design->header);
    if (spare && design->footer) message_add(text, "; %zu more bytes added to each request", spare);
    message_add(text, "; blocks of at least %zu bytes", design->least_block);
    if (!design->coalesces) message_add(text, "; no coalescing");
    if (design->coalesces && design->leaves_growth_apart)
        message_add(text, "; no coalescing when the heap grows");
    if (design->rounded_count)
        message_add(text, "; some requests, such as %zu bytes, rounded up further",
                    design->rounded->request);
    if (design->least_rest == UNLIMITED)
        message_add(text, "; no splitting");
    else if (design->least_rest >= 2 * design->least_block)
        message_add(text, "; a split only if about %zu bytes are left", design->least_rest);
    if (design->high_from || design->high_below)
        message_add(text, "; blocks %s about %zu bytes at the high end of a free block",
                    design->high_from ? "from" : "under", design->high_from + design->high_below);
    message_add(text, "; the heap grows by %s",
                design->growth == GROW_BY_BLOCK || design->growth == GROW_BY_CHUNKS
                    ? "the block's size"
                    : "the missing bytes");
    if (design->chunk && design->growth == GROW_BY_CHUNKS)
        message_add(text, ", rounded up to a multiple of %zu", design->chunk);
    else if (design->chunk && design->growth != GROW_EXACTLY)
        message_add(text, " or %zu bytes, whichever is more", design->chunk);
}

static void describe_realloc(message_t *text, const design_t *design) {
    list_t ways = {0};
    if (design->takes_next) list_add(&ways, "the next free block");
    if (design->takes_prev) list_add(&ways, "the previous free block");
    if (design->grows_heap) list_add(&ways, "new memory at the heap's end");
    char *all = list_joined(&ways, " or ");
    if (ways.count)
        message_add(text, "; realloc grows a block into %s", all);
    else
        message_add(text, "; realloc moves a block %s",
                    design->stays ? "if it must grow" : "every time");
    if (design->realloc_extra + design->moved_extra)
        message_add(text, ", and adds %zu spare bytes%s",
                    design->realloc_extra + design->moved_extra,
                    design->realloc_extra ? "" : " when it moves one");
    free(all);
    list_free(&ways);
}

message_t design_text_describe(const route_t *route) {
    const fitted_t *fitted = &route->fitted;
    message_t text = {""};
    describe_search(&text, &fitted->design);
    describe_blocks(&text, &fitted->design);
    if (route->knows_realloc)
        describe_realloc(&text, &fitted->design);
    else if (fitted->has_realloc)
        message_add(&text, "; a realloc that the model could not follow");
    return text;
}

/* ---- What to change -------------------------------------------------------------------------- */

static void add_least_block(message_t *text, const design_t *before, const design_t *after) {
    if (after->least_block != before->least_block)
        message_add(text, " The smallest block then has %zu bytes, not %zu.", after->least_block,
                    before->least_block);
}

static const char *order_change(size_t order) {
    if (order == ORDER_ADDRESS) return "Keep the free blocks of a list in address order.";
    return order == ORDER_OLDEST
               ? "Put a free block at the back of its list, so that the oldest is used first "
                 "(FIFO)."
               : "Put a free block at the front of its list, with no search for its place (LIFO).";
}

static void add_fit_change(message_t *text, const design_t *after) {
    const char *where = after->list_count > 1 ? " in the first list that has one" : "";
    if (after->fits_compared == UNLIMITED)
        message_add(text,
                    "Use best fit: take the smallest free block that is large enough%s, and stop "
                    "searching at an exact fit.",
                    where);
    else if (after->fits_compared == 1)
        message_add(text, "Use first fit: search from the start, and take the first free block "
                          "that is large enough.");
    else
        message_add(text,
                    "Take the smallest of the first %zu free blocks that are large enough%s, and "
                    "stop searching at an exact fit.",
                    after->fits_compared, where);
}

static void add_high_end(message_t *text, const design_t *before, const design_t *after) {
    message_add(text,
                "When malloc splits a free block, put a block of %zu bytes or more (with its "
                "header%s) at the %s end, and a smaller one at the %s end.",
                after->high_from + after->high_below, after->used_footer ? " and footer" : "",
                after->high_from ? "high" : "low", after->high_from ? "low" : "high");
    if (before->high_from || before->high_below)
        message_add(text, " Your file changes ends at about %zu bytes now.",
                    before->high_from + before->high_below);
}

static const char *rest_of_realloc(const design_t *design) {
    return design->splits_on_growing
               ? "Split off what is left over, as malloc does."
               : "Do not split off what is left over, so that the block has room to grow again.";
}

static void add_in_place(message_t *text, const design_t *before, const design_t *after) {
    if (!before->takes_next)
        message_add(text,
                    "Let realloc %swith the next block if that is free and makes enough room. ",
                    before->stays ? "join a block "
                                  : "keep a block that is large enough, or else join it ");
    if (before->grows_heap == END_IF_LAST)
        message_add(text,
                    "Let realloc grow the heap behind a block even if a free block lies between: "
                    "take that, and ask mem_sbrk for only the missing bytes.");
    else if (before->grows_heap == END_NEVER)
        message_add(text,
                    "If realloc must grow the heap's last allocated block, let it take any free "
                    "block after that one, and ask mem_sbrk for only the missing bytes.");
    if (!before->takes_next)
        message_add(text, "%s%s", before->grows_heap == END_PAST_FREE ? "" : " ",
                    rest_of_realloc(after));
}

message_t design_text_change(design_change_t change, const design_t designs[2]) {
    const design_t *before = &designs[0], *after = &designs[1];
    message_t text = {""};
    switch (change.kind) {
    case CHANGE_COALESCE:
        message_add(&text, "Coalesce each free block with its free neighbours at once.%s",
                    before->footer ? "" : " Give each block a footer, to find the previous one.");
        break;
    case CHANGE_COALESCE_GROWTH:
        message_add(&text, "When the heap grows and its last block is free, coalesce that block "
                           "with the new memory before malloc takes from it.");
        break;
    case CHANGE_SPLIT:
        message_add(&text, "Split a free block whenever the rest has at least %zu bytes.",
                    after->least_rest);
        break;
    case CHANGE_EXPLICIT_LIST:
        message_add(&text, "Keep the free blocks on an explicit, doubly linked list, so that a "
                           "search skips the allocated ones. Put each at the front, for now.");
        break;
    case CHANGE_SEGREGATE:
        message_add(&text,
                    "Keep segregated free lists: %s for blocks of up to 32 bytes, one for up to "
                    "64, and so on. Search from the list for the block's size upwards.",
                    before->is_implicit ? "one doubly linked LIFO list" : "one");
        break;
    case CHANGE_LIST_PER_SIZE:
        message_add(&text, "Give each block size up to %zu bytes a free list of its own.",
                    change.value);
        break;
    case CHANGE_BEST_FIT:
    case CHANGE_FITS_COMPARED: add_fit_change(&text, after); break;
    case CHANGE_FIFO:
    case CHANGE_ADDRESS_ORDER:
    case CHANGE_LIFO: message_add(&text, "%s", order_change(after->order)); break;
    case CHANGE_NO_FOOTERS:
        message_add(&text,
                    "Keep a footer only in free blocks, so that an allocated block takes %zu bytes "
                    "beside its payload, not %zu. Let a spare bit of each header say whether "
                    "the previous block is allocated.",
                    after->tags, before->tags);
        break;
    case CHANGE_SPARE_BYTES:
        message_add(&text,
                    "malloc adds %zu bytes to a request before it rounds up, but an allocated "
                    "block needs only %zu, for its header%s. Add only those.",
                    before->tags, after->tags, after->used_footer ? " and footer" : "");
        break;
    case CHANGE_SMALL_TAGS:
        message_add(&text, "Use %zu bytes for a header%s, not %zu.", after->header,
                    after->footer ? " or footer" : "", before->header);
        break;
    case CHANGE_LEAST_BLOCK:
        message_add(&text, change.value
                               ? "Store each link of a free block as an offset of 4 bytes "
                                 "from the heap's start."
                               : "Round a small request up only to what a free block needs.");
        break;
    case CHANGE_BARE_BLOCKS:
        message_add(&text,
                    "Allow free blocks of %zu bytes, with a header, one link and no footer, on a "
                    "singly linked list of their own. Let a spare bit of each header say whether "
                    "the previous block has that size.",
                    after->bare_size);
        return text;
    case CHANGE_ROUNDING:
        message_add(&text, "Round a block's size up to a multiple of %zu, not of %zu.",
                    after->rounding, before->rounding);
        break;
    case CHANGE_HIGH_END: add_high_end(&text, before, after); break;
    case CHANGE_FIRST_CHUNK:
        if (after->first_chunk)
            message_add(&text, "Let mm_init make a first free block of %zu bytes. ",
                        after->first_chunk);
        else
            message_add(&text, "Let mm_init make no free block. ");
        if (before->first_chunk)
            message_add(&text, "It makes one of %zu bytes now.", before->first_chunk);
        else
            message_add(&text, "It makes none now.");
        break;
    case CHANGE_CHUNK:
        message_add(&text, "When malloc finds no fit, let it ask mem_sbrk for %s %zu bytes",
                    after->growth == GROW_BY_CHUNKS ? "a multiple of" : "at least", after->chunk);
        if (before->chunk) message_add(&text, ", not %zu", before->chunk);
        message_add(&text, after->first_chunk ? ". Leave mm_init as it is." : ".");
        break;
    case CHANGE_MISSING_BYTES:
        message_add(&text,
                    "When malloc finds no fit and the heap's last block is free, ask mem_sbrk "
                    "only for the bytes that this block lacks");
        if (after->chunk) message_add(&text, ", or for %zu if that is more", after->chunk);
        message_add(&text, ".");
        break;
    case CHANGE_IN_PLACE: add_in_place(&text, before, after); break;
    case CHANGE_TAKE_PREV:
        message_add(&text,
                    "Before realloc falls back on malloc, let it try the previous block too. "
                    "If that is free and makes enough room, move the payload down into it.");
        break;
    case CHANGE_REALLOC_REST:
        message_add(&text, "Change how realloc resizes a block in place. %s",
                    rest_of_realloc(after));
        break;
    case CHANGE_KINDS: abort();
    }
    add_least_block(&text, before, after);
    return text;
}
