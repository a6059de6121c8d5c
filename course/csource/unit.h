/*
 * unit.h - what a preprocessed C file declares and defines. An object file cannot tell an array
 * from a scalar, nor give a function's type, and each system's has its own format.
 */
#ifndef CSOURCE_UNIT_H
#define CSOURCE_UNIT_H

#include "course/csource/tokens.h"
#include "lib/base/list.h"

typedef enum { KIND_SCALAR, KIND_FUNCTION, KIND_ARRAY, KIND_STRUCT } kind_t;

/* A function, a type, or a global or static variable. */
typedef struct {
    const char *name;
    kind_t kind;
    bool is_type, is_static, is_defined;
    const token_t *start, *base_end; /* the words that its declaration's names share */
    const token_t *declarator, *at;  /* where its own part starts, and its name */
    const token_t *body; /* the `{` of a function's body or a struct's fields, or NULL */
    long last_line;      /* of a function's body */
} entity_t;

typedef struct {
    const token_t *tokens;
    entity_t *entities; /* in order, once for each time that one is declared */
    size_t count, capacity;
} unit_t;

unit_t unit_parse(const char *preprocessed);

/* A name's definition, or else its last declaration, or else NULL. */
const entity_t *unit_find(const unit_t *unit, const char *name);

/* The function with this name, if the unit defines one. */
const entity_t *unit_function(const unit_t *unit, const char *name);

/* Whether the main file mentions a name. */
bool unit_mentions(const unit_t *unit, const char *name);

/* A function's prototype without its parameters' names, such as "void *mm_malloc(size_t)". */
char *unit_prototype(const entity_t *function);

/* A struct's fields in order, each like "char *name", "const char *name", "char name[]". */
list_t unit_fields(const entity_t *entity);

#endif
