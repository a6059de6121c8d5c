#include "tools/handin/rules.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "tools/csource/assembly.h"
#include "tools/csource/command.h"
#include "tools/csource/text.h"
#include "tools/handin/object.h"

typedef struct {
    const student_t *student;
    const facts_t *facts;
    ruling_t ruling;
    list_t *uses; /* for each of the unit's entities that is a function, the symbols in its code */
    list_t all_uses;
} court_t;

static void complain(court_t *court, long line, const char *problem) {
    fflush(stdout);
    fprintf(stderr, "%s:%ld: %s\n", court->student->path, line, problem);
    court->ruling.broken++;
}

static void skip(court_t *court, const char *what) {
    printf("skipped: %s\n", what);
    court->ruling.skipped++;
}

/* The line of a name's first mention from some token on. */
static long line_of(const token_t *at, const char *name) {
    while (at->length && (at->header || !token_is(at, name)))
        at++;
    return at->length ? at->line : 1;
}

/* ---- Rules about the source ------------------------------------------------------------------ */

static void only_scalar_globals(court_t *court) {
    const unit_t *unit = &court->student->unit;
    for (const entity_t *entity = unit->entities; entity < unit->entities + unit->count; entity++)
        if (entity->kind >= KIND_ARRAY && entity->is_defined && !entity->at->header &&
            !text_is(entity->name, "team"))
            complain(court, entity->at->line,
                     must_format("'%s' is a global or static %s; only scalars are allowed",
                                 entity->name, entity->kind == KIND_ARRAY ? "array" : "struct"));
}

static void no_function_like_macros(court_t *court) {
    for (const token_t *at = tokens_of(court->student->text, false); at->length; at++) {
        if (!token_is(at, "#") || !token_is(at + 1, "define") || !token_is_name(at + 2)) continue;
        if (at[2].text[at[2].length] == '(' && !text_starts(at[2].text, "dbg_"))
            complain(court, at->line,
                     must_format("%s is a function-like macro, which the course forbids",
                                 token_text(at + 2)));
    }
}

/* ---- Rules about the compiled code, from which calls that are compiled out have gone --------- */

/* Sorts the symbols in the unoptimized assembly by function. Returns whether that made sense. */
static bool gather_uses(court_t *court) {
    const student_t *student = court->student;
    char *text = NULL;
    if (!command_run(&text,
                     "%s -w -O0 -g0 -fno-builtin -fno-lto -Dalways_inline=__unused__ -S %s -o -",
                     student->compile, path_quoted(student->copy)))
        return false;
    const char *entry = student->functions[FACT_MALLOC]->name,
               *prefix = assembly_prefix(text, entry);
    list_t *current = NULL;
    bool found_entry = false;
    court->uses = must_calloc(student->unit.count, sizeof(list_t));
    for (char *line = NULL; (line = text_next_line(&text));) {
        const char *label = assembly_label(line);
        const entity_t *function = label && text_starts(label, prefix)
                                       ? unit_function(&student->unit, label + strlen(prefix))
                                       : NULL;
        if (function) current = &court->uses[function - student->unit.entities];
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
            if (!list_has(&court->all_uses, name)) list_add(&court->all_uses, name);
        }
    }
    return found_entry;
}

static void memory_from_memlib_alone(court_t *court) {
    static const char forbidden[] =
        " malloc calloc realloc reallocarray free cfree valloc pvalloc memalign posix_memalign "
        "aligned_alloc strdup strndup asprintf vasprintf getline getdelim brk sbrk mmap mmap64 "
        "munmap "
        "mremap mprotect madvise shmget shmat syscall dlsym __libc_malloc __libc_calloc "
        "__libc_realloc __libc_free ";
    const unit_t *unit = &court->student->unit;
    for (size_t i = 0; i < court->all_uses.count; i++) {
        const char *name = court->all_uses.items[i];
        const entity_t *entity = unit_find(unit, name);
        if (entity && entity->is_defined) continue;
        bool is_offered = facts_role(name, FACT_SBRK, FACT_MEMSET) != FACT_COUNT ||
                          text_is(name, "mem_read") || text_is(name, "mem_write");
        if (strstr(forbidden, must_format(" %s ", name)))
            complain(court, line_of(unit->tokens, name),
                     must_format("calls %s; memory must come from memlib alone", name));
        else if (text_starts(name, "mem_") && !is_offered)
            complain(court, line_of(unit->tokens, name),
                     must_format("calls %s, which is not for an allocator to call", name));
    }
}

/* A checker whose body is compiled out has no loop, no global and no call that matters. */
static bool does_work(const court_t *court, const entity_t *function, int depth) {
    const unit_t *unit = &court->student->unit;
    for (const token_t *at = function->body, *end = token_skip(at); at < end; at++)
        if (token_in(at, " for goto ") ||
            (token_is(at, "while") && !(token_is(at + 2, "0") && token_is(at + 3, ")"))))
            return true;
    const list_t *uses = &court->uses[function - unit->entities];
    for (size_t i = 0; i < uses->count; i++) {
        const entity_t *callee = unit_find(unit, uses->items[i]);
        if (!callee || callee->is_type) continue;
        if (callee->kind != KIND_FUNCTION || !callee->is_defined || !depth ||
            does_work(court, callee, depth - 1))
            return true;
    }
    return false;
}

static void visit_callees(court_t *court, const entity_t *caller, list_t *visited) {
    enum { DEPTH_MAX = 4 };
    const unit_t *unit = &court->student->unit;
    const list_t *uses = &court->uses[caller - unit->entities];
    if (list_has(visited, caller->name)) return;
    list_add(visited, caller->name);
    for (size_t i = 0; i < uses->count; i++) {
        const entity_t *callee = unit_function(unit, uses->items[i]);
        if (!callee) continue;
        if (facts_role(callee->name, FACT_CHECKER, FACT_CHECKER) == FACT_COUNT)
            visit_callees(court, callee, visited);
        else if (does_work(court, callee, DEPTH_MAX))
            complain(court, line_of(caller->body, callee->name),
                     must_format("%s calls the checker %s; turn that off before handing in",
                                 caller->name, callee->name));
    }
}

static void no_checker_left_on(court_t *court) {
    list_t visited = {0};
    for (fact_t role = FACT_INIT; role <= FACT_CALLOC; role++)
        if (court->student->functions[role])
            visit_callees(court, court->student->functions[role], &visited);
}

/* The team record does not count: it goes, or it is the course's own idea. */
static void few_bytes_of_globals(court_t *court) {
    const student_t *student = court->student;
    const entity_t *team = unit_find(&student->unit, "team");
    char *object = path_join(student->work, "globals.o");
    uint64_t bytes = 0, limit = facts_number(court->facts, FACT_GLOBAL_BYTES);
    if (!command_run(NULL, "%s -w -fno-common -fno-lto -c %s -o %s", student->compile,
                     path_quoted(student->copy), path_quoted(object)) ||
        !object_data_bytes(object, &bytes)) {
        skip(court,
             "the size of the globals, as this compiler's object files are neither ELF nor Mach-O");
        return;
    }
    uint64_t exempt = team && team->is_defined
                          ? unit_fields(team).count * (strstr(student->compile, "-m32") ? 4 : 8)
                          : 0;
    if (bytes > limit + exempt)
        complain(court, 1,
                 must_format("has %" PRIu64 " bytes of globals; the course allows %" PRIu64,
                             bytes - exempt, limit));
}

ruling_t rules_judge(const student_t *student, const facts_t *facts) {
    court_t court = {.student = student, .facts = facts};
    if (facts_is(facts, FACT_GLOBAL_ARRAYS, "forbidden")) only_scalar_globals(&court);
    if (facts_is(facts, FACT_MACROS, "forbidden")) no_function_like_macros(&court);
    if (facts_has(facts, FACT_GLOBAL_BYTES)) few_bytes_of_globals(&court);
    if (gather_uses(&court)) {
        memory_from_memlib_alone(&court);
        no_checker_left_on(&court);
    } else {
        skip(&court, "the rules about calls, as this compiler's assembly could not be read");
    }
    return court.ruling;
}
