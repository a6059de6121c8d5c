#include "course/compile/compile.h"

/* The work on one file. Its three parts run side by side, and each leaves one file. */
typedef struct {
    const build_t *build;
    const mm_source_t *mm;
} work_t;

enum { MAKE_PLAIN, MAKE_INSTRUMENTED, MAKE_RULES, PRODUCTS };
static const char *const product_names[PRODUCTS] = {"plain.o", "instrumented.o", "rules.txt"};

static char *product_path(const build_t *build, size_t product) {
    return path_join(build->recipe.folder, product_names[product]);
}

/* What the compiler said of the plain copy. */
static char *warnings_path(const build_t *build) {
    return path_join(build->recipe.folder, "warnings.txt");
}

static char *some_rules_path(const build_t *build) {
    return path_join(build->recipe.folder, "some-rules.txt");
}

/* ---- The recipe ------------------------------------------------------------------------------ */

/* The flags of a ready-made record are only a guess at a course's, and are kept for the hand-in. */
static char *compile_command(const build_t *build, const char *compiler) {
    const settings_t *settings = build->settings;
    const facts_t *facts = build->facts;
    bool has_flags = facts_has(facts, FACT_FOLDER) || facts->origins[FACT_FLAGS] != ORIGIN_ASSUMED;
    char *command =
        must_format("%s -Wall%s %s %s %s%s %s %s", compiler, build->at_32 ? " -m32" : "",
                    settings->cppflags, settings->cflags, has_flags ? "-O0 " : "",
                    toolchain_flags(compiler, has_flags ? facts->values[FACT_FLAGS] : "", false),
                    settings->chosen_flags, settings->mm_defines);
    if (build->is_passing) text_add(&command, " -g0"); /* no debugger will see it */
    if (record_stands_in(build)) text_add(&command, " " BITS32_STAND_IN_FLAGS);
    if (build->is_shared) /* it runs inside other people's programs */
        text_add(&command, " -O2 -fno-sanitize=all -fPIC -fvisibility=hidden -DMM_WIDE=1");
    list_t defines = facts_defines(facts);
    for (size_t i = 0; i < defines.count; i++)
        text_add(&command, " -D%s", defines.items[i]);
    return command;
}

/* A course's own helper, such as a list library, is linked if the file includes its header. */
static void add_helpers(list_t *sources, const mm_source_t *mm, const facts_t *facts) {
    list_t helpers = command_words(facts->values[FACT_HELPERS]);
    for (size_t i = 0; i < helpers.count; i++) {
        const char *name = path_file_name(helpers.items[i]);
        char *marker = must_format("/%.*sh\" 1\n", (int)strlen(name) - 1, name);
        bool is_new = true;
        for (size_t j = 0; j < sources->count; j++)
            is_new = is_new && !text_is(path_file_name(sources->items[j]), name);
        if (is_new && strstr(mm->preprocessed, marker)) list_add(sources, helpers.items[i]);
    }
}

/* Adds the course's memlib.c, and the two functions through which the driver reaches it. */
static void add_course_memlib(recipe_t *recipe, const facts_t *facts) {
    char *init = signature_call_with_zeros(facts->values[FACT_MEM_INIT]),
         *end = signature_call_with_zeros(facts->values[FACT_SBRK]),
         *size = signature_call_with_zeros(facts->values[FACT_HEAPSIZE]),
         *path = path_join(recipe->folder, "reach.c");
    outfile_text(
        path,
        must_format(
            "#include <stdbool.h>\n#include <stdint.h>\n#include <stdio.h>\n"
            "#include \"memlib.h\"\nstatic char *start;\n"
            "static void *reset(void) { if (!start) %s; %s; return start = %s; }\n"
            "static size_t size(void) { return %s; }\n"
            "void *(*const mm_hook_reset_heap)(void) = reset;\n"
            "size_t (*const mm_hook_heap_size)(void) = size;\n",
            init,
            facts_has(facts, FACT_MEM_RESET)
                ? signature_call_with_zeros(facts->values[FACT_MEM_RESET])
                : init,
            end, facts_has(facts, FACT_HEAPSIZE) ? size : must_format("(char *)%s - start", end)));
    list_add(&recipe->sources, path);
    list_add(&recipe->sources, facts->values[FACT_MEMLIB]);
}

/* Adds the first source: a text of the user's file, and then its hook table. */
static void write_main_source(recipe_t *recipe, const mm_source_t *mm, const char *text,
                              bool is_bare) {
    outfile_text(path_join(recipe->folder, "hook_table.h"), hook_table_code(mm, is_bare));
    list_take(&recipe->sources, path_join(recipe->folder, "plain.c"));
    outfile_text(recipe->sources.items[0],
                 must_format("%s#line 1 \"hook table\"\n#include \"hook_table.h\"\n", text));
}

static mm_source_t write_recipe(build_t *build) {
    const settings_t *settings = build->settings;
    recipe_t *recipe = &build->recipe;
    const char *compiler = toolchain_driver_compiler(settings, build->facts);
    if (build->at_32 && !bits32_support(settings, compiler).can_build)
        fatal("%s cannot build 32-bit programs here. To have them, %s. Without --m32 or M32=1, 64 "
              "bits stand in%s",
              compiler, bits32_support(settings, compiler).way,
              facts_has(build->facts, FACT_FOLDER)
                  ? ""
                  : ", if you say that the course uses 32 with --fact word_size=32");
    *recipe = (recipe_t){cache_scratch(),
                         compiler,
                         NULL,
                         must_format("%s%s", compiler, build->at_32 ? " -m32" : ""),
                         {0}};
    build->extras = command_paths(settings->mm_extra);
    mm_source_t mm = {settings,
                      build->file,
                      build->name,
                      compiler,
                      compile_command(build, compiler),
                      recipe->folder,
                      .has_extras = build->extras.count > 0};
    if (access(mm.file, F_OK) != 0) fatal("%s: no such file", mm.path);
    mm_source_load(&mm, build->facts);
    if (mm.errors_here) mm_source_refuse(&mm, mm.errors_here);

    /* The classic team_t has fields of `char *`. */
    recipe->compile =
        must_format("%s %s%s", mm.compile, build->on_course_memlib ? "" : hook_table_renames(&mm),
                    mm.is_native ? "" : " -Wno-write-strings");
    write_main_source(recipe, &mm, textfile_read(mm.copy, NULL), build->is_bare);
    list_extend(&recipe->sources, &build->extras);
    add_helpers(&recipe->sources, &mm, build->facts);
    if (build->on_course_memlib) add_course_memlib(recipe, build->facts);
    return mm;
}

/* All that the compiler will read, but for the names of folders that differ from run to run. */
static uint64_t key_of(const build_t *build, const mm_source_t *mm) {
    const recipe_t *recipe = &build->recipe;
    char *all = must_format("%s\n%s\n%s\n", recipe->compile, realpath(".", NULL), mm->text);
    for (size_t i = 0; i < recipe->sources.count; i++) {
        const char *source = recipe->sources.items[i];
        char *output = NULL;
        if (access(source, R_OK) != 0) fatal("%s: %s", source, strerror(errno));
        command_run(&output, "%s -w -E %s", recipe->compile, text_quoted(source));
        text_add(&all, "%s", output);
    }
    all = text_replaced(all, recipe->folder, "");
    if (!text_is(mm->file, mm->path)) all = text_replaced(all, path_folder(mm->file), "");
    return textfile_digest(text_digest(toolchain_digest(recipe->compiler), all),
                           path_join(build->settings->home, "lib/hooks/mm_instrumented.h"));
}

/* ---- Compiling ------------------------------------------------------------------------------- */

/* The user's file is compiled from a copy. A debugger finds its macros only under its own name. */
static const char *flags_for_source(const build_t *build, size_t index) {
    const recipe_t *recipe = &build->recipe;
    const char *source = recipe->sources.items[index];
    if (index == 0)
        return text_quoted(must_format("-fdebug-prefix-map=%s=%s", source, build->name));
    if (!facts_is(build->facts, FACT_MEMLIB, source)) return "";
    return toolchain_flags(recipe->compiler, build->facts->values[FACT_MEMLIB_FLAGS], false);
}

static void compile_plain(const build_t *build) {
    const recipe_t *recipe = &build->recipe;
    list_t assemblies = {0};
    char *output = NULL, *warnings = must_format("%s", "");
    for (size_t i = 0; i < recipe->sources.count; i++) {
        const char *source = recipe->sources.items[i];
        char *assembly = recipe_compile(recipe, source, flags_for_source(build, i), &output);
        if (!assembly)
            fatal("%s does not compile%s:\n%s", i ? source : build->name,
                  mm_source_excuse(&build->source, output), output);
        text_add(&warnings, "%s", output);
        list_take(&assemblies, assembly);
    }
    outfile_text(warnings_path(build), warnings);
    symbols_hide(&assemblies, "mm_", "_in_mm");
    if (!recipe_assemble(recipe, &assemblies, "plain", &output))
        fatal("%s does not assemble%s: %s", build->name, mm_source_excuse(&build->source, output),
              output);
}

/* If a rule could not be checked, the result has another name, and so stays out of the cache. */
static void check_rules(const build_t *build, const mm_source_t *mm) {
    bool is_whole = false;
    char *broken = build->find_broken_rules(mm, build->facts, &is_whole);
    outfile_text(is_whole ? product_path(build, MAKE_RULES) : some_rules_path(build), broken);
}

static bool is_wanted(const build_t *build, size_t product) {
    if (product == MAKE_INSTRUMENTED) return !build->is_plain && !build->is_shared;
    return product == MAKE_PLAIN || build->find_broken_rules;
}

static void make_product(size_t product, void *data) {
    const work_t *work = data;
    const build_t *build = work->build;
    const char *path = product_path(build, product), *problem = NULL;
    if (!is_wanted(build, product) || path_is_file(path)) return;
    if (product == MAKE_PLAIN) compile_plain(build);
    if (product == MAKE_INSTRUMENTED) problem = instrument_compile(&build->recipe, work->mm);
    if (product == MAKE_RULES) check_rules(build, work->mm);
    if (problem) outfile_text(path_join(build->recipe.folder, "no-copy.txt"), problem);
}

void build_objects(build_t *build) {
    if (!build->name) build->name = build->file;
    progress_say("compiling %s", build->name);
    mm_source_t mm = build->source = write_recipe(build);
    build->objects = (list_t){0};
    uint64_t key = key_of(build, &mm),
             keys[PRODUCTS] = {key, key + 1, text_digest(key, facts_text(build->facts))};
    bool is_new[PRODUCTS], has_work = false,
                           has_warnings = cache_get_file(key + PRODUCTS, warnings_path(build));
    for (size_t i = 0; i < PRODUCTS; i++) {
        is_new[i] = is_wanted(build, i) &&
                    !(has_warnings && cache_get_file(keys[i], product_path(build, i)));
        has_work = has_work || is_new[i];
    }
    if (has_work &&
        !process_batch((batch_t){PRODUCTS, PRODUCTS, make_product, NULL, &(work_t){build, &mm}}))
        exit(EXIT_USAGE); /* the part that failed has said why */

    /* A header that was saved meanwhile would make the key a wrong one. */
    bool is_kept = has_work && !build->is_passing && key_of(build, &mm) == key;
    for (size_t i = 0; i < PRODUCTS; i++) {
        char *path = product_path(build, i);
        if (is_kept && is_new[i]) cache_put_file(keys[i], path);
        if (i != MAKE_RULES && path_is_file(path)) list_add(&build->objects, path);
    }
    if (is_kept) cache_put_file(key + PRODUCTS, warnings_path(build));
    const char *warnings = build->warnings = textfile_read(warnings_path(build), NULL);
    bool are_wanted = *build->settings->warnings || (is_new[MAKE_PLAIN] && !build->is_brief);
    if (warnings && are_wanted && !build->is_bare) fputs(warnings, stderr);
    build->no_copy = is_wanted(build, MAKE_INSTRUMENTED)
                         ? textfile_read(path_join(build->recipe.folder, "no-copy.txt"), NULL)
                         : "none was asked for";
    build->broken_rules = textfile_read(product_path(build, MAKE_RULES), NULL);
    if (!build->broken_rules) build->broken_rules = textfile_read(some_rules_path(build), NULL);
}

build_t build_other_text(const build_t *built, const char *text, const char *folder) {
    build_t build = *built;
    recipe_t *recipe = &build.recipe;
    recipe->folder = folder;
    recipe->compile = must_format("%s -g0", recipe->compile);
    recipe->sources = build.objects = (list_t){0};
    write_main_source(recipe, &build.source, must_format("%s\n\n", text), build.is_bare);
    for (size_t i = 1; i < built->recipe.sources.count; i++)
        list_add(&recipe->sources, built->recipe.sources.items[i]);
    compile_plain(&build);
    list_take(&build.objects, product_path(&build, MAKE_PLAIN));
    build.no_copy = "none was asked for";
    return build;
}
