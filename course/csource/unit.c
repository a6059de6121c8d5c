#include "course/csource/csource.h"

static const char modifiers[] = " typedef extern static const volatile restrict inline register "
                                "_Noreturn _Thread_local __thread _Atomic _Complex __extension__ "
                                "thread_local constexpr "
                                "__inline __inline__ __restrict __restrict__ __const __volatile__ ";
static const char basic_types[] = " void char short int long float double signed unsigned _Bool "
                                  "__signed__ __int128 ";
static const char decorations[] = " __attribute__ __attribute _Alignas alignas __asm__ __asm asm ";

static const token_t *skip_decorations(const token_t *at) {
    for (;;) {
        if (token_is(at, "[") && token_is(at + 1, "["))
            at = token_skip(at);
        else if (token_in(at, decorations) && at[1].length)
            at = token_skip(at + 1);
        else
            return at;
    }
}

/* What a type's name, or a struct's tag, stands for. */
static entity_t entity_named(const unit_t *unit, const token_t *name) {
    for (size_t i = unit->count; i--;)
        if (*name->text == *unit->entities[i].name && token_is(name, unit->entities[i].name))
            return unit->entities[i];
    return (entity_t){0};
}

/* The fields of the struct with this tag, if they came earlier. */
static const token_t *fields_tagged(const unit_t *unit, const token_t *tag) {
    char *name = token_text(tag);
    for (const token_t *at = unit->tokens; !tag->in_system && at < tag; at++)
        if (token_is(at, "struct") && token_is(at + 1, name) && token_is(at + 2, "{"))
            return at + 2;
    return NULL;
}

static const token_t *read_tagged(const unit_t *unit, const token_t *at, entity_t *base) {
    *base = (entity_t){.kind = token_is(at, "enum") ? KIND_SCALAR : KIND_STRUCT};
    at = skip_decorations(at + 1);
    if (token_is_name(at)) base->body = fields_tagged(unit, at++);
    if (!token_is(at, "{")) return at;
    base->body = at;
    return token_skip(at);
}

/* Reads the words that a declaration's names share. Returns where the first declarator starts. */
static const token_t *read_base(const unit_t *unit, const token_t *at, entity_t *base) {
    for (bool typed = false; token_is_name(at = skip_decorations(at));) {
        if (token_in(at, modifiers) && !token_is(at + 1, "(")) {
            at++;
            continue;
        }
        if (token_in(at, " struct union enum ")) {
            at = read_tagged(unit, at, base);
        } else if (token_in(at, " typeof typeof_unqual __typeof__ __typeof _Atomic ")) {
            at = token_skip(at + 1);
            *base =
                token_is(at - 2, "]") ? (entity_t){.kind = KIND_ARRAY} : entity_named(unit, at - 2);
        } else if (token_in(at, basic_types)) {
            at++;
        } else if (!typed && (!token_is(at + 1, "(") || entity_named(unit, at).is_type)) {
            *base = entity_named(unit, at++);
        } else {
            break;
        }
        typed = true;
    }
    return at;
}

/* A name is what binds to it first: brackets after it, or else a star before it. */
static entity_t read_declarator(const token_t *at, entity_t base) {
    const token_t *start = at, *star = NULL;
    for (; token_in(at, " ( * ") || token_in(at, modifiers); at = skip_decorations(at + 1))
        if (token_is(at, "*")) star = at;
    if (!token_is_name(at)) return (entity_t){0};
    const token_t *before = at - 1, *after = skip_decorations(at + 1);
    for (; before >= start && token_is(before, "(") && token_is(after, ")"); after++)
        before--;
    entity_t entity = {.name = token_text(at), .at = at};
    if (token_in(after, " [ ( ")) {
        entity.kind = token_is(after, "[") ? KIND_ARRAY : KIND_FUNCTION;
    } else if (!star) {
        entity.kind = base.kind;
        entity.body = base.body;
    }
    return entity;
}

static bool has_word(const token_t *from, const token_t *to, const char *word) {
    while (from < to && !token_is(from, word))
        from = token_skip(from);
    return from < to;
}

/* Reads a declaration, and returns its `;` or the `{` of its function's body. */
static const token_t *read_declaration(unit_t *unit, const token_t *start) {
    entity_t base = {0};
    const token_t *first = read_base(unit, start, &base);
    for (const token_t *at = first;; at++) {
        entity_t entity = read_declarator(skip_decorations(at), base);
        entity.declarator = at;
        at = token_find(at, " , ; = { ");
        entity.start = start;
        entity.base_end = first;
        entity.is_type = has_word(start, first, "typedef");
        entity.is_static = has_word(start, first, "static");
        entity.is_defined =
            token_in(at, " = { ") ||
            !(entity.is_type || entity.kind == KIND_FUNCTION || has_word(start, first, "extern"));
        if (token_is(at, "{")) {
            entity.body = at;
            entity.last_line = token_skip(at)[-1].line;
        }
        if (entity.name) {
            unit->entities =
                must_grow(unit->entities, &unit->capacity, unit->count + 1, sizeof entity);
            unit->entities[unit->count++] = entity;
        }
        if (token_is(at, "=")) at = token_find(at, " , ; ");
        if (!token_is(at, ",")) return at;
    }
}

/* Inside a function, only what is static counts. Returns the token after the body. */
static const token_t *read_body(unit_t *unit, const token_t *open) {
    const token_t *end = token_skip(open), *statement = open;
    for (const token_t *at = open; at < end; at++) {
        if (token_in(at, " static typedef ")) at = read_declaration(unit, statement);
        if (token_in(at, " ; { } ")) statement = at + 1;
    }
    return end;
}

unit_t unit_parse(const char *preprocessed) {
    unit_t unit = {.tokens = tokens_of(preprocessed, true)};
    for (const token_t *at = unit.tokens; at->length;) {
        at = read_declaration(&unit, at);
        at = token_is(at, "{") ? read_body(&unit, at) : token_skip(at);
    }
    return unit;
}

const entity_t *unit_find(const unit_t *unit, const char *name) {
    const entity_t *found = NULL;
    for (size_t i = 0; i < unit->count && !(found && found->is_defined); i++)
        if (text_is(unit->entities[i].name, name)) found = &unit->entities[i];
    return found;
}

const entity_t *unit_function(const unit_t *unit, const char *name) {
    const entity_t *entity = unit_find(unit, name);
    return entity && entity->kind == KIND_FUNCTION && entity->is_defined ? entity : NULL;
}

bool unit_is_static(const unit_t *unit, const char *name) {
    for (size_t i = 0; i < unit->count; i++)
        if (unit->entities[i].is_static && text_is(unit->entities[i].name, name)) return true;
    return false;
}

bool unit_mentions(const unit_t *unit, const char *name) {
    for (const token_t *at = unit->tokens; at->length; at++)
        if (!at->header && token_is(at, name)) return true;
    return false;
}

/*
 * Spells some tokens as a type, in which a word that follows a whole type is a name to leave
 * out.
 */
static char *type_text(const token_t *at, const token_t *end, bool is_parameter) {
    char *text = must_calloc(1, 1);
    const token_t *last_star = at;
    for (const token_t *each = at; each < end; each++)
        if (token_is(each, "*")) last_star = each;
    for (bool typed = false; (at = skip_decorations(at)) < end; at++) {
        if (is_parameter && token_is(at, "const") && at >= last_star)
            continue; /* no part of the type */
        bool is_modifier = token_in(at, modifiers), is_tag = token_in(at, " struct union enum ");
        if (is_modifier && !token_is(at, "const")) continue;
        if (typed && token_is_name(at) && !is_modifier && !token_in(at, basic_types)) continue;
        text_add(&text, "%s%s", *text && !text_ends(text, "*") ? " " : "",
                 token_is(at, "_Bool") ? "bool" : token_text(at));
        typed = typed || !(is_modifier || is_tag);
    }
    return text;
}

char *unit_prototype(const entity_t *function) {
    char *result = type_text(function->start, function->base_end, false), *text = NULL;
    for (const token_t *star = function->declarator; star < function->at; star++)
        if (token_is(star, "*")) text_add(&result, "%s*", text_ends(result, "*") ? "" : " ");
    const token_t *at = token_find(function->at + 1, " ( ");
    text_add(&text, "%s%s%s(", *result ? result : "int", text_ends(result, "*") ? "" : " ",
             function->name);
    for (const char *comma = ""; token_in(at, " ( , "); comma = ", ") {
        const token_t *start = at + 1;
        at = token_find(start, " , ) ");
        text_add(&text, "%s%s", comma, start < at ? type_text(start, at, true) : "void");
    }
    text_add(&text, ")");
    return text;
}

list_t unit_fields(const entity_t *entity) {
    list_t fields = {0};
    if (entity->kind != KIND_STRUCT || !entity->body) return fields;
    unit_t inside = {.tokens = entity->body};
    for (const token_t *at = entity->body + 1; at < token_skip(entity->body) - 1;)
        at = token_skip(read_declaration(&inside, at));
    for (size_t i = 0; i < inside.count; i++) {
        const entity_t *field = &inside.entities[i];
        list_take(&fields, must_format("%s %s%s%s", type_text(field->start, field->base_end, false),
                                       token_is(field->at - 1, "*") ? "*" : "", field->name,
                                       field->kind == KIND_ARRAY ? "[]" : ""));
    }
    return fields;
}
