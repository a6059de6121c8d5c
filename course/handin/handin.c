#include "course/handin/trial.h"

static mm_source_t load(const settings_t *settings, const char *path, const facts_t *facts) {
    const char *compiler = toolchain_compiler(settings, facts);
    bool at_32 =
        facts_is(facts, FACT_WORD_SIZE, "32") && bits32_support(settings, compiler).can_build;
    char *compile = must_format("%s %s%s -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=0", compiler,
                                toolchain_flags(compiler, facts->values[FACT_FLAGS], false),
                                at_32 ? " -m32" : "");
    list_t defines = facts_defines(facts);
    for (size_t i = 0; i < defines.count; i++)
        text_add(&compile, " -D%s", defines.items[i]);
    mm_source_t mm = {settings, path, path, compiler, compile, .work = cache_scratch()};
    mm_source_load(&mm, facts);
    return mm;
}

static void check_rules(const mm_source_t *mm, const facts_t *facts) {
    rule_results_t results = rules_check(mm, facts);
    if (results.skipped) fputs(results.skipped, stdout);
    if (results.broken) {
        fflush(stdout);
        fputs(results.broken, stderr);
        trial_give_up(must_format("%s breaks the course's rules%s", mm->path,
                                  facts_has(facts, FACT_FOLDER)
                                      ? ". Some were only assumed. If your course does not have "
                                        "one, say so, as with --fact global_arrays=allowed"
                                      : ""));
    }
    if (results.checked) printf("ok: it keeps the rules that were checked: %s\n", results.checked);
}

static void put_in_place(const char *text, const char *result, const char *source) {
    if (strstr(text, "\"anonymous\"") || strstr(text, "\"Anonymous\""))
        note("warning: the team record is still anonymous; give --team, --name and --id (for make: "
             "TEAM=, NAME= and ID=)");
    if (path_same_file(source, result) && !text_is(text, textfile_read(source, NULL)))
        trial_give_up(must_format(
            "%s is the input, and would have to change; copy it elsewhere and hand that in",
            result));
    path_make_folder(path_folder(result));
    if (!path_same_file(source, result) && !outfile_track(result, text))
        trial_give_up(must_format("%s: cannot write: %s", result, strerror(errno)));
}

void handin_write(const settings_t *settings, const facts_t *facts, const char *result) {
    const char *path = settings->mm;
    if (access(path, F_OK) != 0) trial_give_up(must_format("there is no file %s", path));
    mm_source_t mm = load(settings, path, facts);
    progress_say("checking %s", path);
    check_rules(&mm, facts);

    char *folder = cache_scratch();
    trial_t trial = {settings, facts, &mm, path_join(folder, "mm.c"), NULL, {0}};
    if (facts_is(facts, FACT_WORD_SIZE, "32"))
        trial.runner = bits32_for_driver(settings, facts).runner;
    if (!facts_has(facts, FACT_FOLDER)) headers_for_course(folder, facts);
    outfile_text(trial.file, adapt(settings, &mm, facts, &trial.lines));

    bool compiles = trial_compile(&trial);
    if (compiles) trial_exports(&trial);
    const char *driver = compiles ? runs_on_our_memlib(&trial) : NULL;
    if (driver) {
        contract_try(&trial, driver);
        runs_on_course_memlib(&trial);
    } else {
        puts("skipped: all other checks that build or run the file");
    }
    trial_format(&trial);
    bool runs_driver = own_driver_is_wanted(&trial);
    if (runs_driver) own_driver_run(&trial);
    put_in_place(textfile_read(trial.file, NULL), result, path);
    puts(result); /* scripts take the last line of standard output for the path */
    fflush(stdout);
    if (!runs_driver)
        fprintf(stderr, "The course's own driver was not run, and may still refuse this file. %s\n",
                facts_has(facts, FACT_FOLDER) ? "--run-driver runs it (for make: RUN_DRIVER=1)."
                                              : "Try it in the course's folder.");
}
