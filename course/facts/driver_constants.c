#include "course/facts/driver_constants.h"

#include "course/csource/command.h"
#include "lib/base/text.h"

static bool is_assumed(const facts_t *facts, fact_t fact) {
    if (fact != FACT_TRACES) return facts->origins[fact] == ORIGIN_ASSUMED;
    return !facts_has(facts, FACT_TRACE_FOLDER) || facts->origins[FACT_TRACES] == ORIGIN_ASSUMED;
}

/* Those of the facts that decide a score which were not read from the course or set by the user. */
static void add_assumed(char **text, const facts_t *facts) {
    static const fact_t deciding[] = {FACT_FORMULA, FACT_SCALE, FACT_UTIL_WEIGHT, FACT_SPEED_MAX,
                                      FACT_TRACES,  FACT_FLAGS, FACT_HEAP_LIMIT,  FACT_ALIGNMENT};
    text_add(text, "static const char *const assumed[] = {");
    for (size_t i = 0; i < sizeof deciding / sizeof *deciding; i++)
        if (is_assumed(facts, deciding[i])) text_add(text, "\"%s\", ", facts_name(deciding[i]));
    text_add(text, "NULL};\ncourse.assumed = assumed;\n");
}

char *driver_constants_text(const facts_t *facts, bool names_a_course) {
    static const fact_t numbers[] = {FACT_SCALE,       FACT_HEAP_LIMIT, FACT_HEAP_ADDRESS,
                                     FACT_UTIL_WEIGHT, FACT_UTIL_MIN,   FACT_UTIL_MAX,
                                     FACT_SPEED_MIN,   FACT_SPEED_MAX};
    list_t traces = command_words(facts->values[FACT_TRACES]);
    char *text = must_format("/* Made by the build from the handout's facts. */\n");
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        if (facts_has(facts, numbers[i]))
            text_add(&text, "course.%s = %s;\n", facts_name(numbers[i]), facts->values[numbers[i]]);
    if (facts_has(facts, FACT_FOLDER)) text_add(&text, "course.traces = NULL;\n");
    if (facts_has(facts, FACT_FOLDER) || !facts_is(facts, FACT_ALIGNMENT, "8"))
        text_add(&text, "course.alignment = %s;\n", facts->values[FACT_ALIGNMENT]);
    text_add(&text, "course.sbrk_fails_with_null = %d;\n",
             facts_is(facts, FACT_SBRK_FAILURE, "NULL"));
    text_add(&text, "course.sbrk_is_costly = %d;\n", facts_is(facts, FACT_SBRK_COST, "costly"));
    text_add(&text, "course.has_weights = %d;\n", facts_is(facts, FACT_WEIGHTS, "yes"));
    text_add(&text, "course.speed_is_relative = %d;\n",
             facts_is(facts, FACT_SPEED_UNIT, "reference"));
    text_add(&text, "course.speed_mean = %s;\n",
             facts_is(facts, FACT_SPEED_MEAN, "total")      ? "MEAN_TOTAL"
             : facts_is(facts, FACT_SPEED_MEAN, "harmonic") ? "MEAN_HARMONIC"
                                                            : "MEAN_GEOMETRIC");
    if (facts_has(facts, FACT_FOLDER))
        text_add(&text, "course.folder = %s;\n", text_literal(facts->values[FACT_FOLDER]));
    if (facts_has(facts, FACT_TRACE_FOLDER))
        text_add(&text, "course.trace_folder = %s;\n",
                 text_literal(facts->values[FACT_TRACE_FOLDER]));
    if (names_a_course) add_assumed(&text, facts);
    if (!traces.count) return text;
    text_add(&text, "static const char *const listed[] = {\n");
    for (size_t i = 0; i < traces.count; i++)
        text_add(&text, "    %s,\n", text_literal(traces.items[i]));
    text_add(&text, "    NULL};\ncourse.traces = listed;\n");
    return text;
}
