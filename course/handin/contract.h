/* contract.h - tries what the lab asks of an allocator but its traces may never do. */
#ifndef HANDIN_CONTRACT_H
#define HANDIN_CONTRACT_H

#include "course/handin/trial.h"

/* Each failure is a warning that names the call. So is a heap checker that is left running. */
void contract_try(const trial_t *trial);

#endif
