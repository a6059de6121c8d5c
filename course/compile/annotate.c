/*
 * Adds calls to a C file that report its arguments, assignments, conditions, jumps and results, and
 * its locals that have no first value, all on the lines that they were on. It reads only tokens, so
 * on unusual code the result may not compile.
 */
#include "course/compile/compile.h"

const char annotate_prelude[] =
    "void mm_hook_note(int, int, const char *, int, __SIZE_TYPE__);\n"
    "int mm_hook_test(int, int, int);\n"
    "void *mm_hook_unset(int, const char *, void *, __SIZE_TYPE__);\n"
    "#define mm_hook_class(x) __builtin_classify_type(x)\n"
    "#define mm_hook_log(kind, line, x) mm_hook_note(kind, line, #x, mm_hook_class(x) > 5 ? 0 : "
    "mm_hook_class(x) == 5 ? 1 : _Generic((x), int: 2, long: 2, long long: 2, short: 2, default: "
    "3), "
    "(__SIZE_TYPE__)__builtin_choose_expr(mm_hook_class(x) > 5, 0, (x)))\n"
    "#define mm_hook_minus(kind, line, x) ({ __auto_type mm_hook_d = (x); "
    "long mm_hook_n = _Generic(mm_hook_d, unsigned: (int)(long)mm_hook_d, "
    "unsigned long: (long)mm_hook_d, unsigned long long: (long)mm_hook_d, default: 0); "
    "if (mm_hook_n < 0) mm_hook_note(kind, line, #x, 2, mm_hook_n); mm_hook_d; })\n";

enum { LOG_ARGUMENT, LOG_ASSIGN, LOG_RETURN, LOG_WRAP, LOG_JUMP };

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

/* The name that an expression assigns to, as in `NAME = ...`, `NAME++` or `++NAME`; or NULL. */
static const token_t *assigned_name(const token_t *at) {
    const token_t *signs = token_is_name(at) ? at + 1 : at, *name = signs == at ? at + 2 : at;
    if (signs != at && is_assignment(signs)) return at;
    bool is_step = token_in(signs, " + - ") && *signs[1].text == *signs->text;
    return is_step && token_is_name(name) && token_in(at + 3, " , ; ) ") ? name : NULL;
}

/* A call cannot follow the declaration in a `for`, so each is the first value of one more name. */
static void annotate_declarator(edits_t *edits, const token_t *name, bool has_address) {
    const token_t *end = token_find(name, " , ; ");
    char *call = NULL;
    if (token_is(name + 1, "="))
        call = must_format("(%s, (void *)0)", log_of(LOG_ASSIGN, name, name));
    else if (end == name + 1 && has_address)
        call = must_format("mm_hook_unset(%ld, \"%s\", (void *)&%s, sizeof %s)", name->line,
                           token_text(name), token_text(name), token_text(name));
    if (call)
        insert_before(edits, end, must_format(", *mm_hook_%td = %s", name - edits->tokens, call));
}

/* Sees to a declaration, or to assignments with commas between them. */
static void annotate_simple(edits_t *edits, const token_t *first, const token_t *end) {
    const token_t *at = first;
    bool has_address = true;
    for (; token_is_name(at) || token_is(at, "*"); at++) {
        if (token_in(at, " static typedef extern goto __auto_type __label__ ")) return;
        has_address = has_address && !token_is(at, "register");
    }
    bool declares = token_is_name(first) && at > first + 1 && !assigned_name(first);
    for (at = declares ? at - 1 : first; at < end; at = token_find(at, " , ; ) ") + 1) {
        while (declares && token_is(at, "*"))
            at++;
        if (declares && token_is_name(at))
            annotate_declarator(edits, at, has_address);
        else if (!declares && assigned_name(at))
            insert_before(edits, token_find(at, " , ; ) "),
                          must_format(", %s", log_of(LOG_ASSIGN, at, assigned_name(at))));
    }
}

/* Sees to each `(NAME = ...)` in a condition. */
static void annotate_inner_assignments(edits_t *edits, const token_t *at, const token_t *end) {
    for (; at < end; at++)
        if (token_is(at, "(") && !token_is_name(at - 1) && token_is_name(at + 1) &&
            is_assignment(at + 2))
            insert_before(
                edits, token_skip(at) - 1,
                must_format(", %s, %s", log_of(LOG_ASSIGN, at, at + 1), token_text(at + 1)));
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
            annotate_simple(edits, at + 2, first - 1);
            annotate_simple(edits, end + 1, next - 1);
        }
        annotate_inner_assignments(edits, first, end);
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
    if (token_in(at, " return break continue ") && end == at + 1) {
        insert_before(edits, at, must_format("{ mm_hook_log(%d, %ld, 0); ", LOG_JUMP, at->line));
        edits_replace(edits, end->text, end->text + 1, "; }");
    } else if (!token_is(at, "return")) {
        annotate_simple(edits, at, end);
    } else if (call) {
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

char *annotate_source(const char *text, const token_t *all) {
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
