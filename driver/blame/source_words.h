/* source_words.h - what one line of C says, as far as can be told from its text alone. */
#ifndef BLAME_SOURCE_WORDS_H
#define BLAME_SOURCE_WORDS_H

#include <stdbool.h>

/* Where a name or keyword first stands in a line, before any comment; or NULL. */
const char *source_words_find(const char *line, const char *word);

/* Whether a line begins or goes on with a comment. */
bool source_words_is_comment(const char *line);

/*
 * Whether a line has an opening brace that is not closed by its end. `*closed` counts the closing
 * braces in the lines below that still lack their opening one, and is brought up to date.
 */
bool source_words_opens(const char *line, int *closed);

/* Whether a line has one of < > <= >=. */
bool source_words_compares(const char *line);

/*
 * Whether a line assigns a value that is worked out from the last parameter in a function's
 * head.
 */
bool source_words_derives(const char *line, const char *head);

#endif
