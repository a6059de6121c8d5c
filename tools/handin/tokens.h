/* tokens.h - C source as a row of tokens, without its comments. */
#ifndef HANDIN_TOKENS_H
#define HANDIN_TOKENS_H

#include <stdbool.h>
#include <stdio.h>

/* A word, a literal or one punctuation mark. The row ends with one of length 0. */
typedef struct {
    const char *text;
    int length;
    long line;
    bool in_header; /* according to the preprocessor's line markers, if there are any */
} token_t;

typedef struct {
    char *text;
    token_t *tokens;
} source_t;

/* Reads a stream to its end. If it is `preprocessed`, lines that begin with # make no tokens. */
source_t source_read(FILE *in, bool preprocessed);
void source_free(source_t *source);

bool token_is(const token_t *token, const char *text);

/* Whether a token is one of the words in a list that has a space before and after each. */
bool token_in(const token_t *token, const char *list);

bool token_is_name(const token_t *token);

/* The token after this one or, if this one opens a bracket, after the one that closes it. */
const token_t *token_skip(const token_t *token);

/* The first token from this one on that is in a list and outside brackets, or else the end. */
const token_t *token_find(const token_t *token, const char *list);

#endif
