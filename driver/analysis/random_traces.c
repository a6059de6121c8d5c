#include "driver/analysis/analysis.h"

#include "memlib.h"

enum { TRACES = 300 };

/*
 * A slow allocator gets fewer: no more are begun after so long, on the processor or by the clock.
 */
static const double PROCESSOR_SECONDS = 1.5, CLOCK_SECONDS = 10;

/*
 * To run out of heap is waste, and no fault. Nor is what may be due to a word size that stands in.
 */
static bool is_fault(const trace_t *trace, const result_t *result) {
    return !isolate_is_past_deadline() && result->verdict != VERDICT_VALID &&
           result->verdict != VERDICT_OUT_OF_HEAP &&
           !(course_get()->stands_in &&
             explain_depends_on_word_size(trace, result, &(message_t){""}));
}

random_run_t random_traces_run(double timeout) {
    score_options_t options = {.timeout = timeout};
    random_run_t run = {0};
    bool resizes = course_get()->has_realloc && !mm_hook_table.mm_hook_lacks_realloc;
    double processor_end = clock_processor_seconds() + PROCESSOR_SECONDS,
           clock_end = clock_now() + CLOCK_SECONDS;
    for (; run.traces < TRACES && clock_processor_seconds() < processor_end &&
           clock_now() < clock_end;
         run.traces++) {
        trace_t trace = random_ops(run.traces, resizes, mem_get_limit());
        result_t result = score_trace(allocator_at(0), &trace, NULL, &options, NULL);
        run.ops += trace.op_count;
        if (is_fault(&trace, &result)) {
            run.analysis.fault = result;
            run.analysis.explanation = explain_failure(&trace, &result, &options, NULL, true);
            run.trace = trace;
            break;
        }
        trace_free(&trace);
    }
    return run;
}
