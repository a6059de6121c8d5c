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
         "the last block ends at offset %zu, but no end mark (epilogue) with a size of 0 is there",
         end);
}

void tag_rules_check_footer(const format_t *format, heap_t heap, size_t start,
                            violations_t *found) {
    if (format_footer_agrees(format, heap, start)) return;
    size_t at = start + format_block_size(format, heap, start) - format->footer;
    uint64_t header = format_header(format, heap, start),
             footer = heap_word(heap, at, FOOTER_WIDTH);
    fail(violation_add(found, RULE_FOOTER, at, start + format->size_at, start),
         "the header of block %zu says \"%s\", but its footer, at offset %zu, is \"%s\"", start,
         format_text_tag(format, header, false).text, at,
         format_text_tag(format, footer, false).text);
}

static void check_previous_bit(checker_t checker, size_t start) {
    const format_t *format = checker.format;
    flag_t flag = format->previous_used;
    const map_block_t *before = flag.mask ? block_map_holding(checker.map, start - 1) : NULL;
    if (!before || format_says_used(flag, checker.heap, start) == before->is_used) return;
    fail(violation_add(checker.found, before->is_used ? RULE_PREVIOUS_USED : RULE_PREVIOUS_FREE,
                       start + flag.at, before->start + format->used.at, before->start),
         "block %zu is %s, but the header after it, at offset %zu, says that the previous block is "
         "%s",
         before->start, state_name(before->is_used), start, state_name(!before->is_used));
}

static void check_link_back(checker_t checker, const map_block_t *block, size_t index,
                            const map_block_t *other) {
    const format_t *format = checker.format;
    const link_t *link = &format->links[index], *back = &format->links[!index];
    if (format_follow(back, checker.heap, other->start) == block->start) return;
    fail(violation_add(checker.found, RULE_LINK_BACK, other->start + back->at,
                       block->start + link->at, block->start),
         "the %s of block %zu leads to block %zu, but the %s of that block %s",
         format_text_link(format, index), block->start, other->start,
         format_text_link(format, !index),
         format_text_target(format, checker.heap, other->start, !index).text);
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
        if (format->links_lead_back && !format_may_be_bare(format, other->size))
            check_link_back(checker, block, index, other);
        return;
    }
    other = block_map_holding(checker.map, target);
    bool is_outside = target + HEAD_REACH > checker.heap.size + HEAD_REACH;
    if (other ? other->is_used && !other->request : !is_outside || link->may_leave) return;
    message_t *text = violation_add(checker.found, RULE_LINK_TARGET, block->start + link->at,
                                    (other ? other : block)->start + format->size_at, block->start);
    fail(text, "the %s of free block %zu %s", format_text_link(format, index), block->start,
         format_text_target(format, checker.heap, block->start, index).text);
    if (other && other->request)
        message_add(text, ", which is in use by id %" PRIu64, other->id);
    else if (other)
        message_add(text, ", which is inside free block %zu", other->start);
}

void tag_rules_check(const format_t *format, block_map_t *map, heap_t heap, size_t start,
                     violations_t *found) {
    checker_t checker = {format, map, heap, found};
    const map_block_t *block = block_map_at(map, start);
    if (start == map->end) check_end_mark(checker, start);
    if (block || (start == map->end && format->has_end_mark)) check_previous_bit(checker, start);
    if (!block) return;
    if (!block->is_used || block->request) tag_rules_check_footer(format, heap, start, found);
    for (size_t i = 0; i < format->link_count && !block->is_used; i++)
        if (!format_may_be_bare(format, block->size)) check_link(checker, block, i);
}
