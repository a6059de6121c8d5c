#include "cli/project/project.h"

/* ---- Opening --------------------------------------------------------------------------------- */

/* Whoever asks for 32 bits by name gets them or an error, and may run the program elsewhere. */
static void choose_word_size(project_t *project, bool may_emulate) {
    const settings_t *settings = &project->settings;
    project->runner = settings->emulator;
    if (!bits32_are_required(&project->facts)) return;
    bits32_t bits = bits32_for_driver(settings, &project->facts);
    bool runs_unaided = bits.runner && text_is(bits.runner, settings->emulator),
         runs = runs_unaided || (bits.runner && may_emulate),
         is_set = project->facts.origins[FACT_WORD_SIZE] == ORIGIN_SET;
    project->at_32 = runs || *settings->m32 || (is_set && bits.can_build && !may_emulate);
    project->stands_in = !project->at_32;
    if (runs) project->runner = bits.runner;
    if (project->stands_in)
        note("the course builds for 32 bits, which %s here, so 64 stand in%s%s",
             bits.can_build ? "do not run" : "cannot be built and run",
             bits.runner ? "; for 32, " : "", bits.runner ? bits.way : "");
    else if (runs && !runs_unaided)
        note("32-bit programs run here only under %s, so speeds are lower than the course's",
             bits.runner);
}

project_t project_as_given(const char *program, const list_t *given, const char *cache,
                           bool may_emulate) {
    project_t project = {settings_from(program, given), .folder = "."};
    const char *own_file = path_of_program(program);
    cache_open(cache, textfile_digest(0, own_file ? own_file : program));
    project.settings.again =
        must_format("cd %s && %s make again %s %s", text_quoted(realpath(".", NULL)),
                    text_quoted(own_file ? own_file : program), text_quoted(list_quoted(given)),
                    text_quoted(cache ? cache : ""));
    progress_show(-1); /* which starts its clock */
    project.facts = probe_course(&project.settings);
    choose_word_size(&project, may_emulate);
    return project;
}

/* ---- Finding --------------------------------------------------------------------------------- */

static const char *in_folder(const char *folder, const char *name) {
    return text_is(folder, ".") ? name : path_join(folder, name);
}

static bool has_file(const char *folder, const char *name) {
    return path_is_file(in_folder(folder, name));
}

const char *project_settings_file(const char *folder) {
    bool has_older = has_file(folder, ".settings") && !has_file(folder, ".malloclab");
    return in_folder(folder,
                     has_older || probe_is_this_project(folder) ? ".settings" : ".malloclab");
}

/* The next folder to look in, or NULL. A search ends at a repository's top, and below our own. */
static const char *folder_above(const char *folder) {
    const char *above = in_folder(folder, ".."), *home = getenv("HOME");
    bool is_last = access(in_folder(folder, ".git"), F_OK) == 0 || path_same_file(folder, above) ||
                   (home && path_same_file(folder, home));
    return is_last || !path_is_folder(above) || probe_is_this_project(above) ? NULL : above;
}

/* With no Makefile to say so, only a folder with one of these names is a part of the one above. */
static bool is_named_as_part(const char *name) {
    return strstr(" include includes inc headers src source sources lib ",
                  must_format(" %s ", name));
}

static bool is_part_of_above(const char *folder) {
    const char *whole = realpath(folder, NULL);
    return !has_file(folder, "Makefile") && (has_file(in_folder(folder, ".."), "Makefile") ||
                                             (whole && is_named_as_part(path_file_name(whole))));
}

/* Whether a file is in a folder or in one of its parts. */
static bool has_file_within(const char *folder, const char *name) {
    if (has_file(folder, name)) return true;
    list_t inner = path_list(folder);
    for (size_t i = 0; i < inner.count; i++) {
        const char *part = in_folder(folder, inner.items[i]);
        if (has_file(part, name) && is_part_of_above(part)) return true;
    }
    return false;
}

/* What HANDOUT would have to be for a folder, or NULL. */
static const char *handout_in(const char *folder) {
    if (has_file(folder, "course.facts")) return in_folder(folder, "course.facts");
    if (probe_is_this_project(folder)) return NULL;
    return has_file_within(folder, "mm.h") && has_file_within(folder, "memlib.h") ? folder : NULL;
}

/* A folder of sources may be a part of the handout above it. */
static const char *handout_around(const char *folder) {
    const char *above = folder_above(folder),
               *whole = above && is_part_of_above(folder) ? handout_in(above) : NULL;
    return whole ? whole : handout_in(folder);
}

static const char *nearest_handout(const char *folder) {
    if (probe_is_this_project(folder)) return handout_in(folder);
    for (; folder; folder = folder_above(folder))
        if (handout_in(folder)) return handout_around(folder);
    return NULL;
}

/* Any C file in a folder that looks like an allocator, or NULL. */
static const char *allocator_in(const char *folder) {
    list_t names = path_list(folder);
    for (size_t i = 0; i < names.count; i++) {
        const char *path = in_folder(folder, names.items[i]),
                   *text = text_ends(path, ".c") ? textfile_read(path, NULL) : NULL;
        if (text && strstr(text, "mm_init") && strstr(text, "sbrk(") && !strstr(text, "main("))
            return path;
    }
    return NULL;
}

static const char *nearest_work(void) {
    for (const char *folder = "."; folder; folder = folder_above(folder))
        if (has_file(folder, "mm.c") || has_file(folder, "src/mm.c") ||
            path_is_file(project_settings_file(folder)) || handout_in(folder) ||
            allocator_in(folder))
            return folder;
    return ".";
}

/* The paths in a file of settings start from its folder. */
static list_t remembered_in(const char *folder) {
    static const char *const paths[] = {"MM", "MM_EXTRA", "HANDOUT", "TRACES", "FACT_trace_folder"};
    list_t settings = settings_read(project_settings_file(folder));
    for (size_t i = 0; i < sizeof paths / sizeof *paths && !text_is(folder, "."); i++) {
        const char *value = settings_find(&settings, paths[i]);
        if (value && access(in_folder(folder, value), F_OK) == 0) {
            list_take(&settings, must_format("%s=%s", paths[i], in_folder(folder, value)));
        } else if (value && text_is(paths[i], "MM_EXTRA")) {
            list_t words = command_words(value), moved = {0};
            for (size_t j = 0; j < words.count; j++)
                list_add(&moved, in_folder(folder, words.items[j]));
            list_take(&settings, must_format("MM_EXTRA=%s", list_quoted(&moved)));
        }
    }
    return settings;
}

static const char *user_cache(void) {
    const char *cache = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");
    if (cache && *cache == '/') return path_join(cache, "malloclab");
    return home && *home == '/' ? path_join(home, ".cache/malloclab") : NULL;
}

/* Inside a handout, the file is the one that its Makefile compiles, whatever that is called. */
static const char *file_of(project_t *project) {
    const facts_t *facts = &project->facts;
    const char *folder = project->folder, *handout = facts->values[FACT_FOLDER],
               *usual = in_folder(folder, !has_file(folder, "mm.c") && has_file(folder, "src/mm.c")
                                              ? "src/mm.c"
                                              : "mm.c");
    if (facts->origins[FACT_ALLOCATOR] == ORIGIN_ASSUMED || !facts_has(facts, FACT_ALLOCATOR))
        return usual;
    const char *built = facts->values[FACT_ALLOCATOR];
    if (path_same_file(folder, handout))
        built = in_folder(folder, built);
    else if (path_same_file(folder, path_folder(path_join(handout, built))))
        built = in_folder(folder, path_file_name(built));
    else
        return usual;
    project->follows_makefile = true;
    if (path_is_file(usual) && !path_same_file(usual, built))
        note("the Makefile builds the allocator from %s, so that is used, and not %s", built,
             usual);
    return built;
}

project_t project_find(const command_line_t *line, bool needs_file) {
    const char *folder = nearest_work(), *handout = nearest_handout(folder),
               *named = settings_find(&line->settings, "MM");
    if (!handout && named && *named) handout = handout_around(path_folder(named));
    list_t given = {0}, remembered = remembered_in(folder);
    if (handout) list_take(&given, must_format("HANDOUT=%s", handout));
    list_extend(&given, &remembered);
    list_extend(&given, &line->settings);

    project_t project = project_as_given(line->program, &given, user_cache(), true);
    project.folder = folder;
    if (*project.settings.mm) return project;
    project.settings.mm = file_of(&project);
    if (!needs_file || path_is_file(project.settings.mm)) return project;
    const char *other = allocator_in(folder);
    if (other)
        fatal("there is no %s. To use %s, add --mm %s", project.settings.mm, other,
              text_quoted(other));
    fatal("there is no mm.c in this folder or above it. `malloclab new` writes a first one, and "
          "--mm FILE names another file");
}

/* ---- Building -------------------------------------------------------------------------------- */

build_t project_build(const project_t *project) {
    return (build_t){&project->settings, &project->facts, project->settings.mm,
                     .at_32 = project->at_32, .find_broken_rules = rules_broken};
}

list_t project_command(const project_t *project, const char *driver) {
    list_t words = command_words(project->runner);
    list_add(&words, driver);
    if (*project->settings.traces) {
        list_add(&words, "-t");
        list_add(&words, project->settings.traces);
    }
    return words;
}
