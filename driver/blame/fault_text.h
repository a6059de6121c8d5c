/* story.h - tells what was found in words: the cause first, and then what followed. */
#ifndef DRIVER_STORY_H
#define DRIVER_STORY_H

#include <stdio.h>

#include "driver/explain/finding.h"

typedef struct {
    const evidence_t *evidence;
    const trace_t *trace;
    const result_t *result; /* of the second copy's run */
} story_t;

/* What the place in a finding does, such as "writes 4 bytes into ...". */
message_t story_deed(const story_t *story, const finding_t *finding);

void story_print_cause(const story_t *story, const finding_t *cause, FILE *out);
void story_print_sequel(const story_t *story, const finding_t *cause, FILE *out);

/* For a run that was stopped after such an op as finding_intruder gives: how that call got there.
 */
void story_print_intrusion(const story_t *story, FILE *out);

#endif
