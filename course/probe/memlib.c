/* Links the course's memlib.c with share/memlib_trial.txt, and takes the facts that it prints. */

#include "course/probe/folder.h"

/* The prototype of one of memlib's functions for drivers, or "". */
static const char *declared(const probe_t *probe, const char *name) {
    const entity_t *function = unit_find(&probe->headers, name);
    return function && function->kind == KIND_FUNCTION ? unit_prototype(function) : "";
}

/* The round address that a memlib asks mmap for, as in `(void *)0x800000000`; or NULL. */
static char *address_in_source(const probe_t *probe, const char *memlib) {
    char *output = NULL;
    if (!command_run(&output, "%s -E %s", probe->compile, text_quoted(memlib))) return NULL;
    char *found = NULL;
    bool maps = false;
    for (const token_t *at = tokens_of(output, true); at->length; at++) {
        maps = maps || (!at->header && token_is(at, "mmap"));
        if (found || at->header || !token_is(at, "*") || !token_is(at + 1, ")")) continue;
        uint64_t address = strtoull(at[2].text, NULL, 0);
        if (address && address % (1 << 28) == 0 && address < UINT64_C(1) << 47)
            found = must_format("%" PRIu64, address);
    }
    return maps ? found : NULL;
}

void probe_memlib(probe_t *probe) {
    static const fact_t learned[] = {FACT_SBRK_COST, FACT_SBRK_FAILURE, FACT_HEAP_ADDRESS,
                                     FACT_HEAP_LIMIT};
    facts_t *facts = probe->facts;
    const char *memlib = probe_file(probe, "memlib.c"),
               *compiler = toolchain_compiler(probe->settings, facts);
    const char *program = text_quoted(path_join(probe->scratch, "trial"));
    signature_t sbrk = facts_signature(facts, FACT_SBRK);
    char *output = must_calloc(1, 1);
    facts_put(facts, FACT_MEMLIB, ORIGIN_FOUND, memlib ? memlib : "");
    facts_put(facts, FACT_MEM_INIT, ORIGIN_FOUND, declared(probe, "mem_init"));
    facts_put(facts, FACT_MEM_RESET, ORIGIN_FOUND, declared(probe, "mem_reset_brk"));
    char *build = must_format(
        "%s %s -O2 -DTRIAL_SBRK=%s -DTRIAL_INCREMENT=%s -DTRIAL_INIT=%s -DTRIAL_FINDS_LIMIT=%d -o "
        "%s "
        "-x c %s/share/memlib_trial.txt %s",
        probe->compile, toolchain_flags(compiler, facts->values[FACT_MEMLIB_FLAGS], false),
        text_quoted(sbrk.name), text_quoted(sbrk.parameters.items[0]),
        text_quoted(signature_call_with_zeros(facts->values[FACT_MEM_INIT])),
        !facts_has(facts, FACT_HEAP_LIMIT), program, text_quoted(probe->settings->home),
        text_quoted(memlib ? memlib : ""));
    if (memlib && command_run(NULL, "%s || %s %s -lm", build, build, facts->values[FACT_HELPERS]))
        command_run(&output, "cd %s && %s 2>/dev/null", text_quoted(probe->scratch), program);
    probe->has_failed |= memlib && !strstr(output, "sbrk_");
    for (size_t i = 0; i < sizeof learned / sizeof *learned; i++) {
        char *label = must_format("\n%s = ", facts_name(learned[i])),
             *value = strstr(output, label);
        if (!value) continue;
        value += strlen(label);
        facts_put(facts, learned[i], ORIGIN_FOUND,
                  must_format("%.*s", (int)strcspn(value, "\n"), value));
    }
    /* This system may refuse a mapping that the course's allows. */
    bool may_differ = probe->has_failed || !toolchain_is_like_course(compiler);
    const char *address = memlib && may_differ && !facts_has(facts, FACT_HEAP_ADDRESS)
                              ? address_in_source(probe, memlib)
                              : NULL;
    if (address) facts_put(facts, FACT_HEAP_ADDRESS, ORIGIN_ASSUMED, address);
    if (!facts_has(facts, FACT_HEAP_LIMIT))
        facts_put(facts, FACT_HEAP_LIMIT, ORIGIN_ASSUMED, "104857600");
}
