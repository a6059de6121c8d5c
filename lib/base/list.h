/* list.h - a list of strings, which owns them. */
#ifndef BASE_LIST_H
#define BASE_LIST_H

#include <stdbool.h>
#include <stddef.h>

/* All zeros is an empty list. In any other, a NULL follows the last item. */
typedef struct {
    char **items;
    size_t count, capacity;
} list_t;

/* Appends a copy. */
void list_add(list_t *list, const char *text);

/* Appends a string from malloc, and takes it over. */
void list_take(list_t *list, char *text);

/* Appends a copy of each item of another list. */
void list_extend(list_t *list, const list_t *more);

bool list_has(const list_t *list, const char *text);

/* The items with a space between each two, quoted as a shell would need them. Free it. */
char *list_quoted(const list_t *list);

void list_free(list_t *list);

#endif
