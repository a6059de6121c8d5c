#include "course/handin/trial.h"

typedef struct {
    const mm_source_t *mm;
    const facts_t *facts;
    edits_t edits;
    const char *names[FACT_CHECKER + 1]; /* what the file's own functions are called in the end */
    list_t wrapped;                      /* their old names, where that is another */
    char *preamble, *adapter;            /* for after the includes, and for the end */
    const char *preamble_at;
} adaptation_t;

static const char *const parameter_names[][2] = {[FACT_MALLOC] = {"size"},
                                                 [FACT_FREE] = {"ptr"},
                                                 [FACT_REALLOC] = {"ptr", "size"},
                                                 [FACT_CALLOC] = {"count", "size"},
                                                 [FACT_CHECKER] = {"line", "detail"}};

static void need_header(adaptation_t *work, const char *name) {
    char *line = must_format("#include <%s>\n", name);
    const char *own = strstr(work->mm->text, line);
    bool comes_before = false;
    for (const token_t *at = work->edits.tokens; at->length && at->text < work->preamble_at; at++)
        comes_before = comes_before || at->text == own;
    if (!comes_before && !strstr(work->preamble, line))
        work->preamble = must_format("%s%s", line, work->preamble);
}

/* ---- Settings -------------------------------------------------------------------------------- */

/* The start of the first line of code, which follows the file's opening comment. */
static const char *start_of_code(const edits_t *edits) {
    const char *at = tokens_of(edits->text, false)->text;
    while (at > edits->text && (at[-1] == ' ' || at[-1] == '\t'))
        at--;
    return at;
}

static bool is_mentioned(const edits_t *edits, const char *word) {
    const token_t *at = tokens_of(edits->text, false);
    while (at->length && !token_is(at, word))
        at++;
    return at->length;
}

static void add_settings(adaptation_t *work) {
    list_t defines = facts_defines(work->facts);
    char *text = NULL;
    /* A file for a later handout names its functions rightly only with this. */
    if (!work->mm->is_native && !strstr(work->facts->values[FACT_FLAGS], "-DDRIVER"))
        list_add(&defines, "DRIVER=1");
    for (size_t i = 0; i < defines.count; i++) {
        char *name = defines.items[i], *value = strchr(name, '=');
        *value++ = '\0';
        if (is_mentioned(&work->edits, name))
            text_add(&text, "#ifndef %s\n#define %s %s\n#endif\n", name, name, value);
    }
    const char *at = start_of_code(&work->edits);
    if (text)
        edits_replace(&work->edits, at, at,
                      must_format("\n/* The settings for this course. */\n%s\n", text));
}

/* ---- memlib ---------------------------------------------------------------------------------- */

static void replace_memmove(adaptation_t *work, const char *copy) {
    need_header(work, "stdint.h");
    edits_rename(&work->edits, "memmove", "move_bytes");
    text_add(&work->preamble,
             "static void *move_bytes(void *to, const void *from, size_t size);\n");
    text_add(
        &work->adapter,
        "\n/* The course has no memmove. This copies in pieces that are too short to overlap. */\n"
        "static void *move_bytes(void *to, const void *from, size_t size) {\n"
        "    uintptr_t target = (uintptr_t)to, source = (uintptr_t)from;\n"
        "    size_t gap = target > source ? target - source : source - target;\n"
        "    for (size_t done = 0; gap && done < size; done += gap) {\n"
        "        size_t piece = size - done < gap ? size - done : gap;\n"
        "        size_t at = target > source ? size - done - piece : done;\n"
        "        %s((char *)to + at, (const char *)from + at, piece);\n"
        "    }\n"
        "    return to;\n"
        "}\n",
        copy);
}

/*
 * What the course calls one of memlib's functions. Where it has no memcpy of its own, libc's
 * does.
 */
static const char *memlib_name(adaptation_t *work, fact_t role) {
    if (facts_has(work->facts, role) || role < FACT_MEMCPY)
        return facts_signature(work->facts, role).name;
    need_header(work, "string.h");
    return facts_name(role);
}

static void use_memlib_names(adaptation_t *work) {
    const unit_t *unit = &work->mm->unit;
    for (fact_t role = FACT_SBRK; role <= FACT_MEMSET; role++) {
        const char *names[] = {must_format("mem_%s", facts_name(role)),
                               must_format("mm_%s", facts_name(role)),
                               role >= FACT_MEMCPY ? facts_name(role) : ""};
        for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
            if (!*names[i] || !unit_mentions(unit, names[i]) || unit_function(unit, names[i]))
                continue;
            if (!facts_has(work->facts, role) && text_is(names[i], facts_name(role))) continue;
            const char *name = memlib_name(work, role);
            if (*name) edits_rename(&work->edits, names[i], name);
        }
    }
    if (facts_has(work->facts, FACT_MEMCPY) && unit_mentions(unit, "memmove"))
        replace_memmove(work, memlib_name(work, FACT_MEMCPY));
}

/* ---- The functions of mm.h ------------------------------------------------------------------- */

/* Moves the file's own function out of the way of the one that the course declares. */
static void rename_function(adaptation_t *work, const entity_t *function, fact_t role) {
    signature_t own = signature_parse(unit_prototype(function));
    own.name = work->names[role] = must_format("inner_%s", facts_name(role));
    list_add(&work->wrapped, function->name);
    edits_rename(&work->edits, function->name, own.name);
    if (strstr(unit_prototype(function), "bool")) need_header(work, "stdbool.h");
    if (strstr(unit_prototype(function), "32_t")) need_header(work, "stdint.h");
    text_add(&work->preamble, "static %s;\n", signature_head(&own, parameter_names[role]));
}

static char *init_body(const adaptation_t *work, const signature_t *course) {
    const char *result = signature_parse(unit_prototype(work->mm->functions[FACT_INIT])).result;
    char *call = must_format("%s()", work->names[FACT_INIT]);
    const char *succeeds = text_is(result, "void")   ? must_format("(%s, 1)", call)
                           : text_is(result, "bool") ? call
                                                     : must_format("%s >= 0", call);
    if (text_is(course->result, "void")) return must_format("    (void)%s;\n", call);
    return must_format("    return %s%s;\n", succeeds,
                       text_is(course->result, "bool") ? "" : " ? 0 : -1");
}

static char *forwarding_body(const adaptation_t *work, const signature_t *course, fact_t role) {
    list_t own = signature_parse(unit_prototype(work->mm->functions[role])).parameters;
    char *call = must_format("%s(", work->names[role]);
    for (size_t i = 0; i < own.count && i < 2; i++) {
        bool same =
            i < course->parameters.count && text_is(own.items[i], course->parameters.items[i]);
        text_add(&call, "%s%s%s", i ? ", " : "", same ? "" : must_format("(%s)", own.items[i]),
                 parameter_names[role][i]);
    }
    if (role != FACT_FREE) return must_format("    return %s);\n", call);
    return must_format("    %s);\n%s", call,
                       text_is(course->result, "void") ? "" : "    return 0;\n");
}

static char *calloc_body(adaptation_t *work) {
    signature_t allocate = facts_signature(work->facts, FACT_MALLOC);
    const char *type = allocate.parameters.items[0];
    return must_format(
        "    size_t bytes = (size_t)count * (size_t)size;\n"
        "    if (bytes == 0 || bytes / (size_t)size != (size_t)count%s) return NULL;\n"
        "    void *ptr = %s(%sbytes);\n"
        "    if (ptr) %s(ptr, 0, bytes);\n"
        "    return ptr;\n",
        signature_is_narrow(type) ? " || bytes > 0x7fffffff" : "", allocate.name,
        text_is(type, "size_t") ? "" : must_format("(%s)", type), memlib_name(work, FACT_MEMSET));
}

static char *checker_body(adaptation_t *work, const signature_t *course) {
    const entity_t *own = work->mm->functions[FACT_CHECKER];
    const list_t *types = &course->parameters;
    bool is_void = text_is(course->result, "void"), is_bool = text_is(course->result, "bool"),
         zero = mm_source_zero_is_sound(course);
    bool has_line = types->count && text_is(types->items[0], "int");
    const char *reading = NULL, *sound = is_void ? "" : is_bool ? " true" : zero ? " 0" : " 1";
    char *body = must_calloc(1, 1);
    for (size_t i = own && has_line; i < types->count && i < 2; i++)
        text_add(&body, "    (void)%s;\n", parameter_names[FACT_CHECKER][i]);
    if (!own) {
        note("warning: the file has no checker, so %s checks nothing", course->name);
        return must_format("%s    return%s;\n", body, sound);
    }
    if (is_void) need_header(work, "stdlib.h");
    need_header(work, "stdio.h");
    text_add(&body, "    if (%s) return%s;\n",
             mm_source_check_call(own, work->names[FACT_CHECKER], "0", &reading), sound);
    text_add(&body, "    fprintf(stderr, \"%s failed%s);\n", course->name,
             has_line ? " at line %d\\n\", line" : "\\n\"");
    text_add(&body, "    %s;\n",
             is_void   ? "exit(1)"
             : is_bool ? "return false"
             : zero    ? "return 1"
                       : "return 0");
    return body;
}

/* Whether the file's function is the one that the course declares, as it stands. */
static bool conforms(const adaptation_t *work, const entity_t *function, fact_t role) {
    if (!function || function->is_static ||
        !text_is(function->name, facts_signature(work->facts, role).name))
        return false;
    return work->mm->is_native || facts_is(work->facts, role, unit_prototype(function));
}

static void provide(adaptation_t *work, fact_t role) {
    static const char *const comments[] = {
        [FACT_INIT] = "Starts an empty heap, and says whether it could.",
        [FACT_MALLOC] = "Allocates a block.",
        [FACT_FREE] = "Frees a block.",
        [FACT_REALLOC] = "Resizes a block.",
        [FACT_CALLOC] = "Allocates an array of zeros. Returns NULL if it is empty or too large.",
        [FACT_CHECKER] = "Checks the heap, and says so if it is inconsistent."};
    signature_t course = facts_signature(work->facts, role);
    const entity_t *own = work->mm->functions[role],
                   *namesake = unit_function(&work->mm->unit, course.name);
    if (own) work->names[role] = own->name;
    if (!own && role == FACT_REALLOC) return; /* this course's driver does not call it */
    if (!*course.name || conforms(work, namesake, role) || course.parameters.count > 2) return;
    if (namesake) rename_function(work, namesake, role);
    if (own && own != namesake) work->names[role] = own->name;
    if (own && own != namesake && role != FACT_CHECKER) /* the course's mm.h will not declare it */
        rename_function(work, own, role);
    char *body = role == FACT_INIT      ? init_body(work, &course)
                 : role == FACT_CHECKER ? checker_body(work, &course)
                 : own                  ? forwarding_body(work, &course, role)
                                        : calloc_body(work);
    text_add(&work->adapter, "\n/* %s */\n%s {\n%s}\n", comments[role],
             signature_head(&course, parameter_names[role]), body);
}

/* ---- Exports --------------------------------------------------------------------------------- */

/*
 * Where a declaration starts in the file itself. Macros may stand for its first word or its name,
 * so it goes by lines, and takes the last statement of its first line that does not pass the name.
 */
static const token_t *declaration_in(const token_t *tokens, const entity_t *entity) {
    const token_t *start = NULL, *before = NULL;
    for (const token_t *at = tokens; at->length && at->line <= entity->start->line;) {
        if (at->in_directive) {
            at++;
            continue;
        }
        bool follows_statement = before && (token_is(before, ";") ||
                                            (token_is(before, "{") && token_is(before - 1, ")")));
        if (at->line == entity->start->line && (!start || follows_statement)) start = at;
        if (start == at && token_is(at, "["))
            start = NULL; /* `static` has to follow an [[attribute]] */
        if (start && token_is(at, entity->name)) break;
        before = at;
        at = start || token_is(at, "[") ? token_skip(at) : at + 1;
    }
    return start;
}

static bool may_export(const adaptation_t *work, const char *name) {
    if (list_has(&work->wrapped, name)) return false;
    if (facts_is(work->facts, FACT_EXPORTS, "any") || text_is(name, "team")) return true;
    for (fact_t role = FACT_INIT; role <= FACT_CHECKER; role++)
        if (text_is(name, facts_signature(work->facts, role).name)) return true;
    const unit_t *unit = &work->mm->unit;
    for (size_t i = 0; i < unit->count;
         i++) /* a header has said that it is extern, or it is static */
        if (text_is(unit->entities[i].name, name) &&
            (unit->entities[i].at->header || unit->entities[i].is_static))
            return true;
    return false;
}

/* Makes static what the course does not declare. It may then be unused, which is no mistake. */
static void hide_names(adaptation_t *work) {
    const unit_t *unit = &work->mm->unit;
    const token_t *last = NULL;
    list_t seen = {0};
    for (const entity_t *entity = unit->entities; entity < unit->entities + unit->count; entity++) {
        if (entity->at->header || entity->is_type || entity->is_static ||
            !unit_find(unit, entity->name)->is_defined || may_export(work, entity->name))
            continue;
        const token_t *start = declaration_in(work->edits.tokens, entity);
        if (!start || start == last) continue;
        bool is_called = list_has(&work->wrapped, entity->name) &&
                         facts_role(entity->name, FACT_CHECKER, FACT_CHECKER) == FACT_COUNT;
        const char *end = token_is(start, "extern") ? start[1].text : start->text;
        edits_replace(&work->edits, start->text, end,
                      is_called || list_has(&seen, entity->name)
                          ? "static "
                          : "static __attribute__((unused)) ");
        list_add(&seen, entity->name);
        last = start;
    }
}

/* The start of the line after the file has included the course's headers. */
static const char *after_includes(const edits_t *edits) {
    const char *after = start_of_code(edits);
    for (const token_t *at = edits->tokens; at->length; at++)
        if (at->in_directive && token_in(at, " \"mm.h\" \"memlib.h\" "))
            after = tokens_next_line(at->text);
    return after;
}

/* Code is live if any build of the course's compiles it: the ordinary one, or one for debugging. */
static const token_t *tokens_to_edit(const settings_t *settings, const mm_source_t *mm,
                                     const facts_t *facts) {
    list_t commands = {0};
    list_add(&commands, mm->compile);
    if (facts_has(facts, FACT_DEBUG_FLAGS))
        list_take(&commands, must_format("%s %s", mm->compile,
                                         toolchain_flags(toolchain_compiler(settings, facts),
                                                         facts->values[FACT_DEBUG_FLAGS], false)));
    if (strstr(mm->compile, " -m32") && !facts_has(facts, FACT_FOLDER))
        list_take(&commands, must_format("%s -m64", mm->compile));
    return live_tokens(mm->text, &commands, path_join(mm->work, "branches.c"));
}

char *adapt(const settings_t *settings, const mm_source_t *mm, const facts_t *facts,
            line_map_t *map) {
    adaptation_t work = {.mm = mm,
                         .facts = facts,
                         .edits = {.text = mm->text, .tokens = tokens_to_edit(settings, mm, facts)},
                         .preamble = must_calloc(1, 1)};
    work.preamble_at = after_includes(&work.edits);
    add_settings(&work);
    team_adapt(settings, &work.edits, facts);
    for (fact_t role = FACT_INIT; role <= FACT_CHECKER; role++)
        provide(&work, role);
    use_memlib_names(&work);
    hide_names(&work);
    const char *at = work.preamble_at;
    if (*work.preamble)
        edits_replace(
            &work.edits, at, at,
            must_format("\n/* For the adapter at the end of this file. */\n%s", work.preamble));
    char *text = edits_apply(&work.edits, map);
    if (work.adapter)
        text_add(&text, "\n/* ---- Adapter for the course's interface ---- */\n%s", work.adapter);
    return text;
}
