/* Reads the course's driver, as source or as an object file. It is never run. */

#include "course/probe/folder.h"

/* Such a name is a library's, which mm.h only uses. */
static bool is_from_elsewhere_too(const unit_t *headers, const entity_t *entity) {
    for (const entity_t *earlier = headers->entities; earlier < entity; earlier++)
        if (text_is(earlier->name, entity->name) && !probe_is_from(earlier, "mm.h")) return true;
    return false;
}

/* What a program uses of mm.h beyond the lab's usual functions, or NULL. */
static const char *unusual_use(const probe_t *probe, const unit_t *program) {
    for (size_t i = 0; i < probe->headers.count; i++) {
        const entity_t *entity = &probe->headers.entities[i];
        bool is_plain_type = entity->is_type && entity->kind != KIND_STRUCT;
        if (!probe_is_from(entity, "mm.h") || probe_role_of(entity) != FACT_COUNT || is_plain_type)
            continue;
        if (is_from_elsewhere_too(&probe->headers, entity)) continue;
        const entity_t *own = unit_find(program, entity->name);
        if (strstr(entity->name, "team") || (own && own->is_defined)) continue;
        if (unit_mentions(program, entity->name)) return entity->name;
    }
    return NULL;
}

/* A token a line, without the comments, the headers and the code that is compiled out. */
static char *own_tokens(const unit_t *unit) {
    char *text = NULL;
    size_t size = 0;
    FILE *out = text_stream(&text, &size);
    for (const token_t *at = unit->tokens; at->length; at++)
        if (!at->header) fprintf(out, "\n%.*s", at->length, at->text);
    fclose(out);
    return text;
}

/*
 * The steps of the linear formula, in C. A lone small letter stands for any name, which must be the
 * same each time. Braces and casts are left out.
 */
static const char *const linear_steps[] = {
    "s += r[i].secs;",
    "o += r[i].ops;",
    "u += r[i].util;",
    "a = u / n;",
    "t = o / s;",
    "p = UTIL_WEIGHT * a;",
    "if (t > AVG_LIBC_THRUPUT) q = (1.0 - UTIL_WEIGHT);",
    "else q = ((1.0 - UTIL_WEIGHT)) * (t / AVG_LIBC_THRUPUT);",
    "x = (p + q) * 100.0;"};

/* Returns the token after a step that starts at `at`, or NULL. `names` has one for each letter. */
static const token_t *after_step(const token_t *at, const token_t *step, const char **names) {
    for (; step->length; step++, at++) {
        while (token_in(at, " { } ") || (token_is(at, "(") && token_is(at + 1, "double")))
            at = token_is(at, "(") ? token_skip(at) : at + 1;
        bool is_letter = step->length == 1 && islower((unsigned char)*step->text);
        const char **name = is_letter ? &names[*step->text - 'a'] : NULL;
        if (name && !*name && token_is_name(at)) *name = token_text(at);
        if (name ? !*name || !token_is(at, *name) : !token_is(at, token_text(step))) return NULL;
    }
    return at;
}

/*
 * The formula counts as read if the driver has those steps, and changes their results nowhere else.
 */
static origin_t formula_origin(const char *source) {
    enum { LETTERS = 26, STEPS = sizeof linear_steps / sizeof *linear_steps };
    const char *names[LETTERS] = {NULL}, *tried[LETTERS];
    const token_t *at = tokens_of(source, false), *step = tokens_of(linear_steps[0], false);
    for (size_t done = 0; at->length && !(done == STEPS && token_is(at, "printf"));) {
        memcpy((void *)tried, (void *)names, sizeof names);
        const token_t *after = done < STEPS ? after_step(at, step, tried) : NULL;
        if (after) {
            memcpy((void *)names, (void *)tried, sizeof names);
            step = ++done < STEPS ? tokens_of(linear_steps[done], false) : NULL;
        }
        for (const char *letter = "souatpqx"; !after && *letter; letter++)
            if (names[*letter - 'a'] && token_is(at, names[*letter - 'a']) &&
                (token_is(at + 1, "=") || (token_in(at + 1, " + - * / ") && token_is(at + 2, "="))))
                return ORIGIN_ASSUMED;
        at = after ? after : at + 1;
    }
    return at->length ? ORIGIN_FOUND : ORIGIN_ASSUMED;
}

/*
 * Of several programs, the one that grades is mdriver.c, or else one that needs no more than
 * usual.
 */
static void take_sources(probe_t *probe) {
    list_t helpers = {0};
    const char *usual[] = {probe_file(probe, "mdriver.c"), probe_file(probe, "memlib.c")},
               *unusual = NULL;
    int best_rank = 0;
    for (size_t i = 0; i < sizeof usual / sizeof *usual; i++)
        if (usual[i] && !list_has(&probe->sources, usual[i])) list_add(&probe->sources, usual[i]);
    for (size_t i = 0; i < probe->sources.count; i++) {
        const char *path = probe->sources.items[i];
        char *text = textfile_read(path, NULL), *output = NULL;
        if (!text_is(path_file_name(path), "memlib.c") && !(text && strstr(text, "mm.h"))) {
            list_add(&helpers, path);
        } else if (command_run(&output, "%s -E -dD %s", probe->compile, text_quoted(path))) {
            unit_t unit = unit_parse(output);
            text_add(&probe->macros, "%s", output);
            int rank =
                text_is(path_file_name(path), "mdriver.c") ? 3 : 2 - !!unusual_use(probe, &unit);
            if (!unit_function(&unit, "main") || rank <= best_rank) continue;
            best_rank = rank;
            unusual = unusual_use(probe, &unit);
            probe->driver_text = own_tokens(&unit);
            if (text) facts_put(probe->facts, FACT_FORMULA, formula_origin(text), "linear");
        } else {
            probe->has_failed = true;
        }
    }
    if (unusual)
        probe_refuse(probe, must_format("this is another assignment: its driver reaches into the "
                                        "allocator, through `%s` in mm.h. To score the file by the "
                                        "classic rules all the same, give `classic` as the handout",
                                        unusual));
    facts_put(probe->facts, FACT_HELPERS, ORIGIN_FOUND, list_quoted(&helpers));
}

/* The printable stretches of a binary file, one a line. */
static char *strings_in(const char *path) {
    FILE *file = fopen(path, "rb");
    if (!file) return NULL;
    char *text = NULL;
    size_t size = 0;
    FILE *out = text_stream(&text, &size);
    for (int byte = 0; (byte = getc(file)) != EOF;)
        fputc(isprint(byte) ? byte : '\n', out);
    fclose(out);
    fclose(file);
    return text;
}

/* The N of a format such as "Perf index = %.0f/N", if all that speak of the mark agree on it. */
static const char *scale_in(char *driver_text) {
    long scale = 0;
    for (char *line = NULL; (line = text_next_line(&driver_text));) {
        const char *slash = strrchr(line, '/');
        bool is_mark =
            strcasestr(line, "index") || strcasestr(line, "score") || strcasestr(line, "mark");
        if (!is_mark || !slash || !strchr(line, '%') || strcasestr(line, "checkpoint")) continue;
        long number = strtol(slash + 1, NULL, 10);
        if (number <= 0 || (scale && number != scale)) return NULL;
        scale = number;
    }
    return scale ? must_format("%ld", scale) : NULL;
}

void probe_driver(probe_t *probe) {
    facts_t *facts = probe->facts;
    take_sources(probe);
    const char *object = probe_file(probe, "mdriver.o");
    if (!probe->driver_text && object) probe->driver_text = strings_in(object);
    if (!probe->driver_text) return;
    list_t named = probe_traces_named(probe, probe->driver_text, false);
    facts_put(facts, FACT_TRACES, ORIGIN_ASSUMED, list_quoted(&named));
    const char *scale = scale_in(must_format("%s", probe->driver_text));
    if (scale) facts_put(facts, FACT_SCALE, ORIGIN_FOUND, scale);
    bool calls_realloc = strstr(probe->driver_text, facts_signature(facts, FACT_REALLOC).name);
    facts_put(facts, FACT_REALLOC_USE, ORIGIN_FOUND, calls_realloc ? "required" : "optional");
}
