/* fault_text.h - tells what was found in words: the cause first, and then what followed. */
#ifndef BLAME_FAULT_TEXT_H
#define BLAME_FAULT_TEXT_H

#include "driver/blame/fault.h"
#include "driver/blame/source_lines.h"

typedef struct {
    const access_log_t *log;
    const trace_t *trace;
    const result_t *result; /* of the second copy's run */
    const format_t *format;
} failed_run_t;

/* What the place in a fault does, such as "writes 4 bytes into ...". */
message_t fault_text_summary(const failed_run_t *run, const fault_t *fault);

/* The line that a report leads with. */
line_t fault_text_line(const access_log_t *log, const fault_t *fault);

/* `label` goes before the summary, as "warning: " does. */
void fault_text_print_cause(const failed_run_t *run, const fault_t *cause, const char *label,
                            FILE *out);

/* What followed in the run that failed, which may have gone on longer than the cause's. */
void fault_text_print_effects(const failed_run_t *run, const fault_t *cause, FILE *out);

#endif
