#include "lib/base/base.h"

void list_take(list_t *list, char *text) {
    list->items = must_grow(list->items, &list->capacity, list->count + 2, sizeof text);
    list->items[list->count++] = text;
    list->items[list->count] = NULL;
}

void list_add(list_t *list, const char *text) { list_take(list, must_format("%s", text)); }

void list_extend(list_t *list, const list_t *more) {
    for (size_t i = 0; i < more->count; i++)
        list_add(list, more->items[i]);
}

bool list_has(const list_t *list, const char *text) {
    for (size_t i = 0; i < list->count; i++)
        if (strcmp(list->items[i], text) == 0) return true;
    return false;
}

size_t list_count(const list_t *list, const char *text) {
    size_t count = 0;
    for (size_t i = 0; i < list->count; i++)
        count += text_is(list->items[i], text);
    return count;
}

static int by_bytes(const void *a, const void *b) {
    return strcmp(*(char *const *)a, *(char *const *)b);
}

void list_sort(list_t *list) {
    if (list->count) qsort((void *)list->items, list->count, sizeof *list->items, by_bytes);
}

char *list_quoted(const list_t *list) {
    char *text = must_format("%s", "");
    for (size_t i = 0; i < list->count; i++) {
        char *word = text_quoted(list->items[i]);
        char *longer = must_format("%s%s%s", text, i ? " " : "", word);
        free(word);
        free(text);
        text = longer;
    }
    return text;
}

char *list_joined(const list_t *list, const char *between) {
    char *text = must_calloc(1, 1);
    for (size_t i = 0; i < list->count; i++)
        text_add(&text, "%s%s", i ? between : "", list->items[i]);
    return text;
}

void list_free(list_t *list) {
    for (size_t i = 0; i < list->count; i++)
        free(list->items[i]);
    free(list->items);
    *list = (list_t){0};
}
