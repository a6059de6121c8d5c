#include "tools/csource/text.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "driver/base/outfile.h"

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

bool text_is(const char *text, const char *other) { return strcmp(text, other) == 0; }

bool text_starts(const char *text, const char *prefix) {
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

bool text_ends(const char *text, const char *suffix) {
    return strlen(text) >= strlen(suffix) && text_is(text + strlen(text) - strlen(suffix), suffix);
}

char *text_next_line(char **text) { return *text && **text ? strsep(text, "\n") : NULL; }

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

const char *text_setting(const char *name) {
    const char *value = getenv(name);
    return value ? value : "";
}

static void normalise(char *text) {
    const char *from = text + (text_starts(text, "\357\273\277") ? 3 : 0);
    for (; *from; from++) {
        if (*from != '\r')
            *text++ = *from;
        else if (from[1] != '\n')
            *text++ = '\n';
    }
    *text = '\0';
}

char *text_read(const char *path, message_t *why) {
    FILE *file = fopen(path, "rb");
    char *text = NULL;
    size_t capacity = 0;
    ssize_t length = file ? getdelim(&text, &capacity, '\0', file) : -1;
    bool failed = !file || ferror(file), binary = length > 0 && !text[length - 1];
    if (why) fail(why, "%s", failed ? strerror(errno) : "it holds a zero byte; save it as UTF-8");
    if (file) fclose(file);
    if (failed || binary || length < 0) {
        free(text);
        return failed || binary ? NULL : must_calloc(1, 1);
    }
    normalise(text);
    return text;
}

static void print_text(const void *text, FILE *out) { fputs(text, out); }

void text_write(const char *path, const char *text) {
    message_t why;
    char *old = text_read(path, NULL);
    bool same = old && text_is(old, text);
    free(old);
    if (!same && !outfile_write(&(outfile_t){.path = path, .force = true}, print_text, text, &why))
        fatal("%s: %s", path, why.text);
}
