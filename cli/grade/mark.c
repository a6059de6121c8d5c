/* A result is the driver's results.json for Gradescope, so every kind of output has one source. */
#include "cli/grade/grade.h"

enum {
    BUILD_SECONDS = 300,
    RUN_SECONDS = 1800, /* by the clock, for a file that sleeps */
    HURRIED_BUILD_SECONDS = 60,
    HURRIED_RUN_SECONDS = 220, /* two of these and a build fit in Gradescope's ten minutes */
    TRACE_SECONDS = 120,       /* of processor time */
    PRINTED_MAX = 8 << 10,
    BATCH = 16 /* files are built and checked side by side, and then timed one at a time */
};

typedef struct {
    project_t project;
    bool is_hurried, limits_memory;
    student_t *batch[BATCH];
    size_t count;
} marker_t;

/* ---- What a mark depends on ------------------------------------------------------------------ */

/* The files in a folder whose names end in some way. */
static uint64_t digest_folder(uint64_t sum, const char *folder, const char *ending) {
    list_t names = path_list(folder);
    for (size_t i = 0; i < names.count; i++)
        if (text_ends(names.items[i], ending))
            sum = textfile_digest(text_digest(sum, names.items[i]),
                                  path_join(folder, names.items[i]));
    return sum;
}

static uint64_t digest_course(const project_t *project) {
    const settings_t *settings = &project->settings;
    const facts_t *facts = &project->facts;
    uint64_t sum =
        text_digest(toolchain_digest(toolchain_compiler(settings, facts)),
                    must_format("%s %s %s %s %s %d %d", facts_text(facts), settings->chosen_flags,
                                settings->mm_defines, settings->mm_extra, project->runner,
                                project->at_32, *settings->handout != '\0'));
    list_t folders = command_words(facts->values[FACT_INCLUDES]),
           files = command_words(facts->values[FACT_HELPERS]),
           more = command_words(settings->mm_extra);
    list_add(&folders, settings->home);
    list_extend(&files, &more);
    list_take(&files, path_join(settings->kit, "driver.o"));
    for (size_t i = 0; i < folders.count; i++)
        sum = digest_folder(sum, folders.items[i], ".h");
    for (size_t i = 0; i < files.count; i++)
        sum = textfile_digest(sum, files.items[i]);
    const char *traces = *settings->traces ? settings->traces
                         : facts_has(facts, FACT_TRACE_FOLDER)
                             ? facts->values[FACT_TRACE_FOLDER]
                             : path_join(settings->home, "traces");
    list_t listed = command_words(facts->values[FACT_TRACES]);
    for (size_t i = 0; i < listed.count; i++)
        sum = textfile_digest(sum, path_join(traces, listed.items[i]));
    return digest_folder(sum, traces, "");
}

/* ---- One file -------------------------------------------------------------------------------- */

/* Adds a field to a result's extra_data, which comes last in it. */
static char *with_extra(const char *results, const char *key, const char *value) {
    char *text = NULL;
    size_t size = 0;
    FILE *out = text_stream(&text, &size);
    fwrite(results, 1, (size_t)(strrchr(results, '}') - 1 - results), out);
    json_write_text(key, value, out);
    fputs("}}\n", out);
    fclose(out);
    return text;
}

/* The result for a file on which the driver gave none. */
static char *refusal(const char *reason, const char *details) {
    char *text = NULL;
    size_t size = 0;
    FILE *out = text_stream(&text, &size);
    fputs("{\"score\": 0, \"output_format\": \"text\"", out);
    json_write_text("output", must_format("%s\n%s", reason, details), out);
    fputs(", \"tests\": [], \"extra_data\": {\"valid_traces\": 0}}", out);
    fclose(out);
    return with_extra(text, "first_error", reason);
}

static const char *first_error_in(char *messages) {
    const char *line = NULL, *last = "it took too long";
    while ((line = text_next_line(&messages)) && !strstr(line, "error"))
        last = line;
    return line ? line : last;
}

static void remove_folder(const char *folder) {
    command_run(NULL, "chmod -R u+rwx %s; rm -rf %s", text_quoted(folder), text_quoted(folder));
}

static char *driver_of(const student_t *student, bool at_32) {
    return must_format("%s/mdriver-%d", student->folder, at_32 ? 32 : 64);
}

typedef struct {
    project_t project;
    const student_t *student;
} order_t;

static void build_driver(void *data) {
    order_t *order = data;
    settings_t *settings = &order->project.settings;
    settings->mm = path_join(order->student->folder, "mm.c");
    if (order->student->extras.count)
        settings->mm_extra =
            must_format("%s %s", settings->mm_extra, list_quoted(&order->student->extras));
    build_t build = project_build(&order->project);
    build.name = "mm.c";
    build.is_passing = true;
    outfile_copy(link_in_scratch(&build), driver_of(order->student, order->project.at_32));
    remove_folder(build.recipe.folder);
}

static outcome_t build_for(const marker_t *marker, const project_t *project,
                           const student_t *student) {
    return process_run((process_t){
        .function = build_driver,
        .data = &(order_t){*project, student},
        .folder = student->folder, /* where the compiler looks for the lines that it quotes */

        .streams = STREAMS_APART,
        .errors_kept = PRINTED_MAX,
        .seconds = marker->is_hurried ? HURRIED_BUILD_SECONDS : BUILD_SECONDS});
}

/* Each run has a new folder, so a file that it writes is nobody else's concern. */
static outcome_t run_once(const marker_t *marker, const project_t *project,
                          const student_t *student, const char *options) {
    list_t words = project_command(project, driver_of(student, project->at_32)),
           own = command_words(options);
    uint64_t heap = facts_number(&project->facts, FACT_HEAP_LIMIT);
    bool limits_memory = marker->limits_memory && !*project->runner;
    char *folder = cache_scratch();
    list_extend(&words, &own);
    outcome_t outcome = process_run(
        (process_t){.words = words.items,
                    .folder = folder,
                    .variables = (const char *[]){"HOME", folder, "TMPDIR", folder, NULL},
                    .streams = STREAMS_APART,
                    .errors_kept = PRINTED_MAX,
                    .seconds = marker->is_hurried ? HURRIED_RUN_SECONDS : RUN_SECONDS,
                    .processor_seconds = TRACE_SECONDS,
                    .address_space = limits_memory ? (UINT64_C(2) << 30) + 2 * heap : 0});
    remove_folder(folder);
    return outcome;
}

/* A file that has run out of time gets a second try, with more of it. */
static char *run_driver(const marker_t *marker, const student_t *student, const char *options) {
    outcome_t ran = run_once(marker, &marker->project, student,
                             must_format("-a --gradescope --timeout 2 %s", options));
    if (ran.is_late || strstr(ran.output, "timed out after"))
        ran = run_once(marker, &marker->project, student,
                       must_format("-a --gradescope --timeout 5 %s", options));
    if (!json_field(json_field(ran.output, "extra_data"), "rules_broken"))
        return refusal(
            ran.is_late
                ? "it took too long, twice"
                : must_format("the driver ended with status %d, and gave no result", ran.status),
            ran.errors);
    return with_extra(ran.output, "printed", ran.errors);
}

static const char *extra_of(const char *results, const char *key) {
    return json_field(json_field(results, "extra_data"), key);
}

static bool passes_at_other_size(const marker_t *marker, const student_t *student) {
    project_t other = marker->project;
    other.at_32 = !other.at_32;
    other.runner = other.at_32 ? toolchain_runner_32(&other.settings) : other.settings.emulator;
    if (!other.runner || build_for(marker, &other, student).status != 0) return false;
    return run_once(marker, &other, student, "-a --json --only valid --timeout 1").status == 0;
}

/* Leaves its result beside the driver. One that has no error is still to be timed. */
static void check_one(size_t index, void *data) {
    const marker_t *marker = data;
    const student_t *student = marker->batch[index];
    outcome_t built = build_for(marker, &marker->project, student);
    if (built.is_late && !marker->is_hurried) built = build_for(marker, &marker->project, student);
    char *messages = text_replaced(built.errors, must_format("%s/", student->folder), "");
    char *results = built.status
                        ? refusal(must_format("it does not build: %s",
                                              first_error_in(must_format("%s", messages))),
                                  messages)
                        : run_driver(marker, student, marker->is_hurried ? "" : "--only valid");
    if (!built.status && !marker->is_hurried && extra_of(results, "first_error") &&
        passes_at_other_size(marker, student))
        results =
            with_extra(results, "doubt",
                       marker->project.at_32 ? "it passes at 64 bits" : "it passes at 32 bits");
    outfile_text(path_join(student->folder, "results.json"), results);
}

/* ---- The class ------------------------------------------------------------------------------- */

static void mark_batch(marker_t *marker) {
    long processors = sysconf(_SC_NPROCESSORS_ONLN);
    if (!process_batch((batch_t){marker->count, processors > 1 ? (size_t)processors : 1, check_one,
                                 NULL, marker}))
        fatal("the grading itself has failed; the same command goes on from here");
    for (size_t i = 0; i < marker->count; i++) {
        student_t *student = marker->batch[i];
        const char *checked = student->results =
            textfile_read(path_join(student->folder, "results.json"), NULL);
        bool counts_speed =
            !extra_of(checked, "first_error") || facts_has(&marker->project.facts, FACT_MARK);
        if (!marker->is_hurried && counts_speed &&
            json_number(extra_of(checked, "valid_traces")) > 0) {
            student->results = run_driver(marker, student, "");
            if (extra_of(checked, "doubt"))
                student->results =
                    with_extra(student->results, "doubt", json_text(extra_of(checked, "doubt")));
        }
        /* A failure to build or to finish may be the machine's, so it is not kept. */
        if (json_first(json_field(student->results, "tests")))
            cache_put(student->digest, student->results, strlen(student->results));
        unlink(driver_of(student, true));
        unlink(driver_of(student, false));
    }
    marker->count = 0;
}

static const student_t *first_alike(const students_t *students, const student_t *student) {
    const student_t *first = students->items;
    while (first->digest != student->digest)
        first++;
    return first;
}

/* Each file is built and run in a folder of its own, so no path may start from the current one. */
static void prepare(marker_t *marker) {
    settings_t *settings = &marker->project.settings;
    const char *traces = settings->traces;
    if (!marker->limits_memory)
        note("this system cannot limit a program's memory, so a submission may use all of it");
    if (strstr(settings->cflags, "-fsanitize"))
        marker->limits_memory = false; /* which maps terabytes */
    if (*settings->traces && !(settings->traces = realpath(settings->traces, NULL)))
        fatal("%s: %s", traces, strerror(errno));
    list_t extras = command_words(path_is_file(settings->mm_extra) ? text_quoted(settings->mm_extra)
                                                                   : settings->mm_extra);
    for (size_t i = 0; i < extras.count; i++)
        extras.items[i] = path_join(realpath(".", NULL), extras.items[i]);
    settings->mm_extra = list_quoted(&extras);
}

void mark_all(const project_t *project, students_t *students, bool is_hurried) {
    marker_t marker = {*project, is_hurried, .limits_memory = process_can_limit_memory()};
    prepare(&marker);
    uint64_t course = digest_course(&marker.project);
    size_t kept = 0;
    student_t *const end = students->items + students->count;
    for (student_t *student = students->items; student < end; student++) {
        student->digest = student->file ? digest_folder(course, student->folder, "") : 0;
        student->results =
            student->file ? cache_get(student->digest, NULL) : refusal(student->absence, "");
        kept += student->file && student->results;
    }
    if (kept)
        note("%zu of %zu were marked before, on the same inputs, and keep those results", kept,
             students->count);
    for (student_t *student = students->items; student < end; student++) {
        if (!student->results && first_alike(students, student) == student)
            marker.batch[marker.count++] = student;
        if (!marker.count || (marker.count < BATCH && student + 1 < end)) continue;
        progress_say("marking");
        mark_batch(&marker);
        if (!is_hurried)
            note("marked %zu of %zu", (size_t)(student + 1 - students->items), students->count);
    }
    for (student_t *student = students->items; student < end; student++)
        if (!student->results) student->results = first_alike(students, student)->results;
}
