/*
 * The compilers' sanitizer options make code call a function at each load, store and branch. This
 * edits the assembly so that those calls go to driver/journal/record.c, and no runtime is
 * needed. It also puts a label at each line, so that the driver needs no tool to read debugging
 * data.
 */
#include "course/compile/compile.h"

#define FILE_NAME "the-allocator"

static const char common_flags[] =
    "-O0 -g -fno-sanitize=all -fno-builtin -fgnu89-inline "
    "-U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=0 -Dalways_inline=__unused__ -finstrument-functions";

#define CLANG_COVERAGE "-fsanitize-coverage=trace-pc,trace-loads,trace-stores,no-prune"

/*
 * The first of these that the compiler accepts is used: two are for clang, and the last is for gcc.
 * clang reports the assignment of a struct only with its thread sanitizer, which some targets lack.
 */
static const char *const instruments[] = {
    CLANG_COVERAGE " -fsanitize=thread -mllvm -tsan-instrument-memory-accesses=0 "
                   "-mllvm -tsan-instrument-func-entry-exit=0 -mllvm -tsan-instrument-atomics=0",
    CLANG_COVERAGE, "-fsanitize=thread -fsanitize-coverage=trace-pc"};

/* The first of each pair may be followed by a size, which then follows the second. */
static const char *const sized_hooks[][2] = {
    {"__sanitizer_cov_load", "load"},  {"__tsan_read", "load"},
    {"__tsan_unaligned_read", "load"}, {"__sanitizer_cov_store", "store"},
    {"__tsan_write", "store"},         {"__tsan_unaligned_write", "store"}};

static const char *const hooks[][2] = {{"__sanitizer_cov_trace_pc", "step"},
                                       {"__tsan_init", "ignore"},
                                       {"__tsan_func_entry", "ignore"},
                                       {"__tsan_func_exit", "ignore"},
                                       {"__cyg_profile_func_enter", "enter"},
                                       {"__cyg_profile_func_exit", "leave"},
                                       {"memcpy", "copy"},
                                       {"memmove", "copy"},
                                       {"mem_memcpy", "copy"},
                                       {"__tsan_memcpy", "copy"},
                                       {"__tsan_memmove", "copy"},
                                       {"__tsan_memset", "fill"},
                                       {"mem_read", "read"},
                                       {"mem_write", "write"},
                                       {"malloc", "malloc"},
                                       {"calloc", "calloc"},
                                       {"memset", "fill"},
                                       {"mem_memset", "fill"},
                                       {"bzero", "zero"},
                                       {"exit", "quit"},
                                       {"_exit", "quit"},
                                       {"abort", "quit"},
                                       {"__assert_fail", "quit"},
                                       {"__assert_rtn", "quit"},
                                       {"mem_sbrk_wide", "sbrk_wide"},
                                       {"mem_sbrk", "sbrk"}};

typedef struct {
    const char *prefix, *local; /* what starts a C name, and a label that stays in the file */
    const char *unknown;        /* a sanitizer's call that the driver has no hook for */
    long own_file;              /* the number that .loc gives the student's file, or -1 */
    FILE *marks;
    size_t mark_count;
    const char *word; /* the directive for an address */
} editor_t;

static const char *function_at(const unit_t *unit, long line) {
    for (const entity_t *entity = unit->entities; entity < unit->entities + unit->count; entity++)
        if (entity->kind == KIND_FUNCTION && entity->is_defined && !entity->at->header &&
            entity->start->line <= line && line <= entity->last_line)
            return entity->name;
    return "";
}

static void print_global(const entity_t *global, FILE *out) {
    const char *name = global->name;
    bool is_array = global->kind == KIND_ARRAY, has_items = is_array;
    for (const token_t *at = global->at; token_is(global->at - 1, "*") && at->length; at++)
        has_items = has_items || (token_is(at, name) && token_is(at + 1, "["));
    fprintf(out, "{\"%s\", &%s, sizeof %s, %s, %d},\n", name, name, name,
            has_items ? must_format("sizeof *%s", name) : "0", has_items && !is_array);
}

/* Those of the file and of its own headers, but none that is static in a function. */
static void print_globals(const unit_t *unit, FILE *out) {
    const token_t *function_end = unit->tokens;
    for (const entity_t *entity = unit->entities; entity < unit->entities + unit->count; entity++) {
        if (entity->kind == KIND_FUNCTION && entity->body) function_end = token_skip(entity->body);
        if (entity->kind != KIND_FUNCTION && !entity->is_type && entity->is_defined &&
            !entity->at->in_system && entity->at >= function_end &&
            unit_find(unit, entity->name) == entity && !text_is(entity->name, "team"))
            print_global(entity, out);
    }
}

/* A dead branch of an #if may well have a bracket too many. */
static char *annotated(const recipe_t *recipe, const char *text) {
    list_t commands = {0};
    list_add(&commands, recipe->compile);
    return annotate_source(text,
                           strstr(text, "#if")
                               ? live_tokens(text, &commands, path_join(recipe->folder, "live.c"))
                               : tokens_of(text, false));
}

/* The second copy's source: the file, its hook table, and a listing of its lines and globals. */
static char *instrumented_source(const recipe_t *recipe, const mm_source_t *mm, bool is_annotated) {
    char *text = NULL, *rest = must_format("%s", mm->text);
    size_t size = 0;
    long count = 0;
    FILE *out = text_stream(&text, &size);
    fprintf(
        out,
        "%s#line 1 \"" FILE_NAME "\"\n%s\n\n#line 1 \"hook table\"\n#include \"hook_table.h\"\n"
        "#include \"lib/hooks/mm_instrumented.h\"\nstatic const char *const mm_hook_text[] = {\n",
        annotate_prelude, is_annotated ? annotated(recipe, mm->text) : mm->text);
    for (char *line = NULL; (line = text_next_line(&rest));)
        fprintf(out, "%s, \"%s\",\n", text_literal(line), function_at(&mm->unit, ++count));
    fputs("};\nstatic const mm_global_t mm_hook_variables[] = {\n", out);
    if (is_annotated) print_globals(&mm->unit, out);
    fprintf(out,
            "{0}};\nextern const size_t mm_hook_addresses[];\n"
            "const mm_instrumented_t mm_hook_listing_instrumented = {0, &mm_hook_table, "
            "mm_hook_addresses, mm_hook_text, %ld, mm_hook_variables};\n",
            count);
    fclose(out);
    return text;
}

/* ---- Editing the assembly -------------------------------------------------------------------- */

static const char *hook_for(const char *name, void *data) {
    editor_t *editor = data;
    for (size_t i = 0; i < sizeof hooks / sizeof *hooks; i++)
        if (text_is(name, hooks[i][0])) return must_format("instrumented_%s", hooks[i][1]);
    for (size_t i = 0; i < sizeof sized_hooks / sizeof *sized_hooks; i++) {
        if (!text_starts(name, sized_hooks[i][0])) continue;
        const char *size = name + strlen(sized_hooks[i][0]);
        if (strstr(" 1 2 4 8 16 _range ", must_format(" %s ", size)))
            return must_format("instrumented_%s%s", sized_hooks[i][1], size);
    }
    if (text_starts(name, "__tsan_") || text_starts(name, "__sanitizer_")) editor->unknown = name;
    return NULL;
}

/* Sees to `.file NUMBER ... "NAME"` and `.loc NUMBER LINE ...`. */
static void mark_line(editor_t *editor, const char *line, FILE *out) {
    const char *file = assembly_operands(line, ".file"), *place = assembly_operands(line, ".loc");
    if (file && *file != '"' && strstr(file, FILE_NAME "\""))
        editor->own_file = strtol(file, NULL, 10);
    if (!place) return;
    char *rest = NULL;
    bool is_own = strtol(place, &rest, 10) == editor->own_file;
    long number = is_own ? strtol(rest, NULL, 10) : 0;
    if (is_own && !number) return; /* code that the compiler added to the line before */
    fprintf(out, "%smark%zu:\n", editor->local, ++editor->mark_count);
    fprintf(editor->marks, "\t%s %smark%zu, %ld\n", editor->word, editor->local, editor->mark_count,
            number);
}

/* Only the student's own file, which is the first, gets marks for its lines. */
static char *edited(editor_t *editor, char *assembly, bool is_first) {
    char *text = NULL, *table = NULL;
    size_t size = 0, table_size = 0;
    FILE *out = text_stream(&text, &size);
    editor->marks = text_stream(&table, &table_size);
    for (char *line = NULL; (line = text_next_line(&assembly));) {
        if (is_first) mark_line(editor, line, out);
        assembly_print_renamed(line, editor->prefix, hook_for, editor, out);
    }
    fclose(editor->marks);
    if (is_first)
        fprintf(out, "\t.data\n\t.p2align 3\n%smm_hook_addresses:\n%s\t%s 0, 0\n", editor->prefix,
                table, editor->word);
    fclose(out);
    return text;
}

/* ---- Compiling ------------------------------------------------------------------------------- */

/* Compiles each source to assembly. Returns why that could not be done, or NULL. */
static const char *instrument(const recipe_t *recipe, list_t *assemblies) {
    const char *flags = NULL;
    for (size_t i = 0; !flags && i < sizeof instruments / sizeof *instruments; i++)
        if (toolchain_accepts(recipe->compiler,
                              must_format("%s %s", strstr(recipe->assemble, "-m32") ? "-m32" : "",
                                          instruments[i])))
            flags = instruments[i];
    if (!flags) return "this compiler cannot instrument code; gcc 7 or clang 14 and later can";

    for (size_t i = 0; i < recipe->sources.count; i++) {
        const char *source =
            i ? recipe->sources.items[i] : path_join(recipe->folder, "instrumented.c");
        char *assembly =
            recipe_compile(recipe, source, must_format("%s %s -w", common_flags, flags), NULL);
        if (!assembly) return "it does not compile with instrumentation";
        list_take(assemblies, assembly);
    }
    return NULL;
}

const char *instrument_compile(const recipe_t *recipe, const mm_source_t *mm) {
    list_t assemblies = {0};
    const char *problem = NULL;
    for (int is_annotated = 1; is_annotated >= 0 && !assemblies.count; is_annotated--) {
        outfile_text(path_join(recipe->folder, "instrumented.c"),
                     instrumented_source(recipe, mm, is_annotated));
        problem = instrument(recipe, &assemblies);
    }
    if (problem || !assemblies.count) return problem;
    editor_t editor = {.prefix = assembly_prefix(assemblies.items[0], "mm_hook_table"),
                       .own_file = -1,
                       .word = sizeof(void *) == 4 || strstr(recipe->assemble, "-m32") ? ".long"
                                                                                       : ".quad"};
    editor.local = *editor.prefix ? "L" : ".L";
    symbols_hide(&assemblies, "mm_hook_listing", "_in_instrumented");
    for (size_t i = 0; i < assemblies.count; i++)
        assemblies.items[i] = edited(&editor, assemblies.items[i], i == 0);
    if (editor.unknown) return must_format("its instrumentation needs %s", editor.unknown);
    if (editor.own_file < 0) return "the compiler gave no line numbers";
    return recipe_assemble(recipe, &assemblies, "instrumented", NULL)
               ? NULL
               : "its instrumented code does not assemble";
}
