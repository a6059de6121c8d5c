/* instrument.h - builds the second copy of mm.c, which lib/hooks/mm_instrumented.h describes. */
#ifndef BUILD_INSTRUMENT_H
#define BUILD_INSTRUMENT_H

#include "course/build/mm_source.h"
#include "course/build/recipe.h"

/* The second copy's source: the file, its hook table, and a listing of its lines. */
char *instrument_source(const mm_source_t *mm);

/* Writes instrumented.o. If the copy cannot be made, that object says why. */
bool instrument_compile(const recipe_t *recipe);

/* Writes a instrumented.o that only says why there is no copy. */
bool instrument_give_up(const recipe_t *recipe, const char *reason);

#endif
