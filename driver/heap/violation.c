#include "driver/heap/heap.h"

const char *violation_rule_text(rule_t rule) {
    static const char *const texts[RULES] = {
        [RULE_TILING] = "the blocks follow one another up to the heap's end",
        [RULE_OWN_BLOCK] = "each payload has a block of its own",
        [RULE_LARGE_ENOUGH] = "a block is large enough for its payload",
        [RULE_MARKED_USED] = "a block with a live payload is marked used",
        [RULE_END_MARK] = "a header of size 0 follows the last block",
        [RULE_FOOTER] = "a block's footer agrees with its header",
        [RULE_PREVIOUS_USED] = "the header after a used block says that this block is used",
        [RULE_PREVIOUS_FREE] = "the header after a free block says that this block is free",
        [RULE_MARKED_FREE] = "a freed block is marked free",
        [RULE_LINK_TARGET] = "a free block's links lead to free blocks",
        [RULE_LINK_BACK] = "the block that a link leads to links back",
        [RULE_COPY] = "realloc copies only from the old block"};
    return texts[rule];
}

message_t *violation_add(violations_t *found, rule_t rule, size_t word, size_t related,
                         size_t block) {
    static message_t unwanted;
    if (found->broken >> rule & 1) return &unwanted;
    found->broken |= 1U << rule;
    found->of[rule] = (violation_t){.rule = rule, .word = word, .related = related, .block = block};
    return &found->of[rule].text;
}
