/* main.c - `make grade`: a folder of submissions to a table of marks. docs/grading.md is the
 * manual. */
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif

#include "lib/base/outfile.h"
#include "lib/base/path.h"
#include "lib/base/text.h"
#include "tools/grade/grading.h"

enum { WORKERS_MAX = 8 };

typedef struct {
    grading_t *items;
    size_t count;
    const char *work;
} class_t;

static bool starts_with(FILE *file, const char *start) {
    char line[32];
    return fgets(line, sizeof line, file) && text_starts(line, start);
}

static bool is_table(FILE *file) { return starts_with(file, "name,index,"); }

static bool is_report(FILE *file) { return starts_with(file, "Submission: "); }

/* Staff may have corrected marks by hand, so an older table is kept. */
static const outfile_kind_t table_kind = {"a table of marks", ".csv", is_table, true};
static const outfile_kind_t report_kind = {"a report", ".report", is_report, false};

static size_t count_at(const class_t *class, grading_progress_t progress) {
    size_t count = 0;
    for (size_t i = 0; i < class->count; i++)
        count += class->items[i].progress == progress;
    return count;
}

static pid_t start_worker(grading_t *grading) {
    fflush(NULL);
    pid_t worker = fork();
    if (worker < 0) fatal("cannot start a process: %s", strerror(errno));
    if (worker) return worker;
#ifdef __linux__
    prctl(PR_SET_PDEATHSIG, SIGTERM);
#endif
    grading_check(grading);
    _exit(EXIT_SUCCESS);
}

/* A worker leaves its result in a file. One that has none was killed, perhaps by its submission. */
static void finish_worker(class_t *class, const pid_t *workers) {
    int status = 0;
    pid_t worker = wait(&status);
    if (WIFEXITED(status) && WEXITSTATUS(status) != 0) exit(EXIT_USAGE); /* it has said why */
    for (size_t i = 0; i < class->count; i++) {
        grading_t *grading = &class->items[i];
        if (workers[i] != worker || grading->progress != PROGRESS_NONE) continue;
        free(grading->folder);
        *grading = grading_open(grading->submission, class->work);
        if (grading->progress == PROGRESS_NONE) {
            fail(&grading->marks.first_error, "the process that checked it was killed");
            grading->progress = PROGRESS_DONE;
        }
        fprintf(stderr, "checked %zu of %zu: %s%s%.100s\n",
                class->count - count_at(class, PROGRESS_NONE), class->count,
                grading->submission->name, *grading->marks.first_error.text ? ": " : "",
                grading->marks.first_error.text);
    }
}

static void check_all(class_t *class) {
    long processors = sysconf(_SC_NPROCESSORS_ONLN), running = 0;
    pid_t *workers = must_calloc(class->count, sizeof *workers);
    for (size_t i = 0; i < class->count; i++) {
        if (class->items[i].progress != PROGRESS_NONE) continue;
        workers[i] = start_worker(&class->items[i]);
        if (++running < processors && running < WORKERS_MAX) continue;
        finish_worker(class, workers);
        running--;
    }
    for (; running; running--)
        finish_worker(class, workers);
    free(workers);
}

static void time_all(class_t *class) {
    size_t total = count_at(class, PROGRESS_CHECKED), done = 0;
    for (grading_t *grading = class->items; grading < class->items + class->count; grading++) {
        if (grading->progress != PROGRESS_CHECKED) continue;
        grading_time(grading);
        fprintf(stderr, "timed %zu of %zu: %s: index %.0f\n", ++done, total,
                grading->submission->name, grading->marks.index);
    }
}

static void print_table(const void *data, FILE *out) {
    const class_t *class = data;
    marks_print_heading(out);
    for (size_t i = 0; i < class->count; i++)
        marks_print_row(class->items[i].submission->name, &class->items[i].marks, out);
}

static void print_report(const void *grading, FILE *out) {
    char *report = grading_report(grading);
    fputs(report, out);
    free(report);
}

/* A report that cannot be written costs no other, and does not cost the table. */
static bool write_reports(const class_t *class, const char *folder) {
    bool are_written = true;
    for (const grading_t *grading = class->items; grading < class->items + class->count;
         grading++) {
        char *path = must_format("%s/%s.txt", folder, grading->submission->name);
        message_t why;
        if (!outfile_write(&(outfile_t){.path = path, .kind = &report_kind}, print_report, grading,
                           &why)) {
            note("%s: %s", path, why.text);
            are_written = false;
        }
        free(path);
    }
    return are_written;
}

int main(int argc, char **argv) {
    error_prefix = "grade";
    if (argc != 4 || !*argv[1])
        fatal("say where the submissions are: make grade FROM=folder CSV=marks.csv");
    const char *csv = argv[2];
    char *reports = must_format("%.*s-reports",
                                (int)strlen(csv) - 4 * path_has_extension(csv, ".csv"), csv),
         *beside = path_folder(csv);
    outfile_t table = {.path = csv, .kind = &table_kind};
    message_t why;
    if (path_same_file(beside, argv[1]))
        fatal("%s would put the reports among the submissions; choose a place outside %s", csv,
              argv[1]);
    submissions_t submissions = submissions_find(argv[1]);
    const char *traces = getenv("GIVEN_TRACES");
    if (traces && *traces && access(traces, R_OK) != 0) fatal("%s: %s", traces, strerror(errno));
    if (!outfile_probe(&table, &why)) fatal("%s: %s", csv, why.text);
    path_make_folder(reports);
    path_make_folder(argv[3]);

    class_t class = {must_calloc(submissions.count, sizeof(grading_t)), submissions.count, argv[3]};
    for (size_t i = 0; i < class.count; i++)
        class.items[i] = grading_open(&submissions.items[i], class.work);
    if (count_at(&class, PROGRESS_NONE) < class.count)
        note("going on with an interrupted run: %zu of %zu are done, and %zu more are checked",
             count_at(&class, PROGRESS_DONE), class.count, count_at(&class, PROGRESS_CHECKED));
    check_all(&class);
    time_all(&class);

    bool are_written = write_reports(&class, reports);
    if (!outfile_write(&table, print_table, &class, &why)) fatal("%s: %s", csv, why.text);
    printf("wrote %zu rows to %s, and the reports to %s/\n", class.count, csv, reports);
    fflush(stdout);
    _exit(are_written ? EXIT_SUCCESS : EXIT_USAGE); /* which frees the lists above */
}
