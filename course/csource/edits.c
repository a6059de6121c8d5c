#include "course/csource/csource.h"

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

static void map_line(line_map_t *map, long line) {
    map->lines = must_grow(map->lines, &map->capacity, map->count + 1, sizeof line);
    map->lines[map->count++] = line;
}

/*
 * Adds each line that ends in a part of the edited text. `line` counts the original's, or is
 * NULL.
 */
static void map_part(line_map_t *map, const char *from, const char *to, long *line) {
    for (; from < to; from++) {
        if (*from != '\n') continue;
        if (map) map_line(map, line ? *line : 0);
        if (line) ++*line;
    }
}

char *edits_apply(const edits_t *edits, line_map_t *map) {
    char *result = NULL;
    const char *done = edits->text;
    long line = 1;
    for (size_t i = 0; i < edits->count; i++) {
        const edit_t *edit = &edits->items[i];
        if (edit->from < done) continue;
        text_add(&result, "%.*s%s", (int)(edit->from - done), done, edit->text);
        map_part(map, done, edit->from, &line);
        map_part(map, edit->text, strchr(edit->text, '\0'), NULL);
        map_part(NULL, edit->from, edit->to, &line);
        done = edit->to;
    }
    text_add(&result, "%s", done);
    map_part(map, done, strchr(done, '\0'), &line);
    return result;
}
