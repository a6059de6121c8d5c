#include "course/csource/csource.h"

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

const char *assembly_operands(const char *line, const char *directive) {
    line += strspn(line, " \t");
    if (strcspn(line, " \t") != strlen(directive) || !text_starts(line, directive)) return NULL;
    line += strlen(directive);
    return line + strspn(line, " \t");
}

void assembly_print_renamed(const char *line, const char *prefix,
                            const char *(*other)(const char *name, void *data), void *data,
                            FILE *out) {
    const char *done = line;
    size_t length = 0, skip = strlen(prefix);
    bool has_symbols = !assembly_operands(line, ".loc");
    for (const char *at = line; has_symbols && (at = assembly_symbol(line, at, &length));
         at += length) {
        if (!text_starts(at, prefix) || strchr(".0123456789", *at)) continue;
        const char *name = other(must_format("%.*s", (int)(length - skip), at + skip), data);
        if (!name) continue;
        fprintf(out, "%.*s%s", (int)(at + skip - done), done, name);
        done = at + length;
    }
    fprintf(out, "%s\n", done);
}

char *assembly_data(const char *line, uint64_t *size) {
    static const char *const directives[] = {".size", ".comm", ".lcomm", ".zerofill"};
    const char *name = NULL;
    for (size_t i = 0; !name && i < sizeof directives / sizeof *directives; i++)
        name = assembly_operands(line, directives[i]);
    for (int skipped = 0; name && assembly_operands(line, ".zerofill") && skipped < 2; skipped++)
        name = strchr(name, ',') ? strchr(name, ',') + 1 : NULL; /* its segment and section */
    const char *comma = name ? strchr(name, ',') : NULL;
    *size = comma ? strtoull(comma + 1, NULL, 10) : 0;
    return *size ? must_format("%.*s", (int)(comma - name), name) : NULL;
}
