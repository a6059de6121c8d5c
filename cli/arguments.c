#include "cli/commands.h"

typedef struct {
    const char *flag, *value; /* the latter names it in the help, or is "" if it takes none */
    const char *setting;      /* what goes before the value in a setting, or NULL if it is none */
    unsigned sets;
    const char *help;
} flag_row_t;

static const flag_row_t flags[] = {
    {"-v", "", NULL, TAKES_SCORE, "print the course's own table, with a row for every trace"},
    {"-l", "", NULL, TAKES_SCORE, "time libc's malloc as well"},
    {"--json", "", NULL, TAKES_SCORE | TAKES_CHECK | TAKES_WHY | TAKES_TUNE,
     "print the results as JSON, and nothing else"},
    {"--details", "", NULL, TAKES_WHY, "say where the memory and the time went in each trace"},
    {"--shrink", "FILE.rep", NULL, TAKES_WHY | TAKES_CHECK,
     "save the few ops that show the first failure"},
    {"--page", "FILE.html", NULL, TAKES_WHY | TAKES_CHECK,
     "write a page that steps through the failure, or a trace's start"},
    {"--without-checker", "", NULL, TAKES_CHECK | TAKES_AUDIT, "leave your own checker out"},
    {"--skip-random", "", NULL, TAKES_CHECK | TAKES_AUDIT, "leave our random traces out"},
    {"--pool", "BYTES", NULL, TAKES_SHELL, "give the allocator a heap of a fixed size"},
    {"--check", "", NULL, TAKES_AUDIT, "check the heap after every op"},
    {"-o", "FILE", NULL, TAKES_HANDIN, "write this file, and not handin/mm.c"},
    {"--run-driver", "", "RUN_DRIVER=1", TAKES_HANDIN,
     "run the course's own driver too, without asking; some submit results"},
    {"--csv", "FILE", NULL, TAKES_GRADE, "write the marks here, and not to marks.csv"},
    {"--roster", "FILE", NULL, TAKES_GRADE,
     "give a row to each student in this table; Canvas's or Moodle's gets the marks"},
    {"--platform", "NAME", NULL, TAKES_GRADE,
     "canvas, moodle, blackboard, gradescope, autolab, classroom, book or plain"},
    {"--column", "TITLE", NULL, TAKES_GRADE, "the roster's column that takes the marks"},
    {"--afresh", "", NULL, TAKES_GRADE, "run and time every file again, and use no earlier result"},
    {"--gradescope", "", NULL, TAKES_GRADE,
     "mark one submission, and print Gradescope's results.json"},
    {"--autolab", "PROBLEM", NULL, TAKES_GRADE,
     "mark one submission, and end with Autolab's result line"},
    {"--time-limit", "SECONDS", NULL, TAKES_GRADE, "the time that either of those two may take"},
    {"--record", "", NULL, TAKES_RECORD, "print the facts as a record, which --handout can read"},
    {"--force", "", NULL, TAKES_FORCE,
     "replace a file that is in the way; it is kept as FILE.kept"},
    {"--team", "TEXT", "TEAM=", TAKES_TEAM, "the team's name, in the team record"},
    {"--name", "TEXT", "NAME=", TAKES_TEAM, "the first member's name"},
    {"--id", "TEXT", "ID=", TAKES_TEAM, "the first member's id"},
    {"--name2", "TEXT", "NAME2=", TAKES_TEAM, "the second member's name"},
    {"--id2", "TEXT", "ID2=", TAKES_TEAM, "the second member's id"},
    {"-a", "", NULL, TAKES_RUN, "do not check the team record"},
    {"--all", "", NULL, TAKES_RUN | TAKES_TUNE,
     "run every trace in the folder; for show, list every block"},
    {"--max-heap", "SIZE", NULL, TAKES_RUN | TAKES_TUNE, "the heap's limit, such as 100M"},
    {"--timeout", "SECONDS", NULL, TAKES_RUN, "fail a trace after this long without progress"},
    {"--lenient", "", NULL, TAKES_RUN, "use a heap like that of the book's driver"},
    {"--strict", "", NULL, TAKES_RUN, "let our checks decide the mark, and not the course's"},
    {"--show-output", "", NULL, TAKES_RUN, "show all that the allocator prints"},
    {"--allocator", "NAME", NULL, TAKES_RUN, "use a textbook allocator, such as best-fit"},
    {"--warnings", "", "WARNINGS=1", TAKES_RUN, "print all of the compiler's warnings"},
    {"--traces", "FOLDER", "TRACES=", TAKES_TRACES, "use these traces, and not the course's"},
    {"--mm", "FILE", "MM=", TAKES_FILE, "use this allocator, and not mm.c"},
    {"--with", "'A.c B.c'", "MM_EXTRA=", TAKES_FILE, "further sources that it needs"},
    {"--cflags", "FLAGS", "MM_DEFINES=", TAKES_FILE, "more flags for it, such as -DDEBUG"},
    {"--handout", "FOLDER", "HANDOUT=", TAKES_COURSE,
     "a course's folder or record; or classic, 2013 or 2016"},
    {"--fact", "NAME=VALUE", "FACT_", TAKES_COURSE,
     "set one of the facts that `malloclab course` lists"},
    {"--alignment", "8|16", "ALIGNMENT=", TAKES_COURSE, "the alignment of payloads"},
    {"--m32", "", "M32=1", TAKES_COURSE, "build for 32 bits"},
    {"--m64", "", "M32=0", TAKES_COURSE, "build for 64 bits"},
    {"--cc", "COMPILER", "CC=", TAKES_COURSE, "use this compiler, and not the course's"},
    {"--help", "", NULL, ~0U, "print this"},
    {0}};

bool arguments_is_near(const char *word, const char *name) {
    enum { LONG_NAME = 6, PREFIX_MIN = 4 };
    return text_distance(word, name) <= (strlen(name) < LONG_NAME ? 1U : 2U) ||
           (strlen(word) >= PREFIX_MIN && text_starts(name, word));
}

static const flag_row_t *flag_named(const char *name, unsigned sets) {
    if (text_is(name, "-h")) name = "--help";
    for (const flag_row_t *row = flags; row->flag; row++)
        if (row->sets & sets && text_is(row->flag, name)) return row;
    return NULL;
}

static _Noreturn void refuse_flag(const char *name, unsigned sets) {
    for (const flag_row_t *row = flags; row->flag; row++)
        if (row->sets & sets && name[1] == '-' && arguments_is_near(name, row->flag))
            fatal("there is no option %s; did you mean %s?", name, row->flag);
    fatal("this command has no option %s; --help lists those that it has", name);
}

/* Takes an option from the first of some words. Returns how many it has used. */
static size_t take_flag(command_line_t *line, const flag_row_t *row, char *const *words) {
    const char *equals = strchr(*words, '='), *value = !*row->value ? ""
                                                       : equals     ? equals + 1
                                                                    : words[1];
    if (equals && !*row->value) fatal("%s takes no value", row->flag);
    if (!value || (text_is(row->flag, "--fact") && !strchr(value, '=')))
        fatal("%s needs a value, as in %s %s", row->flag, row->flag, row->value);
    if (row->sets & (TAKES_FILE | TAKES_COURSE) && (*value || !*row->value))
        text_add(&line->typed, *value ? " %s %s" : " %s", row->flag, text_quoted(value));
    if (row->setting)
        list_take(&line->settings, must_format("%s%s", row->setting, value));
    else
        list_take(&line->options, must_format("%s%s%s", row->flag, *row->value ? "=" : "", value));
    return *row->value && !equals ? 2 : 1;
}

command_line_t arguments_parse(const char *program, char *const *words, unsigned sets) {
    command_line_t line = {.program = program};
    while (*words && !text_is(*words, "--")) {
        char *name = must_format("%.*s", (int)strcspn(*words, "="), *words);
        const flag_row_t *row = flag_named(name, sets | 1U << 31);
        if (!row && sets & TAKES_REST) break;
        if (!row && *name == '-' && name[1]) refuse_flag(name, sets);
        if (!row) list_add(&line.operands, *words);
        words += row ? take_flag(&line, row, words) : 1;
    }
    for (words += *words && text_is(*words, "--"); *words; words++)
        list_add(&line.operands, *words);
    return line;
}

void arguments_print_help(unsigned sets) {
    for (const flag_row_t *row = flags; row->flag; row++)
        if (row->sets & (sets | 1U << 31))
            printf("  %-22s %s\n", must_format("%s %s", row->flag, row->value), row->help);
}
