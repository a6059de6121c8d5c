#include "driver/heap/heap.h"

/* A link to a list's head at the very start of the heap seems to lead to a block just before it. */
enum { HEAD_REACH = 64 };

typedef struct {
    const format_t *format;
    block_map_t *map;
    heap_t heap;
    violations_t *found;
} checker_t;

static const char *state_name(bool is_used) { return is_used ? "used" : "free"; }

static void check_end_mark(checker_t checker, size_t end) {
    const format_t *format = checker.format;
    const map_block_t *last = block_map_holding(checker.map, end - 1);
    uint64_t word = format_header(format, checker.heap, end);
    if (!format->has_end_mark || !(word & format->mask)) return;
    fail(violation_add(checker.found, RULE_END_MARK, end + format->size_at,
                       last ? last->start + format->size_at : NOWHERE, last ? last->start : end),
         "the word after the last block, at offset %zu, holds 0x%" PRIx64
         ". It must be an end mark (epilogue), with a size of 0",
         end, word);
}

static void check_footer(checker_t checker, const map_block_t *block) {
    const format_t *format = checker.format;
    size_t at = format_footer_at(format, block->start, block->size, block->is_used);
    if (at == NOWHERE || (block->is_used && !block->request)) return;
    uint64_t header = format_header(format, checker.heap, block->start),
             footer = heap_word(checker.heap, at, FOOTER_WIDTH);
    bool same_state =
        !format->used_have_footers ||
        format_says_used(format->used, checker.heap, at - format->size_at) == block->is_used;
    if (!(uint32_t)((header ^ footer) & format->mask) && same_state) return;
    fail(
        violation_add(checker.found, RULE_FOOTER, at, block->start + format->size_at, block->start),
        "the footer at offset %zu holds 0x%" PRIx64 ". It must agree with its header at offset "
        "%zu, which holds 0x%" PRIx64 " (%zu bytes, %s)",
        at, footer, block->start, header, block->size, state_name(block->is_used));
}

static void check_previous_bit(checker_t checker, size_t start) {
    const format_t *format = checker.format;
    flag_t flag = format->previous_used;
    const map_block_t *before = flag.mask ? block_map_holding(checker.map, start - 1) : NULL;
    if (!before || format_says_used(flag, checker.heap, start) == before->is_used) return;
    uint64_t word = format_header(format, checker.heap, start);
    message_t *text =
        violation_add(checker.found, before->is_used ? RULE_PREVIOUS_USED : RULE_PREVIOUS_FREE,
                      start + flag.at, before->start + format->used.at, before->start);
    fail(text,
         "the header at offset %zu holds 0x%" PRIx64
         ", which says that the previous block is %s. That block, at offset %zu, is %s",
         start, word, state_name(!before->is_used), before->start, state_name(before->is_used));
    if (flag.at - format->size_at < format->width)
        message_add(text, ", so the header must hold 0x%" PRIx64,
                    word ^ (uint64_t)flag.mask << 8 * (flag.at - format->size_at));
}

static void check_link_back(checker_t checker, const map_block_t *block, size_t index,
                            const map_block_t *other) {
    const link_t *link = &checker.format->links[index], *back = &checker.format->links[!index];
    size_t returns_to = format_follow(back, checker.heap, other->start);
    if (returns_to == block->start) return;
    message_t *text = violation_add(checker.found, RULE_LINK_BACK, other->start + back->at,
                                    block->start + link->at, block->start);
    fail(text,
         "the free block at offset %zu links to the one at offset %zu, whose other link must lead "
         "back to %zu. ",
         block->start, other->start, block->start);
    if (returns_to < checker.heap.size)
        message_add(text, "It leads to %zu", returns_to);
    else
        message_add(text, "It holds 0x%" PRIx64,
                    heap_word(checker.heap, other->start + back->at, back->width));
}

/* A link may also lead to the head of its list: before or after the blocks, or in one of them. */
static void check_link(checker_t checker, const map_block_t *block, size_t index) {
    const format_t *format = checker.format;
    const link_t *link = &format->links[index];
    size_t target = format_follow(link, checker.heap, block->start);
    if (target == NOWHERE) return;
    map_block_t *other = block_map_at(checker.map, target);
    if (other && !other->is_used) {
        other->linked_from[index] = block->start + 1;
        if (format->links_lead_back && other->size > format->bare_size)
            check_link_back(checker, block, index, other);
        return;
    }
    other = block_map_holding(checker.map, target);
    bool is_outside = target + HEAD_REACH > checker.heap.size + HEAD_REACH;
    if (other ? other->is_used && !other->request : !is_outside || link->may_leave) return;
    message_t *text = violation_add(checker.found, RULE_LINK_TARGET, block->start + link->at,
                                    (other ? other : block)->start + format->size_at, block->start);
    fail(text, "a link of the free block at offset %zu must lead to a free block. ", block->start);
    if (!other)
        message_add(text, "It holds 0x%" PRIx64 ", which leads out of the heap",
                    heap_word(checker.heap, block->start + link->at, link->width));
    else if (other->request)
        message_add(text, "It leads to offset %zu, in the used block of id %" PRIu64, target,
                    other->id);
    else
        message_add(text, "It leads to offset %zu, in the middle of the free block at %zu", target,
                    other->start);
}

void tag_rules_check(const format_t *format, block_map_t *map, heap_t heap, size_t start,
                     violations_t *found) {
    checker_t checker = {format, map, heap, found};
    const map_block_t *block = block_map_at(map, start);
    if (start == map->end) check_end_mark(checker, start);
    if (block || (start == map->end && format->has_end_mark)) check_previous_bit(checker, start);
    if (!block) return;
    check_footer(checker, block);
    for (size_t i = 0; i < format->link_count && !block->is_used; i++)
        if (block->size > format->bare_size) check_link(checker, block, i);
}
