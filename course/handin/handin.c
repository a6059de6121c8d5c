#include "course/handin/handin.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "course/build/headers.h"
#include "course/csource/command.h"
#include "course/facts/toolchain.h"
#include "course/handin/adapt.h"
#include "course/handin/contract.h"
#include "course/handin/rules.h"
#include "course/handin/trial.h"
#include "lib/base/text.h"
#include "lib/base/textfile.h"

/* A setting as ./mdriver was last built with it, unless the command line says what is meant. */
static char *last_built(const char *build, const char *setting, bool was_typed) {
    if (was_typed) return NULL;
    char *text = textfile_read(must_format("%s/built-with-%s", build, setting), NULL);
    return text_next_line(&text);
}

static void insist_on_what_was_scored(const settings_t *settings, const char *build,
                                      const facts_t *facts) {
    const char *path = settings->mm, *scored = last_built(build, "MM", settings->mm_was_typed),
               *handout = last_built(build, "HANDOUT", settings->handout_was_typed);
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

static mm_source_t load(const settings_t *settings, const char *path, const facts_t *facts) {
    const char *compiler = toolchain_compiler(settings, facts);
    bool at_32 = facts_is(facts, FACT_WORD_SIZE, "32") && toolchain_builds_32(settings, compiler);
    char *compile = must_format("%s %s%s -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=0", compiler,
                                toolchain_flags(compiler, facts->values[FACT_FLAGS], false),
                                at_32 ? " -m32" : "");
    list_t defines = facts_defines(facts);
    for (size_t i = 0; i < defines.count; i++)
        text_add(&compile, " -D%s", defines.items[i]);
    mm_source_t mm = {.path = path, .compile = compile, .work = command_scratch(settings)};
    mm_source_load(&mm, facts);
    return mm;
}

static bool keeps_rules(const mm_source_t *mm, const facts_t *facts) {
    rule_results_t results = rules_check(mm, facts);
    if (!results.broken && results.checked)
        printf("ok: it keeps the rules that were checked: %s\n", results.checked);
    return !results.broken;
}

bool handin_check_rules(const settings_t *settings, const char *path, const char *facts_path) {
    facts_t facts = facts_from(facts_path);
    mm_source_t mm = load(settings, path, &facts);
    return keeps_rules(&mm, &facts);
}

static void check_rules(const mm_source_t *mm, const facts_t *facts) {
    if (!keeps_rules(mm, facts))
        trial_give_up(must_format("%s breaks the course's rules%s", mm->path,
                                  facts_has(facts, FACT_FOLDER)
                                      ? " (FACT_name=value lifts one that was wrongly assumed)"
                                      : ""));
}

static const char *quoted_fact(const facts_t *facts, fact_t fact, const char *usual) {
    return text_quoted(facts_has(facts, fact) ? facts->values[fact] : usual);
}

/*
 * The copy lies beside the folder, because a Makefile or a driver may use files above it. An old
 * object file in it looks as new as the allocator, so -W tells make that the allocator has changed.
 */
static void print_last_step(const facts_t *facts, const char *result) {
    const char *folder = facts->values[FACT_FOLDER];
    if (!*folder) {
        puts("Your course's own driver has the last word. Put this file in a copy of the course's "
             "folder as mm.c, and run `make && ./mdriver` there.");
        return;
    }
    const char *allocator = quoted_fact(facts, FACT_ALLOCATOR, "mm.c");
    printf("The course's own driver has the last word, and was not run. These commands run it in a "
           "copy of its folder:\n"
           "  copy=$(mktemp -d %s.XXXXXX) && cp -R %s/. \"$copy\" && cp %s \"$copy\"/%s\n"
           "  (cd \"$copy\" && make -W %s && ./%s)\n",
           text_quoted(folder), text_quoted(folder), text_quoted(realpath(result, NULL)), allocator,
           allocator, quoted_fact(facts, FACT_DRIVER, "mdriver"));
}

static void put_in_place(const char *text, const char *result, const char *source) {
    if (strstr(text, "\"anonymous\"") || strstr(text, "\"Anonymous\""))
        note("warning: the team record is still anonymous; set TEAM=, NAME= and ID=");
    if (path_same_file(source, result) && !text_is(text, textfile_read(source, NULL)))
        trial_give_up(must_format(
            "%s is the input, and would have to change; copy it elsewhere and hand that in",
            result));
    path_make_folder(path_folder(result));
    textfile_write(result, text);
}

void handin_write(const settings_t *settings, const char *build, const char *facts_path) {
    const char *path = settings->mm, *result = path_join(build, "handin/mm.c");
    facts_t facts = facts_from(facts_path);
    if (access(path, F_OK) != 0) trial_give_up(must_format("there is no file %s", path));
    insist_on_what_was_scored(settings, build, &facts);

    mm_source_t mm = load(settings, path, &facts);
    check_rules(&mm, &facts);
    char *folder = command_scratch(settings);
    trial_t trial = {settings, &facts, build, facts_path, &mm, path_join(folder, "mm.c"),
                     NULL,     {0}};
    if (facts_is(&facts, FACT_WORD_SIZE, "32")) trial.runner = toolchain_runner_32(settings);
    if (!facts_has(&facts, FACT_FOLDER)) headers_for_course(folder, &facts);
    textfile_write(trial.file, adapt(settings, &mm, &facts, &trial.lines));
    trial_compile(&trial);
    trial_exports(&trial);
    list_t traces = trial_run(&trial);
    contract_try(&trial);
    trial_run_on_course_memlib(&trial, &traces);
    trial_format(&trial);
    put_in_place(textfile_read(trial.file, NULL), result, path);
    print_last_step(&facts, result);
    puts(result);
}
