/* violation.h - the rules that a heap keeps, and the record of one that was broken. */
#ifndef HEAP_VIOLATION_H
#define HEAP_VIOLATION_H

#include "driver/heap/format.h"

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

typedef struct {
    rule_t rule;
    size_t word;    /* the one that is wrong */
    size_t related; /* one whose change made it wrong, if it was not written itself; or NOWHERE */
    size_t block;   /* the start of the block that it is about */
    bool lacks_only_tags; /* for RULE_LARGE_ENOUGH: only header and footer do not fit */
    message_t text;       /* a clause with the actual and the expected value */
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

#endif
