#include "lib/base/base.h"

void text_add(char **text, const char *format, ...) {
    size_t length = *text ? strlen(*text) : 0, capacity = 0;
    va_list args;
    va_start(args, format);
    size_t more = (size_t)vsnprintf(NULL, 0, format, args) + 1;
    va_end(args);
    *text = must_grow(*text, &capacity, length + more, 1);
    va_start(args, format);
    vsnprintf(*text + length, more, format, args);
    va_end(args);
}

FILE *text_stream(char **text, size_t *size) {
    FILE *out = open_memstream(text, size);
    if (!out) fatal("out of memory");
    return out;
}

bool text_is(const char *text, const char *other) { return strcmp(text, other) == 0; }

bool text_starts(const char *text, const char *prefix) {
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

bool text_ends(const char *text, const char *suffix) {
    return strlen(text) >= strlen(suffix) && text_is(text + strlen(text) - strlen(suffix), suffix);
}

char *text_next_line(char **text) { return *text && **text ? strsep(text, "\n") : NULL; }

char *text_replaced(const char *text, const char *old, const char *replacement) {
    char *result = NULL;
    size_t size = 0;
    FILE *out = text_stream(&result, &size);
    for (const char *at = NULL; (at = strstr(text, old)); text = at + strlen(old))
        fprintf(out, "%.*s%s", (int)(at - text), text, replacement);
    fputs(text, out);
    fclose(out);
    return result;
}

size_t text_character(const char *text, uint32_t *code) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    *code = *bytes;
    if (*bytes < 0xc0 || *bytes > 0xf4) return 1;
    size_t length = *bytes >= 0xf0 ? 4 : *bytes >= 0xe0 ? 3 : 2;
    uint32_t whole = *bytes & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80) return 1;
        whole = whole << 6 | (bytes[i] & 0x3fU);
    }
    if (whole < least[length] || whole > 0x10ffff || (whole >= 0xd800 && whole <= 0xdfff)) return 1;
    *code = whole;
    return length;
}

static bool is_same_letter(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Row i of the table has the distances from the first i letters of `a` to each start of `b`. */
size_t text_distance(const char *a, const char *b) {
    size_t rows = strlen(a) + 1, width = strlen(b) + 1;
    size_t *table = must_calloc(rows * width, sizeof *table);
    for (size_t i = 0; i < rows; i++) {
        for (size_t j = 0; j < width; j++) {
            size_t *cell = &table[i * width + j];
            *cell = i + j;
            if (!i || !j) continue;
            *cell = size_min(size_min(*(cell - 1), *(cell - width)) + 1,
                             *(cell - width - 1) + !is_same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && is_same_letter(a[i - 1], b[j - 2]) &&
                is_same_letter(a[i - 2], b[j - 1]))
                *cell = size_min(*cell, *(cell - 2 * width - 2) + 1);
        }
    }
    size_t distance = table[rows * width - 1];
    free(table);
    return distance;
}

const char *text_nearest(const char *word, const list_t *words) {
    const char *nearest = words->items[0];
    for (size_t i = 1; i < words->count; i++)
        if (text_distance(word, words->items[i]) < text_distance(word, nearest))
            nearest = words->items[i];
    return nearest;
}

const char *text_plural(uint64_t count) { return count == 1 ? "" : "s"; }

uint64_t text_digest_bytes(uint64_t sum, const void *bytes, size_t size) {
    sum = random_mix(sum + size + 1);
    for (size_t at = 0; at < size; at += sizeof sum) {
        uint64_t word = 0;
        memcpy(&word, (const char *)bytes + at, size_min(sizeof word, size - at));
        sum = random_mix(sum + word) + 1;
    }
    return sum;
}

uint64_t text_digest(uint64_t sum, const char *text) {
    return text_digest_bytes(sum, text, text ? strlen(text) : 0);
}

/* A `?` is escaped because two of them could start a trigraph. */
char *text_literal(const char *text) {
    char *literal = must_calloc(4 * strlen(text) + 3, 1), *end = literal;
    *end++ = '"';
    for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
        if (*at < ' ' || *at > '~')
            end += sprintf(end, "\\%03o", *at);
        else
            end += sprintf(end, "%s%c", strchr("\"\\?", *at) ? "\\" : "", *at);
    }
    *end = '"';
    return literal;
}

char *text_quoted(const char *word) {
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
                                "/._+-=,:";
    if (*word && !word[strspn(word, plain)]) return must_format("%s", word);
    char *quoted = must_calloc(4 * strlen(word) + 3, 1), *end = quoted;
    *end++ = '\'';
    for (; *word; word++) {
        if (*word == '\'') end = stpcpy(end, "'\\'");
        *end++ = *word;
    }
    *end = '\'';
    return quoted;
}
