/* limited.h - runs a command that may hang, flood its output or eat memory. */
#ifndef GRADE_LIMITED_H
#define GRADE_LIMITED_H

#include <stdint.h>

#include "lib/base/error.h"

typedef struct {
    double seconds;
    uint64_t address_space, memory; /* the bytes that each process may map, and may really use */
} limits_t;

typedef struct {
    int status;      /* the exit status, or -1 if a signal ended it */
    char *output;    /* standard output; free it */
    char *errors;    /* the start of standard error; free it */
    message_t abuse; /* the limit that it broke, or "" */
} outcome_t;

/* Nothing that the command started outlives it, unless it leaves its process group. */
outcome_t limited_run(const char *const *command, limits_t limits);

void limited_free(outcome_t *outcome);

#endif
