/* A zip archive ends with a directory, which has an item of fixed fields and a name for each file.
 */
#include "cli/class/class.h"

enum { END_BYTES = 22, END_DIRECTORY = 16 };
enum { ITEM_BYTES = 46, ITEM_SYSTEM = 5, ITEM_FLAGS = 8, ITEM_LENGTHS = 28, ITEM_MODE = 40 };
enum { SYSTEM_UNIX = 3, FLAG_UTF8 = 1 << 11 };

static size_t number_at(const char *at, size_t bytes) {
    size_t number = 0;
    while (bytes--)
        number = number << 8 | (unsigned char)at[bytes];
    return number;
}

/*
 * Some builds of unzip take a name for one in DOS's code page unless Unix made the archive, even
 * if it is flagged as UTF-8. Returns whether the item had to be changed to say Unix.
 */
static bool keep_utf8(char *item, const char *name) {
    if (item[ITEM_SYSTEM] == SYSTEM_UNIX || !(number_at(item + ITEM_FLAGS, 2) & FLAG_UTF8) ||
        strchr(name, '\\'))
        return false;
    item[ITEM_SYSTEM] = SYSTEM_UNIX;
    item[ITEM_MODE] = item[ITEM_MODE + 1] = 0;
    return true;
}

static const char *repeated_file(list_t *names) {
    list_sort(names);
    for (size_t i = 1; i < names->count; i++)
        if (text_is(names->items[i - 1], names->items[i]) && !text_ends(names->items[i], "/"))
            return names->items[i];
    return NULL;
}

zip_t zip_prepare(const char *path) {
    size_t size = 0;
    char *bytes = textfile_bytes(path, &size);
    size_t end = bytes && size > END_BYTES ? size - END_BYTES : 0;
    while (end && memcmp(bytes + end, "PK\5\6", 4) != 0)
        end--;
    list_t names = {0};
    bool is_changed = false;
    for (size_t at = end ? number_at(bytes + end + END_DIRECTORY, 4) : 0;
         at < end && end - at > ITEM_BYTES && memcmp(bytes + at, "PK\1\2", 4) == 0;) {
        char *item = bytes + at;
        size_t length = number_at(item + ITEM_LENGTHS, 2);
        list_take(&names, must_format("%.*s", (int)length, item + ITEM_BYTES));
        is_changed = keep_utf8(item, names.items[names.count - 1]) || is_changed;
        at += ITEM_BYTES + length + number_at(item + ITEM_LENGTHS + 2, 2) +
              number_at(item + ITEM_LENGTHS + 4, 2);
    }
    char *copy = is_changed ? path_join(cache_scratch(), "copy.zip") : NULL;
    if (copy && outfile_try_bytes(copy, bytes, size)) path = copy;
    free(bytes);
    return (zip_t){path, repeated_file(&names)};
}
