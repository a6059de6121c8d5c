#include "tools/handin/tokens.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "driver/base/error.h"

static char *read_all(FILE *in) {
    char *text = NULL;
    size_t capacity = 0;
    if (getdelim(&text, &capacity, '\0', in) < 0) fatal("the source is empty or unreadable");
    if (!feof(in)) fatal("the source holds a zero byte: save it as UTF-8");
    return text;
}

static bool in_word(char c) { return isalnum((unsigned char)c) || c == '_' || c == '$'; }

/* The end of the comment, literal, word or single character that starts here. */
static const char *end_of(const char *at) {
    const char *end = at + 1;
    if (strncmp(at, "//", 2) == 0) return at + strcspn(at, "\n");
    if (strncmp(at, "/*", 2) == 0) {
        end = strstr(at + 2, "*/");
        return end ? end + 2 : at + strlen(at);
    }
    if (*at == '"' || *at == '\'') {
        while (*end && *end != *at && *end != '\n')
            end += *end == '\\' && end[1] ? 2 : 1;
        return end + (*end == *at);
    }
    while (in_word(*at) && in_word(*end))
        end++;
    return end;
}

/* Follows `# LINE "FILE" FLAGS`, where flag 1 enters a header and flag 2 leaves one. */
static void follow_marker(const char *at, long *line, int *depth) {
    char *name = NULL;
    long number = strtol(at + 1, &name, 10);
    if (strncmp(name, " \"", 2) != 0) return;
    const char *flags = end_of(name + 1);
    *line = number - 1;
    *depth += (strncmp(flags, " 1", 2) == 0) - (strncmp(flags, " 2", 2) == 0);
}

source_t source_read(FILE *in, bool preprocessed) {
    source_t source = {read_all(in), NULL};
    size_t count = 0, capacity = 0;
    long line = 1;
    int depth = 0;
    for (const char *at = source.text;;) {
        if (preprocessed && *at == '#') {
            follow_marker(at, &line, &depth);
            at += strcspn(at, "\n");
        }
        const char *end = *at ? end_of(at) : at;
        if (!isspace((unsigned char)*at) && !(*at == '/' && end > at + 1)) {
            source.tokens = must_grow(source.tokens, &capacity, count + 1, sizeof(token_t));
            source.tokens[count++] = (token_t){at, (int)(end - at), line, depth > 0};
        }
        if (!*at) return source;
        while (at < end)
            line += *at++ == '\n';
    }
}

void source_free(source_t *source) {
    free(source->text);
    free(source->tokens);
}

bool token_is(const token_t *token, const char *text) {
    return strncmp(token->text, text, (size_t)token->length) == 0 && !text[token->length];
}

bool token_in(const token_t *token, const char *list) {
    for (const char *word = list + 1; *word; word = strchr(word, ' ') + 1)
        if (strncmp(token->text, word, (size_t)token->length) == 0 && word[token->length] == ' ')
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
