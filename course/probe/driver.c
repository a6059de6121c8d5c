/* Reads the course's driver, as source or as an object file. It is never run. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "course/csource/command.h"
#include "course/probe/folder.h"
#include "lib/base/text.h"
#include "lib/base/textfile.h"

/* What a program uses of mm.h beyond the lab's usual functions, or NULL. */
static const char *unusual_use(const probe_t *probe, const unit_t *program) {
    for (size_t i = 0; i < probe->headers.count; i++) {
        const entity_t *entity = &probe->headers.entities[i];
        bool is_plain_type = entity->is_type && entity->kind != KIND_STRUCT;
        if (!probe_is_from(entity, "mm.h") || probe_role_of(entity) != FACT_COUNT || is_plain_type)
            continue;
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
        }
    }
    if (unusual)
        probe_refuse(probe, must_format("this is another assignment: its driver reaches into the "
                                        "allocator, through `%s` in mm.h",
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
    const char *scale = scale_in(must_format("%s", probe->driver_text));
    if (scale) facts_put(facts, FACT_SCALE, ORIGIN_FOUND, scale);
    bool calls_realloc = strstr(probe->driver_text, facts_signature(facts, FACT_REALLOC).name);
    facts_put(facts, FACT_REALLOC_USE, ORIGIN_FOUND, calls_realloc ? "required" : "optional");
}
