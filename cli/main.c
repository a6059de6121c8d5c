/* main.c - malloclab: its subcommands, and their help. share/malloclab.1 is the manual page. */
#include "cli/commands.h"
#include "cli/trace/tracetool.h"

/* This program lives for a moment, so it leaves its memory for its exit to free. */
const char *__asan_default_options(void);
const char *__asan_default_options(void) { return "detect_leaks=0"; }

static const char *operand_or(const command_line_t *line, const char *otherwise) {
    return line->operands.count ? line->operands.items[0] : otherwise;
}

static const char *option_or(const command_line_t *line, const char *name, const char *otherwise) {
    const char *value = settings_find(&line->options, name);
    return value ? value : otherwise;
}

static int do_diff(const command_line_t *line) {
    project_t project = project_find(line, true);
    return diff_run(&project, operand_or(line, "HEAD"));
}

static int do_handin(const command_line_t *line) {
    project_t project = project_find(line, true);
    const char *usual = text_is(project.folder, ".") ? "handin/mm.c"
                                                     : path_join(project.folder, "handin/mm.c"),
               *result = option_or(line, "-o", usual);
    printf("source: %s\n", project.settings.mm);
    if (!path_same_file(project.settings.mm, result) && !outfile_withdraw(result))
        fatal("%s: %s", result, strerror(errno));
    handin_write(&project.settings, &project.facts, result);
    return EXIT_SUCCESS;
}

static int do_new(const command_line_t *line) {
    project_t project = project_find(line, false);
    const char *usual = text_is(project.folder, ".") ? project.settings.mm : "mm.c",
               *path = project.settings.mm = operand_or(line, usual);
    char *try_it = text_is(path, usual)
                       ? "malloclab tiny"
                       : must_format("malloclab use --mm %s && malloclab tiny", text_quoted(path));
    new_write(&project,
              &(starter_words_t){try_it, "malloclab check tiny", "malloclab why",
                                 "Name another file, or add --force, which keeps it as FILE.kept"},
              option_or(line, "--force", NULL));
    return EXIT_SUCCESS;
}

/* A word that is no file may be the short name of one of the course's traces, or of ours. */
static char *path_of_trace(const command_line_t *line, char *word) {
    if (*word == '-' || strchr(word, '/') || path_is_file(word)) return word;
    project_t project = project_find(line, false);
    const char *const folders[] = {project.settings.traces, project.facts.values[FACT_TRACE_FOLDER],
                                   path_join(project.settings.home, "traces")};
    list_t graded = command_words(project.facts.values[FACT_TRACES]);
    char *path = catalog_find_first(word, folders, (const char *const *)graded.items);
    return path ? path : word;
}

static int do_trace(const command_line_t *line) {
    char *none[] = {NULL}, **words = line->operands.items;
    if (line->operands.count == 2 && text_is(words[0], "stat"))
        words[1] = path_of_trace(line, words[1]);
    return tracetool_run(line->program, "malloclab trace", line->operands.count ? words : none);
}

static int do_course(const command_line_t *line) {
#ifdef WITH_STAFF
    if (line->operands.count) return staff_course(line);
#endif
    project_t project = project_find(line, false);
    const char *handout = project.settings.handout;
    if (option_or(line, "--record", NULL)) {
        fputs(facts_text(&project.facts), stdout);
        return EXIT_SUCCESS;
    }
    if (*handout)
        printf("The facts of %s. To set one: malloclab use --fact NAME=VALUE\n",
               text_is(handout, ".") ? "the handout in this folder" : handout);
    else
        puts("No handout was found, so these are the classic rules, with our traces and formula.");
    table_print(&project.settings, &project.facts);
    return EXIT_SUCCESS;
}

static int do_use(const command_line_t *line) {
    command_line_t trial = {.program = line->program};
    for (size_t i = 0; i < line->settings.count; i++)
        if (!text_ends(line->settings.items[i], "="))
            list_add(&trial.settings, line->settings.items[i]);
    if (trial.settings.count) {
        const char *file = project_find(&trial, false).settings.mm;
        if (settings_find(&trial.settings, "MM") && !path_is_file(file))
            fatal("there is no file %s; nothing was changed", file);
    }
    const char *path = project_settings_file(".");
    settings_remember(
        path, &line->settings,
        must_format("These are in %s. An empty value, as in --mm '', forgets one.", path));
    return EXIT_SUCCESS;
}

typedef struct {
    const char *name, *operands, *summary;
    int (*run)(const command_line_t *line);
    unsigned sets;
    size_t least, most; /* operands */
    const char *group;  /* the heading of the group that it starts in the help, or NULL */
} command_t;

enum {
    BUILDS = TAKES_COURSE | TAKES_FILE,
    RUNS = BUILDS | TAKES_TRACES | TAKES_RUN,
    ANY = 1 << 30
};

/* The first is the one that runs if none is named. */
static const command_t commands[] = {
    {"score", "[TRACE...]", "the score; a trace is a path, or a short name such as `binary`",
     driver_score, RUNS | TAKES_SCORE, 0, ANY, "To do the lab"},
    {"new", "[FILE]", "write a starter file for this course", do_new, TAKES_COURSE | TAKES_FORCE, 0,
     1, NULL},
    {"why", "[TRACE...]", "the first failure in full; if there is none, a route to a better mark",
     driver_why, RUNS | TAKES_WHY | TAKES_AUDIT | TAKES_FORCE, 0, ANY, NULL},
    {"check", "[TRACE...]", "check the heap after every op, and run random traces", driver_check,
     RUNS | TAKES_CHECK | TAKES_FORCE, 0, ANY, NULL},
    {"diff", "[OLD]", "before and after; OLD is a file or a commit, and HEAD by default", do_diff,
     BUILDS | TAKES_TRACES, 0, 1, NULL},
    {"handin", "", "check the file, and write the copy to submit", do_handin,
     BUILDS | TAKES_TRACES | TAKES_TEAM | TAKES_HANDIN, 0, 0, NULL},

    {"show", "TRACE OP", "the blocks and the free lists after that op", driver_show, RUNS, 2, 2,
     "To find a bug"},
    {"shell", "", "type ops by hand, and see what the allocator does with each", driver_shell,
     BUILDS | TAKES_RUN | TAKES_SHELL | TAKES_AUDIT | TAKES_FORCE, 0, 0, NULL},
    {"debug", "TRACE [OP]", "run gdb or lldb, which stops before that op, or else at a crash",
     driver_debug, RUNS | TAKES_AUDIT, 1, 2, NULL},

    {"tune", "[TRACE...]", "try other values for the constants in the file, and measure each",
     driver_tune, BUILDS | TAKES_TRACES | TAKES_TUNE, 0, ANY, "To raise the mark"},
    {"plot", "FILE.html [TRACE...]", "draw the heap over time", driver_plot, RUNS | TAKES_FORCE, 1,
     ANY, NULL},
#ifdef WITH_BASELINES
    {"compare", "[TRACE...]", "the score beside those of the textbook allocators", driver_compare,
     RUNS | TAKES_SCORE, 0, ANY, NULL},
#endif
    {"trace", "COMMAND...", "describe, generate, record or mend a trace", do_trace, TAKES_REST, 0,
     ANY, NULL},

    {"use", "", "remember the options that are given, for this folder", do_use,
     BUILDS | TAKES_TRACES | TAKES_TEAM, 0, 0, "For your course"},
#ifdef WITH_STAFF
    {"course", "[new|pack NAME]",
     "the facts about this course; or, for staff, start one or pack it", do_course,
     TAKES_COURSE | TAKES_RECORD, 0, 2, NULL},
    {"grade", "DOWNLOAD", "for staff: mark a class's submissions, into a table", staff_grade,
     TAKES_COURSE | TAKES_TRACES | TAKES_GRADE, 1, 1, NULL},
#else
    {"course", "", "the facts about this course", do_course, TAKES_COURSE | TAKES_RECORD, 0, 0,
     NULL},
#endif

    {"driver", "[OPTION...]", "run mdriver with its own options, for the course's score lines",
     driver_classic, BUILDS | TAKES_REST, 0, ANY, "With other programs"},
    {"build", "FILE", "write that driver as a program, for valgrind or an editor's debugger",
     driver_build, BUILDS, 1, 1, NULL},
    {"run", "PROGRAM...", "run a real program on the allocator (Linux)", driver_preload,
     BUILDS | TAKES_REST, 1, ANY, NULL},
    {"make", "GOAL SETTINGS [OPERAND...]", NULL, make_run, TAKES_REST, 2, ANY, NULL},
    {0}};

static const command_t *command_named(const char *name) {
    for (const command_t *command = commands; name && command->name; command++)
        if (text_is(command->name, name)) return command;
    return NULL;
}

static void print_overview(void) {
    puts("Usage: malloclab [COMMAND] [OPTION...] [OPERAND...]\n"
         "Finds mm.c and the course's handout in this folder or above it, builds what has changed, "
         "and answers.\n"
         "With no command, it gives the score.");
    for (const command_t *command = commands; command->summary; command++) {
        if (command->group) printf("\n%s:\n", command->group);
        printf("  %-26s %s\n", must_format("%s %s", command->name, command->operands),
               command->summary);
    }
    puts("\n`malloclab COMMAND --help` lists a command's options, and --version prints the "
         "version.\n"
         "Exit status: 0 if all is well, 1 if the allocator failed a trace, 2 for any other "
         "trouble,\n"
         "such as a file that does not compile.");
}

static void print_command_help(const command_t *command) {
    printf("Usage: malloclab %s [OPTION...] %s\n%s\n\n", command->name, command->operands,
           command->summary ? command->summary : "this is for the Makefile");
    arguments_print_help(command->sets);
}

/* A word that is nearly a command's name is taken for one, unless a trace has that name. */
static void refuse_mistyped(const command_line_t *line, const char *word) {
    const command_t *near = commands;
    while (near->summary && !arguments_is_near(word, near->name) && !text_is(word, near->name))
        near++;
    if (!near->summary || path_is_file(word)) return;
    if (text_is(word, near->name))
        fatal("put the command before its options: malloclab %s ...", word);
    settings_t settings = settings_from(line->program, &line->settings);
    if (catalog_find(word, path_join(settings.home, "traces"), NULL) || *settings.traces) return;
    fatal("there is no command '%s'; did you mean `malloclab %s`? If it is a trace, type "
          "`malloclab score %s`",
          word, near->name, text_quoted(word));
}

static int run_subcommand(char **argv) {
    const command_t *named = command_named(argv[1]), *command = named ? named : commands;
    command_line_t line = arguments_parse(argv[0], argv + 1 + (named != NULL), command->sets);
    if (settings_find(&line.options, "--help")) {
        if (command->run == do_trace)
            return tracetool_run(argv[0], "malloclab trace", line.options.items);
        named ? print_command_help(command) : print_overview();
        return EXIT_SUCCESS;
    }
    if (!named && line.operands.count) refuse_mistyped(&line, line.operands.items[0]);
    if (line.operands.count < command->least || line.operands.count > command->most)
        fatal("usage: malloclab %s [OPTION...] %s", command->name, command->operands);
    return command->run(&line);
}

int main(int argc, char **argv) {
    int status = EXIT_SUCCESS;
    error_prefix = "malloclab";
    if (argc > 1 && text_is(argv[1], "--version"))
        puts("malloclab " VERSION);
    else if (argc > 1 && text_is(argv[1], "help"))
        status = run_subcommand((char *[]){argv[0], argc > 2 ? argv[2] : "--help", "--help", NULL});
    else
        status = run_subcommand(argv);
    outfile_finish_stdout(stdout);
    return status;
}
