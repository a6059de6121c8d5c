/* shrink.h - cuts a failing trace down to a few ops that fail in the same way. */
#ifndef BLAME_SHRINK_H
#define BLAME_SHRINK_H

#include "driver/run/run.h"

/*
 * Makes the small trace, from the failure of an allocator on a large one. It is in the classic form
 * unless the failure needs an op that this form lacks. Returns false if the failure does not recur.
 */
bool shrink_trace(const allocator_t *allocator, const trace_t *trace, const result_t *failure,
                  const score_options_t *options, trace_t *small);

#endif
