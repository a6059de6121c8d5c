/* assembly.h - the symbols in a compiler's assembly output, for any processor and object format. */
#ifndef CSOURCE_ASSEMBLY_H
#define CSOURCE_ASSEMBLY_H

#include <stdint.h>
#include <stdio.h>

/* The operands, if a line is this directive; or NULL. */
const char *assembly_operands(const char *line, const char *directive);

/* Prints a line with each C name replaced by what `other` returns for it, unless that is NULL. */
void assembly_print_renamed(const char *line, const char *prefix,
                            const char *(*other)(const char *name, void *data), void *data,
                            FILE *out);

/* The name of the data whose size a line gives, or NULL. Gives that size. */
char *assembly_data(const char *line, uint64_t *size);

/* The label that a line defines, or NULL. */
char *assembly_label(const char *line);

/*
 * The next word in a line that could be a symbol, at or after `from`, or NULL. Gives its length.
 * The name of an instruction or directive is none, and nor is anything in a string.
 */
const char *assembly_symbol(const char *line, const char *from, size_t *length);

/* What this text puts before each C name, "" or "_", judging by one that it is known to define. */
const char *assembly_prefix(const char *text, const char *name);

#endif
