#include "driver/blame/blame.h"

#include "driver/blame/fault_text.h"
#include "driver/blame/instrumented.h"
#include "driver/blame/rule_fault.h"
#include "driver/heap/heap.h"
#include "memlib.h"

/* The second copy is not optimized, and reports each access, so it is many times slower. */
static const double SLOWDOWN = 40, PATIENCE = 5;

/* An allocator that hangs on another heap too should not cost a second timeout. */
static const double TRIAL_TIMEOUT = 0.5;

enum { RUNS_MAX = 4 };

/* The runs of the second copy for one trace. Each one looks closely at one op. */
typedef struct {
    const trace_t *trace;
    const format_t *format;
    score_options_t options;
    access_log_t *logs[RUNS_MAX];
    result_t results[RUNS_MAX];
    size_t count;
} inquiry_t;

static failed_run_t run_again(inquiry_t *inquiry, instrumented_options_t how) {
    size_t index = inquiry->count++;
    how.format = inquiry->format;
    inquiry->logs[index] =
        instrumented_run(inquiry->trace, &inquiry->options, how, &inquiry->results[index]);
    return (failed_run_t){inquiry->logs[index], inquiry->trace, &inquiry->results[index],
                          inquiry->format};
}

static void forget_runs(inquiry_t *inquiry) {
    while (inquiry->count)
        instrumented_free(inquiry->logs[--inquiry->count], inquiry->trace);
}

static inquiry_t start_inquiry(const trace_t *trace, const score_options_t *options,
                               double seconds) {
    return (inquiry_t){trace,
                       learn_format(allocator_at(0), trace, options),
                       {.check = options->check,
                        .lenient = options->lenient,
                        .is_experiment = true,
                        .time_limit = PATIENCE + SLOWDOWN * seconds},
                       .count = 0};
}

static failed_run_t run_to_breach(inquiry_t *inquiry, const breach_t *breach) {
    return run_again(inquiry, (instrumented_options_t){.focus = breach->op,
                                                       .stops_after = true,
                                                       .draw_from = breach->violation.block,
                                                       .draw_to = breach->violation.word});
}

/* ---- From the first harm back to its cause --------------------------------------------------- */

/* Returns the cause, and changes `run` to one whose op in focus is the cause's. */
static fault_t trace_back(inquiry_t *inquiry, failed_run_t *run, bool needs_zeros) {
    rule_t rule = rule_fault_first(run->log, inquiry->format);
    bool is_earlier = rule != RULES && !(VITAL_RULES >> rule & 1);
    if (is_earlier) *run = run_to_breach(inquiry, &run->log->breaches[rule]);
    const stale_t *stale = &run->log->stale;
    if (stale->pointer.size) {
        uint32_t stored_in = stale->pointer.writer.op;
        *run = run_again(inquiry, (instrumented_options_t){.focus = stored_in > stale->taken_in
                                                                        ? stored_in
                                                                        : stale->taken_in,
                                                           .stops_after = true,
                                                           .draw_from = stale->target,
                                                           .draw_to = stale->target});
        return rule_fault_of_stale(run->log, stale);
    }
    if (is_earlier && run->log->breaches[rule].count) return rule_fault_of_breach(run->log, rule);
    return fault_of_cause(run->log, run->trace, run->result, needs_zeros);
}

static void tell(blame_t *blame, const failed_run_t *run, const fault_t *fault,
                 const failed_run_t *end) {
    blame->line = fault_text_line(run->log, fault);
    blame->has_cut_pointer = end->log->cut_pointer;
    if (!fault->cause || !blame->line.number) {
        fail(&blame->summary, "the copy of mm.c that reports its reads and writes reported none "
                              "that did this. It cannot report those inside a library's functions");
        return;
    }
    size_t size = 0;
    FILE *out = text_stream(&blame->report, &size);
    fault_text_print_cause(run, fault, "", out);
    fault_text_print_effects(end, fault, out);
    if (end->log->op) paragraph_write(out, 2, "%s", format_text_describe(run->format).text);
    fclose(out);
    blame->cause = fault->cause;
    blame->op = fault->op;
    blame->summary = fault_text_summary(run, fault);
}

/* ---- The two copies -------------------------------------------------------------------------- */

/*
 * Where the second copy fails by the driver's own checks, which may be long after the first
 * harm.
 */
static result_t own_failure(const inquiry_t *inquiry, const failed_run_t *run,
                            const result_t *scored, instrumented_options_t how) {
    result_t result = *run->result;
    if (!run->log->stop || run->log->op == scored->failed_at.number) return result;
    how.runs_on = true;
    instrumented_free(instrumented_run(inquiry->trace, &inquiry->options, how, &result),
                      inquiry->trace);
    return result;
}

static bool fail_alike(const result_t *scored, const result_t *own) {
    return scored->stage == STAGE_TIMING ||
           (own->verdict != VERDICT_VALID && own->in_second_run == scored->in_second_run &&
            own->failed_at.number == scored->failed_at.number);
}

static const char undefined_behaviour[] =
    "which points to undefined behaviour, such as a variable that is never set, a missing return, "
    "or type punning (try CFLAGS='-O2 -g -fno-strict-aliasing')";

static void tell_difference(blame_t *blame, const result_t *own) {
    blame->cause = CAUSE_NONE;
    if (own->verdict == VERDICT_VALID)
        fail(&blame->summary, "a copy of mm.c without optimization passes this trace, %s",
             undefined_behaviour);
    else
        fail(&blame->summary,
             "a copy of mm.c without optimization fails in another op, op %zu%s, %s.%s",
             own->failed_at.number, own->in_second_run ? " of the second run" : "",
             undefined_behaviour,
             blame->report ? " The report below is about that copy alone" : "");
}

/* No one line is to blame for that, unlike for a single wild request to mem_sbrk. */
static bool has_filled_heap(const trace_t *trace, const result_t *result) {
    uint64_t wanted = result->failed_at.number ? trace->ops[result->failed_at.number - 1].size : 0;
    return result->verdict == VERDICT_OUT_OF_HEAP &&
           result->heap_size + 2 * wanted >= mem_get_limit() / 2;
}

static void explain(blame_t *blame, inquiry_t *inquiry, const result_t *scored) {
    instrumented_options_t how = {.focus = scored->failed_at.number,
                                  .counts_steps = scored->symptom == SYMPTOM_TIMEOUT};
    failed_run_t end = run_again(inquiry, how);
    if (end.result->symptom == SYMPTOM_TIMEOUT) {
        fail(&blame->summary, "the copy of mm.c that reports its lines took more than %.0f s",
             inquiry->options.time_limit);
        return;
    }
    if (has_filled_heap(inquiry->trace, scored) && !blame->passes_leniently && !end.log->stop &&
        rule_fault_first(end.log, inquiry->format) == RULES)
        return;
    result_t own = own_failure(inquiry, &end, scored, how);
    if (end.result->verdict != VERDICT_VALID) {
        if (end.log->op != how.focus)
            end = run_again(inquiry, (instrumented_options_t){.focus = end.log->op});
        failed_run_t run = end;
        fault_t fault = trace_back(inquiry, &run, blame->passes_leniently);
        tell(blame, &run, &fault, &end);
    } else if (scored->stage == STAGE_TIMING) {
        /* Timing is the first run on what an earlier one left in the heap, and not on dirt. */
        fault_t fresh = fault_of_fresh_read(end.log);
        if (fresh.cause) tell(blame, &end, &fresh, &end);
    }
    if (!fail_alike(scored, &own) || (own.verdict == VERDICT_VALID && !blame->cause))
        tell_difference(blame, &own);
}

static bool passes(const trace_t *trace, score_options_t options) {
    options.is_experiment = true;
    options.timeout = TRIAL_TIMEOUT;
    return score_trace(allocator_at(0), trace, NULL, &options, NULL).verdict == VERDICT_VALID;
}

blame_t blame_failure(const trace_t *trace, const result_t *result, const score_options_t *options,
                      double seconds) {
    blame_t blame = {0};
    if (options->no_fork) {
        fail(&blame.summary, "that needs another process, and --no-fork allows none");
        return blame;
    }
    if (result->stage != STAGE_TIMING) {
        blame.passes_leniently =
            !options->lenient && result->symptom != SYMPTOM_NOT_PRESERVED &&
            passes(trace, (score_options_t){.check = options->check, .lenient = true});
        blame.passes_elsewhere =
            !options->lenient && course_heap_address_varies() &&
            result->symptom != SYMPTOM_TIMEOUT &&
            passes(trace, (score_options_t){.check = options->check, .moves_heap = true});
    }
    if (source_missing()) {
        fail(&blame.summary, "there is no second copy of mm.c: %s", source_missing());
        return blame;
    }
    inquiry_t inquiry = start_inquiry(
        trace, options, result->symptom == SYMPTOM_TIMEOUT ? seconds - options->timeout : seconds);
    explain(&blame, &inquiry, result);
    forget_runs(&inquiry);
    return blame;
}

/* ---- A valid trace --------------------------------------------------------------------------- */

static char *warning(const failed_run_t *run, fault_t fault) {
    char *report = NULL;
    size_t size = 0;
    FILE *out = text_stream(&report, &size);
    fault_text_print_cause(run, &fault, "warning: ", out);
    fclose(out);
    return report;
}

static char *warning_for(inquiry_t inquiry, const breach_t *breach) {
    inquiry.count = 0;
    failed_run_t run = run_to_breach(&inquiry, breach);
    char *report = warning(&run, rule_fault_of_breach(run.log, breach->violation.rule));
    forget_runs(&inquiry);
    return report;
}

const char *blame_warnings(const trace_t *trace, const score_options_t *options, double seconds,
                           list_t *reports) {
    if (options->no_fork) return "that needs another process, and --no-fork allows none";
    if (source_missing()) return source_missing();
    inquiry_t inquiry = start_inquiry(trace, options, seconds);
    inquiry.options.check = false;
    inquiry.options.runs_once = true;
    failed_run_t run = run_again(&inquiry, (instrumented_options_t){.focus = SIZE_MAX});
    for (rule_t rule = 0; rule < RULES; rule++)
        if (run.log->breaches[rule].count && violation_counts(inquiry.format, rule))
            list_take(reports, warning_for(inquiry, &run.log->breaches[rule]));
    if (run.log->stop == STOP_BAD_WRITE) /* of the bytes that were there, or it would have failed */
        list_take(reports, warning(&run, fault_of_end(run.log, run.result)));
    bool has_finished = run.result->verdict == VERDICT_VALID || reports->count;
    forget_runs(&inquiry);
    return has_finished ? NULL
                        : "a copy of mm.c without optimization fails on this trace, or takes too "
                          "long. To see which, build with CFLAGS='-O0 -g'";
}
