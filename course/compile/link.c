#include "course/compile/compile.h"

/* ---- The libraries --------------------------------------------------------------------------- */

static uint64_t digest_sources(uint64_t sum, const char *path) {
    list_t names = path_list(path);
    for (size_t i = 0; i < names.count; i++)
        sum = digest_sources(text_digest(sum, names.items[i]), path_join(path, names.items[i]));
    return textfile_digest(sum, path);
}

/* A 32-bit program is all the work of the one compiler that was asked whether it can make one. */
static const char *linker_for(const build_t *build) {
    return build->at_32 ? build->recipe.compiler : build->settings->compiler;
}

/*
 * A library that was not installed is compiled once, by the Makefile's own rule. make cannot take
 * a path with a space, so it runs among links to the sources.
 */
static char *library_named(const build_t *build, const char *name) {
    static const char *const inputs[] = {"Makefile",  "mk",       "config.h", "memlib.h",
                                         "mm.h",      "memlib.c", "lib",      "driver",
                                         "baselines", "tools",    "share",    "mdriver.c"};
    const settings_t *settings = build->settings;
    const char *compiler = linker_for(build);
    char *installed = path_join(settings->libraries, name);
    if (path_is_file(installed)) return installed;
    char *folder = cache_scratch(), *library = path_join(folder, name), *output = NULL;
    char *arguments =
        must_format("CC=%s CPPFLAGS=%s CFLAGS=%s OBJ=. BIN=bin %s", text_quoted(compiler),
                    text_quoted(settings->cppflags), text_quoted(settings->cflags), name);
    uint64_t key = text_digest(toolchain_digest(compiler), arguments);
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

/* Where 64 bits stand in for 32, the globals get low addresses if they can, as the heap does. */
static const char *flags_for_word_size(const build_t *build) {
    if (build->at_32) return "-m32";
    bool can_be_low = record_stands_in(build) && toolchain_is_linux(linker_for(build));
    return can_be_low ? "-no-pie" : "";
}

static bool try_link(const build_t *build, const char *objects, const char *program,
                     char **output) {
    const settings_t *settings = build->settings;
    char *record = path_join(build->recipe.folder, "record.c");
    outfile_text(record, record_code(build));
    return command_run(output, "%s %s %s %s -pthread -I %s -o %s %s %s %s -lm %s",
                       linker_for(build),
                       build->is_shared ? "-shared -fPIC -fvisibility=hidden -Wl,-z,defs,-z,now"
                                        : settings->cflags,
                       flags_for_word_size(build), settings->ldflags, text_quoted(settings->home),
                       text_quoted(program), list_quoted(&build->objects), text_quoted(record),
                       objects, settings->ldlibs);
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
    *build = bare;
    if (with_copy.no_copy) return true;
    /* A link that fails takes the program away, so the bare one is made again. */
    if (!try_link(&with_copy, objects, program, NULL))
        return try_link(build, objects, program, NULL);
    *build = with_copy;
    return true;
}

void link_program(build_t *build, const char *objects, const char *output) {
    const char *library = build->is_shared ? "preload.o"
                          : build->at_32   ? "driver-32.o"
                                           : "driver.o";
    char *messages = NULL;
    if (!objects) objects = text_quoted(library_named(build, library));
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
    if (text_starts(names.items[0], "__builtin_") && *mm_source_excuse(&build->source, ""))
        mm_source_refuse(&build->source, messages);
    for (size_t i = 0; i < names.count; i++)
        note("%s", undefined_describe(build, names.items[i]));
    exit(EXIT_USAGE);
}

static void copy_if_there(const char *from, const char *to) {
    if (!path_is_file(from)) return;
    path_make_folder(path_folder(to));
    outfile_copy(from, to);
}

/* The data in FILE.dSYM has the name of its program too. */
static char *debug_data_of(const char *program) {
    return must_format("%s.dSYM/Contents/Resources/DWARF/%s", program, path_file_name(program));
}

static char *debug_notes_of(const char *program) {
    return must_format("%s.dSYM/Contents/Info.plist", program);
}

void link_copy_program(const char *from, const char *to) {
    outfile_copy(from, to);
    copy_if_there(debug_notes_of(from), debug_notes_of(to));
    copy_if_there(debug_data_of(from), debug_data_of(to));
}

char *link_in_scratch(build_t *build) {
    build_objects(build);
    char *program = path_join(build->recipe.folder, build->is_shared ? "mm.so" : "mdriver");
    link_program(build, NULL, program);
    return program;
}
