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

static _Noreturn void give_up_after(const char *output, const char *verdict) {
    fflush(stdout);
    fputs(last_lines(output), stderr);
    trial_give_up(must_format("the course's own driver %s", verdict));
}

/* An old object file in the copy looks as new as the allocator, so -B makes all of them again. */
void own_driver_run(const trial_t *trial) {
    enum { SECONDS = 900 };
    const facts_t *facts = trial->facts;
    const char *folder = facts->values[FACT_FOLDER],
               *copy = path_join(cache_scratch(), "up/handout"),
               *driver = quoted_fact(facts, FACT_DRIVER, "mdriver");
    char *output = NULL;
    path_make_folder(copy);
    progress_say("running the course's own driver");
    if (!command_run(&output,
                     "cd %s && cp -RL %s/. .; chmod -R u+w . && { cp %s/../*.mk %s/../[Mm]ake* .. "
                     "2>/dev/null; cp %s %s; } && rm -f %s && "
                     "env -u MAKEFLAGS -u MAKELEVEL make -B %s",
                     text_quoted(copy), text_quoted(folder), text_quoted(folder),
                     text_quoted(folder), text_quoted(trial->file),
                     quoted_fact(facts, FACT_ALLOCATOR, "mm.c"), driver, driver))
        give_up_after(output, "does not build with this file");
    char *traces = facts_has(facts, FACT_TRACE_FOLDER)
                       ? must_format("-t %s/", quoted_fact(facts, FACT_TRACE_FOLDER, ""))
                       : "";
    list_t words = command_words(
        must_format("%s ./%s %s", trial->runner ? trial->runner : "", driver, traces));
    outcome_t ran =
        process_run((process_t){.words = words.items, .folder = copy, .seconds = SECONDS});
    const char *verdict = ran.is_late ? "did not finish"
                          : ran.status > 128
                              ? must_format("crashed (%s)", strsignal(ran.status - 128))
                          : ran.status ? must_format("ended with status %d", ran.status)
                          : strstr(ran.output, "ERROR") ? "reported an error"
                                                        : NULL;
    if (verdict) give_up_after(ran.output, verdict);
    printf("ok: the course's own driver ran it, and ended with:\n%s", last_lines(ran.output));
}
