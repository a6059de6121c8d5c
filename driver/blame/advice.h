/* advice.h - what to do about a failure. */
#ifndef BLAME_ADVICE_H
#define BLAME_ADVICE_H

#include "driver/blame/blame.h"

/* The hints that fit a failure of mm.c, each a few sentences. `history` may be NULL. */
list_t advice_for(const trace_t *trace, const result_t *result, const history_t *history,
                  const blame_t *blame);

/*
 * If all of some traces pass when they are run again as --lenient runs them, a hint that says so;
 * or else NULL. It leaves bytes in the heap, so it comes after all other runs.
 */
char *advice_about_leniency(const list_t *paths, const score_options_t *options);

#endif
