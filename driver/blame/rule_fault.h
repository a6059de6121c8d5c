/* rule_fault.h - picks the place to blame for a broken invariant. */
#ifndef BLAME_RULE_FAULT_H
#define BLAME_RULE_FAULT_H

#include "driver/blame/fault.h"

/*
 * The rule that a failed run broke first, or RULES. One that the allocator breaks routinely counts
 * only if it went on to read a word that broke it.
 */
rule_t rule_fault_first(const access_log_t *log, const format_t *format);

/* Each of these needs the log of a run whose op in focus is the one to blame. */
fault_t rule_fault_of_breach(const access_log_t *log, rule_t rule);
fault_t rule_fault_of_stale(const access_log_t *log, const stale_t *stale);
fault_t rule_fault_of_small_fit(const access_log_t *log);

fault_t rule_fault_of_taken_block(const access_log_t *log);
fault_t rule_fault_of_cramped(const access_log_t *log);
fault_t rule_fault_of_overgrown(const access_log_t *log);
fault_t rule_fault_of_old_size(const access_log_t *log);

#endif
