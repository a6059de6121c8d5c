#include "cli/commands.h"

#include <fcntl.h>

static int run_words(const list_t *words, const char *const *variables) {
    return process_run(
               (process_t){.words = words->items, .variables = variables, .streams = STREAMS_SHOWN})
        .status;
}

/* The driver as malloclab's own commands call it. */
static list_t short_driver_words(const project_t *project, const command_line_t *line,
                                 const char *driver) {
    list_t words = project_command(project, driver);
    list_add(&words, "--short");
    if (line->typed) list_take(&words, must_format("--typed=%s", line->typed));
    return words;
}

/* Builds the driver. The traces are the operands from `first` on. */
static subject_t build_subject(const project_t *project, const command_line_t *line, size_t first) {
    subject_t subject = {project, project_build(project), .driver = NULL};
    subject.build.is_brief = true;
    subject.driver = link_in_scratch(&subject.build);
    for (size_t i = first; i < line->operands.count; i++) {
        list_add(&subject.traces, "-f");
        list_add(&subject.traces, line->operands.items[i]);
    }
    for (size_t i = 0; i < line->options.count; i++)
        if (text_starts(line->options.items[i], "--max-heap=") ||
            text_is(line->options.items[i], "--all"))
            list_add(&subject.options, line->options.items[i]);
    return subject;
}

/* Runs the driver with some options of ours, and with the user's. */
static int run_subject(const subject_t *subject, const command_line_t *line, const char *options) {
    list_t words = short_driver_words(subject->project, line, subject->driver),
           own = command_words(options);
    list_extend(&words, &own);
    list_extend(&words, &line->options);
    list_extend(&words, &subject->traces);
    int status = run_words(&words, NULL);
    bool ran_all = !line->operands.count && !settings_find(&line->options, "--allocator") &&
                   !text_is(options, "--shell");
    if (status == EXIT_SUCCESS && ran_all)
        older_keep(subject->build.file, subject->build.source.text);
    return status;
}

static int run_driver(const command_line_t *line, const char *options, size_t first) {
    project_t project = project_find(line, true);
    subject_t subject = build_subject(&project, line, first);
    return run_subject(&subject, line, options);
}

int driver_why(const command_line_t *line) {
    static const char *const other_aims[] = {"--allocator", "--check", "--json", "--page",
                                             "--shrink"};
    project_t project = project_find(line, true);
    subject_t subject = build_subject(&project, line, 0);
    int status = run_subject(&subject, line, "--why");
    for (size_t i = 0; i < sizeof other_aims / sizeof *other_aims; i++)
        if (settings_find(&line->options, other_aims[i])) return status;
    if (status != EXIT_SUCCESS) return status;
    tune_briefly(&subject);
    if (!settings_find(&line->options, "--details"))
        puts("--details says where the memory and the time went in each trace.");
    return status;
}

int driver_tune(const command_line_t *line) {
    project_t project = project_find(line, true);
    subject_t subject = build_subject(&project, line, 0);
    return tune_run(&subject, settings_find(&line->options, "--json"));
}

int driver_score(const command_line_t *line) { return run_driver(line, "", 0); }
int driver_check(const command_line_t *line) { return run_driver(line, "--check", 0); }
int driver_shell(const command_line_t *line) { return run_driver(line, "--shell", 0); }
int driver_compare(const command_line_t *line) { return run_driver(line, "--compare", 0); }

int driver_plot(const command_line_t *line) {
    return run_driver(line, must_format("--plot %s", text_quoted(line->operands.items[0])), 1);
}

int driver_show(const command_line_t *line) {
    char *const *operands = line->operands.items;
    uint64_t op = number_option("OP", operands[1], 0, INT32_MAX);
    return run_driver(line, must_format("--blocks %" PRIu64 " -f %s", op, text_quoted(operands[0])),
                      2);
}

int driver_classic(const command_line_t *line) {
    project_t project = project_find(line, true);
    build_t build = project_build(&project);
    list_t words = project_command(&project, link_in_scratch(&build));
    list_extend(&words, &line->operands);
    return run_words(&words, NULL);
}

int driver_debug(const command_line_t *line) {
    const char *debugger = debugger_choose();
    project_t project = project_find(line, true);
    if (*project.runner)
        fatal("a debugger cannot follow a program under %s; add --m64", project.runner);
    project.settings.mm_defines = must_format(
        "%s %s", debugger_flags(toolchain_driver_compiler(&project.settings, &project.facts)),
        project.settings.mm_defines);
    subject_t subject = build_subject(&project, line, 0);
    list_t driver = short_driver_words(&project, line, subject.driver),
           words = debugger_words(debugger, &subject.build.source),
           own = command_words("-a --no-fork -f");
    list_extend(&words, &driver);
    list_extend(&words, &line->options);
    list_extend(&words, &own);
    list_add(&words, line->operands.items[0]);
    if (line->operands.count > 1)
        list_take(&words, must_format("--break=%s", line->operands.items[1]));
    return run_words(&words, NULL);
}

/* A course's own mdriver has no such option. */
static bool is_our_driver(FILE *file) {
    static const char sign[] = "--max-heap SIZE";
    const char *next = sign;
    for (int byte = 0; *next && (byte = getc_unlocked(file)) != EOF;)
        next = byte == *next ? next + 1 : sign;
    return !*next;
}

int driver_build(const command_line_t *line) {
    static const outfile_kind_t kind = {"a driver of ours", NULL, is_our_driver, false};
    const char *path = line->operands.items[0];
    project_t project = project_find(line, true);
    outfile_insist(&(outfile_t){path, &kind, .cannot_be_forced = true});
    build_t build = project_build(&project);
    unlink(path); /* if the build fails, no driver is left to give an older file's score */
    link_copy_program(link_in_scratch(&build), path);
    printf("Wrote %s, the driver for %s as it is now.\n", path, project.settings.mm);
    return EXIT_SUCCESS;
}

int driver_preload(const command_line_t *line) {
#ifndef __linux__
    fatal("this needs Linux: it relies on LD_PRELOAD, and on how malloc is replaced there");
#endif
    project_t project = project_find(line, true);
    build_t build = {&project.settings, &project.facts, project.settings.mm, .is_shared = true};
    char *library = link_in_scratch(&build);
    if (strpbrk(library, " :$")) /* which LD_PRELOAD cannot hold */
        library =
            must_format("/proc/%ld/fd/%d", (long)getpid(), open(library, O_RDONLY | O_CLOEXEC));
    return run_words(&line->operands, (const char *[]){"LD_PRELOAD", library, NULL});
}
