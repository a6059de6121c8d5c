
#include "course/probe/folder.h"

static void take_overrides(const settings_t *settings, facts_t *facts) {
    const char *alignment = settings->alignment, *m32 = settings->m32;
    for (size_t i = 0; i < settings->facts.count; i++) {
        char *name = must_format("%s", settings->facts.items[i]), *value = strchr(name, '=');
        *value++ = '\0';
        facts_set(facts, name, value, must_format("FACT_%s", name));
    }
    if (*alignment) facts_set(facts, "alignment", alignment, "ALIGNMENT");
    if (*m32) facts_set(facts, "word_size", text_is(m32, "1") ? "32" : "64", "M32");
    const char *traces = facts->values[FACT_TRACE_FOLDER];
    if (*traces && !(facts->values[FACT_TRACE_FOLDER] = realpath(traces, NULL)))
        fatal("FACT_trace_folder: %s: %s", traces, strerror(errno));
}

/* Names the likely mistake: the handout is a folder further down. */
static void insist_on_headers(const probe_t *probe) {
    const char *header = probe_file(probe, "mm.h"), *makefile = probe_file(probe, "Makefile");
    if (!header) probe_refuse(probe, "this is no handout of the malloc lab: it has no mm.h");
    if (!probe_file(probe, "memlib.h"))
        probe_refuse(
            probe,
            "this is no handout of the malloc lab, or another assignment: it has no memlib.h");
    if (!list_has(&probe->files, "mm.h") && makefile && !list_has(&probe->files, "Makefile"))
        probe_refuse(probe,
                     must_format("this is no handout, but %s may be one", path_folder(makefile)));
    if (probe_is_this_project(probe->folder))
        probe_refuse(probe, "this is no course's handout, but this project");
}

/* All that the slow steps read: the facts so far, the compiler, and the course's own sources. */
static uint64_t key_of(const probe_t *probe) {
    uint64_t key = toolchain_digest(toolchain_compiler(probe->settings, probe->facts));
    key = text_digest(text_digest(key, facts_text(probe->facts)), list_quoted(&probe->sources));
    key = textfile_digest(key, path_join(probe->settings->home, "share/memlib_trial.txt"));
    list_t sources = {0};
    list_extend(&sources, &probe->sources);
    for (size_t i = 0; i < probe->files.count; i++) {
        const char *name = path_file_name(probe->files.items[i]);
        if (text_ends(name, ".h") || text_is(name, "memlib.c") || text_is(name, "mdriver.c") ||
            (text_is(name, "mdriver.o") && !probe_file(probe, "mdriver.c")))
            list_take(&sources, path_join(probe->folder, probe->files.items[i]));
    }
    for (size_t i = 0; i < sources.count; i++)
        key = textfile_digest(text_digest(key, sources.items[i]), sources.items[i]);

    /* Those may include headers from anywhere. */
    char *includes = NULL, *output = NULL;
    for (const char *const *name = (const char *[]){"mm.h", "memlib.h", "config.h", NULL}; *name;
         name++)
        if (probe_file(probe, *name))
            text_add(&includes, " -include %s", text_quoted(probe_file(probe, *name)));
    command_run(&output, "%s %s -E -P -dD -x c /dev/null", probe->compile, includes);
    return text_digest(key, output);
}

static void probe_sources(probe_t *probe) {
    uint64_t key = key_of(probe);
    char *known = cache_get(key, NULL);
    if (known) {
        facts_parse(probe->facts, (pairs_t){.rest = known, .path = "the cache"}, ORIGIN_FOUND);
        return;
    }
    probe_interface(probe);
    probe_driver(probe);
    probe_constants(probe);
    probe_memlib(probe);
    if (probe->has_failed) return; /* the cause may be the machine's, and may be mended */
    known = facts_text(probe->facts);
    cache_put(key, known, strlen(known));
}

static void probe_folder(const settings_t *settings, facts_t *facts, const char *name) {
    probe_t probe = {.settings = settings,
                     .facts = facts,
                     .name = name,
                     .folder = realpath(name, NULL),
                     .scratch = cache_scratch()};
    if (!probe.folder || strchr(probe.folder, '\n'))
        probe_refuse(&probe, "this folder's path cannot be used");
    progress_say("reading the handout");
    facts_put(facts, FACT_FOLDER, ORIGIN_FOUND, probe.folder);
    probe_list_files(&probe);
    insist_on_headers(&probe);
    probe_makefile(&probe);
    probe_sources(&probe);
    probe_traces(&probe);
    probe_rules(&probe);
}

/* A remembered HANDOUT may name a ready-made record by the path that an older release had. */
static const char *ready_made_record(const settings_t *settings, const char *name) {
    bool has_moved = text_starts(name, "tools/handout/") || text_starts(name, "course/facts/");
    if (has_moved && access(name, F_OK) != 0)
        name = text_replaced(path_file_name(name), ".facts", "");
    char *path = facts_ready_made(settings, name);
    return !strchr(name, '/') && path_is_file(path) ? path : NULL;
}

/* A path starts from the record's folder. In an older record it may start from the current one. */
static const char *from_record(const char *record, fact_t fact, const char *path) {
    char *found = realpath(path_join(path_folder(record), path), NULL);
    if (!found) found = realpath(path, NULL);
    if (!found && *path != '/')
        fatal("%s: %s: there is no %s beside this record", record, facts_name(fact), path);
    return found ? found : path;
}

static void read_record(facts_t *facts, const char *record) {
    static const fact_t paths[] = {FACT_FOLDER, FACT_MEMLIB, FACT_TRACE_FOLDER, FACT_FORMAT,
                                   FACT_HELPERS};
    facts_read(facts, record, ORIGIN_FOUND);
    for (const fact_t *fact = paths; fact < paths + sizeof paths / sizeof *paths; fact++) {
        if (!facts_has(facts, *fact) || facts->origins[*fact] == ORIGIN_SET) continue;
        list_t words = command_words(facts->values[*fact]), found = {0};
        for (size_t i = 0; *fact == FACT_HELPERS && i < words.count; i++)
            list_add(&found, from_record(record, *fact, words.items[i]));
        facts->values[*fact] = *fact == FACT_HELPERS
                                   ? list_quoted(&found)
                                   : from_record(record, *fact, facts->values[*fact]);
    }
    /* Whoever names a folder and no list means all of its traces. */
    if (facts_has(facts, FACT_TRACE_FOLDER) && !facts_has(facts, FACT_TRACES) &&
        !facts_has(facts, FACT_FOLDER))
        facts_put(facts, FACT_TRACES, ORIGIN_FOUND, "");
}

const char *probe_record(const char *handout) {
    if (!path_is_folder(handout))
        return text_is(path_file_name(handout), "facts") || path_has_extension(handout, ".facts")
                   ? handout
                   : NULL;
    char *record = path_join(handout, "course.facts");
    bool has_own_headers =
        path_is_file(path_join(handout, "mm.h")) && !probe_is_this_project(handout);
    return path_is_file(record) && !has_own_headers ? record : NULL;
}

facts_t probe_course(const settings_t *settings) {
    const char *name = *settings->handout ? settings->handout : "classic",
               *ready_made = ready_made_record(settings, name);
    facts_t facts = facts_empty();
    take_overrides(settings, &facts);
    facts_read(&facts, facts_ready_made(settings, "classic"), ORIGIN_ASSUMED);
    if (ready_made)
        facts_read(&facts, ready_made, strchr(name, '/') ? ORIGIN_FOUND : ORIGIN_ASSUMED);
    else if (access(name, F_OK) != 0)
        fatal("HANDOUT must be classic, 2013, 2016, a course's folder or its record; %s: %s", name,
              strerror(errno));
    else if (probe_record(name))
        read_record(&facts, probe_record(name));
    else if (path_is_folder(name))
        probe_folder(settings, &facts, name);
    else
        fatal("%s: this is a file, and HANDOUT names a course's folder; unpack it if it is an "
              "archive",
              name);
    if (facts_has(&facts, FACT_MARK_MAX) && !facts_has(&facts, FACT_MARK))
        fatal("%s: mark_max is the most that the fact mark can give, and there is no mark. For an "
              "index out of %s, set scale",
              name, facts.values[FACT_MARK_MAX]);
    return facts;
}
