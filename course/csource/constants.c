#include "course/csource/csource.h"

/* ---- The value of an expression -------------------------------------------------------------- */

static const char integer_words[] =
    " char short int long unsigned signed size_t ssize_t uintptr_t intptr_t uint8_t uint16_t "
    "uint32_t uint64_t int32_t int64_t ";

/* A value is known only if it is made of numbers and of the constants before it. */
typedef struct {
    const token_t *at, *end;
    const constants_t *known;
    bool has_failed;
} reader_t;

enum { VALUE_BITS = 31 };

static int64_t read_shifts(reader_t *reader);

static bool take(reader_t *reader, const char *word) {
    bool is_next = reader->at < reader->end && token_is(reader->at, word);
    reader->at += is_next;
    return is_next;
}

/* All values stay so small that no product overflows. */
static int64_t checked(reader_t *reader, int64_t value, bool is_sound) {
    bool fits = is_sound && value >= 0 && value < INT64_C(1) << VALUE_BITS;
    reader->has_failed = reader->has_failed || !fits;
    return fits ? value : 1;
}

static int64_t read_word(reader_t *reader) {
    if (reader->at == reader->end) return checked(reader, 0, false);
    char *word = token_text(reader->at++), *rest = NULL;
    for (size_t i = 0; i < reader->known->count; i++)
        if (text_is(reader->known->items[i].name, word)) return reader->known->items[i].value;
    int64_t value = strtoll(word, &rest, 0);
    return checked(reader, value, rest > word && !rest[strspn(rest, "uUlL")]);
}

static int64_t read_operand(reader_t *reader) {
    if (!take(reader, "(")) return read_word(reader);
    bool is_cast = token_in(reader->at, integer_words);
    while (reader->at < reader->end && token_in(reader->at, integer_words))
        reader->at++;
    int64_t value = is_cast ? 0 : read_shifts(reader);
    if (!take(reader, ")")) return checked(reader, 0, false);
    return is_cast ? read_operand(reader) : value;
}

static int64_t read_products(reader_t *reader) {
    int64_t value = read_operand(reader);
    for (bool times = false; (times = take(reader, "*")) || take(reader, "/");) {
        int64_t other = read_operand(reader);
        value = checked(reader, times || !other ? value * other : value / other, times || other);
    }
    return value;
}

static int64_t read_sums(reader_t *reader) {
    int64_t value = read_products(reader);
    for (bool plus = false; (plus = take(reader, "+")) || take(reader, "-");)
        value = checked(reader, value + (plus ? 1 : -1) * read_products(reader), true);
    return value;
}

static int64_t read_shifts(reader_t *reader) {
    int64_t value = read_sums(reader);
    while (take(reader, "<")) {
        int64_t bits = checked(reader, 0, take(reader, "<")) + read_sums(reader);
        value = checked(reader, bits < VALUE_BITS ? value << bits : 0, bits < VALUE_BITS);
    }
    return value;
}

/* ---- Definitions ----------------------------------------------------------------------------- */

static void add_constant(constants_t *constants, const token_t *name, const token_t *first,
                         const token_t *end) {
    reader_t reader = {first, end, constants, false};
    int64_t value = read_shifts(&reader);
    if (reader.has_failed || reader.at != end) return;
    constants->items =
        must_grow(constants->items, &constants->capacity, constants->count + 1, sizeof(constant_t));
    constants->items[constants->count++] =
        (constant_t){token_text(name), name, value, first->text, end[-1].text + end[-1].length};
}

static void read_define(constants_t *constants, const token_t *name) {
    const char *next_line = tokens_next_line(name->text);
    const token_t *end = name;
    while (end->length && end->text < next_line)
        end++;
    if (end > name && name->text[name->length] != '(') add_constant(constants, name, name + 1, end);
}

/* Reads each NAME = VALUE of an enum or a declaration. */
static void read_values(constants_t *constants, const token_t *at) {
    for (bool has_more = true; has_more;) {
        const token_t *equals = token_find(at, " = , ; } ) { "),
                      *end = token_find(equals, " , ; } ) { ");
        if (token_is(equals, "=") && token_is_name(equals - 1) && !token_is(equals - 2, "*"))
            add_constant(constants, equals - 1, equals + 1, end);
        has_more = token_is(end, ",");
        at = end + 1;
    }
}

constants_t constants_find(const token_t *tokens) {
    constants_t constants = {0};
    for (const token_t *at = tokens; at->length; at++) {
        if (token_is(at, "#") && token_is(at + 1, "define")) read_define(&constants, at + 2);
        if (at->in_directive) continue;
        if (token_is(at, "const") && at[1].length && !token_is(at + 1, "*"))
            read_values(&constants, at + 1);
        const token_t *brace = token_is(at, "enum") ? at + 1 + token_is_name(at + 1) : at;
        if (brace > at && token_is(brace, "{")) read_values(&constants, brace + 1);
    }
    return constants;
}

char *constants_changed(const char *text, const constant_t *constant, int64_t value) {
    return must_format("%.*s%" PRId64 "%s", (int)(constant->from - text), text, value,
                       constant->to);
}
