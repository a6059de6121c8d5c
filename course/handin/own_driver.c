/* A course's driver may submit or post its results, so it is run only if the user says so. */
#include "course/handin/trial.h"

static const char *quoted_fact(const facts_t *facts, fact_t fact, const char *usual) {
    return text_quoted(facts_has(facts, fact) ? facts->values[fact] : usual);
}

bool own_driver_is_wanted(const trial_t *trial) {
    char answer[16] = "";
    const char *wish = trial->settings->run_driver;
    if (!facts_has(trial->facts, FACT_FOLDER) && text_is(wish, "1"))
        trial_give_up("there is no course's folder, and so no driver of its own to run");
    if (*wish || !facts_has(trial->facts, FACT_FOLDER) || !isatty(STDIN_FILENO) ||
        !isatty(STDOUT_FILENO))
        return text_is(wish, "1");
    progress_hide();
    printf("Build and run the course's own driver too, in a copy of its folder? Some drivers "
           "submit or post results. [y/N] ");
    fflush(stdout);
    return fgets(answer, sizeof answer, stdin) && tolower((unsigned char)*answer) == 'y';
}

static const char *last_lines(const char *text) {
    enum { LINES = 12 };
    const char *start = text + strlen(text);
    for (int count = 0; start > text && (count += start[-1] == '\n') <= LINES;)
        start--;
    return start;
}

/* ---- A machine that is not like the course's ------------------------------------------------- */

static bool is_unlike_course(const trial_t *trial) {
    return trial_stands_in(trial) || trial->mm->is_away;
}

/*
 * A Makefile may have -m32 anywhere, so a script takes the compiler's place and drops it there.
 * Returns the shell text that runs make with that script.
 */
static char *make_for_this_machine(const trial_t *trial) {
    list_t named = command_words(trial->facts->values[FACT_COMPILER]);
    const char *course_compiler = named.count ? named.items[0] : "cc", *path = getenv("PATH"),
               *folder = cache_scratch(),
               *script = path_join(folder, path_file_name(course_compiler));
    outfile_text(script, must_format("#!/bin/sh\nfor word; do\n    shift\n"
                                     "    [ \"$word\" = -m32 ] || set -- \"$@\" \"$word\"\ndone\n"
                                     "PATH=%s exec %s %s \"$@\" -w\n",
                                     text_quoted(path ? path : ""), trial->mm->compiler,
                                     toolchain_flags(trial->mm->compiler, "", false)));
    chmod(script, S_IRWXU);
    if (trial_stands_in(trial))
        puts("The course's own driver is built without -m32, as 32-bit programs cannot run here.");
    return must_format("PATH=%s:\"$PATH\" make %s", text_quoted(folder),
                       *course_compiler == '/' ? must_format("CC=%s", path_file_name(script)) : "");
}

/* ---- Building and running -------------------------------------------------------------------- */

/* `doubt` says why the failure need not be the file's. With none, it is fatal. */
static void report_failure(const char *output, const char *verdict, const char *doubt) {
    fflush(stdout);
    fputs(last_lines(output), stderr);
    if (!doubt) trial_give_up(must_format("the course's own driver %s", verdict));
    paragraph_write(stdout, 0, "skipped: the course's own driver, which %s here. %s", verdict,
                    doubt);
}

/* An old object file in the copy looks as new as the allocator, so -B makes all of them again. */
static bool build_in(const trial_t *trial, const char *copy, const char *driver, char **output) {
    const char *folder = text_quoted(trial->facts->values[FACT_FOLDER]);
    path_make_folder(copy);
    return command_run(
        output,
        "cd %s && cp -RL %s/. .; chmod -R u+w . && { cp %s/../*.mk %s/../[Mm]ake* .. "
        "2>/dev/null; cp %s %s; } && rm -f %s && "
        "env -u MAKEFLAGS -u MAKELEVEL %s -B %s",
        text_quoted(copy), folder, folder, folder, text_quoted(trial->file),
        quoted_fact(trial->facts, FACT_ALLOCATOR, "mm.c"), driver,
        is_unlike_course(trial) ? make_for_this_machine(trial) : "make", driver);
}

static const char *verdict_of(const outcome_t *ran) {
    if (ran->is_late) return "did not finish";
    if (ran->status > 128) return must_format("crashed (%s)", strsignal(ran->status - 128));
    if (ran->status) return must_format("ended with status %d", ran->status);
    return strstr(ran->output, "ERROR") ? "reported an error" : NULL;
}

void own_driver_run(const trial_t *trial) {
    enum { SECONDS = 900 };
    const facts_t *facts = trial->facts;
    const char *copy = path_join(cache_scratch(), "up/handout"),
               *driver = quoted_fact(facts, FACT_DRIVER, "mdriver"),
               *doubt = trial_stands_in(trial) ? "That was at 64 bits, and says nothing about 32."
                        : is_unlike_course(trial)
                            ? "It was written for x86 Linux, so the cause may be this machine."
                            : NULL;
    char *output = NULL;
    progress_say("running the course's own driver");
    if (!build_in(trial, copy, driver, &output)) {
        report_failure(output, doubt ? "does not build" : "does not build with this file", doubt);
        return;
    }
    char *traces = facts_has(facts, FACT_TRACE_FOLDER)
                       ? must_format("-t %s/", quoted_fact(facts, FACT_TRACE_FOLDER, ""))
                       : "";
    list_t words = command_words(
        must_format("%s ./%s %s", trial->runner ? trial->runner : "", driver, traces));
    outcome_t ran =
        process_run((process_t){.words = words.items, .folder = copy, .seconds = SECONDS});
    /* A crash, or an error at a line of a trace, is the file's on any machine of that word size. */
    bool is_files_fault = (ran.status > 128 || strstr(ran.output, "ERROR [")) &&
                          !trial_stands_in(trial) && !trial_memlib_fails_here(trial);
    const char *verdict = verdict_of(&ran);
    if (verdict)
        report_failure(ran.output, verdict, is_files_fault ? NULL : doubt);
    else
        printf("ok: the course's own driver ran it%s, and ended with:\n%s",
               trial_stands_in(trial) ? " at 64 bits" : "", last_lines(ran.output));
}
