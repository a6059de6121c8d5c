#include "course/compile/compile.h"

/* The nearest that an attempt has come, for the message if none succeeds. */
typedef struct {
    const char *output;
    size_t errors;
    const char *mismatch; /* of a file that did compile */
} failure_t;

/* ---- The checker ----------------------------------------------------------------------------- */

static bool is_plain_number(const unit_t *unit, const char *type) {
    const entity_t *named = unit_find(unit, type);
    return !signature_is_pointer(type) && !strstr(type, "struct ") && !strstr(type, "union ") &&
           !(named && named->kind != KIND_SCALAR);
}

static bool is_callable(const unit_t *unit, const entity_t *checker) {
    signature_t signature = signature_parse(unit_prototype(checker));
    const list_t *types = &signature.parameters;
    for (size_t i = 0; i < types->count; i++)
        if (!is_plain_number(unit, types->items[i]) && !text_ends(types->items[i], "char *"))
            return false;
    return is_plain_number(unit, signature.result) && types->count <= 2;
}

/* The book's checker comes first, then a course's, then any other of the kind. */
static const entity_t *find_checker(mm_source_t *mm, const char *course_name) {
    const unit_t *unit = &mm->unit;
    const entity_t *best = NULL;
    int best_rank = 0;
    for (const entity_t *entity = unit->entities; entity < unit->entities + unit->count; entity++) {
        const char *name = entity->name;
        if (entity->kind != KIND_FUNCTION || !entity->is_defined || entity->at->in_system) continue;
        int rank = facts_role(name, FACT_CHECKER, FACT_CHECKER) == FACT_CHECKER;
        if (text_is(name, "mm_check"))
            rank = text_is(unit_prototype(entity), "int mm_check(void)") ? 4 : 2;
        if (text_is(name, "mm_checkheap") || text_is(name, course_name)) rank = rank == 4 ? 4 : 3;
        if (rank && !is_callable(unit, entity)) mm->unreadable_checker = name;
        if (rank <= best_rank || !is_callable(unit, entity)) continue;
        best = entity;
        best_rank = rank;
    }
    return best;
}

bool mm_source_zero_is_sound(const signature_t *checker) {
    return !text_is(checker->result, "bool") && !text_is(checker->name, "mm_check");
}

char *mm_source_check_call(const entity_t *checker, const char *name, const char *line,
                           const char **reading) {
    signature_t signature = signature_parse(unit_prototype(checker));
    char *call = must_format("%s(", name);
    for (size_t i = 0; i < signature.parameters.count; i++)
        text_add(&call, "%s%s", i ? ", " : "",
                 signature_is_pointer(signature.parameters.items[i]) ? "(char *)\"\"" : line);
    text_add(&call, ")");
    if (text_is(signature.result, "void")) {
        *reading = "it returns nothing, so it fails a trace only if it exits or aborts";
        return must_format("(%s, 1)", call);
    }
    bool zero = mm_source_zero_is_sound(&signature);
    *reading = zero                                ? "0 means that the heap is consistent"
               : text_is(signature.result, "bool") ? "true means that the heap is consistent"
                                                   : "nonzero means that the heap is consistent";
    return zero ? must_format("%s == 0", call) : call;
}

/* ---- The interface --------------------------------------------------------------------------- */

static const entity_t *find_function(const mm_source_t *mm, const facts_t *facts, fact_t role) {
    const char *names[] = {facts_signature(facts, role).name,
                           must_format("mm_%s", facts_name(role))};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        const entity_t *entity = unit_find(&mm->unit, names[i]);
        if (entity && entity->kind == KIND_FUNCTION &&
            (entity->is_defined || (mm->has_extras && role != FACT_CALLOC)))
            return entity;
    }
    return NULL;
}

/* `shape` has a letter for each parameter: p for a pointer and n for a number. */
static bool has_shape(const entity_t *function, const char *shape, bool returns_pointer) {
    signature_t signature = signature_parse(unit_prototype(function));
    if (signature.parameters.count != strlen(shape)) return false;
    for (size_t i = 0; shape[i]; i++)
        if (signature_is_pointer(signature.parameters.items[i]) != (shape[i] == 'p')) return false;
    return signature_is_pointer(signature.result) == returns_pointer;
}

/* Finds the functions that a driver calls. Returns why it could not call them, or NULL. */
static const char *take_interface(mm_source_t *mm, const facts_t *facts) {
    static const char *const shapes[] = {
        [FACT_INIT] = "", [FACT_MALLOC] = "n", [FACT_FREE] = "p", [FACT_REALLOC] = "pn"};
    for (fact_t role = FACT_INIT; role <= FACT_CALLOC; role++) {
        const entity_t *function = mm->functions[role] = find_function(mm, facts, role);
        bool is_optional = !facts_has(facts, role) ||
                           (role == FACT_REALLOC && facts_is(facts, FACT_REALLOC_USE, "optional"));
        if (role == FACT_CALLOC || (!function && is_optional)) continue;
        if (!function)
            return must_format("%s: it does not define `%s`, which the driver calls", mm->path,
                               facts->values[role]);
        if (!has_shape(function, shapes[role], role == FACT_MALLOC || role == FACT_REALLOC))
            return must_format("%s:%ld: it has `%s`, but the driver calls `%s`", mm->path,
                               function->at->line, unit_prototype(function), facts->values[role]);
    }
    mm->functions[FACT_CHECKER] = find_checker(mm, facts_signature(facts, FACT_CHECKER).name);
    return NULL;
}

/* C lets a call to an undeclared mem_memcpy compile, and then cuts its result to an int. */
static const char *undeclared_memlib_call(const mm_source_t *mm) {
    for (const token_t *at = mm->unit.tokens; at->length; at++) {
        if (at->header || *at->text != 'm' || !token_is(at + 1, "(")) continue;
        char *name = token_text(at);
        if (facts_role(name, FACT_SBRK, FACT_MEMSET) != FACT_COUNT && !unit_find(&mm->unit, name))
            return must_format("%s:%ld: it calls %s, which no header that it includes declares",
                               mm->path, at->line, name);
    }
    return NULL;
}

/* ---- The headers ----------------------------------------------------------------------------- */

static bool preprocess(mm_source_t *mm, const char *compile) {
    char *output = NULL;
    if (!command_run(&output, "%s -w -E %s", compile, text_quoted(mm->copy))) return false;
    mm->preprocessed = output;
    mm->unit = unit_parse(output);
    return true;
}

static size_t count_errors(const char *output) {
    size_t errors = 0;
    for (const char *at = output; (at = strstr(at, "error")); at++)
        errors++;
    return errors;
}

static char *compile_with(const mm_source_t *mm, const char *first) {
    const char *beside = text_quoted(path_folder(mm->file));
    return must_format("%s %s -iquote %s -iquote %s/include -iquote %s/../include -I %s",
                       mm->compile, first, beside, beside, beside, text_quoted(mm->settings->home));
}

/* A text that has passed once, with all its headers, need not be checked again. */
static bool is_accepted(mm_source_t *mm, const char *compile, char **errors) {
    bool is_preprocessed = preprocess(mm, compile);
    char *all = must_format("%s\n%s", compile, is_preprocessed ? mm->preprocessed : "");
    uint64_t key = text_digest(toolchain_digest(mm->compiler), text_replaced(all, mm->work, ""));
    if (is_preprocessed && cache_get(key, NULL)) return true;
    if (!command_run(errors, "%s -w -fsyntax-only %s", compile, text_quoted(mm->copy)))
        return false;
    cache_put(key, "", 0);
    return is_preprocessed;
}

static bool attempt(mm_source_t *mm, const facts_t *facts, const char *first, bool is_last,
                    failure_t *failure) {
    char *compile = compile_with(mm, first), *output = NULL;
    if (!is_accepted(mm, compile, &output)) {
        size_t errors = count_errors(output);
        if (!failure->output || errors < failure->errors)
            *failure = (failure_t){output, errors, failure->mismatch};
        return false;
    }
    const char *mismatch = take_interface(mm, facts);
    if (!mismatch && !is_last) mismatch = undeclared_memlib_call(mm);
    if (mismatch)
        failure->mismatch = mismatch;
    else
        mm->compile = compile;
    return !mismatch;
}

static bool attempt_made_to_match(mm_source_t *mm, const facts_t *facts, const char *fallback,
                                  failure_t *failure) {
    char *folder = path_join(mm->work, "headers");
    char *first = must_format("-DDRIVER -iquote %s -I %s %s", text_quoted(folder),
                              text_quoted(folder), fallback);
    headers_empty(folder);
    if (!preprocess(mm, compile_with(mm, first))) return false;
    headers_for_file(mm->settings, folder, &mm->unit);
    return attempt(mm, facts, first, true, failure);
}

static bool attempt_each(mm_source_t *mm, const facts_t *facts, failure_t *failure) {
    const char *course = toolchain_includes(facts);
    mm->is_native = *course && attempt(mm, facts, course, false, failure);
    return mm->is_native || attempt(mm, facts, "-DDRIVER", false, failure) ||
           attempt_made_to_match(mm, facts, course, failure);
}

/* The first line with assembly code, or with something else that is for one kind of processor. */
static long line_for_processor(const token_t *at) {
    for (; at->length; at++) {
        const char *word = token_text(at);
        bool names_target =
            token_in(at, " target __target__ ") && token_is(at + 1, "(") && *at[2].text == '"';
        if (token_in(at, " asm __asm __asm__ ") || names_target || text_ends(word, "intrin") ||
            text_starts(word, "__builtin_ia32_") || text_starts(word, "__builtin_cpu_"))
            return at->line;
    }
    return 0;
}

/* An #error that the compiler has met, and that follows a test of the machine; or NULL. */
static const token_t *error_about_machine(const mm_source_t *mm, const char *errors) {
    static const char names[] =
        " __i386__ __x86_64__ __LP64__ _LP64 __ILP32__ __WORDSIZE "
        "__SIZEOF_POINTER__ __SIZEOF_LONG__ UINTPTR_MAX SIZE_MAX __linux__ ";
    bool follows = false;
    for (const token_t *at = tokens_of(mm->text, false); mm->is_away && at->length; at++) {
        if (!at->in_directive || token_is(at, "endif")) follows = false;
        if (at->in_directive && token_in(at, names)) follows = true;
        if (follows && token_is(at, "error") && strstr(errors, must_format(":%ld:", at->line)))
            return at;
    }
    return NULL;
}

const char *mm_source_excuse(const mm_source_t *mm, const char *errors) {
    const token_t *error = error_about_machine(mm, mm->errors_here ? mm->errors_here : errors);
    if (error)
        return must_format(" here, as line %ld asks for another machine. So " MM_SOURCE_NOT_JUDGED,
                           error->line);
    if (mm->errors_here)
        return must_format(" at 64 bits, so " MM_SOURCE_NOT_JUDGED ". The course builds it for 32, "
                           "where a size_t is an unsigned int. To have it judged, %s",
                           bits32_support(mm->settings, mm->compiler).way);
    long for_x86 =
        toolchain_is_x86(mm->compiler) ? 0 : line_for_processor(tokens_of(mm->text, false));
    return for_x86 ? must_format(" here. Line %ld has assembly code or the like. If that is for "
                                 "x86, as a course's machine is, " MM_SOURCE_NOT_JUDGED,
                                 for_x86)
                   : "";
}

void mm_source_refuse(const mm_source_t *mm, const char *errors) {
    fputs(errors, stderr);
    fatal("%s does not compile%s", mm->path, mm_source_excuse(mm, errors));
}

static void write_copy(const mm_source_t *mm, const char *text) {
    outfile_text(mm->copy, must_format("#line 1 %s\n%s\n\n", text_literal(mm->path), text));
}

/* Reads the file as the course's compiler would, although no driver can be built from it here. */
static bool attempt_as_course(mm_source_t *mm, const facts_t *facts, const char *errors) {
    const token_t *error = error_about_machine(mm, errors);
    if (error)
        write_copy(mm,
                   must_format("%.*s//%s", (int)(error->text - mm->text), mm->text, error->text));
    if (mm->stands_in) mm->compile = must_format("%s " BITS32_LOOK_ALIKE_FLAGS, mm->compile);
    return (error || mm->stands_in) && attempt_each(mm, facts, &(failure_t){0});
}

void mm_source_load(mm_source_t *mm, const facts_t *facts) {
    message_t why;
    failure_t failure = {0};
    mm->stands_in = bits32_are_required(facts) && !strstr(mm->compile, " -m32");
    mm->is_away = mm->stands_in || !toolchain_is_like_course(mm->compiler);
    mm->text = textfile_read(mm->file, &why);
    if (!mm->text) fatal("%s: %s", mm->path, why.text);
    mm->copy = path_join(mm->work, "source.c");
    write_copy(mm, mm->text);

    if (attempt_each(mm, facts, &failure)) return;
    /* A file that was written with today's compiler may need its C23. */
    if (strstr(mm->compile, TOOLCHAIN_OLD_STANDARD) &&
        !strstr(facts->values[FACT_FLAGS], "-std=")) {
        mm->compile = must_format("%s -std=gnu2x", mm->compile);
        if (attempt_each(mm, facts, &failure)) return;
    }
    if (failure.mismatch) fatal("%s", failure.mismatch);
    if (!attempt_as_course(mm, facts, failure.output)) mm_source_refuse(mm, failure.output);
    mm->errors_here = failure.output;
}
