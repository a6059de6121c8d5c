/* shadow.h - for each byte of the heap what it holds, and for each word who wrote it. */
#ifndef BLAME_SHADOW_H
#define BLAME_SHADOW_H

#include "driver/blame/access_log.h"

enum { SHADOW_WORD = 4 };

/* Only the start of a giant heap is watched. The rest counts as BYTE_COPIED. */
typedef struct {
    size_t span;
    size_t touched;          /* the end of what is not BYTE_FRESH */
    unsigned char *contents; /* by offset */
    writer_t *writers;       /* by offset / SHADOW_WORD */
    bool has_marks;          /* from shadow_mark_wrong */
} shadow_t;

/* Makes every byte fresh. All zeros is a shadow that has not been started yet. */
void shadow_start(shadow_t *shadow);

void shadow_set(shadow_t *shadow, size_t offset, size_t size, content_t content);

/* Turns the bytes of one content in a range into another. */
void shadow_convert(shadow_t *shadow, size_t offset, size_t size, content_t from, content_t to);

/* The offset of the first byte in a range with a content, or the range's end. */
size_t shadow_find(const shadow_t *shadow, size_t offset, size_t size, content_t content);

/* The content of the first byte in a range that the allocator has not written, if there is one. */
content_t shadow_content(const shadow_t *shadow, size_t offset, size_t size);

writer_t shadow_writer(const shadow_t *shadow, size_t offset);

/* Notes that a word which the allocator wrote breaks a rule, until it is written again. */
void shadow_mark_wrong(shadow_t *shadow, size_t offset, rule_t rule);

/* The rule that a word was last noted to break, or RULES. */
static inline rule_t shadow_broken_rule(const shadow_t *shadow, size_t offset) {
    uint8_t mark = shadow->has_marks && offset < shadow->span
                       ? shadow->writers[offset / SHADOW_WORD].breaks
                       : 0;
    return mark ? (rule_t)(mark - 1) : RULES;
}

void shadow_write(shadow_t *shadow, size_t offset, size_t size, writer_t writer);

#endif
