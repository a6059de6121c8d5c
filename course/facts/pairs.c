#include "course/facts/facts.h"

static char *without_blanks(char *text) {
    size_t length = strlen(text);
    while (length && isspace((unsigned char)text[length - 1]))
        text[--length] = '\0';
    while (isspace((unsigned char)*text))
        text++;
    return text;
}

pairs_t pairs_open(const char *path) {
    message_t why;
    char *text = textfile_read(path, &why);
    if (!text) fatal("%s: %s", path, why.text);
    return (pairs_t){.rest = text, .path = path};
}

bool pairs_next(pairs_t *pairs) {
    for (char *line = NULL; (line = text_next_line(&pairs->rest));) {
        pairs->line++;
        line = without_blanks(line);
        if (!*line || *line == '#') continue;
        char *equals = strchr(line, '=');
        pairs->where = must_format("%s:%zu", pairs->path, pairs->line);
        if (!equals || equals == line)
            fatal("%s: this line must be written as NAME=value, or start with # as a comment",
                  pairs->where);
        *equals = '\0';
        pairs->name = without_blanks(line);
        pairs->value = without_blanks(equals + 1);
        return true;
    }
    return false;
}

void pairs_warn_unknown(const pairs_t *pairs, const list_t *known) {
    note("warning: %s: %s is unknown, and has no effect. The nearest known name is %s",
         pairs->where, pairs->name, text_nearest(pairs->name, known));
}
