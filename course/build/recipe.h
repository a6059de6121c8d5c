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

/*
 * Compiles a source to assembly, with more flags, or returns NULL. Gives the compiler's
 * messages.
 */
char *recipe_compile(const recipe_t *recipe, const char *source, const char *flags, char **output);

/* Makes NAME.o in the recipe's folder from some texts of assembly. Gives the messages. */
bool recipe_assemble(const recipe_t *recipe, const list_t *assemblies, const char *name,
                     char **output);

#endif
