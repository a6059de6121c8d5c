#include "course/csource/edits.h"

#include <string.h>

#include "lib/base/text.h"

void edits_replace(edits_t *edits, const char *from, const char *to, const char *text) {
    edits->items = must_grow(edits->items, &edits->capacity, edits->count + 1, sizeof(edit_t));
    size_t at = edits->count++;
    for (; at && (edits->items[at - 1].from > from ||
                  (edits->items[at - 1].from == from && edits->items[at - 1].to > to));
         at--)
        edits->items[at] = edits->items[at - 1];
    edits->items[at] = (edit_t){from, to, text};
}

void edits_rename(edits_t *edits, const char *word, const char *replacement) {
    for (const token_t *at = edits->tokens; at->length; at++)
        if (token_is(at, word)) edits_replace(edits, at->text, at->text + at->length, replacement);
}

char *edits_apply(const edits_t *edits) {
    char *result = NULL;
    const char *done = edits->text;
    for (size_t i = 0; i < edits->count; i++) {
        const edit_t *edit = &edits->items[i];
        if (edit->from < done) continue;
        text_add(&result, "%.*s%s", (int)(edit->from - done), done, edit->text);
        done = edit->to;
    }
    text_add(&result, "%s", done);
    return result;
}
