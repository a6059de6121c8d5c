#include "course/build/build.h"

/* ---- The record, which driver/run/course.c reads --------------------------------------------- */

static void add_pair(char **code, const char *name, const char *value) {
    if (value && *value) text_add(code, "    \"%s\", %s,\n", name, text_literal(value));
}

static bool is_assumed(const build_t *build, fact_t fact) {
    const facts_t *facts = build->facts;
    if (fact == FACT_COMPILER)
        return facts_has(facts, fact) && !facts_is(facts, fact, build->recipe.compiler) &&
               !*build->settings->chosen_compiler;
    if (fact == FACT_WORD_SIZE)
        return facts->origins[fact] != ORIGIN_ASSUMED && facts_is(facts, fact, "32") &&
               !build->at_32;
    if (fact == FACT_TRACES && !facts_has(facts, FACT_TRACE_FOLDER)) return true;
    return facts->origins[fact] == ORIGIN_ASSUMED;
}

/* With no course, config.h is what the user asked for, and nothing counts as assumed. */
static char *record_code(const build_t *build) {
    static const fact_t deciding[] = {
        FACT_FORMULA, FACT_SCALE,      FACT_UTIL_WEIGHT, FACT_SPEED_MAX, FACT_TRACES,
        FACT_FLAGS,   FACT_HEAP_LIMIT, FACT_ALIGNMENT,   FACT_COMPILER,  FACT_WORD_SIZE};
    const settings_t *settings = build->settings;
    const facts_t *facts = build->facts;
    bool has_course = *settings->handout && !text_is(settings->handout, "classic");
    char *code = must_format("#include \"lib/hooks/mm_instrumented.h\"\n"
                             "const char *const mm_hook_record[] = {\n");
    for (fact_t fact = 0; fact < FACT_COUNT; fact++)
        if (fact != FACT_CHECKS || *settings->handout || facts->origins[fact] == ORIGIN_SET)
            add_pair(&code, facts_name(fact), facts->values[fact]);
    for (size_t i = 0; has_course && i < sizeof deciding / sizeof *deciding; i++)
        if (is_assumed(build, deciding[i])) add_pair(&code, "assumed", facts_name(deciding[i]));
    list_t traces = command_words(facts->values[FACT_TRACES]);
    for (size_t i = 0; i < traces.count; i++)
        add_pair(&code, "trace", traces.items[i]);
    traces = command_words(facts->values[FACT_SECRET_TRACES]);
    for (size_t i = 0; i < traces.count; i++)
        add_pair(&code, "secret_trace", path_file_name(traces.items[i]));
    if (!build->at_32 && settings->again) {
        add_pair(&code, "retry_at_32",
                 must_format("%s %s", settings->again, text_quoted(build->file)));
        add_pair(&code, "digest", must_format("%" PRIu64, textfile_digest(0, build->file)));
    }
    for (size_t i = 0; i <= build->extras.count; i++)
        add_pair(&code, "source", realpath(i ? build->extras.items[i - 1] : build->file, NULL));
    char *rules = build->broken_rules ? must_format("%s", build->broken_rules) : NULL;
    for (char *line = NULL; (line = text_next_line(&rules));)
        add_pair(&code, "broken_rule", line);
    add_pair(&code, "left_out", build->left_out);
    bool sums_up = build->warnings && build->is_brief && !*settings->warnings;
    char *warnings = sums_up ? must_format("%s", build->warnings) : NULL;
    for (char *line = NULL; (line = text_next_line(&warnings));)
        if (strstr(line, ": warning: "))
            add_pair(&code, "warning", text_replaced(line, ": warning: ", ": "));
    add_pair(&code, "handout", settings->handout);
    add_pair(&code, "bundled", path_join(settings->home, "traces"));
    text_add(&code, "    0};\n");
    for (size_t i = 0; i < build->stand_ins.count; i++)
        text_add(&code, "void %s(void) { __builtin_trap(); }\n", build->stand_ins.items[i]);
    if (build->no_copy)
        text_add(&code, "const mm_instrumented_t mm_hook_listing_instrumented = {%s};\n",
                 text_literal(build->no_copy));
    if (!build->on_course_memlib)
        text_add(&code, "void *(*const mm_hook_reset_heap)(void) = 0;\n"
                        "size_t (*const mm_hook_heap_size)(void) = 0;\n");
    return code;
}

/* ---- The libraries --------------------------------------------------------------------------- */

static uint64_t digest_sources(uint64_t sum, const char *path) {
    list_t names = path_list(path);
    for (size_t i = 0; i < names.count; i++)
        sum = digest_sources(text_digest(sum, names.items[i]), path_join(path, names.items[i]));
    return textfile_digest(sum, path);
}

/*
 * A library that was not installed is compiled once, by the Makefile's own rule. make cannot take
 * a path with a space, so it runs among links to the sources.
 */
static char *library_named(const settings_t *settings, const char *name) {
    static const char *const inputs[] = {"Makefile",  "mk",       "config.h", "memlib.h",
                                         "mm.h",      "memlib.c", "lib",      "driver",
                                         "baselines", "tools",    "share",    "mdriver.c"};
    char *installed = path_join(settings->kit, name);
    if (path_is_file(installed)) return installed;
    char *folder = cache_scratch(), *library = path_join(folder, name), *output = NULL;
    char *arguments =
        must_format("CC=%s CPPFLAGS=%s CFLAGS=%s OBJ=. BIN=bin %s", text_quoted(settings->compiler),
                    text_quoted(settings->cppflags), text_quoted(settings->cflags), name);
    uint64_t key = text_digest(toolchain_digest(settings->compiler), arguments);
    for (size_t i = 0; i < sizeof inputs / sizeof *inputs; i++) {
        char *input = path_join(settings->home, inputs[i]);
        key = digest_sources(key, input);
        if (access(input, F_OK) == 0 && symlink(input, path_join(folder, inputs[i])) != 0)
            fatal("%s: %s", folder, strerror(errno));
    }
    if (cache_get_file(key, library)) return library;
    progress_say("compiling %s, which is needed only once", name);
    if (!command_run(&output, "cd %s && make -s -j4 %s", text_quoted(folder), arguments))
        fatal("%s could not be built:\n%s", name, output);
    cache_put_file(key, library);
    return library;
}

/* ---- Linking --------------------------------------------------------------------------------- */

static bool try_link(const build_t *build, const char *objects, const char *program,
                     char **output) {
    const settings_t *settings = build->settings;
    char *record = path_join(build->recipe.folder, "record.c");
    outfile_text(record, record_code(build));
    return command_run(output, "%s %s %s -pthread -I %s -o %s %s %s %s -lm %s", settings->compiler,
                       build->is_shared ? "-shared -fPIC -fvisibility=hidden -Wl,-z,defs,-z,now"
                                        : settings->cflags,
                       build->at_32 ? must_format("-m32 %s", settings->ldflags) : settings->ldflags,
                       text_quoted(settings->home), text_quoted(program),
                       list_quoted(&build->objects), text_quoted(record), objects,
                       settings->ldlibs);
}

/* The second copy must never stand in the way of a score. */
static bool try_link_plain(build_t *build, const char *objects, const char *program,
                           char **output) {
    if (!build->no_copy) {
        build->no_copy = "it does not link when it is not optimized";
        build->objects.count--;
    }
    return try_link(build, objects, program, output);
}

/*
 * Nor must the hook table. It uses a static checker that the course's build drops if nothing calls
 * it, mistakes and all. The second copy is not optimized and keeps it, so that gets stand-ins.
 */
static bool try_link_bare(build_t *build, const char *objects, const char *program,
                          const list_t *names) {
    build_t bare = *build;
    bare.is_bare = true;
    build_objects(&bare);
    bare.left_out = must_format(
        "%s. A static function that nothing calls, such as a checker, does not link for "
        "that reason, and is left out",
        undefined_describe(build, names->items[0]));
    build_t with_copy = bare;
    with_copy.stand_ins = *names;
    if (!try_link_plain(&bare, objects, program, NULL)) return false;
    if (!with_copy.no_copy && try_link(&with_copy, objects, program, NULL))
        *build = with_copy;
    else
        *build = bare;
    return !build->no_copy || try_link(build, objects, program, NULL);
}

void link_program(build_t *build, const char *objects, const char *output) {
    const char *library = build->is_shared ? "preload.o"
                          : build->at_32   ? "driver-32.o"
                                           : "driver.o";
    char *messages = NULL;
    if (!objects) objects = text_quoted(library_named(build->settings, library));
    if (try_link(build, objects, output, &messages) ||
        (!build->no_copy && try_link_plain(build, objects, output, &messages))) {
        fputs(messages, stderr);
        return;
    }
    list_t names = undefined_names(messages);
    if (!names.count) {
        fputs(messages, stderr);
        fatal("%s does not link with the driver", build->name);
    }
    if (try_link_bare(build, objects, output, &names)) return;
    for (size_t i = 0; i < names.count; i++)
        note("%s", undefined_describe(build, names.items[i]));
    exit(EXIT_USAGE);
}

char *link_in_scratch(build_t *build) {
    build_objects(build);
    char *program = path_join(build->recipe.folder, build->is_shared ? "mm.so" : "mdriver");
    link_program(build, NULL, program);
    return program;
}
