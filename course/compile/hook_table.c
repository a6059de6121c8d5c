#include "course/compile/compile.h"

enum { TEAM_FIELDS = 5 };

static void add_init(char **code, const entity_t *init) {
    const char *result = signature_parse(unit_prototype(init)).result;
    const char *test = text_is(result, "void")   ? ", 1"
                       : text_is(result, "bool") ? " != 0"
                                                 : " >= 0";
    text_add(code, "static int mm_hook_1(void) { return %s()%s; }\n", init->name, test);
}

/* A function that has the driver's type is called directly, so that timing sees no extra call. */
static const char *add_call(char **code, const entity_t *function, fact_t role) {
    static const char *const heads[] = {[FACT_MALLOC] = "void *%s(size_t)",
                                        [FACT_FREE] = "void %s(void *)",
                                        [FACT_REALLOC] = "void *%s(void *, size_t)"};
    signature_t wanted = signature_parse(heads[role]);
    const char *const names[] = {role == FACT_MALLOC ? "mm_hook_n" : "mm_hook_p", "mm_hook_n"};
    wanted.name = must_format("mm_hook_%d", (int)role);
    char *body = must_format("return 0;");
    if (function) {
        signature_t has = signature_parse(unit_prototype(function));
        const char *size = has.parameters.items[has.parameters.count - 1];
        if (text_is(has.result, wanted.result) &&
            text_is(list_quoted(&has.parameters), list_quoted(&wanted.parameters)))
            return function->name;
        body = role == FACT_FREE
                   ? must_format("%s(mm_hook_p);", function->name)
                   : must_format("return (size_t)(%s)mm_hook_n == mm_hook_n ? %s(%smm_hook_n) : 0;",
                                 size, function->name, role == FACT_REALLOC ? "mm_hook_p, " : "");
    }
    text_add(code, "static %s { %s }\n", signature_head(&wanted, names), body);
    return wanted.name;
}

/* A function that is only `inline` has no symbol, just as a static one has none. */
static bool may_be_dropped(const unit_t *unit, const entity_t *function) {
    if (unit_is_static(unit, function->name)) return true;
    for (const token_t *at = function->start; at < function->at; at++)
        if (token_in(at, " inline __inline __inline__ ")) return true;
    return false;
}

static const char *optional(const mm_source_t *mm, bool is_bare, const char *prototype) {
    const entity_t *function = unit_function(&mm->unit, signature_parse(prototype).name);
    if (function && is_bare && may_be_dropped(&mm->unit, function)) return "0";
    return function && text_is(unit_prototype(function), prototype) ? function->name : "0";
}

/* A record that is not five strings is some course's own, and the driver leaves it alone. */
static const char *add_team(char **code, const mm_source_t *mm) {
    const entity_t *team = unit_find(&mm->unit, "team");
    list_t fields = team && team->is_defined ? unit_fields(team) : (list_t){0};
    char *body = NULL;
    if (fields.count != TEAM_FIELDS) return "0";
    for (size_t i = 0; i < fields.count; i++) {
        const char *field = fields.items[i], *name = strrchr(field, ' ') + 1;
        if (!strstr(field, "char ") || (*name == '*') == text_ends(name, "[]")) return "0";
        name += *name == '*';
        text_add(&body, " mm_hook_p[%zu] = team.%.*s;", i, (int)strcspn(name, "["), name);
    }
    text_add(code, "static void mm_hook_3(const char **mm_hook_p) {%s }\n", body);
    return "mm_hook_3";
}

char *hook_table_code(const mm_source_t *mm, bool is_bare) {
    const entity_t *checker = mm->functions[FACT_CHECKER];
    char *code = must_format("#pragma GCC system_header\n#include \"lib/hooks/mm_hooks.h\"\n");
    char *fields =
        must_format("%s, %d, mm_hook_1", text_literal(mm->path), !mm->functions[FACT_REALLOC]);
    add_init(&code, mm->functions[FACT_INIT]);
    for (fact_t role = FACT_MALLOC; role <= FACT_REALLOC; role++)
        text_add(&fields, ", %s", add_call(&code, mm->functions[role], role));
    if (checker && is_bare && may_be_dropped(&mm->unit, checker)) {
        text_add(&fields, ", 0, \"%s\", 0", checker->name);
    } else if (checker) {
        const char *reading = NULL,
                   *call = mm_source_check_call(checker, checker->name, "0", &reading);
        text_add(&code, "static int mm_hook_2(void) { return !!(%s); }\n", call);
        text_add(&fields, ", mm_hook_2, \"%s\", \"%s\"", checker->name, reading);
    } else if (mm->unreadable_checker) {
        text_add(&fields, ", 0, \"%s\", 0", mm->unreadable_checker);
    } else {
        text_add(&fields, ", 0, 0, 0");
    }
    const char *team = add_team(&code, mm);
    text_add(&code, "const mm_hooks_t mm_hook_table = {%s, %s, %s, %s, %s, %s};\n", fields,
             optional(mm, is_bare, "void mm_dump(void)"),
             optional(mm, is_bare, "size_t mm_reserved(void *)"),
             optional(mm, is_bare, "size_t mm_usable_size(void *)"), team,
             optional(mm, is_bare, "void *mm_calloc(size_t, size_t)"));
    return code;
}

char *hook_table_renames(const mm_source_t *mm) {
    list_t flags = command_words("-Dgetpagesize=mem_getpagesize -Dsysconf=mem_sysconf");
    for (size_t i = 0; i < mm->unit.count; i++) {
        const entity_t *entity = &mm->unit.entities[i];
        fact_t role = facts_role(entity->name, FACT_SBRK, FACT_MEMSET);
        if (role == FACT_COUNT || entity->kind != KIND_FUNCTION || entity->at->in_system ||
            unit_function(&mm->unit, entity->name))
            continue;
        list_t types = signature_parse(unit_prototype(entity)).parameters;
        bool wide = role == FACT_SBRK && types.count && !signature_is_narrow(types.items[0]);
        char *ours = must_format("mem_%s%s", facts_name(role), wide ? "_wide" : "");
        if (!text_is(ours, entity->name))
            list_take(&flags, must_format("-D%s=%s", entity->name, ours));
    }
    return list_quoted(&flags);
}
