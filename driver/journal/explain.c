#include <math.h>

#include "driver/journal/journal.h"
#include "memlib.h"

/* The second copy is not optimized, and reports each access, so it is many times slower. */
static const double SLOWDOWN = 60, PATIENCE = 5;

/* The effort for shrinking. A slow allocator gets more, as each try takes longer. */
static const double EFFORT = 1, EFFORT_MAX = 8, SHRINK_TRIES = 12;

enum {
    OPS_LISTED = 14,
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

static char *opening_for(const explanation_t *explanation, size_t ops_before, bool warns) {
    const trace_t *small = &explanation->small;
    char *text = must_calloc(1, 1);
    if (warns)
        text_add(&text, "warning: %s passes, but breaks a rule of its own block format. ",
                 source_path());
    if (small->op_count > OPS_LISTED) {
        if (small->op_count < ops_before)
            text_add(&text,
                     "This is about a shorter trace of %zu ops, which --shrink FILE.rep saves.",
                     small->op_count);
    } else if (explanation->journal->op || explanation->journal->run > 1) {
        text_add(&text,
                 small->op_count > 1 ? "These %zu ops are enough to show the first fault"
                                     : "One op is enough to show the first fault",
                 small->op_count);
        text_add(&text, explanation->journal->run > 1 ? ", if they are run twice:" : ":");
        for (size_t i = 0; i < small->op_count; i++)
            text_add(&text, " %s%s", trace_op_text(small, small->ops[i]).text,
                     i + 1 < small->op_count ? "," : ".");
    }
    return text;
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

/* Shrinks what a first run has shown, records that, and tells it. */
static void shrink_and_tell(explanation_t *explanation, const journal_t *seen,
                            const score_options_t *options, double effort) {
    explanation->op = first_fault(seen);
    explanation->small =
        shrink_trace(allocator_at(0), seen->trace, &seen->result, seen, options, effort);
    explanation->journal = record_in_full(&explanation->small, options, seen->how);
    if (!explanation->journal->count || explanation->journal->count == EVENTS_MAX ||
        !(journal_has_failed(explanation->journal) || explanation->journal->broken.is_real)) {
        fail(&explanation->summary,
             "the failure could not be recorded, as it takes too many steps or does not repeat");
        return;
    }
    char *opening = opening_for(explanation, seen->trace->op_count, seen->how.warns);
    explanation_tell(explanation, opening);
    free(opening);
}

static bool can_record(explanation_t *explanation, const score_options_t *options) {
    if (options->no_fork)
        return fail(&explanation->summary, "that needs another process, and --no-fork allows none");
    return !source_missing() ||
           fail(&explanation->summary, "there is no second copy of mm.c: %s", source_missing());
}

/* It takes many ops to fill a heap, so more effort would not make that trace a short one. */
static double effort_for(const result_t *result, const journal_t *seen) {
    if (result->verdict == VERDICT_OUT_OF_HEAP && !seen->broken.is_real) return EFFORT;
    return fmin(EFFORT + SHRINK_TRIES * shrink_effort_of(seen->trace, &seen->result, seen),
                EFFORT_MAX);
}

explanation_t *explain_failure(const trace_t *trace, const result_t *result,
                               const score_options_t *options, bool shrinks) {
    explanation_t *explanation = must_calloc(1, sizeof *explanation);
    if (!can_record(explanation, options)) return explanation;
    score_options_t again = options_for_copy(result->checks, PLAN_TWO_RUNS, result->elapsed);
    /* Where 64 bits stand in for 32, the judge has looked for those signs already. */
    recording_t how = {.format = learn_format(allocator_at(0), trace, options),
                       .seeks_signs = sizeof(void *) == 8 && !course_get()->stands_in};
    journal_t *seen = journal_record(trace, &again, how);
    explanation->reads_half = seen->signs.has_half_link;
    seen->how.seeks_signs = false; /* for the runs that follow this one's example */
    if (!seen->harm && seen->result.symptom == SYMPTOM_TIMEOUT)
        fail(&explanation->summary, "the copy of mm.c that reports its lines took more than %.0f s",
             again.time_limit);
    else if (!journal_has_failed(seen) && result->stage == STAGE_TIMING)
        fail(&explanation->summary,
             "it passes two runs of this trace, and fails in a later one. Timing repeats it "
             "many times, here and in the course's driver. Look for a global that mm_init does not "
             "reset");
    else if (!journal_has_failed(seen) || (result->stage == STAGE_OPS && !result->in_second_run &&
                                           (seen->run > 1 || seen->op > result->failed_at.number)))
        fail(&explanation->summary,
             "a copy of mm.c without optimization passes that op. That points to undefined "
             "behaviour, such as a variable that is "
             "never set, a missing return, or type punning (try -fno-strict-aliasing)");
    else
        shrink_and_tell(explanation, seen, &again, shrinks ? effort_for(result, seen) : 0);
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
    journal_t *seen = journal_record(
        trace, &again, (recording_t){learn_format(allocator_at(0), trace, options), .warns = true});
    if (journal_has_failed(seen))
        shrink_and_tell(explanation, seen, &again, shrinks ? EFFORT : 0);
    else if (seen->result.verdict != VERDICT_VALID)
        fail(&explanation->summary,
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
    for (const op_t *op = trace->ops; op < trace->ops + size_min(trace->op_count, PAGE_OPS); op++)
        trace_add(&explanation->small, (op_kind_t)op->kind, trace->ids.keys[op->slot], op->size);
    explanation->is_cut = trace->op_count > PAGE_OPS;
    explanation->journal =
        journal_record(&explanation->small, &again,
                       (recording_t){learn_format(allocator_at(0), trace, options), .keeps = true});
    return explanation;
}

void explain_free(explanation_t *explanation) {
    if (!explanation) return;
    journal_free(explanation->journal);
    trace_free(&explanation->small);
    free(explanation->report);
    free(explanation);
}
