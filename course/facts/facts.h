/* facts.h - the record of all that is known about a course. docs/handouts.md describes each. */
#ifndef FACTS_FACTS_H
#define FACTS_FACTS_H

#include <stdint.h>

#include "course/csource/signature.h"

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

/* A record in which nothing is known. */
facts_t facts_empty(void);

/* Records a value, unless the user has set another. */
void facts_put(facts_t *facts, fact_t fact, origin_t origin, const char *value);

/* Records the user's value. Fatal, with `where` in the message, if it makes no sense. */
void facts_set(facts_t *facts, const char *name, const char *value, const char *where);

/*
 * Reads lines of `name = value` into a record, as being of one origin. Fatal on any other line.
 * The line `assumed = NAME...` says that those facts were only assumed.
 */
void facts_read(facts_t *facts, const char *path, origin_t origin);
facts_t facts_from(const char *path);

/* The record as facts_read takes it. */
char *facts_text(const facts_t *facts);

bool facts_is(const facts_t *facts, fact_t fact, const char *value);
bool facts_has(const facts_t *facts, fact_t fact);
uint64_t facts_number(const facts_t *facts, fact_t fact);
signature_t facts_signature(const facts_t *facts, fact_t fact);

/* Which of the facts from `first` to `last` a function's name says that it is, or FACT_COUNT. */
fact_t facts_role(const char *name, fact_t first, fact_t last);

/*
 * Whether a course builds for 64 bits and its folder gives no alignment. Then 8 bytes are checked,
 * so that no file fails on a guess, but the course may well ask for 16.
 */
bool facts_may_need_16(const facts_t *facts);

/* The settings of mm.c that this course needs, each as NAME=VALUE. */
list_t facts_defines(const facts_t *facts);

#endif
