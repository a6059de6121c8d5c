/* advice.h - what to do about a failure. */
#ifndef BLAME_ADVICE_H
#define BLAME_ADVICE_H

#include "driver/blame/blame.h"
#include "lib/base/list.h"

/* The hints that fit a failure of mm.c, each a few sentences. `history` may be NULL. */
list_t advice_for(const trace_t *trace, const result_t *result, const history_t *history,
                  const blame_t *blame);

#endif
