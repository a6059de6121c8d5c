/* tokens.h - C source as a row of tokens, without its comments. */
#ifndef CSOURCE_TOKENS_H
#define CSOURCE_TOKENS_H

#include <stdbool.h>

/* A word, a literal or one punctuation mark. The row ends with one of length 0. */
typedef struct {
    const char *text;
    int length;
    long line;
    bool in_directive; /* in a line that begins with # */

    /* These two follow the preprocessor's line markers, if there are any. */
    const char *header; /* the path of the included file that it comes from, or NULL */
    bool in_system;     /* whether that is one of the system's */
} token_t;

/* The tokens of a text. If it is `preprocessed`, lines that begin with # make none. */
const token_t *tokens_of(const char *text, bool preprocessed);

/* The start of the next line, past any comment or backslash that carries this one on. */
const char *tokens_next_line(const char *at);

/* A token's text as a string. */
char *token_text(const token_t *token);

bool token_is(const token_t *token, const char *text);

/* Whether a token is one of the words in a list that has a space before and after each. */
bool token_in(const token_t *token, const char *list);

bool token_is_name(const token_t *token);

/* The token after this one or, if this one opens a bracket, after the one that closes it. */
const token_t *token_skip(const token_t *token);

/* The first token from this one on that is in a list and outside brackets, or else the end. */
const token_t *token_find(const token_t *token, const char *list);

#endif
