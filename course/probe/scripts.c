/* Guesses the course's rules for mm.c from the scripts that enforce them. */

#include "course/probe/folder.h"

/* A script that adds up sections may refuse the limit itself, so one byte is left spare. */
static const char *globals_limit_in(const char *script) {
    if (!strstr(script, "128")) return NULL;
    return strstr(script, ".bss") ? "127" : strcasestr(script, "global") ? "128" : NULL;
}

void probe_rules(probe_t *probe) {
    facts_t *facts = probe->facts;
    list_t scripts = probe_scripts(probe);
    const char *limit = NULL;
    bool bans_macros = false;
    for (size_t i = 0; i < scripts.count; i++) {
        if (!limit) limit = globals_limit_in(scripts.items[i]);
        bans_macros = bans_macros ||
                      (strcasestr(scripts.items[i], "macro") && strstr(scripts.items[i], "define"));
    }
    /* The handouts that changed mm_init's result also came with both rules, in their write-ups. */
    if (text_is(facts_signature(facts, FACT_INIT).result, "bool")) {
        bans_macros = true;
        limit = limit ? limit : "128";
    }
    facts_put(facts, FACT_GLOBAL_BYTES, ORIGIN_ASSUMED, limit ? limit : "");
    facts_put(facts, FACT_GLOBAL_ARRAYS, ORIGIN_ASSUMED, limit ? "allowed" : "forbidden");
    facts_put(facts, FACT_MACROS, ORIGIN_ASSUMED, bans_macros ? "forbidden" : "allowed");
    facts_put(facts, FACT_EXPORTS, ORIGIN_ASSUMED, "declared");
    const char *style = probe_file(probe, ".clang-format");
    facts_put(facts, FACT_FORMAT, ORIGIN_FOUND, style ? style : "");
}
