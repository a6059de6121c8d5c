/* fault_text.h - tells what was found in words: the cause first, and then what followed. */
#ifndef BLAME_FAULT_TEXT_H
#define BLAME_FAULT_TEXT_H

#include <stdio.h>

#include "driver/blame/fault.h"

typedef struct {
    const access_log_t *log;
    const trace_t *trace;
    const result_t *result; /* of the second copy's run */
} failed_run_t;

/* What the place in a fault does, such as "writes 4 bytes into ...". */
message_t fault_text_summary(const failed_run_t *run, const fault_t *fault);

void fault_text_print_cause(const failed_run_t *run, const fault_t *cause, FILE *out);
void fault_text_print_effects(const failed_run_t *run, const fault_t *cause, FILE *out);

/* For a run that was stopped after such an op as fault_intruder gives: how that call got there.
 */
void fault_text_print_intrusion(const failed_run_t *run, FILE *out);

#endif
