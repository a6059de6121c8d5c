/* An object file cannot tell a small array from a scalar, so this reads the declarations. */
#include "tools/handin/globals.h"

#include <stdlib.h>
#include <string.h>

#include "driver/base/error.h"

typedef enum { SCALAR, FUNCTION, ARRAY, STRUCT } kind_t;

typedef struct {
    const token_t *name;
    kind_t kind;
} entity_t;

typedef struct {
    const char *path;
    entity_t *known; /* the types and variables so far */
    size_t count, capacity;
} parser_t;

static const char modifiers[] = " typedef extern static const volatile restrict inline register "
                                "_Noreturn _Thread_local __thread _Atomic _Complex __extension__ "
                                "__inline __inline__ __restrict __restrict__ __const __volatile__ ";
static const char basic_types[] = " void char short int long float double signed unsigned _Bool "
                                  "__signed__ __int128 ";
static const char decorations[] = " __attribute__ __attribute _Alignas __asm__ __asm asm ";

static const token_t *skip_decorations(const token_t *at) {
    while (token_in(at, decorations) && at[1].length)
        at = token_skip(at + 1);
    return at;
}

static kind_t kind_named(const parser_t *parser, const token_t *name) {
    for (size_t i = parser->count; i--;) {
        const token_t *known = parser->known[i].name;
        if (known->length == name->length && !memcmp(known->text, name->text, (size_t)name->length))
            return parser->known[i].kind;
    }
    return SCALAR;
}

/* Reads the words that a declaration's names share. Returns where the first declarator starts. */
static const token_t *read_base(const parser_t *parser, const token_t *at, kind_t *base) {
    for (bool typed = false; token_is_name(at = skip_decorations(at));) {
        if (token_in(at, modifiers) && !token_is(at + 1, "(")) {
            at++;
            continue;
        }
        if (token_in(at, " struct union enum ")) {
            *base = token_is(at, "enum") ? SCALAR : STRUCT;
            at = skip_decorations(at + 1);
            at += token_is_name(at);
            if (token_is(at, "{")) at = token_skip(at);
        } else if (token_in(at, " typeof __typeof__ __typeof _Atomic ")) {
            at = token_skip(at + 1);
            *base = token_is(at - 2, "]") ? ARRAY : kind_named(parser, at - 2);
        } else if (!typed || token_in(at, basic_types)) {
            *base = kind_named(parser, at++);
        } else {
            break;
        }
        typed = true;
    }
    return at;
}

/* A name is what binds to it first: brackets after it, or else a star before it. */
static entity_t read_declarator(const token_t *at, kind_t base) {
    const token_t *start = at, *star = NULL;
    for (; token_in(at, " ( * ") || token_in(at, modifiers); at = skip_decorations(at + 1))
        if (token_is(at, "*")) star = at;
    if (!token_is_name(at)) return (entity_t){NULL, SCALAR};
    const token_t *before = at - 1, *after = at + 1;
    for (; before >= start && token_is(before, "(") && token_is(after, ")"); after++)
        before--;
    if (token_is(after, "[")) return (entity_t){at, ARRAY};
    return (entity_t){at, token_is(after, "(") ? FUNCTION : star ? SCALAR : base};
}

static void declare(parser_t *parser, entity_t entity, bool defines_object) {
    parser->known = must_grow(parser->known, &parser->capacity, parser->count + 1, sizeof entity);
    parser->known[parser->count++] = entity;
    const token_t *name = entity.name;
    if (defines_object && entity.kind >= ARRAY && !name->in_header && !token_is(name, "team"))
        printf("%s:%ld: '%.*s' is a global or static %s; only scalars are allowed\n", parser->path,
               name->line, name->length, name->text, entity.kind == ARRAY ? "array" : "struct");
}

/* Reads a declaration, and returns its `;` or the `{` of its function's body. */
static const token_t *read_declaration(parser_t *parser, const token_t *start) {
    kind_t base = SCALAR;
    const token_t *at = read_base(parser, start, &base);
    bool is_type = false, is_extern = false;
    for (const token_t *word = start; word < at; word++) {
        is_type = is_type || token_is(word, "typedef");
        is_extern = is_extern || token_is(word, "extern");
    }
    for (;; at++) {
        entity_t entity = read_declarator(skip_decorations(at), base);
        at = token_find(at, " , ; = { ");
        bool initialized = token_is(at, "=");
        if (entity.name) declare(parser, entity, initialized || !(is_type || is_extern));
        if (initialized) at = token_find(at, " , ; ");
        if (!token_is(at, ",")) return at;
    }
}

/* Inside a function, only what is static counts. Returns the token after the body. */
static const token_t *read_body(parser_t *parser, const token_t *open) {
    const token_t *end = token_skip(open), *statement = open;
    for (const token_t *at = open; at < end; at++) {
        if (token_in(at, " static typedef ")) at = read_declaration(parser, statement);
        if (token_in(at, " ; { } ")) statement = at + 1;
    }
    return end;
}

void globals_report(const source_t *source, const char *path) {
    parser_t parser = {.path = path};
    for (const token_t *at = source->tokens; at->length;) {
        at = read_declaration(&parser, at);
        at = token_is(at, "{") ? read_body(&parser, at) : token_skip(at);
    }
    free(parser.known);
}
