/* `malloclab course new` and `pack`. The files that they start from are in share/course. */
#include "cli/commands.h"
#include "lib/trace/trace.h"

/* What a student needs of this project. It holds no allocator. */
static const char public_files[] = "Makefile config.h mm.h memlib.h memlib.c mdriver.c "
                                   "mk/compile.mk mk/install.mk lib driver course cli share "
                                   "tools/tracetool tools/record tools/preload docs/malloclab.md "
                                   "docs/mdriver.md docs/debugging.md docs/improving.md "
                                   "docs/traces.md docs/handouts.md docs/preload.md";

PRINTF_LIKE(2) static void in_folder_run(const char *folder, const char *format, ...) {
    char *command = NULL, *output = NULL;
    va_list arguments;
    va_start(arguments, format);
    if (vasprintf(&command, format, arguments) < 0) fatal("there is no memory");
    va_end(arguments);
    if (!command_run(&output, "cd %s && umask 022 && export COPYFILE_DISABLE=1 && %s",
                     text_quoted(folder), command))
        fatal("%s", output);
}

void course_new(const command_line_t *line, const char *name) {
    const char *home = settings_from(line->program, &line->settings).home;
    if (mkdir(name, 0777) != 0)
        fatal("%s: %s", name,
              errno == EEXIST ? "this exists already, and is left as it is" : strerror(errno));
    in_folder_run(name,
                  "mkdir traces secret && cp %s/traces/*.rep traces && cp "
                  "%s/share/course/course.facts . && chmod -R u+w .",
                  text_quoted(home), text_quoted(home));
    printf("Wrote %s: the record course.facts, our traces, and an empty folder for secret ones.\n"
           "Edit those, and then type: malloclab course pack %s\n",
           name, text_quoted(name));
}

/* Copies traces into the lab, and adds their names. One that cannot be run is fatal. */
static void add_traces(const project_t *project, const list_t *paths, const char *lab,
                       list_t *names) {
    uint64_t limit = facts_number(&project->facts, FACT_HEAP_LIMIT);
    for (size_t i = 0; i < paths->count; i++) {
        const char *path = paths->items[i], *name = path_file_name(path);
        trace_t trace;
        message_t why;
        if (!read_trace(path, &trace, NULL)) fatal("nothing was packed");
        if (!trace_fits(&trace, limit ? limit : 20 << 20, &why))
            fatal("%s:%" PRIu32 ": %s", path, trace.peak_line, why.text);
        if (path_is_file(must_format("%s/traces/%s", lab, name)))
            fatal("%s: another trace has this name", path);
        outfile_copy(path, must_format("%s/traces/%s", lab, name));
        list_add(names, name);
        trace_free(&trace);
    }
}

static void print_bytes_of(const void *path, FILE *out) {
    size_t size = 0;
    char *bytes = textfile_bytes(path, &size);
    if (!bytes) fatal("%s: %s", (const char *)path, strerror(errno));
    fwrite(bytes, 1, size, out);
}

/* An older archive may have been handed out, so it is kept. */
static void deliver(const char *work, const char *made, const char *path) {
    const outfile_kind_t kind = {"an archive", strrchr(path, '.'), NULL, true};
    message_t why;
    if (!outfile_write(&(outfile_t){path, &kind, .cannot_be_forced = true}, print_bytes_of,
                       path_join(work, made), &why))
        fatal("%s: %s", path, why.text);
}

static list_t public_traces(const facts_t *facts, const char *record) {
    list_t paths = {0}, listed = command_words(facts->values[FACT_TRACES]);
    if (!facts_has(facts, FACT_TRACE_FOLDER)) fatal("%s: this needs a trace_folder", record);
    if (facts_has(facts, FACT_FOLDER))
        fatal("%s: this record is of a handout's folder, which cannot be packed", record);
    if (listed.count)
        catalog_add_names(&paths, facts->values[FACT_TRACE_FOLDER],
                          (const char *const *)listed.items);
    else
        catalog_add_folder(&paths, facts->values[FACT_TRACE_FOLDER], true);
    return paths;
}

void course_pack(const command_line_t *line, const char *folder) {
    char *record = path_join(folder, "course.facts"), *whole = realpath(folder, NULL);
    if (!path_is_file(record))
        fatal("there is no %s; `malloclab course new NAME` writes one", record);
    command_line_t own = {.program = line->program};
    list_take(&own.settings, must_format("HANDOUT=%s", record));
    project_t project = project_as_given(line->program, &own.settings, NULL, true);
    if (!command_exists("zip") || !command_exists("tar"))
        fatal("this needs zip and tar, and %s is not installed",
              command_exists("zip") ? "tar" : "zip");
    const char *name = path_file_name(whole), *home = text_quoted(project.settings.home),
               *work = cache_scratch(), *rules = textfile_read(record, NULL);
    char *lab = path_join(work, "lab");
    list_t names = {0}, secret_names = {0}, paths = public_traces(&project.facts, record),
           secret = {0}, files = path_list(path_join(folder, "secret"));
    for (size_t i = 0; i < files.count; i++)
        if (path_has_extension(files.items[i], ".rep"))
            list_take(&secret, must_format("%s/secret/%s", folder, files.items[i]));

    path_make_folder(path_join(lab, "traces"));
    in_folder_run(
        lab, "(cd %s && tar -cf - %s) | tar -xf - && chmod -R u+w . && cp share/course/README.md .",
        home, public_files);
    outfile_text(path_join(lab, "mm.c"), new_starter_text(&project));
    add_traces(&project, &paths, lab, &names);
    outfile_text(path_join(lab, "course.facts"),
                 must_format("%s\n# As it was packed.\ntrace_folder = traces\ntraces = %s\n", rules,
                             list_quoted(&names)));
    in_folder_run(work,
                  "mkdir out && cp -R lab out/%s && cd out && tar -czf ../students.tar.gz -- %s",
                  text_quoted(name), text_quoted(name));

    add_traces(&project, &secret, lab, &secret_names);
    list_extend(&names, &secret_names);
    outfile_text(
        path_join(lab, "course.facts"),
        must_format(
            "%s\n# As it was packed.\ntrace_folder = traces\ntraces = %s\nsecret_traces = %s\n",
            rules, list_quoted(&names), list_quoted(&secret_names)));
    in_folder_run(
        work,
        "tar -cf autograde.tar lab && for file in setup.sh run_autograder autograde-Makefile; do "
        "cp lab/share/course/$file .; done && "
        "chmod +x setup.sh run_autograder && zip -qr gradescope.zip setup.sh run_autograder lab");
    deliver(work, "students.tar.gz", must_format("%s.tar.gz", name));
    deliver(work, "gradescope.zip", must_format("%s-gradescope.zip", name));
    char *autolab = path_join(folder, "autolab"),
         *makefile = path_join(autolab, "autograde-Makefile");
    path_make_folder(autolab);
    deliver(work, "autograde.tar", path_join(autolab, "autograde.tar"));
    if (!path_is_file(makefile)) outfile_copy(path_join(work, "autograde-Makefile"), makefile);
    printf("Wrote %s.tar.gz for the students, with %zu traces, and %s-gradescope.zip to upload, "
           "with %zu more.\nThe two files for Autolab are in %s.\n",
           name, paths.count, name, secret.count, autolab);
}
