#include "driver/run/run.h"

#include "lib/hooks/mm_hooks.h"
#include "memlib.h"

/* ---- Which checks count ---------------------------------------------------------------------- */

static bool is_without_course(const course_t *course) {
    return !course->handout && course->is_strict;
}

checks_t judge_checks(const course_t *course, checks_t asked) {
    if (is_without_course(course)) return asked;
    if (course->is_strict) return (checks_t){.level = asked.level};
    /* The later drivers, whose traces have weights, check a payload whenever it is freed. */
    return (checks_t){.level = course->has_weights ? LEVEL_LENIENT : LEVEL_BOOK};
}

bool judge_same_checks(checks_t a, checks_t b) {
    return a.level == b.level && a.audits == b.audits;
}

message_t judge_options_for(const course_t *course, checks_t checks) {
    checks_t usual = judge_checks(course, (checks_t){.audits = checks.audits});
    message_t options = {""};
    if (!judge_same_checks(checks, usual))
        message_add(&options, checks.level == LEVEL_STRICT ? " --strict" : " --lenient");
    if (checks.audits) message_add(&options, " --check");
    if (checks.audits && checks.skips_checker) message_add(&options, " --without-checker");
    if (mem_get_limit() != course_heap_limit())
        message_add(&options, " --max-heap %zu", mem_get_limit());
    return options;
}

/* ---- The judgement --------------------------------------------------------------------------- */

static judgement_t empty_judgement(const course_t *course, const allocator_t *allocator,
                                   const inputs_t *inputs, const judging_t *judging) {
    judgement_t judgement = {
        .allocator = allocator, .inputs = inputs, .checks = judging->run.checks};
    for (size_t i = 0; i < course->assumed.count; i++) {
        const char *fact = course->assumed.items[i];
        bool is_replaced = (inputs->are_chosen && text_is(fact, "traces")) ||
                           (judging->has_own_limit && text_is(fact, "heap_limit"));
        if (!is_replaced) list_add(&judgement.assumed, fact);
    }
    return judgement;
}

static result_t not_run(const input_t *input) {
    return (result_t){.path = input->path,
                      .verdict = VERDICT_BAD_TRACE,
                      .is_missing = input->is_missing,
                      .failed_at.line = input->error.line,
                      .when = "",
                      .cause = input->error.cause};
}

/* Runs one trace under the checks that count, on what the traces before it left in the heap. */
static void judge_trace(judgement_t *judgement, size_t index, const score_options_t *run) {
    const input_t *input = &judgement->inputs->items[index];
    result_t *result = &judgement->traces[index];
    if (run->leftover) leftover_restore(run->leftover);
    *result = score_trace(judgement->allocator, &input->trace, input->path, run, NULL);
    if (run->leftover && result->verdict != VERDICT_VALID)
        judgement->leftovers[index] = leftover_copy(run->leftover);
}

/* A failure that would come at 32 bits too decides the mark, whatever the other traces show. */
static void look_at_word_size(judgement_t *judgement, const judging_t *judging) {
    size_t failure = judge_first_failure(judgement);
    for (size_t i = 0; i < judgement->count && judge_gives_mark(judgement); i++) {
        const result_t *result = &judgement->traces[i];
        if (failure < judgement->count ? i != failure : result->verdict != VERDICT_VALID) continue;
        message_t why;
        leftover_restore(judgement->leftovers[i]);
        if (judging->depends_on_word_size(&judgement->inputs->items[i].trace, result, &why))
            fail(&judgement->word_size, "on %s, %s",
                 course_is_secret(result->path) ? "a secret trace" : path_file_name(result->path),
                 why.text);
    }
}

/*
 * A trace that passes the course's checks and fails ours is lucky. This comes after all that the
 * verdicts need, so that a deadline takes it away first.
 */
static void look_for_luck(judgement_t *judgement, const judging_t *judging) {
    score_options_t strict = {
        .plan = PLAN_TWO_RUNS, .output = OUTPUT_START, .timeout = judging->run.timeout};
    for (size_t i = 0; i < judgement->count; i++) {
        const input_t *input = &judgement->inputs->items[i];
        if (judgement->traces[i].verdict != VERDICT_VALID) continue;
        result_t result =
            score_trace(judgement->allocator, &input->trace, input->path, &strict, NULL);
        if (isolate_is_past_deadline()) return;
        judgement->strictly[i] = result;
        judgement->traces[i].is_lucky =
            result.verdict != VERDICT_VALID &&
            !(judging->depends_on_word_size &&
              judging->depends_on_word_size(&input->trace, &result, &(message_t){""}));
        if (result.verdict == VERDICT_OUT_OF_TIME) strict.timeout = judging->later_timeout;
    }
}

judgement_t judge(const course_t *course, const allocator_t *allocator, const inputs_t *inputs,
                  const judging_t *judging) {
    judgement_t judgement = empty_judgement(course, allocator, inputs, judging);
    judgement.count = inputs->count;
    judgement.traces = must_calloc(inputs->count, sizeof(result_t));
    judgement.strictly = must_calloc(inputs->count, sizeof(result_t));
    judgement.leftovers = (leftover_t **)must_calloc(inputs->count, sizeof(leftover_t *));

    score_options_t run = judging->run;
    /* A course's own memlib makes its heap anew in each child. */
    if (run.checks.level != LEVEL_STRICT && !mm_hook_reset_heap && score_validates(run.plan))
        run.leftover = leftover_share();
    for (size_t i = 0; i < inputs->count; i++) {
        if (*inputs->items[i].error.cause.text) {
            judgement.traces[i] = not_run(&inputs->items[i]);
            continue;
        }
        if (judging->announce) judging->announce(inputs->items[i].path);
        judge_trace(&judgement, i, &run);
        verdict_t verdict = judgement.traces[i].verdict;
        if (verdict != VERDICT_VALID) run.plan = judging->later_plan;
        if (verdict == VERDICT_OUT_OF_TIME) run.timeout = judging->later_timeout;
    }
    if (judging->depends_on_word_size) look_at_word_size(&judgement, judging);
    if (judging->looks_for_luck) look_for_luck(&judgement, judging);
    if (run.leftover) leftover_unshare(run.leftover);
    judgement.totals = formula_totals(course, judgement.traces, judgement.count, judging->is_late);
    return judgement;
}

judgement_t judge_refusal(const course_t *course, const allocator_t *allocator,
                          const inputs_t *inputs, const judging_t *judging, const char *reason) {
    judgement_t judgement = empty_judgement(course, allocator, inputs, judging);
    judgement.refusal = reason;
    judgement.totals.errors = 1;
    return judgement;
}

size_t judge_first_failure(const judgement_t *judgement) {
    for (size_t i = 0; i < judgement->count; i++)
        if (verdict_is_failure(judgement->traces[i].verdict)) return i;
    return SIZE_MAX;
}

bool judge_gives_mark(const judgement_t *judgement) { return !*judgement->word_size.text; }

bool judge_is_baseline_broken(const judgement_t *judgement, size_t index) {
    return judgement->allocator->init && judgement->traces[index].verdict == VERDICT_BROKEN;
}

void judge_free(judgement_t *judgement) {
    for (size_t i = 0; i < judgement->count; i++)
        free(judgement->leftovers[i]);
    free((void *)judgement->leftovers);
    free(judgement->strictly);
    free(judgement->traces);
    list_free(&judgement->assumed);
}
