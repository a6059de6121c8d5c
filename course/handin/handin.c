/*
 * main.c - the steps of `make handin`, which passes its settings in the environment.
 *
 * usage: handin BUILD FACTS. The file is put in place last, so a failure leaves none.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/csource/command.h"
#include "tools/csource/text.h"
#include "tools/fit/headers.h"
#include "tools/handin/adapt.h"
#include "tools/handin/rules.h"
#include "tools/handin/trial.h"
#include "tools/handout/toolchain.h"

/* A setting as ./mdriver was last built with it, unless the command line says what is meant. */
static char *last_built(const char *build, const char *setting) {
    if (text_is(text_setting(must_format("ORIGIN_%s", setting)), "command line")) return NULL;
    char *text = text_read(must_format("%s/built-with-%s", build, setting), NULL);
    return text_next_line(&text);
}

static void insist_on_what_was_scored(const char *build, const char *path, const facts_t *facts) {
    const char *scored = last_built(build, "MM"), *handout = last_built(build, "HANDOUT");
    struct stat status;
    if (scored && !path_same_file(scored, path))
        trial_give_up(must_format(
            "./mdriver was last built from %s, not %s; say which to hand in with MM=", scored,
            path));
    if (handout && stat(handout, &status) == 0 && S_ISDIR(status.st_mode) &&
        !path_same_file(handout, facts->values[FACT_FOLDER]))
        trial_give_up(must_format(
            "./mdriver was last built for the handout in %s; say which to write for with HANDOUT=",
            handout));
}

static student_t load(const char *path, const facts_t *facts) {
    const char *compiler = toolchain_compiler(facts);
    bool at_32 = facts_is(facts, FACT_WORD_SIZE, "32") && toolchain_builds_32(compiler);
    char *compile = must_format("%s %s%s -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=0", compiler,
                                toolchain_flags(compiler, facts->values[FACT_FLAGS], false),
                                at_32 ? " -m32" : "");
    list_t settings = facts_settings(facts);
    for (size_t i = 0; i < settings.count; i++)
        text_add(&compile, " -D%s", settings.items[i]);
    student_t student = {.path = path, .compile = compile, .work = command_scratch()};
    student_load(&student, facts);
    return student;
}

static void judge(const student_t *student, const facts_t *facts) {
    ruling_t ruling = rules_judge(student, facts);
    if (ruling.broken)
        trial_give_up(must_format("%s breaks the course's rules%s", student->path,
                                  facts_has(facts, FACT_FOLDER)
                                      ? " (FACT_name=value lifts one that was wrongly assumed)"
                                      : ""));
    puts(ruling.skipped ? "ok: it breaks none of the other rules" : "ok: it breaks no rule");
}

static void put_in_place(const char *text, const char *result, const char *source) {
    if (strstr(text, "\"anonymous\"") || strstr(text, "\"Anonymous\""))
        note("warning: the team record is still anonymous; set TEAM=, NAME= and ID=");
    if (path_same_file(source, result) && !text_is(text, text_read(source, NULL)))
        trial_give_up(must_format(
            "%s is the input, and would have to change; copy it elsewhere and hand that in",
            result));
    mkdir(path_folder(result), 0777);
    text_write(result, text);
    puts(result);
}

int main(int argc, char **argv) {
    error_prefix = "handin";
    if (argc != 3) fatal("usage: handin BUILD FACTS");
    const char *path = text_setting("MM_FILE"), *result = path_join(argv[1], "handin/mm.c");
    facts_t facts = facts_from(argv[2]);
    if (access(path, F_OK) != 0) trial_give_up(must_format("there is no file %s", path));
    insist_on_what_was_scored(argv[1], path, &facts);

    student_t student = load(path, &facts);
    judge(&student, &facts);
    char *folder = command_scratch();
    trial_t trial = {&facts, argv[1], argv[2], path_join(folder, "mm.c"), path};
    if (!facts_has(&facts, FACT_FOLDER)) headers_for_course(folder, &facts);
    text_write(trial.file, adapt(&student, &facts));
    trial_format(&trial);
    trial_compile(&trial);
    trial_exports(&trial);
    trial_run(&trial);
    put_in_place(text_read(trial.file, NULL), result, path);
    return EXIT_SUCCESS;
}
