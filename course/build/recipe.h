/* plan.h - how to compile the chosen mm.c. Its file changes only when the result would. */
#ifndef FIT_PLAN_H
#define FIT_PLAN_H

#include "driver/base/list.h"

typedef struct {
    const char *folder;   /* where the plan is, and what is made from it */
    const char *path;     /* of the file */
    const char *compile;  /* a compiler with all of its flags */
    const char *assemble; /* the same with only its word size */
    list_t sources;       /* ours, with the file and its glue, and then any extras */
} plan_t;

/* Makes the plan for make's MM, MM_EXTRA and HANDOUT. A course's flags go between the two given. */
void plan_make(const char *folder, const char *facts_path, const char *before, const char *after);

plan_t plan_read(const char *folder);

/* Compiles some sources, of any kind, into one object. `*output` gets the compiler's messages. */
bool plan_compile(const plan_t *plan, const char *compile, const list_t *sources,
                  const char *object, char **output);

#endif
