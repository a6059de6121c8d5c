/* recipe.h - how to compile the chosen mm.c. Its file changes only when the result would. */
#ifndef BUILD_RECIPE_H
#define BUILD_RECIPE_H

#include <stdint.h>

#include "lib/base/list.h"

typedef struct {
    const char *folder;   /* where the recipe is, and what is made from it */
    const char *path;     /* of the file */
    const char *compile;  /* a compiler with all of its flags */
    const char *assemble; /* the same with only its word size */
    list_t sources;       /* ours, with the file and its hook table, and then any extras */
} recipe_t;

/* Saves a recipe. `digest` stands for all that it compiles, so the file changes when that does. */
void recipe_write(const recipe_t *recipe, uint64_t digest);

recipe_t recipe_read(const char *folder);

/* Compiles some sources, of any kind, into one object. `*output` gets the compiler's messages. */
bool recipe_compile(const recipe_t *recipe, const char *compile, const list_t *sources,
                    const char *object, char **output);

#endif
