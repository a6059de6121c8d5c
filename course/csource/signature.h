/* signature.h - a function's prototype, taken apart. */
#ifndef CSOURCE_SIGNATURE_H
#define CSOURCE_SIGNATURE_H

#include "lib/base/list.h"

typedef struct {
    const char *result, *name; /* both "" if there is no such function */
    list_t parameters;         /* their types */
} signature_t;

/* Reads what unit_prototype wrote. Any other text stands for no function. */
signature_t signature_parse(const char *prototype);

/* A declaration of a name with a type, such as "void *ptr". */
char *signature_declare(const char *type, const char *name);

/* The head of a definition, whose parameters take their names from a list that is long enough. */
char *signature_head(const signature_t *signature, const char *const names[]);

/*
 * A call with 0 for each argument, which turns any special mode off. "0" if there is no
 * function.
 */
char *signature_call_with_zeros(const char *prototype);

bool signature_is_pointer(const char *type);

/* Whether an integer type has 32 bits on a 64-bit machine. */
bool signature_is_narrow(const char *type);

#endif
