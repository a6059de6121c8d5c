#include "driver/explain/blame.h"

#include "driver/explain/story.h"
#include "driver/explain/witness.h"
#include "driver/run/mm_traced.h"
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
static evidence_t *gather(const trace_t *trace, const result_t *failure,
                          const score_options_t *options, result_t *result) {
    witness_options_t how = {.focus = failure->failed_at.number,
                             .counts_steps = failure->symptom == SYMPTOM_TIMEOUT,
                             .lets_overlap = failure->symptom == SYMPTOM_OVERLAP};
    evidence_t *evidence = witness_run(trace, options, how, result);
    if (result->verdict == VERDICT_VALID || result->symptom == SYMPTOM_TIMEOUT ||
        evidence->op >= how.focus)
        return evidence;
    how.focus = evidence->op;
    how.lets_overlap = false;
    witness_free(evidence, trace);
    return witness_run(trace, options, how, result);
}

static void tell_intrusion(const trace_t *trace, size_t op, const score_options_t *options,
                           FILE *out) {
    result_t result;
    evidence_t *evidence =
        witness_run(trace, options, (witness_options_t){.focus = op, .stops_after = true}, &result);
    if (evidence->stop == STOP_ASKED)
        story_print_intrusion(&(story_t){evidence, trace, &result}, out);
    witness_free(evidence, trace);
}

static void tell(blame_t *blame, const story_t *story, finding_t finding,
                 const score_options_t *options) {
    blame->line = listing_line(story->evidence, &finding.site);
    blame->assumes_short_pointers = blame->assumes_short_pointers || story->evidence->split_pointer;
    if (!finding.cause || !blame->line.number) {
        fail(&blame->deed, "the damage was done by code that does not report, such as libc's");
        return;
    }
    size_t size = 0;
    FILE *out = open_memstream(&blame->story, &size);
    if (!out) fatal("out of memory");
    story_print_cause(story, &finding, out);
    size_t intruder =
        story->evidence->run == 1 ? finding_intruder(story->evidence, story->trace, &finding) : 0;
    if (intruder) tell_intrusion(story->trace, intruder, options, out);
    story_print_sequel(story, &finding, out);
    fclose(out);
    blame->cause = finding.cause;
    blame->op = finding.op;
    blame->deed = story_deed(story, &finding);
}

blame_t blame_failure(const trace_t *trace, const result_t *result, const score_options_t *options,
                      double seconds) {
    blame_t blame = {.assumes_short_pointers = mm_hook_listing_traced.mm_hook_cuts_pointers};
    score_options_t again = {
        .check = options->check, .lenient = options->lenient, .is_experiment = true};
    if (options->no_fork) {
        fail(&blame.deed, "that needs another process, and --no-fork allows none");
        return blame;
    }
    blame.passes_leniently = passes_leniently(trace, result, again);
    if (has_filled_heap(trace, result) && !blame.passes_leniently) return blame;
    if (listing_missing()) {
        fail(&blame.deed, "there is no second copy of mm.c: %s", listing_missing());
        return blame;
    }
    again.time_limit =
        PATIENCE +
        SLOWDOWN * (result->symptom == SYMPTOM_TIMEOUT ? seconds - options->timeout : seconds);
    result_t second;
    evidence_t *evidence = gather(trace, result, &again, &second);
    story_t story = {evidence, trace, &second};
    /* Timing is the first run on what an earlier one left in the heap, and not on dirt. */
    finding_t fresh =
        result->stage == STAGE_TIMING ? finding_of_fresh_read(evidence) : (finding_t){0};
    if (second.verdict == VERDICT_VALID && fresh.cause)
        tell(&blame, &story, fresh, &again);
    else if (second.verdict == VERDICT_VALID)
        fail(&blame.deed, "a copy of mm.c without optimization passes this trace, which points to "
                          "undefined behaviour, such as "
                          "a variable that is never set, a missing return, or type punning (try "
                          "CFLAGS='-O2 -g -fno-strict-aliasing')");
    else if (second.symptom == SYMPTOM_TIMEOUT)
        fail(&blame.deed, "the copy of mm.c that reports its lines took more than %.0f s",
             again.time_limit);
    else
        tell(&blame, &story, finding_of_cause(evidence, &second, blame.passes_leniently), &again);
    witness_free(evidence, trace);
    return blame;
}
