#include "course/csource/assembly.h"

#include <ctype.h>
#include <string.h>

#include "lib/base/error.h"

static size_t word_length(const char *at) {
    size_t length = 0;
    while (isalnum((unsigned char)at[length]) || at[length] == '_' || at[length] == '.')
        length++;
    return length;
}

char *assembly_label(const char *line) {
    size_t length = word_length(line);
    return length && line[length] == ':' ? must_format("%.*s", (int)length, line) : NULL;
}

const char *assembly_symbol(const char *line, const char *from, size_t *length) {
    const char *first = line + strspn(line, " \t");
    if (strchr("#;/", *first)) return NULL;
    for (const char *at = from; *at && *at != '"'; at += *length ? *length : 1) {
        *length = word_length(at);
        bool is_operand = at > first && at[-1] != '%' && at[-1] != '@';
        if (*length && (is_operand || (at == first && at[*length] == ':'))) return at;
    }
    return NULL;
}

const char *assembly_prefix(const char *text, const char *name) {
    return strstr(text, must_format("\n_%s:", name)) ? "_" : "";
}
