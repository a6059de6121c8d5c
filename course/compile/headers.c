#include "course/compile/compile.h"

static void write_pair(const char *folder, const char *mm, const char *memlib) {
    path_make_folder(folder);
    outfile_text(path_join(folder, "mm.h"),
                 must_format("#pragma once\n#include <stdio.h>\n%s", mm));
    outfile_text(path_join(folder, "memlib.h"),
                 must_format("#pragma once\n#include <unistd.h>\n%s", memlib));
}

static char *prototypes(const facts_t *facts, fact_t first, fact_t last) {
    char *text = must_calloc(1, 1);
    for (fact_t fact = first; fact <= last; fact++)
        if (facts_has(facts, fact)) text_add(&text, "%s;\n", facts->values[fact]);
    return must_format("%s%s%s", strstr(text, "bool") ? "#include <stdbool.h>\n" : "",
                       strstr(text, "intptr_t") || strstr(text, "32_t") || strstr(text, "64_t")
                           ? "#include <stdint.h>\n"
                           : "",
                       text);
}

void headers_for_course(const char *folder, const facts_t *facts) {
    char *mm = prototypes(facts, FACT_INIT, FACT_CHECKER),
         *memlib = prototypes(facts, FACT_SBRK, FACT_MEMSET);
    list_t fields = command_words(facts->values[FACT_TEAM]);
    for (size_t i = 0; i < fields.count; i++)
        text_add(&mm, "%s %s;%s", i ? "" : "typedef struct {", fields.items[i],
                 i + 1 < fields.count ? "" : " } team_t;\nextern team_t team;\n");
    text_add(&memlib, "void mem_init(void);\nvoid mem_deinit(void);\nvoid mem_reset_brk(void);\n");
    write_pair(folder, mm, memlib);
}

void headers_empty(const char *folder) { write_pair(folder, "", ""); }

/* A header comes before the file's own types, so it cannot use them. */
static bool uses_own_type(const unit_t *unit, const entity_t *function) {
    for (const token_t *at = function->start; at < function->body; at++) {
        const entity_t *named = unit_find(unit, token_text(at));
        if (token_is(at, "struct") || (named && named->is_type && !named->at->in_system))
            return true;
    }
    return false;
}

static void agree_with_definitions(facts_t *facts, const unit_t *unit) {
    for (fact_t fact = FACT_INIT; fact <= FACT_CHECKER; fact++) {
        const char *name =
            fact == FACT_CHECKER ? "mm_checkheap" : must_format("mm_%s", facts_name(fact));
        const entity_t *function = unit_function(unit, name);
        bool is_public = function && !uses_own_type(unit, function) && !unit_is_static(unit, name);
        facts->values[fact] = is_public ? unit_prototype(function) : "";
    }
}

/* Each of memlib's functions under whichever name the file calls it by, unless that is its own. */
static char *memlib_for(const facts_t *facts, const unit_t *unit) {
    static const char *const prefixes[] = {"mem", "mm"}, *const no_names[] = {"", "", ""};
    char *text = must_format("#include <stdint.h>\n");
    for (fact_t fact = FACT_SBRK; fact <= FACT_MEMSET; fact++) {
        signature_t signature = facts_signature(facts, fact);
        for (size_t i = 0; i < sizeof prefixes / sizeof *prefixes; i++) {
            signature.name = must_format("%s_%s", prefixes[i], facts_name(fact));
            if (!unit_find(unit, signature.name))
                text_add(&text, "%s;\n", signature_head(&signature, no_names));
        }
    }
    return text;
}

void headers_for_file(const settings_t *settings, const char *folder, const unit_t *unit) {
    facts_t facts = facts_empty();
    facts_read(&facts, facts_ready_made(settings, "classic"), ORIGIN_ASSUMED);
    const char *team = facts.values[FACT_TEAM];
    facts_read(&facts, facts_ready_made(settings, "2016"), ORIGIN_ASSUMED);
    facts.values[FACT_TEAM] = unit_find(unit, "team_t") ? "" : team;
    agree_with_definitions(&facts, unit);
    headers_for_course(folder, &facts);

    char *memlib = memlib_for(&facts, unit);
    if (unit_mentions(unit, "bool") && !unit_find(unit, "bool"))
        text_add(&memlib, "#include <stdbool.h>\n");
    outfile_text(path_join(folder, "memlib.h"),
                 must_format("#pragma once\n#include <unistd.h>\n%s", memlib));
}
