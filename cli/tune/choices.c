/* A constant is judged by its value and by where it is used, and never by its name. */
#include "cli/tune/tune.h"

enum { WORD_MAX = 16, SIZE_MIN = 32, LIMIT_MIN = 1 << 22 };

/* ---- How likely each is to matter ------------------------------------------------------------ */

/* Whether a function calls mem_sbrk, by itself or through so many other functions. */
static bool grows_heap(const unit_t *unit, const entity_t *function, int depth) {
    if (!function || !function->body) return false;
    const token_t *end = token_skip(function->body);
    for (const token_t *at = function->body; at < end; at++) {
        if (!token_is_name(at) || !token_is(at + 1, "(")) continue;
        const char *name = token_text(at);
        if (facts_role(name, FACT_SBRK, FACT_SBRK) == FACT_SBRK) return true;
        if (depth && grows_heap(unit, unit_function(unit, name), depth - 1)) return true;
    }
    return false;
}

static bool is_near_growth(const unit_t *unit, long line) {
    for (const entity_t *each = unit->entities; each < unit->entities + unit->count; each++)
        if (each->kind == KIND_FUNCTION && each->is_defined && !each->at->header &&
            each->at->line <= line && line <= each->last_line)
            return grows_heap(unit, each, 1);
    return false;
}

/* A word's size, an alignment, a flag or a mask is small, and is a power of two or one less. */
static bool may_be_layout(int64_t value) {
    return value <= WORD_MAX && (!(value & (value - 1)) || !(value & (value + 1)));
}

/* 0 for one that is not worth a try. */
static double weight_of(const build_t *build, const token_t *tokens, const constant_t *constant) {
    bool is_used = false, is_near = false;
    for (const token_t *at = tokens; at->length; at++) {
        if (at == constant->at || !token_is(at, constant->name)) continue;
        is_used = true;
        is_near = is_near || is_near_growth(&build->source.unit, at->line);
    }
    if (!is_used || constant->value >= LIMIT_MIN) return 0;
    /* Our traces cannot show that a smaller word fails on a course's huge heap. */
    if (may_be_layout(constant->value))
        return facts_is(build->facts, FACT_EMULATED, "yes") ? 0 : 0.1;
    double bits = 0;
    for (int64_t rest = constant->value; rest; rest /= 2)
        bits++;
    return is_near && constant->value >= SIZE_MIN ? 3 * bits : bits;
}

choices_t choices_find(const build_t *build, const char *text) {
    list_t commands = {0};
    list_add(&commands, build->recipe.compile);
    const token_t *tokens = live_tokens(text, &commands, path_join(build->recipe.folder, "live.c"));
    constants_t constants = constants_find(tokens);
    choices_t choices = {must_calloc(constants.count + 1, sizeof(choice_t)), 0};
    for (const constant_t *each = constants.items; each < constants.items + constants.count;
         each++) {
        double weight = weight_of(build, tokens, each);
        if (weight > 0) choices.items[choices.count++] = (choice_t){*each, weight, 0, {0}};
    }
    return choices;
}

/* ---- Values ---------------------------------------------------------------------------------- */

typedef struct {
    int times, over, plus;
} scaling_t;

/* The far ones come first, as a near one often changes nothing. Each list ends with zeros. */
static const scaling_t for_pages[] = {{1, 16, 0},  {1, 2, 0},  {1, 64, 0}, {1, 4, 0},
                                      {2, 1, 0},   {1, 8, 0},  {1, 32, 0}, {4, 1, 0},
                                      {1, 128, 0}, {3, 4, 0},  {3, 2, 0},  {1, 1, 32},
                                      {3, 8, 0},   {3, 64, 0}, {16, 1, 0}, {0}},
                       for_sizes[] = {{1, 4, 0},  {4, 1, 0},  {1, 2, 0},   {2, 1, 0},
                                      {16, 1, 0}, {3, 4, 0},  {3, 2, 0},   {8, 1, 0},
                                      {1, 8, 0},  {1, 1, 16}, {1, 1, -16}, {0}},
                       for_counts[] = {{2, 1, 0},  {1, 2, 0}, {4, 1, 0},  {1, 1, 1},
                                       {1, 1, -1}, {3, 2, 0}, {16, 1, 0}, {0}},
                       for_switches[] = {{-1, 1, 1}, {0}};

static const scaling_t *scalings_for(int64_t value) {
    enum { PAGE_MIN = 1024 };
    if (value <= 1) return for_switches;
    return value < SIZE_MIN ? for_counts : value < PAGE_MIN ? for_sizes : for_pages;
}

/* A size stays as well aligned as it was. */
static int64_t scaled(int64_t value, scaling_t scaling) {
    int64_t other = value * scaling.times / scaling.over + scaling.plus, unit = 1;
    while (value >= SIZE_MIN && unit < WORD_MAX && value % (2 * unit) == 0)
        unit *= 2;
    return (other + unit - 1) / unit * unit;
}

/* Moves on to a value that is new. Returns false if there is none. */
static bool find_value(choice_t *choice, int64_t *value) {
    int64_t own = choice->constant.value;
    for (const scaling_t *all = scalings_for(own); all[choice->next].times; choice->next++) {
        bool is_new = (*value = scaled(own, all[choice->next])) != own;
        for (size_t i = 0; i < choice->next; i++)
            is_new = is_new && scaled(own, all[i]) != *value;
        if (is_new) return true;
    }
    return false;
}

size_t choices_tries(const choice_t *choice) {
    size_t tries = 0;
    for (value_result_t result = 0; result < VALUE_RESULTS; result++)
        tries += choice->results[result];
    return tries;
}

static size_t tries_in_vain(const choice_t *choice) {
    return choice->results[VALUE_FAILS] + choice->results[VALUE_SAME];
}

bool choices_is_ruled_out(const choice_t *choice) {
    size_t tries = choices_tries(choice),
           up_and_down = scalings_for(choice->constant.value) == for_pages ? 5 : 2;
    bool is_layout = may_be_layout(choice->constant.value) && !choice->results[VALUE_GAINS];
    return tries >= up_and_down && (tries_in_vain(choice) == tries || is_layout);
}

static double priority_of(const choice_t *choice) {
    if (choices_is_ruled_out(choice)) return 0;
    return choice->weight / (double)(1 + choices_tries(choice) + 2 * tries_in_vain(choice));
}

choice_t *choices_next(choices_t *choices, int64_t *value) {
    choice_t *best = NULL;
    for (choice_t *each = choices->items; each < choices->items + choices->count; each++)
        if (priority_of(each) > (best ? priority_of(best) : 0) && find_value(each, value))
            best = each;
    if (best && find_value(best, value)) best->next++;
    return best;
}
