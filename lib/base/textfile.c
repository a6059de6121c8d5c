#include "lib/base/base.h"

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

char *textfile_bytes(const char *path, size_t *size) {
    FILE *file = fopen(path, "rb");
    char *bytes = NULL;
    size_t capacity = 0;
    for (*size = 0; file && !ferror(file) && (!bytes || !feof(file));) {
        bytes = must_grow(bytes, &capacity, *size + BUFSIZ + 1, 1);
        *size += fread(bytes + *size, 1, capacity - *size - 1, file);
        bytes[*size] = '\0';
    }
    int error = errno;
    if (file && ferror(file)) {
        free(bytes);
        bytes = NULL;
    }
    if (file) fclose(file);
    errno = error;
    return bytes;
}

uint64_t textfile_digest(uint64_t sum, const char *path) {
    size_t size = 0;
    char *bytes = path_is_file(path) ? textfile_bytes(path, &size) : NULL;
    sum = bytes ? text_digest_bytes(sum, bytes, size) : random_mix(~sum);
    free(bytes);
    return sum;
}

char *textfile_read(const char *path, message_t *why) {
    size_t size = 0;
    char *text = textfile_bytes(path, &size);
    if (why) fail(why, "%s", text ? "it holds a zero byte; save it as UTF-8" : strerror(errno));
    if (text && strlen(text) == size) {
        normalise(text);
        return text;
    }
    free(text);
    return NULL;
}
