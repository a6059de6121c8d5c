#include "course/compile/compile.h"

static void add_pair(char **code, const char *name, const char *value) {
    if (value && *value) text_add(code, "    \"%s\", %s,\n", name, text_literal(value));
}

bool record_stands_in(const build_t *build) {
    return bits32_are_required(build->facts) && !build->at_32 && !build->is_shared;
}

static bool is_assumed(const build_t *build, fact_t fact) {
    const facts_t *facts = build->facts;
    if (fact == FACT_COMPILER)
        return facts_has(facts, fact) && !facts_is(facts, fact, build->recipe.compiler) &&
               !*build->settings->chosen_compiler;
    if (fact == FACT_WORD_SIZE) return record_stands_in(build);
    if (fact == FACT_TRACES && !facts_has(facts, FACT_TRACE_FOLDER)) return true;
    return facts->origins[fact] == ORIGIN_ASSUMED;
}

/* With no course, config.h is what the user asked for, and nothing counts as assumed. */
static void add_course(char **code, const build_t *build) {
    static const fact_t deciding[] = {
        FACT_FORMULA, FACT_SCALE,      FACT_UTIL_WEIGHT, FACT_SPEED_MAX, FACT_TRACES,
        FACT_FLAGS,   FACT_HEAP_LIMIT, FACT_ALIGNMENT,   FACT_COMPILER,  FACT_WORD_SIZE};
    const settings_t *settings = build->settings;
    const facts_t *facts = build->facts;
    bool has_course = *settings->handout && !text_is(settings->handout, "classic");
    for (fact_t fact = 0; fact < FACT_COUNT; fact++)
        if (fact != FACT_CHECKS || *settings->handout || facts->origins[fact] == ORIGIN_SET)
            add_pair(code, facts_name(fact), facts->values[fact]);
    for (size_t i = 0; has_course && i < sizeof deciding / sizeof *deciding; i++)
        if (is_assumed(build, deciding[i])) add_pair(code, "assumed", facts_name(deciding[i]));
    list_t traces = command_words(facts->values[FACT_TRACES]);
    for (size_t i = 0; i < traces.count; i++)
        add_pair(code, "trace", traces.items[i]);
    traces = command_words(facts->values[FACT_SECRET_TRACES]);
    for (size_t i = 0; i < traces.count; i++)
        add_pair(code, "secret_trace", path_file_name(traces.items[i]));
    add_pair(code, "handout", settings->handout);
    add_pair(code, "bundled", path_join(settings->home, "traces"));
}

/* Whether the tokens from here on have one value at 32 bits, and another at 64. */
static bool differs_by_word_size(const token_t *at) {
    if (token_is(at, "__builtin_clzl")) return true;
    if (!token_is(at, "sizeof") || !token_is(at + 1, "(")) return false;
    const token_t *last = token_skip(at + 1) - 2;
    return token_in(last, " * size_t ssize_t intptr_t uintptr_t ptrdiff_t long ") &&
           !token_is(last - 1, "long");
}

/* The first such line of the file, or NULL. */
static char *line_that_differs(const unit_t *unit) {
    for (const token_t *at = unit->tokens; at->length; at++)
        if (!at->header && differs_by_word_size(at)) return must_format("%ld", at->line);
    return NULL;
}

/* What a 64-bit driver can do, or advise, if a file may need 32 bits. */
static void add_word_size(char **code, const build_t *build) {
    const settings_t *settings = build->settings;
    bits32_t bits = bits32_support(settings, build->recipe.compiler);
    if (record_stands_in(build)) {
        add_pair(code, "stands_in", "yes");
        add_pair(code, "line_that_differs", line_that_differs(&build->source.unit));
    }
    add_pair(code, "way_to_32",
             bits.runner || record_stands_in(build)
                 ? bits.way
                 : "add --fact word_size=32, or use `make FACT_word_size=32`");
    if (bits.runner && settings->again)
        add_pair(code, "retry_at_32",
                 must_format("%s at-32 %s", settings->again, text_quoted(build->file)));
}

static void add_file(char **code, const build_t *build) {
    const settings_t *settings = build->settings;
    for (size_t i = 0; i <= build->extras.count; i++)
        add_pair(code, "source", realpath(i ? build->extras.items[i - 1] : build->file, NULL));
    if (settings->again) {
        add_pair(code, "try_older",
                 must_format("%s older %s", settings->again, text_quoted(build->file)));
        add_pair(code, "digest", must_format("%" PRIu64, textfile_digest(0, build->file)));
    }
    char *rules = build->broken_rules ? must_format("%s", build->broken_rules) : NULL;
    for (char *line = NULL; (line = text_next_line(&rules));)
        add_pair(code, "broken_rule", line);
    add_pair(code, "left_out", build->left_out);
    bool sums_up = build->warnings && build->is_brief && !*settings->warnings;
    char *warnings = sums_up ? must_format("%s", build->warnings) : NULL;
    for (char *line = NULL; (line = text_next_line(&warnings));)
        if (strstr(line, ": warning: "))
            add_pair(code, "warning", text_replaced(line, ": warning: ", ": "));
}

char *record_code(const build_t *build) {
    char *code = must_format("#include \"lib/hooks/mm_instrumented.h\"\n"
                             "const char *const mm_hook_record[] = {\n");
    add_course(&code, build);
    if (!build->at_32 && !build->is_shared) add_word_size(&code, build);
    add_file(&code, build);
    text_add(&code, "    0};\n");
    for (size_t i = 0; i < build->stand_ins.count; i++)
        text_add(&code, "void %s(void) { __builtin_trap(); }\n", build->stand_ins.items[i]);
    if (build->no_copy)
        text_add(&code, "const mm_instrumented_t mm_hook_listing_instrumented = {%s};\n",
                 text_literal(build->no_copy));
    if (!toolchain_is_x86(build->recipe.compiler))
        text_add(&code,
                 "#include <signal.h>\n"
                 "void " RECIPE_DIVIDED_BY_ZERO "(void) { raise(SIGFPE); __builtin_trap(); }\n");
    if (!build->on_course_memlib)
        text_add(&code, "void *(*const mm_hook_reset_heap)(void) = 0;\n"
                        "size_t (*const mm_hook_heap_size)(void) = 0;\n");
    return code;
}
