/* commands.h - malloclab's subcommands. Each returns the exit status, or is fatal. */
#ifndef CLI_COMMANDS_H
#define CLI_COMMANDS_H

#include "cli/tune/tune.h"

/* ---- arguments.c: the options of all subcommands. */

/* A subcommand takes some of these sets of options. */
enum {
    TAKES_COURSE = 1 << 0,
    TAKES_FILE = 1 << 1,
    TAKES_TRACES = 1 << 2,
    TAKES_RUN = 1 << 3,
    TAKES_SCORE = 1 << 4,
    TAKES_WHY = 1 << 5,
    TAKES_CHECK = 1 << 6,
    TAKES_SHELL = 1 << 7,
    TAKES_TEAM = 1 << 8,
    TAKES_HANDIN = 1 << 9,
    TAKES_FORCE = 1 << 10,
    TAKES_GRADE = 1 << 11,
    TAKES_RECORD = 1 << 12,
    TAKES_AUDIT = 1 << 13,
    TAKES_TUNE = 1 << 14,
    TAKES_REST = 1 << 15 /* from the first word that is none of its options on, all are operands */
};

/* Fatal on an option that is not in one of the sets. --help is in all of them. */
command_line_t arguments_parse(const char *program, char *const *words, unsigned sets);
void arguments_print_help(unsigned sets);

/* Whether a word may be a name that was mistyped. */
bool arguments_is_near(const char *word, const char *name);

/* ---- debugger.c: starts gdb or lldb so that it stops in the user's own function. */

/* "gdb" or "lldb". Fatal if there is neither. */
const char *debugger_choose(void);

/* The flags with which a debugger sees every variable and, if it can, every macro. */
const char *debugger_flags(const char *compiler);

/* The words that go before those of a driver for this file. */
list_t debugger_words(const char *debugger, const mm_source_t *mm);

/* ---- driver.c: the subcommands that build a driver for the user's file, and run it. */

int driver_score(const command_line_t *line);
int driver_why(const command_line_t *line);
int driver_tune(const command_line_t *line);
int driver_check(const command_line_t *line);
int driver_show(const command_line_t *line);
int driver_plot(const command_line_t *line);
int driver_shell(const command_line_t *line);
int driver_compare(const command_line_t *line);
int driver_debug(const command_line_t *line);
int driver_classic(const command_line_t *line);
int driver_build(const command_line_t *line);
int driver_preload(const command_line_t *line);

/* ---- staff.c: grading, and a course of one's own. WITH_STAFF says whether it is there. */

int staff_grade(const command_line_t *line);
int staff_course(const command_line_t *line);

/* These are for the Makefile. `typed` has the variables on its command line. */
int staff_make_grade(const project_t *project, const list_t *typed);
void staff_print_fingerprint(const char *path);

/* ---- older.c: the last version of a file that passed. */

/* Keeps a text in the cache as that version. */
void older_keep(const char *file, const char *text);

/* Runs it, or else git's HEAD, with some options. Prints what a driver needs of one that passes. */
int older_try(const project_t *project, char *const *options);

/* ---- One file each. make.c does for the Makefile's targets what main.c does for the user. */

/* The project as it was: `old` is another file, or a git revision. Gives its file's name. */
project_t revision_open(const project_t *project, const char *old, const char **name);

int diff_run(const project_t *project, const char *old);
int make_run(const command_line_t *line);

/* `try_it` is the command that the user should type next, and `check` and `explain` its kin. */
typedef struct {
    const char *try_it, *check, *explain, *other_name;
} starter_words_t;

char *new_starter_text(const project_t *project);
void new_write(const project_t *project, const starter_words_t *words, bool force);

#endif
