/* edits.h - changes to a text, gathered in any order and then made at once. */
#ifndef CSOURCE_EDITS_H
#define CSOURCE_EDITS_H

#include "course/csource/tokens.h"

#include <stddef.h>

typedef struct {
    const char *from, *to; /* the part to replace, which may be empty */
    const char *text;
} edit_t;

/* Set `text` and `tokens`, and leave the rest zero. */
typedef struct {
    const char *text;
    const token_t *tokens;
    edit_t *items;
    size_t count, capacity;
} edits_t;

/* An edit that falls inside an earlier one's part is dropped. */
void edits_replace(edits_t *edits, const char *from, const char *to, const char *text);

/* Replaces a word wherever it stands outside comments and strings. */
void edits_rename(edits_t *edits, const char *word, const char *replacement);

/* For each line of an edited text from 1 on, the line of the original, or 0 for one that is new. */
typedef struct {
    long *lines;
    size_t count, capacity;
} line_map_t;

/* The edited text. `map` may be NULL. */
char *edits_apply(const edits_t *edits, line_map_t *map);

#endif
