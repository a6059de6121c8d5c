/* advice.h - what to do about a failure. */
#ifndef DRIVER_ADVICE_H
#define DRIVER_ADVICE_H

#include "driver/base/list.h"
#include "driver/explain/blame.h"

/* The hints that fit a failure of mm.c, each a few sentences. `history` may be NULL. */
list_t advice_for(const trace_t *trace, const result_t *result, const history_t *history,
                  const blame_t *blame);

#endif
