/* The course's constants. A program that includes its headers prints them. */

#include "course/probe/folder.h"

typedef enum { AS_INTEGER, AS_REAL, AS_STRINGS } style_t;

/* Where two macros give one fact, the later one wins. */
static const struct {
    const char *macro;
    style_t style;
    fact_t fact;
    const char *scale;
} wanted[] = {
    {"ALIGNMENT", AS_INTEGER, FACT_ALIGNMENT, ""},
    {"MAX_HEAP", AS_INTEGER, FACT_HEAP_LIMIT, ""},
    {"MAX_HEAP_SIZE", AS_INTEGER, FACT_HEAP_LIMIT, ""},
    {"MAX_DENSE_HEAP", AS_INTEGER, FACT_HEAP_LIMIT, ""},
    {"TRACEDIR", AS_STRINGS, FACT_TRACE_FOLDER, ""},
    {"DEFAULT_TRACEFILES", AS_STRINGS, FACT_TRACES, ""},
    {"UTIL_WEIGHT", AS_REAL, FACT_UTIL_WEIGHT, ""},
    {"MIN_SPACE", AS_REAL, FACT_UTIL_MIN, ""},
    {"MAX_SPACE", AS_REAL, FACT_UTIL_MAX, ""},
    {"AVG_LIBC_THRUPUT", AS_REAL, FACT_SPEED_MAX, ""},
    {"MIN_SPEED", AS_REAL, FACT_SPEED_MIN, ""},
    {"MAX_SPEED", AS_REAL, FACT_SPEED_MAX, ""},
    {"MIN_THROUGHPUT", AS_REAL, FACT_SPEED_MIN, "1e3 * "},
    {"MAX_THROUGHPUT", AS_REAL, FACT_SPEED_MAX, "1e3 * "},
    {"MIN_SPEED_RATIO", AS_REAL, FACT_SPEED_MIN, ""},
    {"MAX_SPEED_RATIO", AS_REAL, FACT_SPEED_MAX, ""},
};

enum { WANTED = sizeof wanted / sizeof *wanted };

/* A macro's #define line in the preprocessed headers or sources, or NULL. */
static char *definition_of(const probe_t *probe, const char *macro) {
    const char *line = strstr(probe->macros, must_format("\n#define %s ", macro));
    return line ? must_format("%.*s", (int)strcspn(line + 1, "\n"), line + 1) : NULL;
}

/* A constant that only the driver's own source defines is `borrowed` from there. */
static char *printer(const probe_t *probe, const char *includes, bool borrow) {
    char *text = must_format("%sint main(void) {\n", includes);
    for (size_t i = 0; i < WANTED; i++) {
        const char *macro = wanted[i].macro, *line = borrow ? definition_of(probe, macro) : NULL;
        if (line) text_add(&text, "#ifndef %s\n%s\n#endif\n", macro, line);
        text_add(&text, "#ifdef %s\n", macro);
        if (wanted[i].style == AS_INTEGER)
            text_add(&text, "printf(\"%zu %%llu\\n\", (unsigned long long)(%s));\n", i, macro);
        else if (wanted[i].style == AS_REAL)
            text_add(&text, "printf(\"%zu %%.12g\\n\", (double)(%s(%s)));\n", i, wanted[i].scale,
                     macro);
        else
            text_add(&text,
                     "{ const char *s[] = {0, %s}; unsigned i;\n"
                     "  for (i = 1; i < sizeof s / sizeof *s; i++) if (s[i]) printf(\"%zu "
                     "%%s\\n\", s[i]); }\n",
                     macro, i);
        text_add(&text, "#endif\n");
    }
    text_add(&text, "return 0; }\n");
    return text;
}

static void take_values(probe_t *probe, char *output) {
    list_t traces = {0};
    for (char *line = NULL, *value = NULL; (line = text_next_line(&output));) {
        size_t i = strtoul(line, &value, 10);
        if (i >= WANTED || *value++ != ' ') continue;
        if (wanted[i].fact == FACT_TRACES) list_add(&traces, value);
        facts_put(probe->facts, wanted[i].fact, ORIGIN_FOUND,
                  wanted[i].fact == FACT_TRACES ? list_quoted(&traces) : value);
    }
}

/* The constants suggest a formula. Only the driver's code has the real one. */
static void take_formula(probe_t *probe) {
    facts_t *facts = probe->facts;
    bool is_relative = definition_of(probe, "MAX_SPEED_RATIO"),
         in_kops = definition_of(probe, "MAX_THROUGHPUT");
    bool is_later = definition_of(probe, "MAX_SPACE"),
         is_known = facts->origins[FACT_SPEED_MAX] == ORIGIN_FOUND;
    const char *code = probe->driver_text;
    const char *mean = in_kops ? "geometric" : "total";
    if (is_relative && code && strcasestr(code, "geom")) mean = "geometric";
    if ((is_relative || in_kops) && code && strcasestr(code, "harm")) mean = "harmonic";
    origin_t origin = is_known ? ORIGIN_FOUND : ORIGIN_ASSUMED;
    facts_put(facts, FACT_SPEED_MEAN, facts->origins[FACT_FORMULA] ? ORIGIN_FOUND : ORIGIN_ASSUMED,
              mean);
    facts_put(facts, FACT_SPEED_UNIT, origin, is_relative ? "reference" : "ops");
    facts_put(facts, FACT_WEIGHTS, origin, is_later ? "yes" : "no");
    if (!is_later) facts_put(facts, FACT_UTIL_MIN, origin, "0");
    if (!is_later) facts_put(facts, FACT_UTIL_MAX, origin, "1");
    if (!facts_has(facts, FACT_SPEED_MIN)) facts_put(facts, FACT_SPEED_MIN, origin, "0");
    if (!is_known) facts_put(facts, FACT_SPEED_MAX, ORIGIN_ASSUMED, "600000");
    if (!facts_has(facts, FACT_UTIL_WEIGHT))
        facts_put(facts, FACT_UTIL_WEIGHT, ORIGIN_ASSUMED, "0.6");
}

void probe_constants(probe_t *probe) {
    char *source = path_join(probe->scratch, "constants.c"), *output = NULL;
    char *includes = must_format(
        "#include <stdint.h>\n#include <stdio.h>\n#include \"mm.h\"\n#include \"memlib.h\"\n");
    const char *config = probe_file(probe, "config.h"),
               *program = text_quoted(path_join(probe->scratch, "constants"));
    const char *compile = must_format("%s -iquote %s", probe->compile,
                                      text_quoted(config ? path_folder(config) : probe->folder));
    if (config) text_add(&includes, "#include \"config.h\"\n");
    outfile_text(source, includes);
    command_run(&output, "%s -E -dM %s", compile, text_quoted(source));
    probe->macros = must_format("\n%s\n%s", output, probe->macros ? probe->macros : "");

    bool ran = false;
    for (int borrow = 1; borrow >= 0 && !ran; borrow--) {
        outfile_text(source, printer(probe, includes, borrow));
        ran = command_run(&output, "%s -O0 %s -o %s && %s", compile, text_quoted(source), program,
                          program);
    }
    probe->has_failed |= !ran;
    if (ran)
        take_values(probe, output);
    else
        note("the constants in its headers could not be read, so the book's are assumed");
    take_formula(probe);
    bool emulated =
        definition_of(probe, "MAX_SPARSE_HEAP") && definition_of(probe, "DEFAULT_GIANT_TRACEFILES");
    facts_put(probe->facts, FACT_EMULATED, ORIGIN_FOUND, emulated ? "yes" : "no");
}
