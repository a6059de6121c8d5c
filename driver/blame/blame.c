#include "driver/blame/blame.h"

#include "driver/blame/fault_text.h"
#include "driver/blame/instrumented.h"
#include "lib/hooks/mm_instrumented.h"
#include "memlib.h"

/* The second copy is not optimized, and reports each access, so it is many times slower. */
static const double SLOWDOWN = 40, PATIENCE = 5;

/* An allocator that hangs on a zeroed heap too should not cost a second timeout. */
static const double LENIENT_TIMEOUT = 0.5;

static bool passes_leniently(const trace_t *trace, const result_t *result,
                             score_options_t options) {
    bool could = result->symptom != SYMPTOM_NOT_PRESERVED && result->stage != STAGE_TIMING;
    if (options.lenient || !could) return false;
    options.lenient = true;
    options.timeout = LENIENT_TIMEOUT;
    return score_trace(allocator_at(0), trace, NULL, &options, NULL).verdict == VERDICT_VALID;
}

/* No one line is to blame for that, unlike for a single wild request to mem_sbrk. */
static bool has_filled_heap(const trace_t *trace, const result_t *result) {
    uint64_t wanted = result->failed_at.number ? trace->ops[result->failed_at.number - 1].size : 0;
    return result->verdict == VERDICT_OUT_OF_HEAP &&
           result->heap_size + 2 * wanted >= mem_get_limit() / 2;
}

/* The op that does the damage may come before the one at which it shows, and need a second look. */
static access_log_t *gather(const trace_t *trace, const result_t *failure,
                            const score_options_t *options, result_t *result) {
    instrumented_options_t how = {.focus = failure->failed_at.number,
                                  .counts_steps = failure->symptom == SYMPTOM_TIMEOUT,
                                  .lets_overlap = failure->symptom == SYMPTOM_OVERLAP};
    access_log_t *log = instrumented_run(trace, options, how, result);
    if (result->verdict == VERDICT_VALID || result->symptom == SYMPTOM_TIMEOUT ||
        log->op >= how.focus)
        return log;
    how.focus = log->op;
    how.lets_overlap = false;
    instrumented_free(log, trace);
    return instrumented_run(trace, options, how, result);
}

static void tell_intrusion(const trace_t *trace, size_t op, const score_options_t *options,
                           FILE *out) {
    result_t result;
    access_log_t *log = instrumented_run(
        trace, options, (instrumented_options_t){.focus = op, .stops_after = true}, &result);
    if (log->stop == STOP_ASKED)
        fault_text_print_intrusion(&(failed_run_t){log, trace, &result}, out);
    instrumented_free(log, trace);
}

static void tell(blame_t *blame, const failed_run_t *run, fault_t fault,
                 const score_options_t *options) {
    blame->line = source_line(run->log, &fault.site);
    blame->assumes_short_pointers = blame->assumes_short_pointers || run->log->split_pointer;
    if (!fault.cause || !blame->line.number) {
        fail(&blame->summary, "the damage was done by code that does not report, such as libc's");
        return;
    }
    size_t size = 0;
    FILE *out = open_memstream(&blame->report, &size);
    if (!out) fatal("out of memory");
    fault_text_print_cause(run, &fault, out);
    size_t intruder = run->log->run == 1 ? fault_intruder(run->log, run->trace, &fault) : 0;
    if (intruder) tell_intrusion(run->trace, intruder, options, out);
    fault_text_print_effects(run, &fault, out);
    fclose(out);
    blame->cause = fault.cause;
    blame->op = fault.op;
    blame->summary = fault_text_summary(run, &fault);
}

blame_t blame_failure(const trace_t *trace, const result_t *result, const score_options_t *options,
                      double seconds) {
    blame_t blame = {.assumes_short_pointers = mm_hook_listing_instrumented.mm_hook_cuts_pointers};
    score_options_t again = {
        .check = options->check, .lenient = options->lenient, .is_experiment = true};
    if (options->no_fork) {
        fail(&blame.summary, "that needs another process, and --no-fork allows none");
        return blame;
    }
    blame.passes_leniently = passes_leniently(trace, result, again);
    if (has_filled_heap(trace, result) && !blame.passes_leniently) return blame;
    if (source_missing()) {
        fail(&blame.summary, "there is no second copy of mm.c: %s", source_missing());
        return blame;
    }
    again.time_limit =
        PATIENCE +
        SLOWDOWN * (result->symptom == SYMPTOM_TIMEOUT ? seconds - options->timeout : seconds);
    result_t second;
    access_log_t *log = gather(trace, result, &again, &second);
    failed_run_t run = {log, trace, &second};
    /* Timing is the first run on what an earlier one left in the heap, and not on dirt. */
    fault_t fresh = result->stage == STAGE_TIMING ? fault_of_fresh_read(log) : (fault_t){0};
    if (second.verdict == VERDICT_VALID && fresh.cause)
        tell(&blame, &run, fresh, &again);
    else if (second.verdict == VERDICT_VALID)
        fail(&blame.summary,
             "a copy of mm.c without optimization passes this trace, which points to "
             "undefined behaviour, such as "
             "a variable that is never set, a missing return, or type punning (try "
             "CFLAGS='-O2 -g -fno-strict-aliasing')");
    else if (second.symptom == SYMPTOM_TIMEOUT)
        fail(&blame.summary, "the copy of mm.c that reports its lines took more than %.0f s",
             again.time_limit);
    else
        tell(&blame, &run, fault_of_cause(log, &second, blame.passes_leniently), &again);
    instrumented_free(log, trace);
    return blame;
}
