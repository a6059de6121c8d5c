#include "course/facts/facts.h"

static const char NO_BREAK_SPACE[] = "\302\240"; /* which text from a web page may have */

static size_t blank_length(const char *at) {
    return text_starts(at, NO_BREAK_SPACE) ? strlen(NO_BREAK_SPACE)
                                           : isspace((unsigned char)*at) != 0;
}

static char *without_blanks(char *text) {
    while (blank_length(text))
        text += blank_length(text);
    char *end = text;
    for (char *at = text; *at; at += size_max(blank_length(at), 1))
        if (!blank_length(at)) end = at + 1;
    *end = '\0';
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
    /* In settings, a fact's name has a prefix that is easy to forget. */
    const char *nearest = text_nearest(pairs->name, known),
               *prefixed = must_format("FACT_%s", pairs->name),
               *nearest_fact = text_nearest(prefixed, known);
    if (text_distance(prefixed, nearest_fact) < text_distance(pairs->name, nearest))
        nearest = nearest_fact;
    note("warning: %s: %s is unknown, and has no effect. The nearest known name is %s",
         pairs->where, pairs->name, nearest);
}
