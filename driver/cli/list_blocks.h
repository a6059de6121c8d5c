/* list_blocks.h - mdriver --blocks: the heap after one op of a trace, block by block. */
#ifndef CLI_LIST_BLOCKS_H
#define CLI_LIST_BLOCKS_H

#include "driver/cli/options.h"

/* Returns the exit status. */
int list_blocks_run(const options_t *options);

#endif
