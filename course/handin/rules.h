/* rules.h - the course's rules for mm.c. Each has one function in rules.c. */
#ifndef HANDIN_RULES_H
#define HANDIN_RULES_H

#include "course/build/mm_source.h"

typedef struct {
    size_t broken, skipped; /* each has been named, on standard error or standard output */
    const char *checked;    /* the rules that were checked, in words */
} rule_results_t;

/* Judges the user's own file, so that each line number is one that the user can find. */
rule_results_t rules_check(const mm_source_t *mm, const facts_t *facts);

#endif
