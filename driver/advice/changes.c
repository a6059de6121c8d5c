/* Each change does just what its text in driver/report/route_text.c tells the user to do. */
#include "driver/advice/advice.h"

enum { SMALL_WORD = 4, FIRST_LIST_TOP = 32, LAST_LIST_TOP = 1 << 23 };

/* ---- Blocks ---------------------------------------------------------------------------------- */

static size_t least_free_block(const design_t *design) {
    size_t tags = design->header + design->footer;
    if (design->bare_size) return design->bare_size;
    return course_align(size_max(tags + 2 * design->link, tags + 1));
}

/* A rest is split off as readily as before, if it can be a block. */
static void set_least_block(design_t *design, size_t size) {
    if (design->least_rest <= size_max(design->least_block, size)) design->least_rest = size;
    design->least_block = size;
}

static bool add_coalescing(design_t *design) {
    if (design->coalesces) return false;
    design->coalesces = true;
    design->leaves_growth_apart = false;
    if (design->footer) return true;
    design->footer = design->used_footer = design->header;
    design->tags += design->footer;
    set_least_block(design, size_max(design->least_block, least_free_block(design)));
    return true;
}

static bool drop_footers(design_t *design) {
    size_t footer = design->used_footer;
    design->tags -= footer;
    design->used_footer = 0;
    return footer;
}

/* The spare bytes may be all that keeps a used block from being as small as a free one. */
static bool drop_spare_bytes(design_t *design) {
    bool may_be_footer = design->coalesces && !design->footer; /* of a form that was not known */
    if (may_be_footer || design->tags <= design->header + design->used_footer) return false;
    if (design->least_block == course_align(design->tags + 1))
        design->least_block = size_min(design->least_block, design->least_rest);
    design->tags = design->header + design->used_footer;
    return true;
}

static bool shrink_tags(design_t *design) {
    if (design->header <= SMALL_WORD || course_get()->has_huge_heap || design->bare_size)
        return false;
    design->header = SMALL_WORD;
    design->footer = design->footer ? SMALL_WORD : 0;
    design->used_footer = design->used_footer ? SMALL_WORD : 0;
    design->tags = design->header + design->used_footer;
    set_least_block(design, size_min(design->least_block, least_free_block(design)));
    return true;
}

static bool shrink_least_block(design_t *design, bool shrinks_links) {
    if (shrinks_links && (design->link <= SMALL_WORD || course_get()->has_huge_heap)) return false;
    if (shrinks_links) design->link = SMALL_WORD;
    if (least_free_block(design) >= design->least_block) return false;
    set_least_block(design, least_free_block(design));
    return design->is_implicit || design->knows_lists;
}

/* ---- Lists ----------------------------------------------------------------------------------- */

/* Makes a list end at a size, if none does. Its head takes room in the heap. */
static void end_list_at(design_t *design, size_t top) {
    size_t *tops = design->list_tops, count = design->list_count - 1, at = 0;
    while (at < count && tops[at] < top)
        at++;
    if ((at < count && tops[at] < top + design->rounding) || design->list_count == LISTS_MAX)
        return;
    memmove(tops + at + 1, tops + at, (count - at) * sizeof *tops);
    tops[at] = top;
    design->list_count++;
    design->own_bytes += sizeof(void *);
}

/* A block of the next size must have room for two links and a footer. */
static bool add_bare_blocks(design_t *design) {
    size_t size = course_align(design->header + design->link);
    if (!design->knows_lists || design->list_count == 1 || design->tags > design->header ||
        size + course_get()->alignment != least_free_block(design) || size >= design->least_block)
        return false;
    design->bare_size = size;
    set_least_block(design, size);
    end_list_at(design, size);
    return true;
}

static bool set_order(design_t *design, size_t order) {
    if (design->is_implicit || design->order == order) return false;
    design->order = order;
    design->rest_keeps_place = design->merged_keeps_place = false;
    design->next_fit = 0;
    return design->knows_lists && design->fits_compared != UNLIMITED;
}

static bool make_explicit(design_t *design) {
    if (!design->is_implicit) return false;
    design->is_implicit = false;
    design->knows_lists = true;
    design->link = sizeof(void *);
    set_order(design, ORDER_NEWEST);
    set_least_block(design, size_max(design->least_block, least_free_block(design)));
    return true;
}

static bool segregate(design_t *design) {
    make_explicit(design);
    if (!design->knows_lists || design->list_count > 1) return false;
    design->next_fit = 0;
    for (size_t top = FIRST_LIST_TOP; top <= LAST_LIST_TOP; top *= 2)
        end_list_at(design, top);
    return true;
}

static bool add_list_per_size(design_t *design, size_t largest) {
    size_t count = design->list_count;
    for (size_t size = design->least_block; size <= largest; size += design->rounding)
        end_list_at(design, size);
    return design->knows_lists && count > 1 && design->list_count > count;
}

static bool set_fits_compared(design_t *design, size_t count) {
    bool is_known = design->is_implicit || design->knows_lists;
    if (design->fits_compared == count || (design->fits_compared == UNLIMITED && !is_known))
        return false;
    design->fits_compared = count;
    design->next_fit = 0;
    return true;
}

/* ---- realloc --------------------------------------------------------------------------------- */

static bool resize_in_place(design_t *design, bool splits) {
    bool has_rest = design->takes_next || design->takes_prev;
    if ((design->takes_next && design->grows_heap == END_PAST_FREE) ||
        (has_rest && splits != design->splits_on_growing))
        return false;
    if (!design->stays && !design->takes_next) {
        design->stays = true;
        design->splits_on_shrinking = splits;
    }
    if (design->grows_heap != END_PAST_FREE) design->realloc_chunk = 0;
    design->splits_on_growing = splits;
    design->takes_next = true;
    design->grows_heap = END_PAST_FREE;
    return true;
}

static bool set_realloc_rest(design_t *design, bool splits) {
    if (!design->takes_next || design->splits_on_growing == splits) return false;
    design->splits_on_growing = design->splits_on_shrinking = splits;
    return true;
}

/* ---- All of them ----------------------------------------------------------------------------- */

static bool set_to(size_t *setting, size_t value) {
    bool is_other = *setting != value;
    *setting = value;
    return is_other;
}

bool changes_apply(design_change_t change, design_t *design) {
    size_t value = change.value;
    switch (change.kind) {
    case CHANGE_COALESCE: return add_coalescing(design);
    case CHANGE_COALESCE_GROWTH:
        return design->coalesces && set_to(&design->leaves_growth_apart, false);
    case CHANGE_SPLIT:
        return design->least_rest > design->least_block &&
               set_to(&design->least_rest, design->least_block);
    case CHANGE_EXPLICIT_LIST: return make_explicit(design);
    case CHANGE_SEGREGATE: return segregate(design);
    case CHANGE_LIST_PER_SIZE: return add_list_per_size(design, value);
    case CHANGE_BEST_FIT: return set_fits_compared(design, UNLIMITED);
    case CHANGE_FITS_COMPARED: return set_fits_compared(design, value);
    case CHANGE_FIFO: return set_order(design, ORDER_OLDEST);
    case CHANGE_ADDRESS_ORDER: return set_order(design, ORDER_ADDRESS);
    case CHANGE_LIFO: return set_order(design, ORDER_NEWEST);
    case CHANGE_NO_FOOTERS: return drop_footers(design);
    case CHANGE_SPARE_BYTES: return drop_spare_bytes(design);
    case CHANGE_SMALL_TAGS: return shrink_tags(design);
    case CHANGE_LEAST_BLOCK: return shrink_least_block(design, value);
    case CHANGE_BARE_BLOCKS: return add_bare_blocks(design);
    case CHANGE_ROUNDING: return set_to(&design->rounding, course_get()->alignment);
    case CHANGE_HIGH_END:
        return set_to(design->high_below ? &design->high_below : &design->high_from, value);
    case CHANGE_FIRST_CHUNK: return set_to(&design->first_chunk, value);
    case CHANGE_CHUNK: return set_to(&design->chunk, value);
    case CHANGE_MISSING_BYTES:
        return design->coalesces && !design->leaves_growth_apart &&
               (design->growth == GROW_BY_BLOCK || design->growth == GROW_BY_CHUNKS) &&
               set_to(&design->growth, GROW_BY_MISSING);
    case CHANGE_IN_PLACE: return resize_in_place(design, value);
    case CHANGE_TAKE_PREV:
        return design->takes_next && design->footer && !design->takes_prev &&
               set_to(&design->takes_prev, PREV_AT_NEED);
    case CHANGE_REALLOC_REST: return set_realloc_rest(design, value);
    case CHANGE_KINDS: break;
    }
    abort();
}

/* Two kinds that decide the same thing would undo each other. */
enum { DECIDES_FIT = 1, DECIDES_ORDER = 2, DECIDES_REST = 4 };

static const struct {
    const char *name;
    size_t count, values[CHANGE_VALUES_MAX];
    unsigned decides;
} kinds[CHANGE_KINDS] = {
    [CHANGE_COALESCE] = {"coalesce", 1, {0}, 0},
    [CHANGE_COALESCE_GROWTH] = {"coalesce_new_memory", 1, {0}, 0},
    [CHANGE_SPLIT] = {"split", 1, {0}, 0},
    [CHANGE_EXPLICIT_LIST] = {"explicit_list", 1, {0}, 0},
    [CHANGE_SEGREGATE] = {"segregated_lists", 1, {0}, 0},
    [CHANGE_LIST_PER_SIZE] = {"list_per_size", 1, {256}, 0},
    [CHANGE_BEST_FIT] = {"best_fit", 1, {0}, DECIDES_FIT | DECIDES_ORDER},
    [CHANGE_FITS_COMPARED] = {"fits_compared", 2, {8, 1}, DECIDES_FIT},
    [CHANGE_FIFO] = {"fifo", 1, {0}, DECIDES_ORDER},
    [CHANGE_ADDRESS_ORDER] = {"address_order", 1, {0}, DECIDES_ORDER},
    [CHANGE_LIFO] = {"lifo", 1, {0}, DECIDES_ORDER},
    [CHANGE_NO_FOOTERS] = {"no_footers", 1, {0}, 0},
    [CHANGE_SPARE_BYTES] = {"no_spare_bytes", 1, {0}, 0},
    [CHANGE_SMALL_TAGS] = {"small_tags", 1, {0}, 0},
    [CHANGE_LEAST_BLOCK] = {"smallest_block", 2, {false, true}, 0},
    [CHANGE_BARE_BLOCKS] = {"blocks_with_one_link", 1, {0}, 0},
    [CHANGE_ROUNDING] = {"rounding", 1, {0}, 0},
    [CHANGE_HIGH_END] = {"high_end", 5, {96, 192, 48, 384, 768}, 0},
    [CHANGE_FIRST_CHUNK] = {"first_chunk", 3, {64, 256, 0}, 0},
    [CHANGE_CHUNK] = {"chunk", 5, {4096, 512, 128, 2048, 16384}, 0},
    [CHANGE_MISSING_BYTES] = {"missing_bytes", 1, {0}, 0},
    [CHANGE_IN_PLACE] = {"realloc_in_place", 2, {true, false}, DECIDES_REST},
    [CHANGE_TAKE_PREV] = {"realloc_takes_previous", 1, {0}, 0},
    [CHANGE_REALLOC_REST] = {"realloc_splits", 2, {true, false}, DECIDES_REST}};

size_t changes_all(design_change_t changes[CHANGE_KINDS * CHANGE_VALUES_MAX]) {
    size_t count = 0;
    for (change_kind_t kind = 0; kind < CHANGE_KINDS; kind++)
        for (size_t i = 0; i < kinds[kind].count; i++)
            changes[count++] = (design_change_t){kind, kinds[kind].values[i]};
    return count;
}

bool changes_conflict(change_kind_t a, change_kind_t b) {
    return a == b || kinds[a].decides & kinds[b].decides;
}

bool changes_only_realloc(change_kind_t kind) { return kind >= CHANGE_IN_PLACE; }

bool changes_shortens_search(design_change_t change) {
    return change.kind == CHANGE_LIST_PER_SIZE ||
           (change.kind == CHANGE_FITS_COMPARED && change.value > 1);
}

const char *changes_name(change_kind_t kind) { return kinds[kind].name; }
