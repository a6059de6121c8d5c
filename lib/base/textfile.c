#include "lib/base/textfile.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/outfile.h"
#include "lib/base/text.h"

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

char *textfile_read(const char *path, message_t *why) {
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

void textfile_write(const char *path, const char *text) {
    message_t why;
    char *old = textfile_read(path, NULL);
    bool same = old && text_is(old, text);
    free(old);
    if (!same && !outfile_write(&(outfile_t){.path = path, .force = true}, print_text, text, &why))
        fatal("%s: %s", path, why.text);
}
