/* What mm.h and memlib.h declare, once the preprocessor has had the course's flags. */
#include <string.h>

#include "course/csource/command.h"
#include "course/probe/folder.h"
#include "lib/base/text.h"
#include "lib/base/textfile.h"

static bool is_from(const entity_t *entity, const char *header) {
    return entity->at->header && !entity->at->in_system &&
           text_is(path_file_name(entity->at->header), header);
}

static fact_t role_of(const entity_t *entity) {
    if (entity->kind != KIND_FUNCTION || entity->is_defined || entity->at->in_system)
        return FACT_COUNT;
    fact_t role = facts_role(entity->name, FACT_SBRK, FACT_MEMSET);
    if (role != FACT_COUNT || is_from(entity, "memlib.h")) return role;
    if (is_from(entity, "mm.h") && strcasestr(entity->name, "check")) return FACT_CHECKER;
    return facts_role(entity->name, FACT_INIT, FACT_CALLOC);
}

/* Where memlib has a function under two names, the one that the course added is the students'. */
static void take_functions(probe_t *probe) {
    for (fact_t fact = FACT_INIT; fact <= FACT_MEMSET; fact++)
        facts_put(probe->facts, fact, ORIGIN_FOUND, "");
    for (size_t i = 0; i < probe->headers.count; i++) {
        const entity_t *entity = &probe->headers.entities[i];
        fact_t role = role_of(entity);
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

/* A driver that uses more of mm.h than the usual functions prescribes how the allocator works. */
static void refuse_prescribed_layout(const probe_t *probe, const unit_t *driver) {
    for (size_t i = 0; i < probe->headers.count; i++) {
        const entity_t *entity = &probe->headers.entities[i];
        bool is_plain_type = entity->is_type && entity->kind != KIND_STRUCT;
        if (!is_from(entity, "mm.h") || role_of(entity) != FACT_COUNT || is_plain_type) continue;
        const entity_t *own = unit_find(driver, entity->name);
        if (strstr(entity->name, "team") || (own && own->is_defined)) continue;
        if (unit_mentions(driver, entity->name))
            probe_refuse(probe,
                         must_format("this is another assignment: its driver reaches into the "
                                     "allocator, through `%s` in mm.h",
                                     entity->name));
    }
}

/* Reads the other sources for their macros, and to tell the driver from files that help it. */
static void take_sources(probe_t *probe) {
    list_t helpers = {0};
    const char *usual[] = {probe_file(probe, "mdriver.c"), probe_file(probe, "memlib.c")};
    for (size_t i = 0; i < sizeof usual / sizeof *usual; i++)
        if (usual[i] && !list_has(&probe->sources, usual[i])) list_add(&probe->sources, usual[i]);
    for (size_t i = 0; i < probe->sources.count; i++) {
        const char *path = probe->sources.items[i];
        char *text = textfile_read(path, NULL), *output = NULL;
        bool is_memlib = text_is(path_file_name(path), "memlib.c");
        if (!is_memlib && !(text && strstr(text, "mm.h"))) {
            list_add(&helpers, path);
        } else if (command_run(&output, "%s -E -dD %s", probe->compile, text_quoted(path))) {
            unit_t unit = unit_parse(output);
            text_add(&probe->macros, "%s", output);
            if (unit_function(&unit, "main")) refuse_prescribed_layout(probe, &unit);
        }
    }
    facts_put(probe->facts, FACT_HELPERS, ORIGIN_FOUND, list_quoted(&helpers));
}

void probe_interface(probe_t *probe) {
    char *output = NULL, *source = path_join(probe->scratch, "headers.c");
    textfile_write(source, "#include <stddef.h>\n#include \"mm.h\"\n#include \"memlib.h\"\n");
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
    take_sources(probe);
}
