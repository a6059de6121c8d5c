/* shell.h - steps through an allocator by hand, with commands from standard input. */
#ifndef CLI_SHELL_H
#define CLI_SHELL_H

#include "driver/run/score.h"

/* `pool_bytes` is 0 for a pool that grows, and `force` is for `save`. Returns the exit status. */
int shell_run(const allocator_t *allocator, size_t pool_bytes, bool force,
              const score_options_t *options);

#endif
