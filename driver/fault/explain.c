#include <math.h>

#include "driver/fault/fault.h"
#include "memlib.h"

/* The second copy is not optimized, and reports each access, so it is many times slower. */
static const double SLOWDOWN = 60, PATIENCE = 5;

/* Seconds for one op of a short trace, which may well be an endless loop. */
static const double ORDINARY_TIMEOUT = 0.25;

/* The effort for shrinking. A slow allocator gets more, as each try takes longer. */
static const double EFFORT = 1, EFFORT_MAX = 8, SHRINK_TRIES = 12;

enum {
    OPS_KEPT = 300, /* a longer trace's journal starts only ... */
    OPS_BEFORE = 8, /* ... so many ops before the fault */
    PAGE_OPS = 100,
    VALID_OPS_WATCHED = 500 /* for signs of 32 bits; the whole of a long trace would be slow */
};

/* `seconds` is how long the ordinary copy took. */
static score_options_t options_for_copy(checks_t checks, plan_t plan, double seconds) {
    return (score_options_t){
        .checks = checks, .plan = plan, .time_limit = PATIENCE + SLOWDOWN * seconds};
}

static size_t first_fault(const journal_t *journal) {
    return journal->broken.is_real ? journal->broken.op : journal->op;
}

static journal_t *record_in_full(const trace_t *trace, const score_options_t *options,
                                 recording_t how) {
    if (trace->op_count > OPS_KEPT) {
        journal_t *outline = journal_record(trace, options, how);
        how.first_op = first_fault(outline) - size_min(first_fault(outline), OPS_BEFORE);
        how.first_run = outline->broken.is_real ? 1 : outline->run;
        journal_free(outline);
    }
    how.keeps = true;
    return journal_record(trace, options, how);
}

static void read_journal(explanation_t *explanation) {
    explanation->calls = calls_gather(explanation->journal);
    explanation->state = state_start(explanation->journal);
    insertions_learn(explanation->state, &explanation->calls);
}

/* A broken rule was put in words before it was known which link is which. */
static void name_links(explanation_t *explanation, const score_options_t *options) {
    recording_t how = explanation->journal->how;
    how.format = &explanation->state->format;
    how.keeps = false;
    journal_t *again = journal_record(&explanation->small, options, how);
    if (again->broken.is_real)
        explanation->journal->broken.violation.text = again->broken.violation.text;
    journal_free(again);
}

static bool is_start_of(const trace_t *small, const trace_t *whole) {
    for (size_t i = 0; i < small->op_count; i++)
        if (!text_is(trace_op_text(small, small->ops[i]).text,
                     trace_op_text(whole, whole->ops[i]).text))
            return false;
    return true;
}

/* Shrinks what a first run has shown, records that, and finds the first fault in it. */
static void shrink_and_find(explanation_t *explanation, const journal_t *seen,
                            const score_options_t *options, double effort) {
    explanation->op = first_fault(seen);
    explanation->op_count = seen->trace->op_count;
    explanation->small =
        shrink_trace(allocator_at(0), seen->trace, &seen->result, seen, options, effort);
    explanation->is_shortened = !is_start_of(&explanation->small, seen->trace);
    const journal_t *journal = explanation->journal =
        record_in_full(&explanation->small, options, seen->how);
    if (!journal->count || journal->count == EVENTS_MAX ||
        !(journal_has_failed(journal) || journal->broken.is_real)) {
        fail(&explanation->why_not,
             "the failure could not be recorded, as it takes too many steps or does not repeat");
        return;
    }
    read_journal(explanation);
    if (journal->broken.is_real && explanation->state->format.next_link)
        name_links(explanation, options);
    explanation->ending = finding_at(journal->count - 1, NOWHERE);
    if (journal->harm || (journal_has_failed(journal) && !journal->how.warns))
        explanation->ending = ending_find(&explanation->calls);
    explanation->fault =
        first_fault_find(explanation->state, &explanation->calls, &explanation->ending);
    explanation->line = source_line(calls_row(&explanation->calls, explanation->fault.event)->line);
    explanation->may_be_32 = sizeof(void *) == 8 && journal->widths != 8 &&
                             (journal->widths != 4 || journal->result.symptom == SYMPTOM_CRASH);
    explanation->has_report = true;
    score_options_t ordinary = *options;
    ordinary.timeout = ORDINARY_TIMEOUT;
    explanation->small_fails =
        score_trace(allocator_at(0), &explanation->small, NULL, &ordinary, NULL).verdict !=
        VERDICT_VALID;
}

/* Takes the place of a journal with one of the same trace that is recorded in another way. */
static journal_t *record_again(journal_t *journal, const score_options_t *options,
                               recording_t how) {
    journal_t *again = journal_record(journal->trace, options, how);
    journal_free(journal);
    return again;
}

/* A local that was never set is the fault if what it starts with changes how the run ends. */
static journal_t *watch_locals(journal_t *seen, const score_options_t *options, bool has_failed) {
    if (!seen->unset_local) return seen;
    recording_t how = seen->how;
    how.locals = LOCALS_ZEROED;
    journal_t *zeroed = journal_record(seen->trace, options, how);
    bool is_other_end = zeroed->harm != seen->harm ||
                        zeroed->result.symptom != seen->result.symptom ||
                        source_line_of(zeroed->last_pc) != source_line_of(seen->last_pc);
    bool is_other_address = zeroed->op == seen->op && seen->result.symptom == SYMPTOM_CRASH &&
                            !text_is(zeroed->result.cause.text, seen->result.cause.text);
    bool passes = !seen->harm && seen->result.verdict == VERDICT_VALID,
         zeroed_passes = !zeroed->harm && zeroed->result.verdict == VERDICT_VALID;
    bool matters = passes ? has_failed || !zeroed_passes
                          : zeroed_passes ||
                                (seen->unset_op == seen->op && (is_other_end || is_other_address));
    journal_free(zeroed);
    how.locals = LOCALS_FILLED;
    how.watched_local = seen->unset_local;
    return matters ? record_again(seen, options, how) : seen;
}

static const format_t *format_for(const trace_t *trace, const score_options_t *options,
                                  const format_t *older, format_t *guess) {
    const format_t *format = learn_format(allocator_at(0), trace, options);
    if (format->is_whole) return format;
    trace_t first_ops = *trace;
    first_ops.op_count = size_min(trace->op_count, OPS_BEFORE);
    score_options_t once = options_for_copy(options->checks, PLAN_ONE_RUN, 0);
    journal_t *start = journal_record(&first_ops, &once, (recording_t){format, .keeps = true});
    format = stand_in_format(start, older, guess);
    journal_free(start);
    return format;
}

static bool can_record(explanation_t *explanation, const score_options_t *options) {
    if (options->no_fork)
        return fail(&explanation->why_not, "that needs another process, and --no-fork allows none");
    return !source_missing() ||
           fail(&explanation->why_not, "there is no second copy of mm.c: %s", source_missing());
}

/* It takes many ops to fill a heap, so more effort would not make that trace a short one. */
static double effort_for(const journal_t *seen) {
    if (seen->result.verdict == VERDICT_OUT_OF_HEAP && !seen->broken.is_real) return EFFORT;
    return fmin(EFFORT + SHRINK_TRIES * shrink_effort_of(seen->trace, &seen->result, seen),
                EFFORT_MAX);
}

explanation_t *explain_failure(const trace_t *trace, const result_t *result,
                               const score_options_t *options, const format_t *older,
                               bool shrinks) {
    explanation_t *explanation = must_calloc(1, sizeof *explanation);
    if (!can_record(explanation, options)) return explanation;
    score_options_t again = options_for_copy(result->checks, PLAN_TWO_RUNS, result->elapsed);
    /* Where 64 bits stand in for 32, the judge has looked for those signs already. */
    recording_t how = {.format = format_for(trace, options, older, &explanation->guess),
                       .seeks_signs = sizeof(void *) == 8 && !course_get()->stands_in,
                       .locals = LOCALS_FILLED};
    journal_t *seen = journal_record(trace, &again, how);
    explanation->reads_half = seen->signs.has_half_link;
    seen->how.seeks_signs = false; /* for the runs that follow this one's example */
    seen = watch_locals(seen, &again, true);
    if (seen->result.verdict == VERDICT_OUT_OF_HEAP && seen->growth && !seen->broken.is_real) {
        how = seen->how;
        how.growth = seen->growth;
        seen = record_again(seen, &again, how);
    }
    if (!seen->harm && seen->result.symptom == SYMPTOM_TIMEOUT)
        fail(&explanation->why_not, "the copy of mm.c that reports its lines took more than %.0f s",
             again.time_limit);
    else if (!journal_has_failed(seen) && result->stage == STAGE_TIMING)
        fail(&explanation->why_not,
             "it passes two runs of this trace, and fails in a later one. Timing repeats it "
             "many times, here and in the course's driver. Look for a global that mm_init does not "
             "reset");
    else if (!journal_has_failed(seen) || (result->stage == STAGE_OPS && !result->in_second_run &&
                                           (seen->run > 1 || seen->op > result->failed_at.number)))
        fail(&explanation->why_not,
             "a copy of mm.c without optimization passes that op. That points to undefined "
             "behaviour, such as a missing return, or type punning (try -fno-strict-aliasing)");
    else
        shrink_and_find(explanation, seen, &again, shrinks ? effort_for(seen) : 0);
    journal_free(seen);
    return explanation;
}

bool explain_depends_on_word_size(const trace_t *trace, const result_t *result, message_t *why) {
    bool has_failed = result->verdict != VERDICT_VALID;
    if (source_missing()) {
        fail(why, "the cause could not be looked for, as there is no second copy of the file: %s",
             source_missing());
        return has_failed;
    }
    trace_t ops = *trace;
    if (!has_failed) ops.op_count = size_min(ops.op_count, VALID_OPS_WATCHED);
    score_options_t again = options_for_copy(
        result->checks, has_failed ? PLAN_TWO_RUNS : PLAN_ONE_RUN, result->elapsed);
    journal_t *seen = journal_record(&ops, &again, (recording_t){.seeks_signs = true});
    bool may_matter = word_size_may_matter(&seen->signs, result->symptom, why);
    journal_free(seen);
    return may_matter;
}

explanation_t *explain_warning(const trace_t *trace, const score_options_t *options, double seconds,
                               bool shrinks) {
    explanation_t *explanation = must_calloc(1, sizeof *explanation);
    if (!can_record(explanation, options)) return explanation;
    score_options_t again =
        options_for_copy((checks_t){.level = options->checks.level}, PLAN_ONE_RUN, seconds);
    journal_t *seen = journal_record(trace, &again,
                                     (recording_t){learn_format(allocator_at(0), trace, options),
                                                   .warns = true, .locals = LOCALS_FILLED});
    seen = watch_locals(seen, &again, false);
    if (journal_has_failed(seen))
        shrink_and_find(explanation, seen, &again, shrinks ? EFFORT : 0);
    else if (seen->result.verdict != VERDICT_VALID)
        fail(&explanation->why_not,
             "a copy of mm.c without optimization fails on this trace, or takes "
             "too long. To see which, build with -O0");
    journal_free(seen);
    return explanation;
}

explanation_t *explain_first_ops(const trace_t *trace, const score_options_t *options) {
    explanation_t *explanation = must_calloc(1, sizeof *explanation);
    if (!can_record(explanation, options)) return explanation;
    score_options_t again =
        options_for_copy((checks_t){.level = options->checks.level}, PLAN_ONE_RUN, 0);
    explanation->small = trace_first_ops(trace, PAGE_OPS);
    explanation->op_count = trace->op_count;
    explanation->journal =
        journal_record(&explanation->small, &again,
                       (recording_t){learn_format(allocator_at(0), trace, options), .keeps = true});
    if (explanation->journal->count) read_journal(explanation);
    return explanation;
}

void explain_free(explanation_t *explanation) {
    if (!explanation) return;
    if (explanation->state) state_free(explanation->state);
    calls_free(&explanation->calls);
    journal_free(explanation->journal);
    trace_free(&explanation->small);
    free(explanation);
}
