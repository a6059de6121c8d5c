#include "cli/pack/pack.h"
#include "lib/trace/trace.h"

/* What an autograder needs of this project. It holds no allocator. */
static const char program_files[] = "Makefile config.h mm.h memlib.h memlib.c mdriver.c "
                                    "mk/compile.mk mk/install.mk lib driver course cli share "
                                    "tools/tracetool tools/record tools/preload";

/* The students get these pages too, and not these parts. */
static const char students_pages[] =
    "docs/malloclab.md docs/mdriver.md docs/debugging.md "
    "docs/improving.md docs/plot.png docs/steps.png docs/traces.md "
    "docs/handouts.md docs/machines.md docs/preload.md";
static const char staff_files[] = "cli/staff.c cli/class cli/grade cli/pack share/course";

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

void pack_make_folder(const char *home, const char *folder) {
    if (mkdir(folder, 0777) != 0)
        fatal("%s: %s", folder,
              errno == EEXIST ? "this exists already, and is left as it is" : strerror(errno));
    in_folder_run(folder,
                  "mkdir traces secret && cp %s/traces/*.rep traces && cp "
                  "%s/share/course/course.facts . && chmod -R u+w .",
                  text_quoted(home), text_quoted(home));
}

void pack_finish_folder(const project_t *project, const char *folder) {
    outfile_text(path_join(folder, WRITEUP), writeup_new(project));
    printf("Wrote %s: the record course.facts, the students' " WRITEUP
           ", our traces, and an empty\n"
           "folder for secret ones. Edit those, and then type: malloclab course pack %s\n",
           folder, text_quoted(folder));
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

/* Writes a lab with some of our files, the starter, a record and traces. */
static void write_lab(const project_t *project, const char *lab, const char *files,
                      const course_traces_t *traces, const char *starter) {
    list_t names = {0}, secret_names = {0};
    path_make_folder(path_join(lab, "traces"));
    in_folder_run(lab, "(cd %s && tar -cf - %s) | tar -xf - && chmod -R u+w .",
                  text_quoted(project->settings.home), files);
    outfile_text(path_join(lab, "mm.c"), starter);
    add_traces(project, &traces->public, lab, &names);
    add_traces(project, &traces->secret, lab, &secret_names);
    list_extend(&names, &secret_names);
    char *record = must_format("%s\n# As it was packed.\ntrace_folder = traces\ntraces = %s\n",
                               textfile_read(project->settings.handout, NULL), list_quoted(&names));
    if (secret_names.count) text_add(&record, "secret_traces = %s\n", list_quoted(&secret_names));
    outfile_text(path_join(lab, "course.facts"), record);
}

/*
 * Staff may have edited this file, so it is replaced only if it is one that an older release wrote.
 * That one knew the submission only as mm.c.
 */
static void deliver_makefile(const char *ours, const char *path) {
    static const uint64_t OLDER_DIGEST = UINT64_C(0x43b203b1e5d2f276);
    const char *text = textfile_read(path, NULL);
    if (!path_is_file(path) || (text && text_digest(0, text) == OLDER_DIGEST))
        outfile_copy(ours, path);
    else if (!text || !strstr(text, "run_autolab"))
        note("%s is left as you edited it. A new one takes a file of any name, and keeps to "
             "Autolab's timeout; to get it, move yours away and pack again",
             path);
}

void pack_course(const project_t *project, const char *folder, const char *starter) {
    const char *record = project->settings.handout, *name = path_file_name(realpath(folder, NULL));
    if (!facts_has(&project->facts, FACT_TRACE_FOLDER))
        fatal("%s: this needs a trace_folder", record);
    if (facts_has(&project->facts, FACT_FOLDER))
        fatal("%s: this record is of a handout's folder, which cannot be packed", record);
    if (!command_exists("zip") || !command_exists("tar"))
        fatal("this needs zip and tar, and %s is not installed",
              command_exists("zip") ? "tar" : "zip");
    course_traces_t traces = handout_traces(&project->facts, record);
    const char *work = cache_scratch(), *lab = must_format("%s/students/%s", work, name),
               *autolab = path_join(folder, "autolab");

    write_lab(project, lab, must_format("%s %s", program_files, students_pages),
              &(course_traces_t){.public = traces.public}, starter);
    in_folder_run(lab, "rm -r %s", staff_files);
    documents_drop_dead_links(lab);
    const char *documents = documents_add(project, folder, lab);
    in_folder_run(work, "cd students && chmod -R a+rX . && tar -czf ../students.tar.gz -- %s",
                  text_quoted(name));

    write_lab(project, path_join(work, "lab"), program_files, &traces, starter);
    in_folder_run(
        work,
        "tar -cf autograde.tar lab && cp lab/share/course/setup.sh lab/share/course/run_autograder "
        ". && "
        "chmod +x setup.sh run_autograder && zip -qr gradescope.zip setup.sh run_autograder lab");

    deliver(work, "students.tar.gz", must_format("%s.tar.gz", name));
    deliver(work, "gradescope.zip", must_format("%s-gradescope.zip", name));
    path_make_folder(autolab);
    deliver(work, "autograde.tar", path_join(autolab, "autograde.tar"));
    deliver_makefile(path_join(work, "lab/share/course/autograde-Makefile"),
                     path_join(autolab, "autograde-Makefile"));
    printf("Wrote %s.tar.gz for the students, with %zu trace%s, and %s-gradescope.zip to upload, "
           "with %zu more.\nThe two files for Autolab are in %s.\n%s",
           name, traces.public.count, text_plural(traces.public.count), name, traces.secret.count,
           autolab, documents);
}
