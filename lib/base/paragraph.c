#include "lib/base/base.h"

enum { WIDTH = 100 };

/* A command in backquotes is one word, so that it can be copied. */
static int word_length(const char *text) {
    bool quoted = false;
    int length = 0;
    for (; text[length] && (quoted || text[length] != ' '); length++)
        quoted = quoted != (text[length] == '`');
    return length;
}

void paragraph_write(FILE *out, int indent, const char *format, ...) {
    char *text = NULL;
    va_list args;
    va_start(args, format);
    if (vasprintf(&text, format, args) < 0) fatal("out of memory");
    va_end(args);
    int column = fprintf(out, "%*s", indent, "");
    for (const char *word = text; *word; word += strspn(word, " ")) {
        int length = word_length(word);
        if (word > text && column + 1 + length > WIDTH)
            column = fprintf(out, "\n%*s", indent + 2, "") - 1;
        else if (word > text)
            column += fprintf(out, " ");
        column += fprintf(out, "%.*s", length, word);
        word += length;
    }
    fputc('\n', out);
    free(text);
}
