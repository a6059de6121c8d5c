#include "course/handin/trial.h"

enum { DEPTH_MAX = 6 }; /* of the calls that are followed */

static const char reporting[] =
    " printf fprintf puts fputs putchar perror abort exit _exit __assert_fail __assert_rtn ";

static const entity_t *function_called(const unit_t *unit, const token_t *at) {
    return token_is_name(at) && token_is(at + 1, "(") ? unit_function(unit, token_text(at)) : NULL;
}

static bool touches(const token_t *a, const token_t *b) { return a->text + a->length == b->text; }

/* The bracket that opens the one at `close`. */
static const token_t *opening(const token_t *close) {
    int depth = 0;
    while ((depth += token_in(close, " ) ] ") - token_in(close, " ( [ ")) > 0)
        close--;
    return close;
}

static bool is_declared_at(const token_t *name) {
    while (token_is(name - 1, "*"))
        name--;
    return token_is(name - 1, ",") ||
           (token_is_name(name - 1) && !token_in(name - 1, " return else do "));
}

/* Whether the operand that ends at a token is one of a function's own variables or arrays. */
static bool is_own_variable(const unit_t *unit, const entity_t *function, const token_t *at) {
    bool is_element = token_is(at, "]");
    if (is_element) at = opening(at) - 1;
    if (!token_is_name(at) || token_in(at - 1, " . > ")) return false;
    if (is_declared_at(at)) return true;
    if (token_is(at - 1, "*")) return false;
    const entity_t *named = unit_find(unit, token_text(at));
    if (named && !(named->at > function->body && named->at <= at)) return false;
    for (const token_t *first = function->body; is_element && first < at; first++)
        if (token_is(first, token_text(at)))
            return is_declared_at(first) && token_is(first + 1, "[");
    return !is_element;
}

/* The last token of what an operator changes, or NULL if it changes nothing. */
static const token_t *changed_by(const token_t *at) {
    if (token_in(at, " + - ") && *at[1].text == *at->text && touches(at, at + 1))
        return token_is_name(at - 1) || token_is(at - 1, "]") || !token_is_name(at + 2) ? at - 1
                                                                                        : at + 2;
    if (!token_is(at, "=") || (token_is(at + 1, "=") && touches(at, at + 1))) return NULL;
    if (!touches(at - 1, at) || !token_in(at - 1, " = ! < > + - * / % & | ^ ")) return at - 1;
    if (token_in(at - 1, " < > ") && *at[-2].text == *at[-1].text) return at - 3;
    return token_in(at - 1, " = ! < > ") ? NULL : at - 2;
}

static bool only_reads(const unit_t *unit, const entity_t *function, int depth) {
    for (const token_t *at = function->body, *end = token_skip(at); at < end; at++) {
        const token_t *changed = changed_by(at);
        const entity_t *callee = function_called(unit, at);
        if (changed && !is_own_variable(unit, function, changed)) return false;
        if (callee && callee != function && (!depth || !only_reads(unit, callee, depth - 1)))
            return false;
        char *name = token_text(at);
        if (!callee && (text_ends(name, "sbrk") || text_ends(name, "memcpy") ||
                        text_ends(name, "memmove") || text_ends(name, "memset")))
            return false;
    }
    return true;
}

static bool has_report(const token_t *at, const token_t *end) {
    while (at < end && !token_in(at, reporting))
        at++;
    return at < end;
}

/* Whether the result of the call at a token is dropped, or only decides whether to complain. */
static bool drops_result(const token_t *call) {
    const token_t *start = call, *after = token_skip(call + 1);
    bool has_names = false;
    for (const token_t *at = call + 1; at < after; at++)
        has_names = has_names || token_is_name(at);
    while (token_in(start - 1, " ( ) ! void __builtin_expect sizeof "))
        start--;
    if (token_is(after, ";"))
        return token_in(start - 1, " ; { } else ") || !token_in(start - 1, " = return ");
    if (has_names || !token_in(start - 1, " if ; { } ")) return false;
    const token_t *end = token_find(token_skip(start), " ; { ");
    if (token_is(end, ";") && token_is(end + 1, "else")) end = token_find(end + 1, " ; { ");
    return has_report(start, token_skip(end));
}

static bool is_checker(const unit_t *unit, const entity_t *function) {
    char *prototype = unit_prototype(function);
    if (!only_reads(unit, function, DEPTH_MAX)) return false;
    if (text_starts(prototype, must_format("void %s(", function->name))) return true;
    for (const entity_t *caller = unit->entities; caller < unit->entities + unit->count; caller++) {
        if (caller->kind != KIND_FUNCTION || !caller->is_defined || caller == function) continue;
        for (const token_t *at = caller->body, *end = token_skip(at); !at->header && at < end; at++)
            if (token_is(at, function->name) && token_is(at + 1, "(") && !drops_result(at))
                return false;
    }
    return true;
}

/* `if (...) ; else` can stand before any statement without changing what the code means. */
static void mark_loops(edits_t *edits, const entity_t *function) {
    for (const token_t *at = function->body, *end = token_skip(at); at < end; at++) {
        const token_t *after = token_skip(at + 1);
        bool is_loop = token_is(at, "for") || (token_is(at, "while") && !token_is(after, ";"));
        bool is_test = token_is(at, "while") && token_is(after, ";") && !token_is(at + 2, "0");
        char *call = must_format("trial_saw(\"%s\", %ld)", function->name, function->at->line);
        if (is_loop) edits_replace(edits, at->text, at->text, must_format("if (%s) ; else ", call));
        if (is_test) edits_replace(edits, at[2].text, at[2].text, must_format("%s, ", call));
    }
}

char *checkers_marked(const unit_t *unit, const char *preprocessed) {
    edits_t edits = {.text = preprocessed};
    for (const entity_t *entity = unit->entities; entity < unit->entities + unit->count; entity++)
        if (entity->kind == KIND_FUNCTION && entity->is_defined && !entity->at->header &&
            is_checker(unit, entity))
            mark_loops(&edits, entity);
    return edits.count
               ? must_format("int trial_saw(const char *, int);\n%s", edits_apply(&edits, NULL))
               : NULL;
}
