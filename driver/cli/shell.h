/* shell.h - steps through an allocator by hand, with commands from standard input. */
#ifndef CLI_SHELL_H
#define CLI_SHELL_H

#include "driver/cli/options.h"

/* Returns the exit status. */
int shell_run(const options_t *options);

#endif
