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

/* What is kept of one file: the driver's JSON, what else the driver printed, and a doubt. */
static char *entry_of(const char *json, const char *printed, const char *doubt) {
    char *text = NULL;
    size_t size = 0;
    FILE *out = text_stream(&text, &size);
    fprintf(out, "{\"result\": %s", json);
    json_write_text("printed", printed, out);
    json_write_text("doubt", doubt, out);
    fputs("}\n", out);
    fclose(out);
    return text;
}

static scorecard_t result_in(const char *entry) {
    scorecard_t result = scorecard_read(json_field(entry, "result"));
    result.printed = must_format("%s%s", result.printed, json_text(json_field(entry, "printed")));
    return result;
}

static char *doubt_in(const char *entry) { return json_text(json_field(entry, "doubt")); }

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

/* A file that has run out of time gets a second try, with more of it. The output is a result. */
static outcome_t run_driver(const marker_t *marker, const student_t *student, const char *part) {
    const char *options = must_format("-a --json --reports --only %s --timeout", part);
    outcome_t ran = run_once(marker, &marker->project, student, must_format("%s 2", options));
    scorecard_t result = scorecard_read(ran.output);
    if (ran.is_late || scorecard_first(&result, VERDICT_OUT_OF_TIME)) {
        ran = run_once(marker, &marker->project, student, must_format("%s 5", options));
        result = scorecard_read(ran.output);
    }
    if (result.is_complete) return ran;
    const char *reason =
        ran.is_late
            ? "it took too long, twice"
            : must_format("the driver ended with status %d, and gave no result", ran.status);
    return (outcome_t){.output = scorecard_refusal(reason, ran.errors)};
}

static bool passes_at_other_size(const marker_t *marker, const student_t *student) {
    project_t other = marker->project;
    other.at_32 = !other.at_32;
    other.runner = other.at_32 ? toolchain_runner_32(&other.settings) : other.settings.emulator;
    if (!other.runner || build_for(marker, &other, student).status != 0) return false;
    return run_once(marker, &other, student, "-a --json --only valid --timeout 1").status == 0;
}

static char *checked_entry(const marker_t *marker, const student_t *student) {
    outcome_t built = build_for(marker, &marker->project, student);
    if (built.is_late && !marker->is_hurried) built = build_for(marker, &marker->project, student);
    if (built.status) {
        char *messages = text_replaced(built.errors, must_format("%s/", student->folder), ""),
             *reason =
                 must_format("it does not build: %s", first_error_in(must_format("%s", messages)));
        return entry_of(scorecard_refusal(reason, messages), NULL, NULL);
    }
    outcome_t ran = run_driver(marker, student, marker->is_hurried ? "score" : "valid");
    const char *doubt = NULL;
    if (!marker->is_hurried && scorecard_read(ran.output).errors &&
        passes_at_other_size(marker, student))
        doubt = marker->project.at_32 ? "it passes at 64 bits" : "it passes at 32 bits";
    return entry_of(ran.output, ran.errors, doubt);
}

/* Leaves its entry beside the driver. Unless we are in a hurry, that has no speeds yet. */
static void check_one(size_t index, void *data) {
    const marker_t *marker = data;
    const student_t *student = marker->batch[index];
    outfile_text(path_join(student->folder, "results.json"), checked_entry(marker, student));
}

/* ---- The class ------------------------------------------------------------------------------- */

static void mark_batch(marker_t *marker) {
    long processors = sysconf(_SC_NPROCESSORS_ONLN);
    if (!process_batch((batch_t){marker->count, processors > 1 ? (size_t)processors : 1, check_one,
                                 NULL, marker}))
        fatal("the grading itself has failed; the same command goes on from here");
    for (size_t i = 0; i < marker->count; i++) {
        student_t *student = marker->batch[i];
        student->entry = textfile_read(path_join(student->folder, "results.json"), NULL);
        scorecard_t result = result_in(student->entry);
        if (!marker->is_hurried && result.valid && (!result.errors || *result.mark_rule)) {
            outcome_t timed = run_driver(marker, student, "score");
            student->entry = entry_of(timed.output, timed.errors, doubt_in(student->entry));
            result = result_in(student->entry);
        }
        /* A failure to build, to finish or to be timed may be the machine's, so it is not kept. */
        if (result.count && !result.is_disturbed)
            cache_put(student->digest, student->entry, strlen(student->entry));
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
    list_t extras = command_paths(settings->mm_extra);
    for (size_t i = 0; i < extras.count; i++)
        extras.items[i] = path_join(realpath(".", NULL), extras.items[i]);
    settings->mm_extra = list_quoted(&extras);
}

static void take_result(student_t *student) {
    student->result = result_in(student->entry);
    const char *doubt = doubt_in(student->entry);
    if (*doubt) list_add(&student->doubts, doubt);
    if (student->result.is_disturbed) list_add(&student->doubts, SCORECARD_DISTURBED);
}

void mark_all(const project_t *project, students_t *students, marking_t marking) {
    marker_t marker = {*project, marking.is_hurried, .limits_memory = process_can_limit_memory()};
    prepare(&marker);
    uint64_t course = digest_course(&marker.project);
    size_t kept = 0;
    student_t *const end = students->items + students->count;
    for (student_t *student = students->items; student < end; student++) {
        student->digest = student->file ? digest_folder(course, student->folder, "") : 0;
        if (!student->file)
            student->entry = entry_of(scorecard_refusal(student->absence, ""), NULL, NULL);
        else if (!marking.is_afresh)
            student->entry = cache_get(student->digest, NULL);
        kept += student->file && student->entry;
    }
    if (kept)
        note("%zu of %zu were marked before, on the same inputs, and keep those results; --afresh "
             "times them again",
             kept, students->count);
    for (student_t *student = students->items; student < end; student++) {
        if (!student->entry && first_alike(students, student) == student)
            marker.batch[marker.count++] = student;
        if (!marker.count || (marker.count < BATCH && student + 1 < end)) continue;
        progress_say("marking");
        mark_batch(&marker);
        if (!marking.is_hurried)
            note("marked %zu of %zu", (size_t)(student + 1 - students->items), students->count);
    }
    for (student_t *student = students->items; student < end; student++) {
        if (!student->entry) student->entry = first_alike(students, student)->entry;
        take_result(student);
    }
}
