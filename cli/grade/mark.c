#include <math.h>

#include "cli/grade/grade.h"

enum {
    BUILD_SECONDS = 300,
    HURRIED_BUILD_SECONDS = 60,
    RUN_SECONDS = 1800,  /* by the clock, for a file that sleeps */
    ENDING_SECONDS = 5,  /* for a driver to print its result, once its time is up */
    TRACE_SECONDS = 120, /* of processor time */
    OP_SECONDS = 5,      /* likewise */
    PRINTED_MAX = 8 << 10,
    BATCH = 16 /* files are built and checked side by side, and then timed one at a time */
};

#define NOT_BUILT "it does not build: "

/* The work on one student's file. */
typedef struct {
    student_t *student;
    uint64_t digest;   /* of all that its mark depends on */
    const char *entry; /* what is kept in the cache, or NULL if it is not marked yet */
    bool is_checked;
} job_t;

typedef struct {
    project_t project;
    double deadline; /* an autograder's, by clock_now; 0 for a class */
    bool limits_memory;
    job_t *batch[BATCH];
    size_t count, width;
    size_t done, total; /* the students before this batch, and all of them */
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
    list_take(&files, path_join(settings->libraries, "driver.o"));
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

bool mark_uses_late(const facts_t *facts) { return strstr(facts->values[FACT_MARK], "late"); }

static bool counts_as_late(const marker_t *marker, const student_t *student) {
    return text_is(student->late, "yes") && mark_uses_late(&marker->project.facts);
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
    const char *first = line ? line : last, *prefix = must_format("%s: ", error_prefix);
    return first + (text_starts(first, prefix) ? strlen(prefix) : 0);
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
    if (order->student->helpers.count)
        settings->mm_extra =
            must_format("%s %s", settings->mm_extra, list_quoted(&order->student->helpers));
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
        .seconds = marker->deadline > 0 ? HURRIED_BUILD_SECONDS : BUILD_SECONDS});
}

static double seconds_to_run(const marker_t *marker) {
    if (marker->deadline == 0) return RUN_SECONDS;
    return fmax(1, floor(marker->deadline - clock_now()) - ENDING_SECONDS);
}

/* Each run has a new folder, so a file that it writes is nobody else's concern. */
static outcome_t run_once(const marker_t *marker, const project_t *project,
                          const student_t *student, const char *options) {
    double seconds = seconds_to_run(marker);
    list_t words = project_command(project, driver_of(student, project->at_32)),
           own = command_words(must_format("-a --json --until %g %s%s", seconds, options,
                                           counts_as_late(marker, student) ? " --late" : ""));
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
                    .seconds = seconds + ENDING_SECONDS,
                    .processor_seconds = TRACE_SECONDS,
                    .address_space = limits_memory ? (UINT64_C(2) << 30) + 2 * heap : 0});
    remove_folder(folder);
    return outcome;
}

/* The output is a result. `is_late` says that the driver has used all of its time. */
static outcome_t run_driver(const marker_t *marker, const student_t *student, const char *part) {
    double end = clock_now() + seconds_to_run(marker);
    outcome_t ran = run_once(marker, &marker->project, student,
                             must_format("--reports --only %s --timeout %d", part, OP_SECONDS));
    if (!scorecard_read(ran.output).is_complete) {
        const char *reason =
            ran.is_late
                ? "it took too long"
                : must_format("the driver ended with status %d, and gave no result", ran.status);
        return (outcome_t){.output = scorecard_refusal(reason, ran.errors)};
    }
    ran.is_late = clock_now() >= end;
    return ran;
}

static bool passes_at_other_size(const marker_t *marker, const student_t *student) {
    project_t other = marker->project;
    other.at_32 = !other.at_32;
    other.runner = other.at_32 ? bits32_for_driver(&other.settings, &other.facts).runner
                               : other.settings.emulator;
    if (!other.runner || build_for(marker, &other, student).status != 0) return false;
    return run_once(marker, &other, student, "--only valid --timeout 1").status == 0;
}

static const char out_of_time[] = "the time for grading this file ran out";
static const char not_judged[] = MM_SOURCE_NOT_JUDGED ", and has no mark";

/* A file that fails may do so for a reason that staff should know of. */
static const char *doubt_about_failure(const marker_t *marker, const student_t *student) {
    if (marker->project.stands_in)
        return "it fails at 64 bits, which stand in here for the course's 32";
    if (!passes_at_other_size(marker, student)) return NULL;
    return marker->project.at_32 ? "it passes at 64 bits" : "it passes at 32 bits";
}

static char *entry_without_driver(const marker_t *marker, const char *messages) {
    const project_t *project = &marker->project;
    char *rest = must_format("%s", messages);
    for (char *line = NULL; (line = text_next_line(&rest));)
        if (strstr(line, MM_SOURCE_NOT_JUDGED))
            return entry_of(scorecard_not_judged(first_error_in(line), messages), NULL, not_judged);
    const char *doubt =
        project->stands_in ? "it does not build at 64 bits, which stand in here for the course's 32"
        : !toolchain_is_like_course(toolchain_compiler(&project->settings, &project->facts))
            ? "it does not build on this machine, which is not x86 Linux"
            : NULL;
    char *reason = must_format(NOT_BUILT "%s", first_error_in(must_format("%s", messages)));
    return entry_of(scorecard_refusal(reason, messages), NULL, doubt);
}

static char *checked_entry(const marker_t *marker, const student_t *student) {
    bool is_hurried = marker->deadline > 0;
    outcome_t built = build_for(marker, &marker->project, student);
    if (built.is_late && !is_hurried) built = build_for(marker, &marker->project, student);
    if (built.status)
        return entry_without_driver(
            marker, text_replaced(built.errors, must_format("%s/", student->folder), ""));
    outcome_t ran = run_driver(marker, student, is_hurried ? "score" : "valid");
    const char *doubt = ran.is_late ? out_of_time : NULL;
    scorecard_t result = scorecard_read(ran.output);
    if (!doubt && *result.not_judged) doubt = not_judged;
    if (!doubt && !is_hurried && result.errors) doubt = doubt_about_failure(marker, student);
    return entry_of(ran.output, ran.errors, doubt);
}

/* Leaves its entry beside the driver. For a class, that has no speeds yet. */
static void check_one(size_t index, void *data) {
    const marker_t *marker = data;
    const student_t *student = marker->batch[index]->student;
    outfile_text(path_join(student->folder, "results.json"), checked_entry(marker, student));
}

/* ---- The class ------------------------------------------------------------------------------- */

/* Files start in order, so the first few that are not checked yet are the ones that are running. */
static void say_who_is_running(const marker_t *marker) {
    list_t files = {0};
    for (size_t i = 0; i < marker->count && files.count < marker->width; i++)
        if (!marker->batch[i]->is_checked) list_add(&files, marker->batch[i]->student->file);
    progress_say("%zu of %zu are marked; checking %s", marker->done, marker->total,
                 students_few(&files));
}

static void after_check(size_t index, int status, void *data) {
    (void)status;
    marker_t *marker = data;
    marker->batch[index]->is_checked = true;
    say_who_is_running(marker);
}

static void finish_job(const marker_t *marker, job_t *job) {
    const student_t *student = job->student;
    job->entry = textfile_read(path_join(student->folder, "results.json"), NULL);
    scorecard_t result = result_in(job->entry);
    if (marker->deadline == 0 && result.valid && !*result.not_judged &&
        (!result.errors || *result.mark_rule)) {
        progress_say("%zu of %zu are marked; timing %s", marker->done, marker->total,
                     student->file);
        outcome_t timed = run_driver(marker, student, "score");
        job->entry = entry_of(timed.output, timed.errors,
                              timed.is_late ? out_of_time : doubt_in(job->entry));
        result = result_in(job->entry);
    }
    /* A failure to build, to finish or to be timed may be the machine's, so it is not kept. */
    if (result.count && !result.is_disturbed && !text_is(doubt_in(job->entry), out_of_time))
        cache_put(job->digest, job->entry, strlen(job->entry));
    unlink(driver_of(student, true));
    unlink(driver_of(student, false));
}

static void mark_batch(marker_t *marker) {
    say_who_is_running(marker);
    if (!process_batch((batch_t){marker->count, marker->width, check_one, after_check, marker}))
        fatal("the grading itself has failed; the same command goes on from here");
    for (size_t i = 0; i < marker->count; i++, marker->done++)
        finish_job(marker, marker->batch[i]);
    marker->count = 0;
    progress_say("%s", "");
}

static const job_t *first_alike(const job_t *jobs, const job_t *job) {
    while (jobs->digest != job->digest)
        jobs++;
    return jobs;
}

/* Each file is built and run in a folder of its own, so no path may start from the current one. */
static void prepare(marker_t *marker) {
    settings_t *settings = &marker->project.settings;
    const char *traces = settings->traces;
    long processors = sysconf(_SC_NPROCESSORS_ONLN);
    marker->width = processors > 1 ? (size_t)processors : 1;
    marker->limits_memory = process_can_limit_memory();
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

/* A job for each student. It is done already if there is no file, or a result in the cache. */
static job_t *list_jobs(const marker_t *marker, class_t *class, bool is_afresh) {
    uint64_t course = digest_course(&marker->project);
    job_t *jobs = must_calloc(class->count, sizeof *jobs);
    size_t kept = 0;
    for (size_t i = 0; i < class->count; i++) {
        student_t *student = jobs[i].student = &class->students[i];
        if (!student->file) {
            jobs[i].entry = entry_of(scorecard_refusal(student->absence, ""), NULL, NULL);
            continue;
        }
        jobs[i].digest =
            digest_folder(course + counts_as_late(marker, student), student->folder, "");
        if (!is_afresh) jobs[i].entry = cache_get(jobs[i].digest, NULL);
        kept += jobs[i].entry != NULL;
    }
    if (kept)
        note("%zu of %zu were marked before, on the same inputs, and keep those results; --afresh "
             "times them again",
             kept, class->count);
    return jobs;
}

/* A trace that cannot be read is the staff's to mend, and would change every mark. */
static void insist_on_traces(const scorecard_t *result) {
    const trace_score_t *bad = scorecard_first(result, VERDICT_BAD_TRACE);
    if (bad)
        fatal("no marks were written, because of %s, which cannot be run: %s", bad->name,
              bad->cause);
}

/* If no file has built, that is the students' fault only if a sound one does. */
static void insist_on_compiler(const marker_t *marker, const scorecard_t *results,
                               const char *starter) {
    bool has_failed = false;
    for (size_t i = 0; i < marker->total; i++) {
        if (results[i].count) return;
        has_failed = has_failed || text_starts(results[i].refusal, NOT_BUILT);
    }
    if (!has_failed) return;
    student_t nobody = {.folder = cache_scratch()};
    outfile_text(path_join(nobody.folder, "mm.c"), starter);
    outcome_t built = build_for(marker, &marker->project, &nobody);
    if (built.status)
        fatal("no mark is given, as not even the starter file builds on this machine%s. That is a "
              "fault of the grader, and not of a submission: %s",
              marker->project.at_32 ? " at 32 bits" : "", first_error_in(built.errors));
}

static scorecard_t take_result(const job_t *job) {
    scorecard_t result = result_in(job->entry);
    insist_on_traces(&result);
    job->student->mark = result.mark;
    if (*doubt_in(job->entry)) students_doubt(job->student, "%s", doubt_in(job->entry));
    if (result.is_disturbed) students_doubt(job->student, SCORECARD_DISTURBED);
    return result;
}

scorecard_t *mark_all(const project_t *project, class_t *class, marking_t marking) {
    marker_t marker = {*project, marking.seconds > 0 ? clock_now() + marking.seconds : 0,
                       .total = class->count};
    prepare(&marker);
    if (marker.deadline == 0) progress_log();
    job_t *jobs = list_jobs(&marker, class, marking.is_afresh);
    for (size_t i = 0; i < class->count; i++) {
        if (!jobs[i].entry && first_alike(jobs, &jobs[i]) == &jobs[i])
            marker.batch[marker.count++] = &jobs[i];
        else
            marker.done++;
        if (!marker.count || (marker.count < BATCH && i + 1 < class->count)) continue;
        mark_batch(&marker);
        if (marker.deadline == 0) note("marked %zu of %zu", i + 1, class->count);
    }
    scorecard_t *results = must_calloc(class->count, sizeof *results);
    for (size_t i = 0; i < class->count; i++) {
        if (!jobs[i].entry) jobs[i].entry = first_alike(jobs, &jobs[i])->entry;
        results[i] = take_result(&jobs[i]);
    }
    free(jobs);
    insist_on_compiler(&marker, results, marking.starter);
    return results;
}
