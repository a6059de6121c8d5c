/* Reads and evaluates in one pass, by recursive descent. The operators bind as they do in C. */
#include <math.h>

#include "lib/base/base.h"

enum { NESTING_MAX = 100 };

typedef struct {
    const char *name;
    double value;
} variable_t;

typedef struct {
    const char *at;
    const variable_t *variables;
    message_t *why;
    int depth;
} expression_t;

static bool takes(expression_t *reader, const char *symbol) {
    reader->at += strspn(reader->at, " \t");
    if (!text_starts(reader->at, symbol)) return false;
    reader->at += strlen(symbol);
    return true;
}

static double lacks(expression_t *reader, const char *what) {
    if (!*reader->why->text)
        fail(reader->why, *reader->at ? "needs %s at '%.20s'" : "needs %s at its end", what,
             reader->at);
    reader->at = "";
    return 0;
}

static double read_choice(expression_t *reader);

static double read_before(expression_t *reader, const char *symbol, const char *name) {
    double value = read_choice(reader);
    return takes(reader, symbol) ? value : lacks(reader, name);
}

static double read_name(expression_t *reader) {
    size_t length = strspn(reader->at, "abcdefghijklmnopqrstuvwxyz_");
    message_t names = {"a number, min(a, b), max(a, b), floor(a), round(a), or one of"};
    for (const variable_t *each = reader->variables; each->name; each++) {
        if (strlen(each->name) == length && takes(reader, each->name)) return each->value;
        message_add(&names, " %s", each->name);
    }
    return lacks(reader, names.text);
}

static double read_operand(expression_t *reader) {
    double value = 0;
    bool is_min = false;
    if (++reader->depth > NESTING_MAX) return lacks(reader, "fewer brackets");
    if (takes(reader, "-")) {
        value = -read_operand(reader);
    } else if (takes(reader, "!")) {
        value = read_operand(reader) == 0;
    } else if (takes(reader, "(")) {
        value = read_before(reader, ")", "a )");
    } else if (takes(reader, "floor(")) {
        value = floor(read_before(reader, ")", "a )"));
    } else if (takes(reader, "round(")) {
        value = round(read_before(reader, ")", "a )"));
    } else if ((is_min = takes(reader, "min(")) || takes(reader, "max(")) {
        double first = read_before(reader, ",", "a comma"),
               second = read_before(reader, ")", "a )");
        value = is_min ? fmin(first, second) : fmax(first, second);
    } else if (isdigit((unsigned char)*reader->at) || *reader->at == '.') {
        char *end = NULL;
        value = strtod(reader->at, &end);
        reader->at = end;
    } else {
        value = read_name(reader);
    }
    reader->depth--;
    return value;
}

static double apply_operator(const char *symbol, double a, double b) {
    switch (*symbol) {
    case '|': return a != 0 || b != 0;
    case '&': return a != 0 && b != 0;
    case '=': return a == b;
    case '!': return a != b;
    case '<': return symbol[1] ? a <= b : a < b;
    case '>': return symbol[1] ? a >= b : a > b;
    case '+': return a + b;
    case '-': return a - b;
    case '*': return a * b;
    default: return b == 0 ? 0 : a / b;
    }
}

static double read_level(expression_t *reader, size_t level) {
    static const char *const levels[][5] = {
        {"||"}, {"&&"}, {"==", "!="}, {"<=", ">=", "<", ">"}, {"+", "-"}, {"*", "/"}};
    if (level == sizeof levels / sizeof *levels) return read_operand(reader);
    double value = read_level(reader, level + 1);
    for (const char *const *symbol = levels[level]; *symbol;) {
        if (takes(reader, *symbol)) {
            value = apply_operator(*symbol, value, read_level(reader, level + 1));
            symbol = levels[level];
        } else {
            symbol++;
        }
    }
    return value;
}

static double read_choice(expression_t *reader) {
    double condition = read_level(reader, 0);
    if (!takes(reader, "?")) return condition;
    double yes = read_before(reader, ":", "a colon"), no = read_choice(reader);
    return condition != 0 ? yes : no;
}

bool expression_mark(const char *text, mark_inputs_t inputs, double *mark, message_t *why) {
    const variable_t variables[] = {{"index", inputs.index},
                                    {"utilization", inputs.utilization},
                                    {"throughput", inputs.throughput},
                                    {"valid_traces", inputs.valid_traces},
                                    {"traces", inputs.traces},
                                    {"rules_broken", inputs.rules_broken},
                                    {"lucky_traces", inputs.lucky_traces},
                                    {"late", inputs.late},
                                    {0}};
    expression_t reader = {text, variables, why, 0};
    *why->text = '\0';
    *mark = read_choice(&reader);
    if (*reader.at) lacks(&reader, "an operator");
    *mark = *mark > 0 && isfinite(*mark) ? round(100 * *mark) / 100 : 0;
    return !*why->text;
}
