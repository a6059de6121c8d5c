#include "course/handin/trial.h"

typedef struct {
    const mm_source_t *mm;
    const facts_t *facts;
    rule_results_t results;
    list_t *uses; /* for each of the unit's entities that is a function, the symbols in its code */
    list_t all_uses;
    char *assembly; /* unoptimized, or NULL */
} rule_check_t;

static void complain(rule_check_t *check, long line, const char *problem) {
    text_add(&check->results.broken, "%s:%ld: %s\n", check->mm->path, line, problem);
}

static void name_rule(rule_check_t *check, const char *rule) {
    const char *before = check->results.checked;
    check->results.checked = before ? must_format("%s; %s", before, rule) : rule;
}

static void skip(rule_check_t *check, const char *what) {
    text_add(&check->results.skipped, "skipped: %s\n", what);
}

/* The line of a name's first mention from some token on. */
static long line_of(const token_t *at, const char *name) {
    while (at->length && (at->header || !token_is(at, name)))
        at++;
    return at->length ? at->line : 1;
}

/* ---- Rules about the source ------------------------------------------------------------------ */

static bool is_own_aggregate(const entity_t *entity) {
    return entity->kind >= KIND_ARRAY && entity->is_defined && !entity->at->header;
}

/*
 * The variable that a symbol stands for. gcc calls a static local NAME.1, and clang
 * FUNCTION.NAME.
 */
static const entity_t *variable_for(const unit_t *unit, char *symbol) {
    for (char *part = NULL; (part = strsep(&symbol, "."));) {
        const entity_t *entity = unit_find(unit, part);
        if (entity && entity->kind != KIND_FUNCTION && !entity->is_type) return entity;
    }
    return NULL;
}

/* The first `(type){` in the initializer of a global or static variable. */
static long line_of_compound_literal(const unit_t *unit) {
    for (const entity_t *entity = unit->entities; entity < unit->entities + unit->count; entity++) {
        if (entity->kind == KIND_FUNCTION || entity->is_type || entity->at->header) continue;
        for (const token_t *at = entity->at, *end = token_find(at, " ; "); at < end; at++)
            if (token_is(at, ")") && token_is(at + 1, "{")) return at->line;
    }
    return 1;
}

/* Storage that no declaration shows as an array: a compound literal, a vector, a header's table. */
static void no_large_data(rule_check_t *check) {
    enum { SCALAR_MAX = 16 };
    const unit_t *unit = &check->mm->unit;
    const char *prefix = assembly_prefix(check->assembly, check->mm->functions[FACT_MALLOC]->name);
    for (char *rest = must_format("%s", check->assembly), *line = NULL;
         (line = text_next_line(&rest));) {
        uint64_t size = 0;
        char *symbol = assembly_data(line, &size);
        if (!symbol || size <= sizeof(uint64_t)) continue;
        if (strstr(symbol, "compound") && strstr(symbol, "literal")) {
            complain(check, line_of_compound_literal(unit),
                     must_format("a compound literal makes a global array or struct of %" PRIu64
                                 " bytes; only scalars are allowed",
                                 size));
            continue;
        }
        if (size <= SCALAR_MAX || strchr(".L", *symbol) || strstr(symbol, "__"))
            continue; /* constants */
        const entity_t *entity = variable_for(unit, must_format("%s", symbol + strlen(prefix)));
        if (entity && (is_own_aggregate(entity) || text_is(entity->name, "team"))) continue;
        complain(check, entity && !entity->at->header ? entity->at->line : 1,
                 must_format("'%s' is a global or static array or struct of %" PRIu64
                             " bytes; only scalars are allowed",
                             entity ? entity->name : symbol, size));
    }
}

static void only_scalar_globals(rule_check_t *check) {
    const unit_t *unit = &check->mm->unit;
    name_rule(check, "no global arrays or structs");
    for (const entity_t *entity = unit->entities; entity < unit->entities + unit->count; entity++)
        if (is_own_aggregate(entity) && !text_is(entity->name, "team"))
            complain(check, entity->at->line,
                     must_format("'%s' is a global or static %s; only scalars are allowed",
                                 entity->name, entity->kind == KIND_ARRAY ? "array" : "struct"));
    if (check->assembly) no_large_data(check);
}

static void no_function_like_macros(rule_check_t *check) {
    name_rule(check, "no function-like macros");
    for (const token_t *at = tokens_of(check->mm->text, false); at->length; at++) {
        if (!token_is(at, "#") || !token_is(at + 1, "define") || !token_is_name(at + 2)) continue;
        if (at[2].text[at[2].length] == '(' && !text_starts(at[2].text, "dbg_"))
            complain(check, at->line,
                     must_format("%s is a function-like macro, which the course forbids",
                                 token_text(at + 2)));
    }
}

/* ---- Rules about the compiled code, from which calls that are compiled out have gone --------- */

/* Sorts the symbols in the unoptimized assembly by function. Returns whether that made sense. */
static bool gather_uses(rule_check_t *check) {
    const mm_source_t *mm = check->mm;
    char *text = NULL;
    if (!command_run(&text,
                     "%s -w -O0 -g0 -fno-builtin -fno-lto -fno-sanitize=all -U_FORTIFY_SOURCE "
                     "-Dalways_inline=__unused__ -S %s -o -",
                     mm->compile, text_quoted(mm->copy)))
        return false;
    check->assembly = must_format("%s", text);
    const char *entry = mm->functions[FACT_MALLOC]->name, *prefix = assembly_prefix(text, entry);
    list_t *current = NULL;
    bool found_entry = false;
    check->uses = must_calloc(mm->unit.count, sizeof(list_t));
    for (char *line = NULL; (line = text_next_line(&text));) {
        const char *label = assembly_label(line);
        const entity_t *function = label && text_starts(label, prefix)
                                       ? unit_function(&mm->unit, label + strlen(prefix))
                                       : NULL;
        if (function) current = &check->uses[function - mm->unit.entities];
        found_entry = found_entry || (function && text_is(function->name, entry));
        const char *first = line + strspn(line, " \t");
        bool is_data = *first == '.';
        if (label || (is_data && !text_starts(first, ".quad") && !text_starts(first, ".long") &&
                      !text_starts(first, ".xword")))
            continue;
        size_t length = 0;
        for (const char *at = line; (at = assembly_symbol(line, at, &length)); at += length) {
            if (!text_starts(at, prefix)) continue;
            char *name = must_format("%.*s", (int)(length - strlen(prefix)), at + strlen(prefix));
            if (current && !is_data && !list_has(current, name)) list_add(current, name);
            if (!list_has(&check->all_uses, name)) list_add(&check->all_uses, name);
        }
    }
    return found_entry;
}

static void memory_from_memlib_alone(rule_check_t *check) {
    static const char forbidden[] =
        " malloc calloc realloc reallocarray free cfree valloc pvalloc memalign posix_memalign "
        "aligned_alloc strdup strndup asprintf vasprintf getline getdelim brk sbrk mmap mmap64 "
        "munmap "
        "mremap mprotect madvise shmget shmat syscall dlsym __libc_malloc __libc_calloc "
        "__libc_realloc __libc_free ";
    name_rule(check, "memory only from memlib");
    const unit_t *unit = &check->mm->unit;
    for (size_t i = 0; i < check->all_uses.count; i++) {
        const char *name = check->all_uses.items[i];
        const entity_t *entity = unit_find(unit, name);
        if (entity && entity->is_defined) continue;
        bool is_offered = facts_role(name, FACT_SBRK, FACT_MEMSET) != FACT_COUNT ||
                          text_is(name, "mem_read") || text_is(name, "mem_write");
        if (strstr(forbidden, must_format(" %s ", name)))
            complain(check, line_of(unit->tokens, name),
                     must_format("calls %s; memory must come from memlib alone", name));
        else if (text_starts(name, "mem_") && !is_offered)
            complain(check, line_of(unit->tokens, name),
                     must_format("calls %s, which is not for an allocator to call", name));
    }
}

/* A checker whose body is compiled out has no loop, no global and no call that matters. */
static bool does_work(const rule_check_t *check, const entity_t *function, int depth) {
    const unit_t *unit = &check->mm->unit;
    for (const token_t *at = function->body, *end = token_skip(at); at < end; at++)
        if (token_in(at, " for goto ") ||
            (token_is(at, "while") && !(token_is(at + 2, "0") && token_is(at + 3, ")"))))
            return true;
    const list_t *uses = &check->uses[function - unit->entities];
    for (size_t i = 0; i < uses->count; i++) {
        const entity_t *callee = unit_find(unit, uses->items[i]);
        if (!callee || callee->is_type) continue;
        if (callee->kind != KIND_FUNCTION || !callee->is_defined || !depth ||
            does_work(check, callee, depth - 1))
            return true;
    }
    return false;
}

static void visit_callees(rule_check_t *check, const entity_t *caller, list_t *visited) {
    enum { CALLS_FOLLOWED = 4 };
    const unit_t *unit = &check->mm->unit;
    const list_t *uses = &check->uses[caller - unit->entities];
    if (list_has(visited, caller->name)) return;
    list_add(visited, caller->name);
    for (size_t i = 0; i < uses->count; i++) {
        const entity_t *callee = unit_function(unit, uses->items[i]);
        if (!callee) continue;
        if (facts_role(callee->name, FACT_CHECKER, FACT_CHECKER) == FACT_COUNT)
            visit_callees(check, callee, visited);
        else if (does_work(check, callee, CALLS_FOLLOWED))
            complain(check, line_of(caller->body, callee->name),
                     must_format("%s calls the checker %s; turn that off before handing in",
                                 caller->name, callee->name));
    }
}

static void no_checker_left_on(rule_check_t *check) {
    list_t visited = {0};
    name_rule(check, "no call to a function that is named as a heap checker");
    for (fact_t role = FACT_INIT; role <= FACT_CALLOC; role++)
        if (check->mm->functions[role]) visit_callees(check, check->mm->functions[role], &visited);
}

/* The team record does not count: it goes, or it is the course's own idea. */
static void few_bytes_of_globals(rule_check_t *check) {
    const mm_source_t *mm = check->mm;
    const entity_t *team = unit_find(&mm->unit, "team");
    char *object = path_join(mm->work, "globals.o");
    uint64_t bytes = 0, limit = facts_number(check->facts, FACT_GLOBAL_BYTES);
    if (!command_run(NULL, "%s -w -g0 -fno-common -fno-lto -fno-sanitize=all -c %s -o %s",
                     mm->compile, text_quoted(mm->copy), text_quoted(object)) ||
        !object_data_bytes(object, &bytes)) {
        skip(check,
             "the size of the globals, as this compiler's object files are neither ELF nor Mach-O");
        return;
    }
    uint64_t exempt = team && team->is_defined
                          ? unit_fields(team).count * (strstr(mm->compile, "-m32") ? 4 : 8)
                          : 0;
    if (mm->stands_in && bytes > limit + exempt && bytes <= 2 * limit + exempt) {
        skip(check, "the size of the globals, as pointers here are twice as large as the course's");
        return;
    }
    name_rule(check, must_format("at most %" PRIu64 " bytes of globals", limit));
    if (bytes > limit + exempt)
        complain(check, 1,
                 must_format("has %" PRIu64 " bytes of globals; the course allows %" PRIu64,
                             bytes - exempt, limit));
}

rule_results_t rules_check(const mm_source_t *mm, const facts_t *facts) {
    rule_check_t check = {.mm = mm, .facts = facts};
    bool has_uses = gather_uses(&check);
    if (facts_is(facts, FACT_GLOBAL_ARRAYS, "forbidden")) only_scalar_globals(&check);
    if (facts_is(facts, FACT_MACROS, "forbidden")) no_function_like_macros(&check);
    if (facts_has(facts, FACT_GLOBAL_BYTES)) few_bytes_of_globals(&check);
    if (has_uses) {
        memory_from_memlib_alone(&check);
        no_checker_left_on(&check);
    } else {
        skip(&check, "the rules about calls, as this compiler's assembly could not be read");
    }
    return check.results;
}

char *rules_broken(const mm_source_t *mm, const facts_t *facts, bool *is_whole) {
    rule_results_t results = rules_check(mm, facts);
    *is_whole = !results.skipped;
    return results.broken ? results.broken : must_calloc(1, 1);
}
