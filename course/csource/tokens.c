#include "course/csource/csource.h"

static bool in_word(char c) { return isalnum((unsigned char)c) || c == '_' || c == '$'; }

/* A backslash at a line's end joins the next line to it, even inside a comment or its marks. */
static const char *after_splices(const char *at) {
    while (*at == '\\' && at[1 + strspn(at + 1, " \t")] == '\n')
        at = strchr(at, '\n') + 1;
    return at;
}

/* The end of the comment that starts here, or NULL if none does. */
static const char *end_of_comment(const char *at) {
    const char *end = *at == '/' ? after_splices(at + 1) : "";
    char kind = *end;
    if (kind != '/' && kind != '*') return NULL;
    while (*(end = after_splices(end + 1))) {
        if (kind == '/' && *end == '\n') break;
        if (kind == '*' && *end == '*' && *after_splices(end + 1) == '/')
            return after_splices(end + 1) + 1;
    }
    return end;
}

/* The end of the comment, splice, literal, word or single character that starts here. */
static const char *end_of(const char *at) {
    const char *end = at + 1;
    if (end_of_comment(at)) return end_of_comment(at);
    if (after_splices(at) > at) return after_splices(at);
    if (*at == '"' || *at == '\'') {
        while (*end && *end != *at && *end != '\n')
            end += *end == '\\' && end[1] ? 2 : 1;
        return end + (*end == *at);
    }
    bool is_number = isdigit((unsigned char)*at); /* in which a ' separates digits */
    while (in_word(*at) && (in_word(*end) || (is_number && *end == '\'' && in_word(end[1]))))
        end++;
    return end;
}

const char *tokens_next_line(const char *at) {
    while (*at && *at != '\n')
        at = end_of(at);
    return at + (*at == '\n');
}

/* Follows `# LINE "FILE" FLAGS`. Flag 1 enters a header, 2 leaves one, and 3 marks the system's. */
static void follow_marker(const char *at, token_t *place, int *depth) {
    char *name = NULL;
    long number = strtol(at + 1, &name, 10);
    if (strncmp(name, " \"", 2) != 0) return;
    const char *flags = end_of(name + 1);
    *depth += (strncmp(flags, " 1", 2) == 0) - (strncmp(flags, " 2", 2) == 0);
    place->line = number - 1;
    place->header = *depth > 0 ? must_format("%.*s", (int)(flags - name) - 3, name + 2) : NULL;
    place->in_system = *depth > 0 && memchr(flags, '3', strcspn(flags, "\n"));
}

const token_t *tokens_of(const char *text, bool preprocessed) {
    token_t *tokens = NULL, next = {.line = 1};
    size_t count = 0, capacity = 0;
    int depth = 0;
    for (const char *at = text;;) {
        if (preprocessed && *at == '#') {
            follow_marker(at, &next, &depth);
            at += strcspn(at, "\n");
        }
        const char *end = *at ? end_of(at) : at;
        if (*at == '#') next.in_directive = true;
        if (*at == '\n') next.in_directive = false;
        if (!isspace((unsigned char)*at) && !((*at == '/' || *at == '\\') && end > at + 1)) {
            next.text = at;
            next.length = (int)(end - at);
            tokens = must_grow(tokens, &capacity, count + 1, sizeof next);
            tokens[count++] = next;
        }
        if (!*at) return tokens;
        while (at < end)
            next.line += *at++ == '\n';
    }
}

char *token_text(const token_t *token) { return must_format("%.*s", token->length, token->text); }

bool token_is(const token_t *token, const char *text) {
    return strncmp(token->text, text, (size_t)token->length) == 0 && !text[token->length];
}

bool token_in(const token_t *token, const char *list) {
    for (const char *word = list + 1; *word; word = strchr(word, ' ') + 1)
        if (*word == *token->text && strncmp(token->text, word, (size_t)token->length) == 0 &&
            word[token->length] == ' ')
            return true;
    return false;
}

bool token_is_name(const token_t *token) {
    return in_word(*token->text) && !isdigit((unsigned char)*token->text);
}

const token_t *token_skip(const token_t *token) {
    for (int depth = 0; token->length;) {
        depth += token_in(token, " ( [ { ") - token_in(token, " ) ] } ");
        token++;
        if (depth <= 0) break;
    }
    return token;
}

const token_t *token_find(const token_t *token, const char *list) {
    while (token->length && !token_in(token, list))
        token = token_skip(token);
    return token;
}
