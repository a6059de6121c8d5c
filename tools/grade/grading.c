#include "tools/grade/grading.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "driver/run/course.h"
#include "lib/base/path.h"
#include "lib/base/text.h"
#include "lib/base/textfile.h"
#include "tools/grade/limited.h"

static const double BUILD_SECONDS = 60, RUN_SECONDS = 600;
static const uint64_t MIB = 1 << 20;

/* One of the variables that mk/programs.mk and mk/settings.mk set. */
static const char *setting(const char *name) {
    const char *value = getenv(name);
    return value ? value : "";
}

/* ---- The saved result ------------------------------------------------------------------------ */

static uint64_t digest_file(uint64_t sum, const char *path) {
    char *text = path ? textfile_read(path, NULL) : NULL;
    sum = text_digest(sum, text);
    free(text);
    return sum;
}

grading_t grading_open(const submission_t *submission, const char *work) {
    uint64_t sum = digest_file(text_digest(text_digest(0, submission->name), submission->path),
                               submission->path);
    sum = text_digest(text_digest(sum, setting("RECIPE_FLAGS")), setting("MM_EXTRA_FILES"));
    sum = text_digest(sum, setting("GIVEN_TRACES"));
    grading_t grading = {submission,
                         must_format("%s/%016" PRIx64, work, digest_file(sum, setting("FACTS"))),
                         .progress = PROGRESS_NONE};
    grading_t saved;
    char *path = path_join(grading.folder, "result");
    FILE *file = fopen(path, "rb");
    if (file && fread(&saved, sizeof saved, 1, file) == 1) {
        grading.progress = saved.progress;
        grading.marks = saved.marks;
    }
    if (file) fclose(file);
    free(path);
    return grading;
}

static void save_file(const grading_t *grading, const char *name, const void *bytes, size_t size) {
    char *path = path_join(grading->folder, name), *draft = must_format("%s.new", path);
    FILE *file = fopen(draft, "wb");
    if (!file || fwrite(bytes, 1, size, file) != size || fclose(file) != 0 ||
        rename(draft, path) != 0)
        fatal("%s: %s", path, strerror(errno));
    free(draft);
    free(path);
}

/* Saves a part of the report, and frees it. */
static void save_text(const grading_t *grading, const char *name, char *text) {
    save_file(grading, name, text ? text : "", text ? strlen(text) : 0);
    free(text);
}

static void save_progress(grading_t *grading, grading_progress_t progress) {
    grading->progress = progress;
    save_file(grading, "result", grading, sizeof *grading);
    if (progress != PROGRESS_DONE) return;
    char *driver = path_join(grading->folder, "mdriver");
    unlink(driver);
    free(driver);
}

char *grading_report(const grading_t *grading) {
    static const char *const parts[] = {"build.txt", "run.txt"};
    char *report = must_format("Submission: %s\nIndex: %.0f\n", grading->submission->name,
                               grading->marks.index);
    if (*grading->marks.first_error.text)
        text_add(&report, "First error: %s\n", grading->marks.first_error.text);
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) {
        char *path = path_join(grading->folder, parts[i]), *text = textfile_read(path, NULL);
        if (text) text_add(&report, "%s", text);
        free(text);
        free(path);
    }
    return report;
}

/* ---- The stages ------------------------------------------------------------------------------ */

/* The driver needs the heap, and up to 9 times its size to explain a failure. qemu maps 4 GiB. */
static limits_t limits_for(double seconds) {
    uint64_t heap = course_heap_limit(), watched = heap < 128 * MIB ? heap : 128 * MIB;
    uint64_t memory = 512 * MIB + 4 * watched;
    return (limits_t){
        seconds, heap + 9 * watched + memory + (*setting("OUR_RUN") ? 5120 : 256) * MIB, memory};
}

/* The first line that speaks of an error, or else the first of all. */
static void add_first_error(message_t *message, const char *messages) {
    const char *line = strstr(messages, "error");
    if (!line) line = messages;
    while (line > messages && line[-1] != '\n')
        line--;
    message_add(message, "%.*s", (int)strcspn(line, "\n"), line);
}

static bool build(grading_t *grading, char **report) {
    const char *command[] = {"sh", "mk/build-driver.sh", grading->folder, grading->submission->path,
                             NULL};
    outcome_t outcome = limited_run(command, limits_for(BUILD_SECONDS));
    bool is_built = outcome.status == 0 && !*outcome.abuse.text;
    if (*outcome.errors) text_add(report, "\nThe compiler's messages:\n%s", outcome.errors);
    if (!is_built) {
        fail(&grading->marks.first_error, "it does not build: ");
        add_first_error(&grading->marks.first_error,
                        *outcome.abuse.text ? outcome.abuse.text : outcome.errors);
    }
    limited_free(&outcome);
    return is_built;
}

static void check_rules(grading_t *grading, char **report) {
    const char *path = grading->submission->path;
    const char *command[] = {setting("COURSE"), "rules", path, setting("FACTS"), NULL};
    outcome_t outcome = limited_run(command, limits_for(BUILD_SECONDS));
    message_t *broken = &grading->marks.rules_broken;
    text_add(report, "\nThe course's rules:\n%s%s", outcome.errors, outcome.output);
    char *rest = outcome.errors;
    if (outcome.status != 0 && outcome.status != EXIT_ALLOCATOR)
        fail(broken, "skipped: the rules could not be checked");
    for (char *line = NULL; outcome.status == EXIT_ALLOCATOR && (line = text_next_line(&rest));)
        if (text_starts(line, path) && line[strlen(path)] == ':')
            message_add(broken, "%sline %s", *broken->text ? "; " : "", line + strlen(path) + 1);
    limited_free(&outcome);
}

/* Returns whether every trace was valid. */
static bool run_driver(grading_t *grading) {
    char *driver = path_join(grading->folder, "mdriver"), *report = NULL;
    const char *command[] = {
        "sh", "-c", "exec $OUR_RUN \"$0\" -a --gradescope ${GIVEN_TRACES:+-t \"$GIVEN_TRACES\"}",
        driver, NULL};
    outcome_t outcome = limited_run(command, limits_for(RUN_SECONDS));
    marks_t *marks = &grading->marks;
    *marks = (marks_t){.rules_broken = marks->rules_broken};
    if (!marks_read(outcome.output, marks, &report)) {
        fail(&marks->first_error, "the driver gave no result: ");
        add_first_error(&marks->first_error, outcome.errors);
    }
    if (*outcome.abuse.text) {
        marks->index = 0;
        marks->first_error = outcome.abuse;
    }
    if (*outcome.errors)
        text_add(&report, "\nThe start of what it and the driver printed:\n%s\n", outcome.errors);
    save_text(grading, "run.txt", report);
    limited_free(&outcome);
    free(driver);
    return !*marks->first_error.text;
}

void grading_check(grading_t *grading) {
    char *report = NULL;
    path_make_folder(grading->folder);
    if (!grading->submission->path) fail(&grading->marks.first_error, "its folder has no mm.c");
    bool is_built = grading->submission->path && build(grading, &report);
    if (is_built) check_rules(grading, &report);
    save_text(grading, "build.txt", report);
    save_progress(grading, is_built && run_driver(grading) ? PROGRESS_CHECKED : PROGRESS_DONE);
}

void grading_time(grading_t *grading) {
    run_driver(grading);
    save_progress(grading, PROGRESS_DONE);
}
