/* folder.h - finds the facts in a course's folder. It writes nothing there, and runs no driver. */
#ifndef PROBE_FOLDER_H
#define PROBE_FOLDER_H

#include "course/probe/probe.h"

typedef struct {
    const settings_t *settings;
    facts_t *facts;
    const char *name, *folder; /* as the user gave it, and as an absolute path */
    list_t files;              /* those in it and a few levels down, from `folder` */
    const char *scratch;

    list_t sources;        /* the C files that its Makefile compiles, but for the allocator */
    bool lacks_an_include; /* whether its Makefile includes a file that could not be found */
    char
        *driver_text; /* the names and strings in the driver's own code; NULL if it was not found */
    const char *compile; /* a command that compiles as the course does, for this machine */
    unit_t headers;      /* mm.h and memlib.h */
    bool has_failed;     /* whether a compiler or a trial program has, so that a fact is missing */
    char *macros;        /* the #define lines of the driver's own sources */
} probe_t;

/* The absolute path of the file with a name that lies nearest the folder's top, or NULL. */
char *probe_file(const probe_t *probe, const char *name);

/* The text of each script and Makefile at the folder's top. */
list_t probe_scripts(const probe_t *probe);

/* Whether something is declared in one of the course's headers, such as "mm.h". */
bool probe_is_from(const entity_t *entity, const char *header);

/* Which of the lab's functions a declaration in those headers is, or FACT_COUNT. */
fact_t probe_role_of(const entity_t *entity);

/* The traces that a script or the driver's code names. One or two would only be examples. */
list_t probe_traces_named(const probe_t *probe, const char *text, bool only_if_there);

/* Ends the program, with the reason why no general mm.c fits this folder. */
_Noreturn void probe_refuse(const probe_t *probe, const char *reason);

/* The steps, in order. */
void probe_list_files(probe_t *probe);
void probe_makefile(probe_t *probe);  /* asks make: the compiler, its flags and the word size */
void probe_interface(probe_t *probe); /* asks the preprocessor: the functions and the team record */
void probe_driver(probe_t *probe); /* reads the driver: what it calls, and the scale of its mark */
void probe_constants(probe_t *probe); /* asks the compiler: the limits, the list and the formula */
void probe_memlib(probe_t *probe);    /* runs memlib: how it fails, and what it costs */
void probe_traces(probe_t *probe);    /* finds where the traces are */
void probe_rules(probe_t *probe);     /* guesses the rules from the scripts that enforce them */

#endif
