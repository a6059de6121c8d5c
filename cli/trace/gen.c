#include "cli/trace/tracetool.h"

typedef struct {
    const char *name;
    size_t field;
    uint64_t min, max;
} option_t;

static const option_t options[] = {
    {"--count", offsetof(shape_t, count), 1, TRACE_OPS_MAX},
    {"--small", offsetof(shape_t, small), 1, INT32_MAX},
    {"--large", offsetof(shape_t, large), 1, INT32_MAX},
    {"--larger", offsetof(shape_t, larger), 1, INT32_MAX},
    {"--live", offsetof(shape_t, live), 1, TRACE_OPS_MAX},
    {"--buffers", offsetof(shape_t, buffers), 1, TRACE_OPS_MAX},
    {"--start", offsetof(shape_t, start), 1, INT32_MAX},
    {"--step", offsetof(shape_t, step), 1, INT32_MAX},
    {"--phases", offsetof(shape_t, phases), 1, TRACE_OPS_MAX},
    {"--seed", offsetof(shape_t, seed), 0, INT64_MAX},
    {0},
};

static uint64_t default_of(const pattern_t *pattern, const option_t *option) {
    uint64_t value = 0;
    memcpy(&value, (const char *)&pattern->defaults + option->field, sizeof value);
    return value;
}

void gen_set_option(const pattern_t *pattern, shape_t *shape, const char *name, const char *value) {
    message_t names = {""};
    for (const option_t *option = options; option->name; option++) {
        /* Every pattern takes a seed, so that a script can give one to all. */
        if (!default_of(pattern, option) && option->field != offsetof(shape_t, seed)) continue;
        message_add(&names, " %s", option->name);
        if (strcmp(option->name, name) != 0) continue;
        uint64_t number = number_option(name, value, option->min, option->max);
        if (!default_of(pattern, option))
            note("warning: %s draws nothing at random, so --seed changes nothing. Give it other "
                 "sizes, or use `tracetool set`",
                 pattern->name);
        memcpy((char *)shape + option->field, &number, sizeof number);
        return;
    }
    fatal("%s has no option %s; it takes%s", pattern->name, name, names.text);
}

/* A lower bound, which lets most traces that are too long be refused at once. */
static uint64_t least_ops(const shape_t *shape) {
    return shape->count * (2 * (shape->phases ? shape->phases : 1) + shape->buffers);
}

void gen_check(const shape_t *shape) {
    if (shape->small > shape->large)
        fatal("--small (%" PRIu64 ") is more than --large (%" PRIu64 ")", shape->small,
              shape->large);
    if (least_ops(shape) > TRACE_OPS_MAX) fatal("a trace can have at most %d ops", TRACE_OPS_MAX);
}

void gen_print_patterns(void) {
    for (size_t i = 0; pattern_at(i); i++) {
        const pattern_t *pattern = pattern_at(i);
        printf("  %-11s %s\n%13s", pattern->name, pattern->summary, "");
        for (const option_t *option = options; option->name; option++)
            if (default_of(pattern, option))
                printf(" %s %" PRIu64, option->name, default_of(pattern, option));
        putchar('\n');
    }
}
