/*
 * A head is any global, or any word of the heap outside the user's blocks, that leads to a free
 * block or to a live one, or that the listing knows to be a head.
 */
#include "driver/heap/heap.h"
#include "memlib.h"

typedef enum { PLACE_NO_BLOCK, PLACE_OWN, PLACE_LIVE, PLACE_FREE } place_t;

typedef struct {
    size_t word, first;
    bool is_known;
} head_t;

typedef struct {
    const listing_t *listing;
    format_t format; /* the listing's, with the direction of its links if that shows here */
    idmap_t free_starts, live_starts;
    size_t *listed_in; /* for each free block, one more than the head that has led to it, or 0 */
    head_t *heads;
    size_t head_count, head_capacity;
    size_t forward; /* the link that leads on from a head */
    free_lists_t lists;
    idmap_t *described; /* the heads of those lists, or NULL if they are not wanted */
} finder_t;

static bool is_free(const finder_t *finder, size_t start) {
    return idmap_find(&finder->free_starts, start) < finder->free_starts.count;
}

/* A journal's heap may be in the middle of an op, whose block has no payload yet. */
static bool is_live(const listing_t *listing, const walk_t *walk) {
    if (listing->heads && walk->start >= listing->format->first_given &&
        listing->format->used.mask &&
        format_says_used(listing->format->used, listing->heap, walk->start))
        return true;
    block_t next = blocks_after(listing->payloads, (unsigned char *)mem_heap_lo() + walk->start);
    return next.size && replay_offset(next.ptr) < walk->start + walk->size;
}

/* A link may lead to a head, which lies outside the blocks or in one of the allocator's own. */
static place_t place_of(const finder_t *finder, size_t offset) {
    const listing_t *listing = finder->listing;
    const format_t *format = listing->format;
    if (is_free(finder, offset)) return PLACE_FREE;
    walk_t walk = format_block_around(format, listing->heap, offset);
    if (walk.size && is_live(listing, &walk)) return PLACE_LIVE;
    if (walk.size) return is_free(finder, walk.start) ? PLACE_NO_BLOCK : PLACE_OWN;
    bool is_near = offset + format->header + 64 < listing->heap.size + format->header + 64;
    bool is_global = *format_text_variable(listing, offset + format->links[0].at).text;
    return is_near || is_global || format->links[0].may_leave ? PLACE_OWN : PLACE_NO_BLOCK;
}

/*
 * The block that a word leads to, as a link or as a plain pointer. A known head may lead to none.
 */
static size_t first_block(const finder_t *finder, heap_t bytes, size_t at, bool is_known) {
    const link_t *link = &finder->format.links[0];
    uint64_t word = heap_word(bytes, at, link->width);
    size_t pointer = (size_t)heap_word(bytes, at, sizeof(void *)) - (uintptr_t)mem_heap_lo();
    size_t targets[] = {word && !link->is_relative ? format_link_target(link, word, 0) : NOWHERE,
                        pointer - finder->format.header, pointer};
    for (size_t i = 0; i < 3; i++)
        if (is_free(finder, targets[i]) ||
            idmap_find(&finder->live_starts, targets[i]) < finder->live_starts.count)
            return targets[i];
    if (!is_known || !word) return NOWHERE;
    return targets[link->width < sizeof(void *) && pointer < finder->listing->heap.size];
}

/* Looks for heads among some bytes, the first of which is at `offset`. */
static void find_heads(finder_t *finder, heap_t bytes, size_t offset) {
    const idmap_t *known = finder->listing->heads;
    for (size_t at = 0; at + 4 <= bytes.size; at += 4) {
        bool is_known = known && idmap_find(known, offset + at) < known->count;
        size_t first = first_block(finder, bytes, at, is_known);
        /* A lone pointer to a used block may well be the start or the end of the heap. */
        bool may_be_head = is_known || (!finder->listing->has_all_heads &&
                                        (is_free(finder, first) || bytes.size > sizeof(void *)));
        if (first == NOWHERE || !may_be_head || place_of(finder, first) == PLACE_OWN) continue;
        finder->heads = must_grow(finder->heads, &finder->head_capacity, finder->head_count + 1,
                                  sizeof(head_t));
        finder->heads[finder->head_count++] = (head_t){offset + at, first, is_known};
    }
}

static void find_all(finder_t *finder) {
    enum { OWN_BYTES_MAX = 4096 };
    const listing_t *listing = finder->listing;
    const format_t *format = listing->format;
    heap_t heap = listing->heap;
    for (walk_t walk = {format, heap, format->first, 0}; format_next_block(&walk);)
        if (!format_says_used(format->used, heap, walk.start) && walk.size > format->bare_size)
            idmap_number(&finder->free_starts, walk.start);
        else if (is_live(listing, &walk))
            idmap_number(&finder->live_starts, walk.start);
    for (const global_t *global = listing->globals; global->name; global++)
        find_heads(finder, (heap_t){global->bytes, global->size}, global->offset);
    find_heads(finder, (heap_t){heap.bytes, size_min(format->first, heap.size)}, 0);
    bool has_heads = false;
    for (size_t i = 0; i < finder->head_count; i++)
        has_heads = has_heads || is_free(finder, finder->heads[i].first);
    for (walk_t walk = {format, heap, format->first, 0}; !has_heads && format_next_block(&walk);)
        if (walk.size <= OWN_BYTES_MAX && format_says_used(format->used, heap, walk.start) &&
            !is_live(listing, &walk))
            find_heads(finder, (heap_t){heap.bytes + walk.start, walk.size}, walk.start);
}

static size_t follow(const finder_t *finder, size_t link, size_t start) {
    return format_follow(&finder->format.links[link], finder->listing->heap, start);
}

/* The forward link is the one by which more heads' first blocks lead on to another. */
static void find_direction(finder_t *finder) {
    size_t counts[LINKS_MAX] = {0};
    for (size_t link = 0; link < finder->format.link_count; link++)
        for (size_t i = 0; i < finder->head_count; i++)
            counts[link] += is_free(finder, finder->heads[i].first) &&
                            is_free(finder, follow(finder, link, finder->heads[i].first));
    if (!finder->format.next_link && !finder->listing->has_sentinels && counts[0] != counts[1])
        finder->format.next_link = counts[0] > counts[1] ? 1 : 2;
    finder->lists.next_link = finder->format.next_link;
    finder->forward = finder->format.next_link == 2;
}

/* ---- One list -------------------------------------------------------------------------------- */

/* A place on a list: a block, and the word that has led to it. */
typedef struct {
    const head_t *head;
    message_t name;
    size_t from, word, block; /* the first is NOWHERE at the head */
} step_on_list_t;

/* Begins a clause that says where a step leads. */
static message_t *add_violation(finder_t *finder, const step_on_list_t *step, rule_t rule,
                                size_t word, size_t related) {
    static message_t unwanted;
    message_t *text = step->head->is_known
                          ? violation_add(&finder->lists.found, rule, word, related, step->block)
                          : &unwanted;
    if (step->from == NOWHERE)
        fail(text, "%s leads to ", step->name.text);
    else
        fail(text, "the %s of block %zu leads to ",
             format_text_link(&finder->format, finder->forward), step->from);
    return text;
}

/* The first block may link back to its head or, in a ring, to the last. A small one has no room. */
static bool links_back(const finder_t *finder, const step_on_list_t *step) {
    const format_t *format = &finder->format;
    if (!format->links_lead_back || !violation_counts(format, RULE_LINK_BACK) ||
        format_claimed_size(format, finder->listing->heap, step->block) < format_free_bytes(format))
        return true;
    size_t back = follow(finder, !finder->forward, step->block);
    if (step->from != NOWHERE) return back == step->from;
    if (back == NOWHERE || place_of(finder, back) == PLACE_OWN) return true;
    size_t last = step->block;
    for (size_t left = finder->free_starts.count; left && last != back && is_free(finder, last);
         left--)
        last = follow(finder, finder->forward, last);
    return last == back && is_free(finder, back) &&
           follow(finder, finder->forward, back) == step->block;
}

static bool is_both_ways(const finder_t *finder, const step_on_list_t *step) {
    return finder->format.links_lead_back &&
           follow(finder, !finder->forward, step->block) == step->from;
}

static void add_wrong_back_link(char **text, finder_t *finder, const step_on_list_t *step) {
    const format_t *format = &finder->format;
    size_t link = !finder->forward;
    message_t target = format_text_target(format, finder->listing->heap, step->block, link);
    text_add(text, " -> %zu (its %s %s)", step->block, format_text_link(format, link), target.text);
    message_add(add_violation(finder, step, RULE_LINK_BACK, step->block + format->links[link].at,
                              step->word),
                "block %zu, but the %s of that block %s", step->block,
                format_text_link(format, link), target.text);
}

/* For a list that goes on to something that is no free block. */
static void add_end(char **text, finder_t *finder, const step_on_list_t *step) {
    walk_t walk = format_block_around(&finder->format, finder->listing->heap, step->block);
    place_t place = step->block == NOWHERE ? PLACE_OWN : place_of(finder, step->block);
    if (place == PLACE_OWN) return;
    bool is_outside = step->block >= finder->listing->heap.size;
    if (is_outside) text_add(text, " -> outside the heap");
    if (is_outside && step->from == NOWHERE) return; /* a global may stand for the end of a list */
    message_t *clause = add_violation(finder, step, RULE_LINK_TARGET, step->word,
                                      walk.size ? walk.start + finder->format.size_at : NOWHERE);
    if (is_outside) {
        message_add(clause, "a place outside the heap");
    } else if (walk.start == step->block) {
        text_add(text, " -> %zu (in use)", step->block);
        message_add(clause, "block %zu, which is in use", step->block);
    } else {
        text_add(text, " -> %zu (no block starts there)", step->block);
        message_add(clause, "block %zu, but that is inside block %zu", step->block, walk.start);
    }
}

/* For a list that comes to a block for the second time. In a ring, that is as it should be. */
static void add_repeat(char **text, finder_t *finder, const step_on_list_t *step, bool is_own) {
    bool is_ring = is_own && step->block == step->head->first;
    const char *remark = is_own ? "again: a loop" : "also on another list";
    if (is_ring && finder->format.links_lead_back && links_back(finder, step))
        remark = "the first again";
    text_add(text, " -> %zu (%s)", step->block, remark);
    if (!is_ring)
        message_add(add_violation(finder, step, RULE_LINK_TARGET, step->word, NOWHERE),
                    "block %zu, which %s", step->block,
                    is_own ? "comes earlier on the same list" : "is on another list too");
}

/* The listing is about this block, or it is the last before something that is no free block. */
static bool is_at_issue(const finder_t *finder, size_t block, size_t next) {
    return block == finder->listing->from || block == finder->listing->to ||
           (next != NOWHERE && !is_free(finder, next));
}

static char *describe_list(finder_t *finder, size_t index, size_t most) {
    const listing_t *listing = finder->listing;
    const head_t *head = &finder->heads[index];
    step_on_list_t step = {head, format_text_variable(listing, head->word), NOWHERE, head->word,
                           head->first};
    if (!*step.name.text) fail(&step.name, "the head at offset %zu", head->word);
    char *text = must_format("%s", step.name.text);
    size_t skipped = 0, *listed_in = NULL;
    for (size_t count = 0; is_free(finder, step.block); count++) {
        listed_in = &finder->listed_in[idmap_find(&finder->free_starts, step.block)];
        if (*listed_in) break;
        *listed_in = index + 1;
        if (step.block == listing->from &&
            (head->is_known || !listing->heads || !listing->heads->count))
            finder->lists.holder = step.name;
        size_t next = follow(finder, finder->forward, step.block);
        bool agrees = links_back(finder, &step);
        bool is_shown = count < most || !agrees || is_at_issue(finder, step.block, next);
        if (is_shown && skipped) text_add(&text, " -> (%zu more)", skipped);
        skipped = is_shown ? 0 : skipped + 1;
        if (!agrees)
            add_wrong_back_link(&text, finder, &step);
        else if (is_shown)
            text_add(&text, " %s %zu", count && is_both_ways(finder, &step) ? "<->" : "->",
                     step.block);
        step.from = step.block;
        step.word = step.block + finder->format.links[finder->forward].at;
        step.block = next;
    }
    if (skipped) text_add(&text, " and %zu more", skipped);
    if (listed_in && is_free(finder, step.block))
        add_repeat(&text, finder, &step, *listed_in == index + 1);
    else
        add_end(&text, finder, &step);
    return text;
}

/* ---- All lists ------------------------------------------------------------------------------- */

static char *describe_unlisted(const finder_t *finder, size_t most) {
    char *text = NULL;
    size_t count = 0;
    for (size_t i = 0; i < finder->free_starts.count; i++)
        if (!finder->listed_in[i] && count++ < most)
            text_add(&text, "%s %" PRIu64,
                     text ? "," : "free, but on no list:", finder->free_starts.keys[i]);
    if (text && count > most) text_add(&text, " and %zu more", count - most);
    return text;
}

/*
 * Known heads come first, and a pointer into the middle of a list, such as next fit's, last. One
 * whose block is on a list by then is left out.
 */
static void describe_lists(finder_t *finder, size_t most) {
    for (int turn = 0; turn < 3; turn++) {
        for (size_t i = 0; i < finder->head_count; i++) {
            size_t first = finder->heads[i].first;
            bool is_in_middle = is_free(finder, first) && finder->format.links_lead_back &&
                                is_free(finder, follow(finder, !finder->forward, first));
            bool is_listed = is_free(finder, first) &&
                             finder->listed_in[idmap_find(&finder->free_starts, first)];
            int own_turn = is_in_middle ? 2 : !finder->heads[i].is_known;
            if (turn != own_turn || is_listed) continue;
            list_take(&finder->lists.lines, describe_list(finder, i, most));
            if (finder->described) idmap_number(finder->described, finder->heads[i].word);
        }
    }
}

bool free_lists_are_known(const listing_t *listing) {
    const format_t *format = listing->format;
    /* Two links that do not lead back to each other may be those of a tree. */
    return format->known && (format->link_count == 1 || format->links_lead_back) &&
           listing->globals && violation_counts(format, RULE_LINK_TARGET);
}

static free_lists_t read_lists(const listing_t *listing, size_t most, idmap_t *heads) {
    finder_t finder = {listing, *listing->format, .lists.next_link = listing->format->next_link,
                       .described = heads};
    if (!free_lists_are_known(listing)) return finder.lists;
    find_all(&finder);
    finder.listed_in = must_calloc(finder.free_starts.count + 1, sizeof(size_t));
    find_direction(&finder);
    describe_lists(&finder, most);
    finder.lists.unlisted = describe_unlisted(&finder, most);
    idmap_free(&finder.free_starts);
    idmap_free(&finder.live_starts);
    free(finder.listed_in);
    free(finder.heads);
    return finder.lists;
}

free_lists_t free_lists_read(const listing_t *listing, size_t most) {
    return read_lists(listing, most, NULL);
}

static free_lists_t without_lines(free_lists_t lists) {
    list_free(&lists.lines);
    free(lists.unlisted);
    lists.lines = (list_t){0};
    lists.unlisted = NULL;
    return lists;
}

free_lists_t free_lists_check(const listing_t *listing) {
    return without_lines(read_lists(listing, 0, NULL));
}

void free_lists_add_heads(const listing_t *listing, idmap_t *heads) {
    without_lines(read_lists(listing, 0, heads));
}

static list_t describe_all(const listing_t *listing, size_t most) {
    free_lists_t lists = free_lists_read(listing, most);
    if (lists.unlisted) list_take(&lists.lines, lists.unlisted);
    if (!lists.lines.count && free_lists_are_known(listing))
        list_add(&lists.lines, "no block is free");
    return lists.lines;
}

bool free_lists_print_heap(const listing_t *listing, size_t most, FILE *out) {
    format_t format = *listing->format;
    listing_t with_direction = *listing;
    format.next_link = free_lists_check(listing).next_link;
    with_direction.format = &format;
    bool is_cut = format_text_print_blocks(&with_direction, out);
    list_t lines = describe_all(listing, most);
    if (lines.count) fputs("The free lists:\n", out);
    for (size_t i = 0; i < lines.count; i++)
        paragraph_write(out, 2, "%s", lines.items[i]);
    list_free(&lines);
    return is_cut;
}
