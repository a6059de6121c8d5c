#include "tools/handin/edit.h"

#include <string.h>

#include "driver/base/error.h"

static const char *const field_names[TEAM_FIELDS] = {"teamname", "name1", "id1", "name2", "id2"};

/* The tokens from `start` up to `end`. */
typedef struct {
    const token_t *start, *end;
} span_t;

static void print_between(const char *from, const char *to) {
    fwrite(from, 1, (size_t)(to - from), stdout);
}

static const char *text_after(const token_t *token) { return token->text + token->length; }

static bool starts_team(const token_t *at) {
    return token_is(at, "team_t") && token_is(at + 1, "team") && token_is(at + 2, "=") &&
           token_is(at + 3, "{");
}

/* Prints any bytes as a C string. A `?` is escaped because two of them could start a trigraph. */
static void print_literal(const char *text) {
    putchar('"');
    for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
        if (*at < ' ' || *at > '~')
            printf("\\%03o", *at);
        else
            printf("%s%c", strchr("\"\\?", *at) ? "\\" : "", *at);
    }
    putchar('"');
}

/* Finds each field's value in the braces that open here. */
static void find_fields(const token_t *at, span_t fields[TEAM_FIELDS]) {
    for (size_t index = 0; token_in(at, " { , ") && !token_is(at + 1, "}"); index++) {
        const token_t *start = at + 1;
        at = token_find(start, " , } ");
        if (token_is(start, ".") && at > start + 3) {
            for (index = 0; index < TEAM_FIELDS && !token_is(start + 1, field_names[index]);)
                index++;
            start += 3;
        }
        if (index < TEAM_FIELDS && start < at) fields[index] = (span_t){start, at};
    }
}

void edit_fill_team(const source_t *source, const char *const values[TEAM_FIELDS]) {
    const token_t *team = source->tokens;
    while (team->length && !starts_team(team))
        team++;
    if (!team->length) fatal("there is no `team_t team = {...};` to fill in");
    span_t fields[TEAM_FIELDS] = {0};
    find_fields(team + 3, fields);

    print_between(source->text, text_after(team + 3));
    for (size_t i = 0; i < TEAM_FIELDS; i++) {
        fputs(i ? ",\n    " : "\n    ", stdout);
        if (values[i] || !fields[i].start)
            print_literal(values[i] ? values[i] : "");
        else
            print_between(fields[i].start->text, text_after(fields[i].end - 1));
    }
    printf(",\n%s", token_skip(team + 3)[-1].text);
}

void edit_adapt(const source_t *source, char *const renames[]) {
    const char *printed = source->text;
    for (const token_t *at = source->tokens; at->length; at++) {
        const token_t *first = at;
        const char *replacement = NULL;
        if (starts_team(at) && token_find(at, " ; ")->length) {
            replacement = "/* This handout has no team record. */";
            at = token_find(at, " ; ");
        }
        for (char *const *pair = renames; pair[0] && pair[1]; pair += 2)
            if (token_is(at, pair[0])) replacement = pair[1];
        if (!replacement) continue;
        print_between(printed, first->text);
        fputs(replacement, stdout);
        printed = text_after(at);
    }
    fputs(printed, stdout);
}
