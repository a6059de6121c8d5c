/* gen.h - the options of `tracetool gen`. */
#ifndef TRACETOOL_GEN_H
#define TRACETOOL_GEN_H

#include "lib/trace/patterns.h"

/* Sets an option such as "--count" in a shape. Fatal if the pattern has no such option. */
void gen_set_option(const pattern_t *pattern, shape_t *shape, const char *name, const char *value);

/* Fatal if the options contradict each other or go past the format's limits. */
void gen_check(const shape_t *shape);

/* Prints each pattern with its options and their defaults. */
void gen_print_patterns(void);

#endif
