/* number.h - numbers as people type them. */
#ifndef BASE_NUMBER_H
#define BASE_NUMBER_H

#include <stdint.h>

#include "lib/base/error.h"

/* Reads a word as a decimal number up to INT64_MAX. `what` names it in the message. */
bool number_parse(const char *word, const char *what, uint64_t *value, message_t *why);

/* Reads an option's value, in decimal or after 0x. It may end in K, M, G or T (1024s). Fatal if it
 * is out of range. */
uint64_t number_option(const char *name, const char *text, uint64_t min, uint64_t max);

/* Whether a word could be meant as a number: it starts with a digit, perhaps after a sign. */
bool number_like(const char *word);

#endif
