/* csource.h - reads C source and assembly. Nothing that it returns is ever freed. */
#ifndef CSOURCE_CSOURCE_H
#define CSOURCE_CSOURCE_H

#include "lib/process/process.h"

/* ---- tokens.c: C source as a row of tokens, without its comments. */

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

/*
 * ---- unit.c: what a preprocessed C file declares and defines. An object file cannot tell an array
 * from a scalar, nor give a function's type, and each system's has its own format.
 */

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

/* A name is static if any of its declarations says so. */
bool unit_is_static(const unit_t *unit, const char *name);

/* Whether the main file mentions a name. */
bool unit_mentions(const unit_t *unit, const char *name);

/* A function's prototype without its parameters' names, such as "void *mm_malloc(size_t)". */
char *unit_prototype(const entity_t *function);

/* A struct's fields in order, each like "char *name", "const char *name", "char name[]". */
list_t unit_fields(const entity_t *entity);

/* ---- signature.c: a function's prototype, taken apart. */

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

/* ---- edits.c: changes to a text, gathered in any order and then made at once. */

typedef struct {
    const char *from, *to; /* the part to replace, which may be empty */
    const char *text;
} edit_t;

/* Set `text` and `tokens`, and leave the rest zero. */
typedef struct {
    const char *text;
    const token_t *tokens;
    edit_t *items;
    size_t count, capacity;
} edits_t;

/* An edit that falls inside an earlier one's part is dropped. */
void edits_replace(edits_t *edits, const char *from, const char *to, const char *text);

/* Replaces a word wherever it stands outside comments and strings. */
void edits_rename(edits_t *edits, const char *word, const char *replacement);

/* For each line of an edited text from 1 on, the line of the original, or 0 for one that is new. */
typedef struct {
    long *lines;
    size_t count, capacity;
} line_map_t;

/* The edited text. `map` may be NULL. */
char *edits_apply(const edits_t *edits, line_map_t *map);

/* ---- live.c: tells the code that is compiled from that in a dead branch of an #if. */

/*
 * The tokens of a text that at least one of some compile commands keeps. The preprocessor is asked,
 * on a copy at the path `scratch`.
 */
const token_t *live_tokens(const char *text, const list_t *commands, const char *scratch);

/* ---- constants.c: the whole numbers that a file names with #define, enum or const. */

typedef struct {
    const char *name;
    const token_t *at; /* that name, where it is defined */
    int64_t value;
    const char *from, *to; /* the text that gives the value */
} constant_t;

typedef struct {
    constant_t *items;
    size_t count, capacity;
} constants_t;

/* Those from 0 to INT32_MAX whose values are made of numbers and of earlier constants. */
constants_t constants_find(const token_t *tokens);

/* The text that a constant was found in, with another value for it. */
char *constants_changed(const char *text, const constant_t *constant, int64_t value);

/*
 * ---- assembly.c: the symbols in a compiler's assembly output, for any processor and object
 * format.
 */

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
