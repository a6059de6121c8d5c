#include "cli/grade/grade.h"

/* Each leaves a minute of its platform's default: 600 s, and 180 s with the build. */
enum { GRADESCOPE_SECONDS = 540, AUTOLAB_SECONDS = 120, SECONDS_MIN = 20, SECONDS_MAX = 86400 };

static double seconds_for(const grade_options_t *options) {
    if (!options->time_limit) return options->gradescope ? GRADESCOPE_SECONDS : AUTOLAB_SECONDS;
    return (double)number_option("--time-limit", options->time_limit, SECONDS_MIN, SECONDS_MAX);
}

void autograder_run(const project_t *project, const grade_options_t *options) {
    double seconds = seconds_for(options);
    if (project->stands_in)
        fatal(
            "no mark is given, as this machine cannot build and run the course's 32-bit programs. "
            "That is a fault of the autograder, and not of the submission. Staff: give it an x86 "
            "image with gcc-multilib, or set word_size = 64");
    handout_t handout = handout_of(project, options->starter);
    class_t alone = download_single(options->download);
    choose_files(&alone, &handout);
    scorecard_t result =
        *mark_all(project, &alone, (marking_t){options->starter, seconds, options->is_afresh});

    if (*result.not_judged)
        fatal("no mark is given. That is a fault of the autograder's machine, which is not like "
              "the course's, and not of the submission:\n%s",
              result.summary);

    const student_t *student = alone.students;
    char *opening = must_format("%s", table_files_text(student));
    for (size_t i = 0; i < student->doubts.count; i++)
        text_add(&opening, "Note: %s.\n", student->doubts.items[i]);
    result.summary = must_format("%s%s", opening, result.summary);
    if (options->gradescope) {
        autograders_gradescope(&result, stdout);
        return;
    }
    puts(result.summary);
    for (const trace_score_t *trace = result.traces; trace < result.traces + result.count; trace++)
        if (trace->verdict != VERDICT_VALID && !trace->is_secret) puts(trace->report);
    autograders_autolab(&result, options->autolab, stdout);
}
