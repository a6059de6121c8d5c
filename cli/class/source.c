#include "cli/class/class.h"

char *source_read(const char *path, bool *is_utf16) {
    enum { SOURCE_MAX = 4 << 20 };
    struct stat status;
    size_t size = 0;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size > SOURCE_MAX)
        return NULL;
    char *bytes = textfile_bytes(path, &size);
    *is_utf16 = bytes && encoding_is_utf16(bytes, size);
    char *text = *is_utf16 ? encoding_decode(bytes, size) : textfile_read(path, NULL);
    free(bytes);
    return text;
}

const char *source_name(const char *name) {
    if (!path_has_extension(name, ".c.txt")) return name;
    return must_format("%.*s", (int)(strlen(name) - strlen(".txt")), name);
}

/* Whether a name's parameters are followed by a body, or by their types as old C has them. */
static bool starts_definition(const token_t *at) {
    if (at->in_directive || !token_is(at + 1, "(")) return false;
    const token_t *after = token_skip(at + 1);
    while (after->in_directive && after->length)
        after++;
    if (token_in(after, " { size_t unsigned ")) return true;
    /* A body whose brace was forgotten is still the student's mm_malloc. */
    return token_is(at + 2, "size_t") && token_is_name(after) && *after->text != '_';
}

static bool defines(const token_t *tokens, const char *name) {
    for (const token_t *at = tokens; at->length; at++)
        if (token_is(at, name) && starts_definition(at)) return true;
    return false;
}

/* A macro may give the function its name: the file's own, or one in the course's mm.h. */
bool source_defines_malloc(const char *text, const handout_t *handout) {
    const token_t *tokens = tokens_of(text, false);
    bool does = defines(tokens, "mm_malloc") || defines(tokens, handout->malloc_name) ||
                (defines(tokens, "malloc") && defines(tokens, "mm_init"));
    for (const token_t *at = tokens; at->length && !does; at++)
        does = token_is(at, "define") && at[1].length && token_is(at + 2, "mm_malloc") &&
               defines(tokens, token_text(at + 1));
    free((void *)tokens);
    return does;
}

list_t source_includes(const char *text) {
    list_t names = {0};
    const token_t *tokens = tokens_of(text, false);
    for (const token_t *at = tokens; at->length; at++)
        if (token_is(at, "include") && *at[1].text == '"' && at[1].length > 2)
            list_take(&names, must_format("%.*s", at[1].length - 2, at[1].text + 1));
    free((void *)tokens);
    return names;
}

int source_copy_number(const char *name, const handout_t *handout) {
    enum { COPIES_MAX = 99 };
    size_t stem = strlen(handout->file_name) - strlen(".c");
    if (strncasecmp(name, handout->file_name, stem) != 0) return text_is(name, "mm.c") ? 0 : -1;
    char *rest = NULL;
    long number = strtol(name + stem + strspn(name + stem, " (-_"), &rest, 10);
    bool is_copy = strcasecmp(rest + (*rest == ')'), ".c") == 0;
    return is_copy && number >= 0 && number <= COPIES_MAX ? (int)number : -1;
}
