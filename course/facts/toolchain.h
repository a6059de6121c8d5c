/* toolchain.h - how near this machine can come to a course's compiler, flags and word size. */
#ifndef FACTS_TOOLCHAIN_H
#define FACTS_TOOLCHAIN_H

#include "course/facts/facts.h"
#include "course/settings.h"

/* The course's compiler if it is installed, or else the one that builds this project. */
const char *toolchain_compiler(const settings_t *settings, const facts_t *facts);

#define TOOLCHAIN_OLD_STANDARD "-std=gnu17"

/* Whether a flag's operand is the next word, as with `-arch x86_64`. */
bool toolchain_takes_operand(const char *flag, const char *next);

/*
 * Those of some flags that a compiler accepts. Before them come any that a recent compiler needs to
 * read C as a course's older one does. Unless `strict`, warnings are not errors.
 */
char *toolchain_flags(const char *compiler, const char *flags, bool strict);

/* The flags that put the course's headers first. */
char *toolchain_includes(const facts_t *facts);

bool toolchain_builds_32(const settings_t *settings, const char *compiler);

/* What to put before a 32-bit program to run it: "" or an emulator. NULL if there is no way. */
const char *toolchain_runner_32(const settings_t *settings);

#endif
