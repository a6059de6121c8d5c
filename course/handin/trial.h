/* trial.h - what the steps of a hand-in share. */
#ifndef HANDIN_TRIAL_H
#define HANDIN_TRIAL_H

#include "course/handin/handin.h"

/* ---- team.c: the team record: filled in, added or removed, as the course has it. */

/* The values come from the settings, or else from the file's own record. */
void team_adapt(const settings_t *settings, edits_t *edits, const facts_t *facts);

/* ---- adapt.c: turns a student's file into one with a course's interface. */

/* The new text. Where the file already is what the course wants, it is left as it is. */
char *adapt(const settings_t *settings, const mm_source_t *mm, const facts_t *facts,
            line_map_t *map);

/* ---- checkers.c: finds heap checkers by what they do, whatever their names. */

/*
 * A checker loops, changes nothing but its own variables, and gives no result that the allocator
 * works with. A search, however slow, gives one.
 *
 * Returns the preprocessed text with a call to trial_saw("NAME", LINE) before each of their loops,
 * so that a run shows which of them do any work. Returns NULL if the file has none.
 */
char *checkers_marked(const unit_t *unit, const char *preprocessed);

/*
 * ---- object.c: the bytes of writable data in an object file: ELF of either word size, or Mach-O.
 */

/* Returns false if the file is in no format that this can read. */
bool object_data_bytes(const char *path, uint64_t *bytes);

/* ---- rules.c: the course's rules for mm.c. Each has one function in rules.c. */

/* Each is NULL if there is nothing to say. */
typedef struct {
    char *broken, *skipped; /* a line for each */
    const char *checked;    /* the rules that were checked, in words */
} rule_results_t;

/* Judges the user's own file, so that each line number is one that the user can find. */
rule_results_t rules_check(const mm_source_t *mm, const facts_t *facts);

/* ---- trial.c: compiles the finished file as the course will, and builds drivers around it. */

typedef struct {
    const settings_t *settings;
    const facts_t *facts;
    const mm_source_t *mm; /* the user's file */
    const char *file; /* the finished one, in a folder of its own, with headers if it needs them */
    const char *runner; /* what to put before a 32-bit program, or NULL if it is run at 64 bits */
    line_map_t lines;   /* from the finished file's lines to the user's */
} trial_t;

_Noreturn void trial_give_up(const char *reason);

/* The same, after some messages about the finished file, which get the user's line numbers. */
_Noreturn void trial_refuse(const trial_t *trial, char *messages, const char *reason);

/* The user's line for one of the finished file, or 0 for one that was added. */
long trial_own_line(const trial_t *trial, long line);

/* A line about the finished file as one about the user's, with the user's line numbers. */
char *trial_as_own(const trial_t *trial, const char *line);

/* The command that compiles as the course does, at the word size at which the file is run. */
char *trial_command(const trial_t *trial);

/* Many courses that use the classic handout drop its -m32, so that one is tried both ways. */
bool trial_tries_64_bits(const trial_t *trial);

/* Whether the course runs the file at 32 bits, and here it can be run only at 64. */
bool trial_stands_in(const trial_t *trial);

/* Whether the course's memlib.c did not work as it should here, when it was tried by itself. */
bool trial_memlib_fails_here(const trial_t *trial);

/*
 * Each of these steps prints a line, or is fatal. The first returns false if the file compiles only
 * on another machine. The last moves lines, so nothing may follow it.
 */
bool trial_compile(const trial_t *trial);
void trial_exports(const trial_t *trial);
void trial_format(const trial_t *trial);

/*
 * Builds a driver as `build` says, for the finished file unless it names another. Returns the
 * command that runs it, or NULL and the compiler's messages.
 */
char *trial_driver(const trial_t *trial, build_t build, char **messages);

/* Runs one with some more options. All that it prints beside its result goes in `*printed`. */
scorecard_t trial_score(const char *driver, const char *options, char **printed);

/* ---- runs.c: runs the course's traces on the finished file. */

/*
 * Returns the command for the driver whose word size is the course's, as far as that can be had; or
 * NULL if the file cannot be judged on this machine.
 */
const char *runs_on_our_memlib(const trial_t *trial);
void runs_on_course_memlib(const trial_t *trial);

/* ---- own_driver.c: builds and runs the course's own driver with the finished file, in a copy. */

/* By the settings, or else by asking on a terminal. */
bool own_driver_is_wanted(const trial_t *trial);

/* Prints the end of its output. A failure is fatal, unless the cause may be this machine. */
void own_driver_run(const trial_t *trial);

/* ---- contract.c: tries what the lab asks of an allocator but its traces may never do. */

/* Each failure is a warning that names the call. So is a heap checker that is left running. */
void contract_try(const trial_t *trial, const char *driver);

#endif
