/*
 * Adds calls to a C file that report its arguments, assignments, conditions and results, all on the
 * lines that they were on. It reads only tokens, so on unusual code the result may not compile.
 */
#include "course/compile/compile.h"

const char annotate_prelude[] =
    "void mm_hook_note(int, int, const char *, int, __SIZE_TYPE__);\n"
    "int mm_hook_test(int, int, int);\n"
    "#define mm_hook_class(x) __builtin_classify_type(x)\n"
    "#define mm_hook_log(kind, line, x) mm_hook_note(kind, line, #x, mm_hook_class(x) > 5 ? 0 : "
    "mm_hook_class(x) == 5 ? 1 : _Generic((x), int: 2, long: 2, long long: 2, short: 2, default: "
    "3), "
    "(__SIZE_TYPE__)__builtin_choose_expr(mm_hook_class(x) > 5, 0, (x)))\n"
    "#define mm_hook_minus(kind, line, x) ({ __auto_type mm_hook_d = (x); "
    "long mm_hook_n = _Generic(mm_hook_d, unsigned: (int)(long)mm_hook_d, "
    "unsigned long: (long)mm_hook_d, unsigned long long: (long)mm_hook_d, default: 0); "
    "if (mm_hook_n < 0) mm_hook_note(kind, line, #x, 2, mm_hook_n); mm_hook_d; })\n";

enum { LOG_ARGUMENT, LOG_ASSIGN, LOG_RETURN, LOG_WRAP };

static void insert_before(edits_t *edits, const token_t *token, const char *text) {
    edits_replace(edits, token->text, token->text, text);
}

static void insert_after(edits_t *edits, const token_t *token, const char *text) {
    edits_replace(edits, token->text + token->length, token->text + token->length, text);
}

static char *log_of(int kind, const token_t *line, const token_t *name) {
    return must_format("mm_hook_log(%d, %ld, %s)", kind, line->line, token_text(name));
}

/* Such as `while (1) {}` or `for (;;);`, which has no code that could report a step. */
static bool is_empty_loop(const token_t *keyword, const token_t *first, const token_t *end) {
    const token_t *body = token_skip(keyword + 1);
    body += token_is(body, "{");
    return !token_is(keyword, "if") && token_in(body, " ; } continue ") &&
           (end == first || (end == first + 1 && token_is(first, "1")));
}

/* Any other constant condition is left alone, as the code behind it may not even link. */
static void annotate_test(edits_t *edits, const token_t *keyword, const token_t *first,
                          const token_t *end) {
    if (is_empty_loop(keyword, first, end)) {
        edits_replace(edits, first->text, end->text,
                      must_format("mm_hook_test(%ld, 0, 1)", keyword->line));
        return;
    }
    if (end == first || (end == first + 1 && !islower((unsigned char)*first->text))) return;
    insert_before(
        edits, first,
        must_format("mm_hook_test(%ld, %d, !!(", keyword->line, !token_is(keyword, "if")));
    insert_before(edits, end, "))");
}

/* Whether the tokens from here on are `=`, `+=` or the like. */
static bool is_assignment(const token_t *at) {
    if (token_in(at, " < > ")) return *at[1].text == *at->text && token_is(at + 2, "=");
    return token_is(at, "=") ? !token_is(at + 1, "=")
                             : token_in(at, " + - * / % & | ^ ") && token_is(at + 1, "=");
}

/* Sees to `NAME = ...;`, and to a declaration whose names have first values. */
static void annotate_simple(edits_t *edits, const token_t *first, const token_t *end) {
    if (!token_is_name(first) || token_in(first, " static typedef extern goto ")) return;
    if (is_assignment(first + 1)) {
        insert_before(edits, end, must_format(", %s", log_of(LOG_ASSIGN, first, first)));
        return;
    }
    const token_t *at = first;
    while (token_is_name(at) || token_is(at, "*"))
        at++;
    if (at < first + 2) return;
    for (at--; at < end; at = token_find(at, " , ; ") + 1) {
        while (token_is(at, "*"))
            at++;
        if (token_is_name(at) && token_is(at + 1, "="))
            insert_after(edits, end, must_format(" %s;", log_of(LOG_ASSIGN, at, at)));
    }
}

/* The token after a name with any calls, subscripts and members, or NULL if there is no name. */
static const token_t *skip_operand(const token_t *at) {
    if (!token_is_name(at)) return NULL;
    for (at++; token_in(at, " ( [ ");)
        at = token_skip(at);
    if (token_is(at, ".")) return skip_operand(at + 1);
    return token_is(at, "-") && token_is(at + 1, ">") ? skip_operand(at + 2) : at;
}

/* Sees to each `A - B` that is a whole operand, so that an unsigned one says when it wraps. */
static void annotate_differences(edits_t *edits, const token_t *at, const token_t *end) {
    for (; at < end; at++) {
        const token_t *minus = token_in(at - 1, " ( , = ") ? skip_operand(at) : NULL;
        const token_t *after = minus && token_is(minus, "-") ? skip_operand(minus + 1) : NULL;
        if (!after || !token_in(after, " ) , ; < > ") || after[-1].line != at->line) continue;
        edits_replace(edits, at->text, at->text + at->length,
                      must_format("mm_hook_minus(%d, %ld, %s", LOG_WRAP, at->line, token_text(at)));
        edits_replace(edits, after[-1].text, after[-1].text + after[-1].length,
                      must_format("%s)", token_text(after - 1)));
        at = after;
    }
}

/* `call` is a call of the function with its own parameters, whose type is its result's; or NULL. */
static const token_t *annotate_statement(edits_t *edits, const token_t *at, const char *call) {
    if (token_in(at, " if while for switch ") && token_is(at + 1, "(")) {
        const token_t *first = at + 2, *end = token_skip(at + 1) - 1, *next = end + 1;
        if (token_is(at, "for")) {
            first = token_find(first, " ; ) ") + 1;
            end = first <= end ? token_find(first, " ; ) ") : first;
        }
        if (!token_is(at, "switch")) annotate_test(edits, at, first, end);
        annotate_differences(edits, first, end);
        return next;
    }
    if (token_in(at, " { } ; else do ")) return at + 1;
    if (token_is(at, "case") || token_is(at + 1, ":")) return token_skip(token_find(at, " : "));
    const token_t *end = token_find(at, " ; } ");
    if (!token_is(end, ";")) return end;
    if (!token_in(at, " static typedef enum _Static_assert static_assert "))
        annotate_differences(edits, at, end);
    if (!token_is(at, "return")) {
        annotate_simple(edits, at, end);
    } else if (call && end > at + 1) {
        insert_after(edits, at, must_format(" ({ __typeof__(%s) mm_hook_result = (", call));
        insert_before(edits, end,
                      must_format("); mm_hook_log(%d, %ld, mm_hook_result); mm_hook_result; })",
                                  LOG_RETURN, at->line));
    }
    return end + 1;
}

static void annotate_function(edits_t *edits, const token_t *name, const token_t *body) {
    char *call = must_format("%s(", token_text(name));
    bool has_result = !token_is(name - 1, "void");
    for (const token_t *at = name + 2; at < body - 1;) {
        const token_t *end = token_find(at, " , ) "), *parameter = token_find(at, " , ) [ ( ") - 1;
        bool is_plain = token_is_name(parameter) && !token_is(parameter + 1, "(");
        if (is_plain && !token_is(parameter, "void")) {
            text_add(&call, "%s%s", token_text(parameter), end < body - 1 ? ", " : "");
            insert_after(edits, body, must_format(" %s;", log_of(LOG_ARGUMENT, name, parameter)));
        }
        has_result = has_result && is_plain;
        at = end + 1;
    }
    text_add(&call, ")");
    for (const token_t *at = body + 1, *end = token_skip(body) - 1; at < end;)
        at = annotate_statement(edits, at, has_result ? call : NULL);
}

char *annotate_source(const char *text) {
    const token_t *all = tokens_of(text, false);
    size_t count = 0, kept = 1;
    while (all[count].length)
        count++;
    token_t *code = must_calloc(count + 4, sizeof *code); /* with room to look back and ahead */
    for (size_t i = 0; i < count + 4; i++)
        code[i] = all[count];
    for (size_t i = 0; i < count; i++)
        if (!all[i].in_directive) code[kept++] = all[i];
    edits_t edits = {.text = text, .tokens = code + 1};
    for (const token_t *at = edits.tokens; at->length; at = token_skip(at))
        if (token_is_name(at) && token_is(at + 1, "(") && token_is(token_skip(at + 1), "{") &&
            !token_is(at, "__attribute__"))
            annotate_function(&edits, at, token_skip(at + 1));
    return edits_apply(&edits, NULL);
}
