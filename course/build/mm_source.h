/* mm_source.h - any mm.c: the headers with which it compiles, and what it then defines. */
#ifndef BUILD_MM_SOURCE_H
#define BUILD_MM_SOURCE_H

#include "course/csource/unit.h"
#include "course/facts/facts.h"

/* Set the first four fields. */
typedef struct {
    const char *path;
    const char *compile; /* a compiler and its flags; mm_source_load adds those for the headers */
    const char *work;    /* a folder for the files that this makes */
    bool has_extras;     /* whether other sources may define what this one only declares */

    const char *text;
    const char *copy; /* its path in `work`, where no mm.h lies beside it to be found first */
    const char *preprocessed;
    unit_t unit;
    bool is_native;                              /* whether it takes the course's own headers */
    const entity_t *functions[FACT_CHECKER + 1]; /* from FACT_INIT on; NULL for one that it lacks */
    const char *unreadable_checker; /* the name of one whose types the driver cannot use, or NULL */
} mm_source_t;

/*
 * Tries the course's headers, then those beside the file or ours, then ones made to fit it. Fatal,
 * with the compiler's messages or the mismatch, if no driver could run it.
 */
void mm_source_load(mm_source_t *mm, const facts_t *facts);

/* A C expression that calls a checker and is true for a sound heap, and how it reads the result. */
char *mm_source_check_call(const entity_t *checker, const char *name, const char *line,
                           const char **reading);

/* Whether a checker with this prototype returns 0 for a sound heap. */
bool mm_source_zero_is_sound(const signature_t *checker);

#endif
