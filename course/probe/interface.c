/* What mm.h and memlib.h declare, once the preprocessor has had the course's flags. */

#include "course/probe/folder.h"

bool probe_is_from(const entity_t *entity, const char *header) {
    return entity->at->header && !entity->at->in_system &&
           text_is(path_file_name(entity->at->header), header);
}

fact_t probe_role_of(const entity_t *entity) {
    if (entity->kind != KIND_FUNCTION || entity->is_defined || entity->at->in_system)
        return FACT_COUNT;
    fact_t role = facts_role(entity->name, FACT_SBRK, FACT_MEMSET);
    if (role != FACT_COUNT || probe_is_from(entity, "memlib.h")) return role;
    if (probe_is_from(entity, "mm.h") && strcasestr(entity->name, "check")) return FACT_CHECKER;
    /* mm.h may include a library, whose list_init is not the allocator's. */
    if (!probe_is_from(entity, "mm.h") && !text_starts(entity->name, "mm_")) return FACT_COUNT;
    return facts_role(entity->name, FACT_INIT, FACT_CALLOC);
}

/* Where memlib has a function under two names, the one that the course added is the students'. */
static void take_functions(probe_t *probe) {
    for (fact_t fact = FACT_INIT; fact <= FACT_MEMSET; fact++)
        facts_put(probe->facts, fact, ORIGIN_FOUND, "");
    for (size_t i = 0; i < probe->headers.count; i++) {
        const entity_t *entity = &probe->headers.entities[i];
        fact_t role = probe_role_of(entity);
        if (role == FACT_COUNT) continue;
        const char *known = facts_signature(probe->facts, role).name;
        if (!*known || text_starts(known, "mem_"))
            facts_put(probe->facts, role, ORIGIN_FOUND, unit_prototype(entity));
    }
}

static void insist_on(const probe_t *probe, fact_t fact, size_t parameters, const char *otherwise) {
    signature_t signature = facts_signature(probe->facts, fact);
    if (!*signature.name)
        probe_refuse(probe, must_format("this is another assignment: %s", otherwise));
    if (signature.parameters.count != parameters)
        probe_refuse(probe, must_format("this is another assignment: it has `%s`",
                                        probe->facts->values[fact]));
}

/* The headers may need the types that a driver has included before them. */
static void insist_that_headers_compile(const probe_t *probe) {
    static const char *const headers[] = {"mm.h", "memlib.h", "config.h"};
    char *source = path_join(probe->scratch, "header.c"), *output = NULL;
    char *text = must_format(
        "#include <stdint.h>\n#include <stdio.h>\n#include <stdlib.h>\n#include <unistd.h>\n");
    for (size_t i = 0; i < sizeof headers / sizeof *headers; i++) {
        const char *path = probe_file(probe, headers[i]);
        if (!path) continue;
        text_add(&text, "#include \"%s\"\n", headers[i]);
        outfile_text(source, text);
        char *command = must_format("%s -iquote %s -fsyntax-only %s", probe->compile,
                                    text_quoted(path_folder(path)), text_quoted(source));
        if (command_run(&output, "%s", command) ||
            command_run(NULL, "%s -include stdbool.h", command))
            continue;
        const char *line = "";
        while (line && !strstr(line, "error"))
            line = text_next_line(&output);
        probe_refuse(probe, must_format("its %s does not compile: %s", headers[i],
                                        line ? line : "the compiler gave no reason"));
    }
}

void probe_interface(probe_t *probe) {
    char *output = NULL, *source = path_join(probe->scratch, "headers.c");
    insist_that_headers_compile(probe);
    outfile_text(source, "#include <stddef.h>\n#include \"mm.h\"\n#include \"memlib.h\"\n");
    if (!command_run(&output, "%s -E %s", probe->compile, text_quoted(source))) {
        char *error = strstr(output, "error");
        probe_refuse(probe, must_format("its headers do not compile here: %s",
                                        strtok(error ? error : output, "\n")));
    }
    probe->headers = unit_parse(output);
    take_functions(probe);
    insist_on(probe, FACT_SBRK, 1, "its memlib.h has no mem_sbrk");
    insist_on(probe, FACT_INIT, 0, "its mm.h has no mm_init");
    insist_on(probe, FACT_MALLOC, 1, "its mm.h has no mm_malloc");
    insist_on(probe, FACT_FREE, 1, "its mm.h has no mm_free");

    const entity_t *team = unit_find(&probe->headers, "team");
    list_t fields = team ? unit_fields(team) : (list_t){0};
    facts_put(probe->facts, FACT_TEAM, ORIGIN_FOUND, list_quoted(&fields));
}
