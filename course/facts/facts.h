/* facts.h - the record of all that is known about a course. */
#ifndef FACTS_FACTS_H
#define FACTS_FACTS_H

#include "course/csource/csource.h"

/* ---- All that the user has asked for, by flags, by make's variables or in a file. */

/* The parts of a team record that can be set. */
typedef enum { PART_TEAM, PART_NAME1, PART_ID1, PART_NAME2, PART_ID2, TEAM_PARTS } team_part_t;

/* A setting that was not given is "", unless its comment says otherwise. */
typedef struct {
    const char *mm, *mm_extra, *mm_defines, *handout, *traces, *alignment, *m32;
    const char *chosen_compiler, *chosen_flags; /* these win over the course's */
    const char *run_driver;                     /* "1" if a hand-in may run the course's driver */
    const char *warnings;                       /* "1" to print all of the compiler's */
    const char *emulator;                       /* for programs that this machine cannot run */
    const char
        *again;   /* a command that takes a goal, and builds a file with these settings; or NULL */
    list_t facts; /* each is name=value */
    const char *team[TEAM_PARTS]; /* NULL for a part that was not given */

    /* Where this program's sources and libraries are, and how make compiled those. */
    const char *home, *libraries;
    const char *compiler, *cppflags, *cflags, *ldflags, *ldlibs;
} settings_t;

/* ---- pairs.c: the lines of `name = value` in a record, or in a file of settings. */

/* Blanks around a name or a value do not count, nor do empty lines and those that start with #. */
typedef struct {
    char *rest; /* of the text */
    const char *path;
    size_t line;
    const char *name, *value, *where; /* of the last pair; `where` is PATH:LINE */
} pairs_t;

/* Fatal if the file cannot be read. */
pairs_t pairs_open(const char *path);

/* Returns false at the end. Fatal on a line that is no pair. */
bool pairs_next(pairs_t *pairs);

/* Warns that the last pair's name is none of these, and gives the nearest. */
void pairs_warn_unknown(const pairs_t *pairs, const list_t *known);

/* ---- facts.c: the record of all that is known about a course. docs/handouts.md describes each. */

typedef enum {
    FACT_FOLDER,
    FACT_COMPILER,
    FACT_FLAGS,
    FACT_DEBUG_FLAGS,
    FACT_WORD_SIZE,
    FACT_INCLUDES,
    FACT_HELPERS,
    FACT_MEMLIB,
    FACT_MEMLIB_FLAGS,
    FACT_MEM_INIT,
    FACT_MEM_RESET,
    FACT_ALLOCATOR,
    FACT_DRIVER,
    /* The prototypes in mm.h. */
    FACT_INIT,
    FACT_MALLOC,
    FACT_FREE,
    FACT_REALLOC,
    FACT_CALLOC,
    FACT_CHECKER,
    /* Those in memlib.h. */
    FACT_SBRK,
    FACT_HEAP_LO,
    FACT_HEAP_HI,
    FACT_HEAPSIZE,
    FACT_PAGESIZE,
    FACT_MEMCPY,
    FACT_MEMSET,
    FACT_TEAM,
    FACT_REALLOC_USE,
    FACT_ALIGNMENT,
    FACT_HEAP_LIMIT,
    FACT_HEAP_ADDRESS,
    FACT_SBRK_FAILURE,
    FACT_SBRK_COST,
    FACT_EMULATED,
    FACT_TRACE_FOLDER,
    FACT_TRACES,
    FACT_WEIGHTS,
    FACT_FORMULA,
    FACT_SCALE,
    FACT_UTIL_WEIGHT,
    FACT_UTIL_MIN,
    FACT_UTIL_MAX,
    FACT_SPEED_MIN,
    FACT_SPEED_MAX,
    FACT_SPEED_MEAN,
    FACT_SPEED_UNIT,
    FACT_GLOBAL_ARRAYS,
    FACT_GLOBAL_BYTES,
    FACT_MACROS,
    FACT_EXPORTS,
    FACT_FORMAT,
    FACT_CHECKS,
    FACT_MARK,
    FACT_MARK_MAX,
    FACT_SECRET_TRACES,
    FACT_COUNT
} fact_t;

typedef enum { ORIGIN_ASSUMED, ORIGIN_FOUND, ORIGIN_SET } origin_t;

/* A value is text, and "" means none. A list is words, quoted as for a shell. */
typedef struct {
    const char *values[FACT_COUNT];
    origin_t origins[FACT_COUNT];
} facts_t;

/* A fact's name, as in a record and after FACT_ on make's command line. */
const char *facts_name(fact_t fact);

/* The fact with a name, in either case and with - for _; or FACT_COUNT. */
fact_t facts_named(const char *name);

/* Adds every fact's name to a list, after a prefix. */
void facts_add_names(list_t *names, const char *prefix);

/* A record in which nothing is known. */
facts_t facts_empty(void);

/* Records a value, unless the user has set another. */
void facts_put(facts_t *facts, fact_t fact, origin_t origin, const char *value);

/* Records the user's value. Fatal, with `where` in the message, if it makes no sense. */
void facts_set(facts_t *facts, const char *name, const char *value, const char *where);

/*
 * Reads lines of `name = value` into a record, as being of one origin. The line
 * `assumed = NAME...` says that those facts were only assumed.
 */
void facts_read(facts_t *facts, const char *path, origin_t origin);
void facts_parse(facts_t *facts, pairs_t pairs, origin_t origin);

/* The path of a ready-made record, such as "classic". */
char *facts_ready_made(const settings_t *settings, const char *name);

/* The record as facts_read takes it. */
char *facts_text(const facts_t *facts);

bool facts_is(const facts_t *facts, fact_t fact, const char *value);
bool facts_has(const facts_t *facts, fact_t fact);
uint64_t facts_number(const facts_t *facts, fact_t fact);
signature_t facts_signature(const facts_t *facts, fact_t fact);

/* What the mark is out of. */
double facts_mark_max(const facts_t *facts);

/* Which of the facts from `first` to `last` a function's name says that it is, or FACT_COUNT. */
fact_t facts_role(const char *name, fact_t first, fact_t last);

/*
 * Whether a course builds for 64 bits and its folder gives no alignment. Then 8 bytes are checked,
 * so that no file fails on a guess, but the course may well ask for 16.
 */
bool facts_may_need_16(const facts_t *facts);

/* The settings of mm.c that this course needs, each as NAME=VALUE. */
list_t facts_defines(const facts_t *facts);

/*
 * ---- value.c: a fact's value as a user may type it, turned into the one spelling that a record
 * has.
 */

/* Each is fatal, with `name` in the message, if the value makes no sense. */

/* 100M, 0x800000000, 20*(1<<20) and so on. "" for 0 or "none". */
const char *value_bytes(const char *name, const char *value);

/* 0.6, 60%, 600e3 or 600k, from 0 to `most`. */
const char *value_real(const char *name, const char *value, double most);

/* One of the words in `choices`, in either case, or a usual other word for it. */
const char *value_choice(const char *name, const char *value, const char *choices);

/* With or without its parameters' names and a semicolon. */
const char *value_prototype(const char *name, const char *value);

/* ---- toolchain.c: how near this machine can come to a course's compiler and flags. */

/* The course's compiler if it is installed, or else the one that builds this project. */
const char *toolchain_compiler(const settings_t *settings, const facts_t *facts);

/* The one that compiles an allocator for our driver. It is the same, but under a sanitizer. */
const char *toolchain_driver_compiler(const settings_t *settings, const facts_t *facts);

/* What a compiler makes programs for. The last says both, which a course's machine is. */
bool toolchain_is_x86(const char *compiler);
bool toolchain_is_linux(const char *compiler);
bool toolchain_is_like_course(const char *compiler);

#define TOOLCHAIN_OLD_STANDARD "-std=gnu17"

/* Whether a flag's operand is the next word, as with `-arch x86_64`. */
bool toolchain_takes_operand(const char *flag, const char *next);

/*
 * Those of some flags that a compiler accepts. Before them come any that it needs to read C as a
 * course's older one for x86 does. Unless `strict`, warnings are not errors.
 */
char *toolchain_flags(const char *compiler, const char *flags, bool strict);

/* The flags that put the course's headers first. */
char *toolchain_includes(const facts_t *facts);

/* Whether a compiler takes some flags without a warning. */
bool toolchain_accepts(const char *compiler, const char *flags);

/* A checksum of which compiler this is: its command, its version and its target. */
uint64_t toolchain_digest(const char *compiler);

/* ---- bits32.c: whether this machine can build and run 32-bit programs. */

typedef struct {
    bool can_build;
    const char *runner; /* what to put before one: "" or an emulator. NULL if they cannot run */
    const char *way;    /* what the user can do here to have a file run at 32 bits, as an order */
} bits32_t;

bits32_t bits32_support(const settings_t *settings, const char *compiler);

/* The same for the compiler that builds a 32-bit driver for a course, and links it. */
bits32_t bits32_for_driver(const settings_t *settings, const facts_t *facts);

/* A ready-made record only guesses at 32 bits, and many courses that use it build for 64. */
bool bits32_are_required(const facts_t *facts);

/* Where 64 bits stand in for a course's 32, these warnings are not about the student's work. */
#define BITS32_STAND_IN_FLAGS "-Wno-pointer-to-int-cast -Wno-int-to-pointer-cast"

/* With these, a compiler for 64 bits takes most C that needs 32. What it makes must not be run. */
#define BITS32_LOOK_ALIKE_FLAGS "-U__SIZE_TYPE__ -D__SIZE_TYPE__=unsigned '-D_Static_assert(...)='"

/* ---- table.c: a record of facts as the table that the user sees. */

void table_print(const settings_t *settings, const facts_t *facts);

#endif
