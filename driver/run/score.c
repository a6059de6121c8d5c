#include "driver/run/run.h"

#include <math.h>

#include "memlib.h"

enum { SECOND_RUN_OPS = 200000 }; /* leftover state shows early, so a long trace is cut short */

/* The work on one trace. It is in shared memory, so it tells where a dead child had got to. */
typedef struct {
    const allocator_t *allocator;
    const trace_t *trace;
    const score_options_t *options;
    progress_t progress; /* `done` is the index of the op that is running */
    volatile stage_t stage;
    volatile bool second_run, pointer_is_null;
    bool is_muted;
    verdict_t verdict;
    symptom_t symptom;
    message_t cause;
    size_t heap_size, last_growth; /* the latter counts from 1, with 0 for init */
    timing_t own, libc;
    history_t *history;
} job_t;

static void prepare_stop(const job_t *job, replay_t *replay, size_t number) {
    const score_options_t *options = job->options;
    bool stops = options->stop_at && *options->stop_at == number;
    replay->stop_next = stops && !options->has_breakpoint;
    if (!stops) return;
    const char *name = job->allocator->name,
               *call =
                   number ? trace_call_name((op_kind_t)job->trace->ops[number - 1].kind) : "init";
    message_t advice = {""};
    if (replay->stop_next)
        fail(&advice, ". In gdb, `tbreak %s_%s` and `continue` lead into the call", name, call);
    note("stopping before op %zu (%s) of the %s run%s", number,
         number ? score_position(job->trace, number).op.text : "init",
         job->second_run ? "second" : "first", advice.text);
    debugger_before_op();
}

/* Printing is slow, so the allocator is heard only for as long as that is wanted. */
static void prepare_call(job_t *job, replay_t *replay, size_t number) {
    const score_options_t *options = job->options;
    if (options->output == OUTPUT_END && job->progress.heartbeat == options->calls_unheard)
        isolate_listen();
    if (options->output == OUTPUT_START && job->progress.is_heard && !job->is_muted) {
        output_refuse();
        job->is_muted = true;
    }
    job->progress.heartbeat++;
    prepare_stop(job, replay, number);
}

static step_t observed(const job_t *job, const replay_t *replay, size_t number, step_t step) {
    if (job->options->observe)
        job->options->observe(job->options->observer_data, replay, number, step);
    return step;
}

static step_t run_op(job_t *job, replay_t *replay, size_t index) {
    op_t op = job->trace->ops[index];
    job->progress.done = index;
    job->pointer_is_null = op.kind != OP_ALLOC && !blocks_get(&replay->blocks, op.slot).ptr;
    prepare_call(job, replay, index + 1);
    step_t step = observed(job, replay, index + 1, replay_step(replay, op));
    if (job->second_run || step != STEP_OK) return step;
    size_t footprint = replay_footprint(job->allocator);
    if (footprint != job->heap_size) {
        job->heap_size = footprint;
        job->last_growth = index + 1;
    }
    if (job->history)
        job->history->placements[job->history->count++] =
            (placement_t){replay_offset(blocks_get(&replay->blocks, op.slot).ptr), mem_heapsize()};
    return step;
}

/* A larger heap is suggested only if the live blocks and the request need a third of the limit. */
static void describe_full_heap(job_t *job, const replay_t *replay) {
    uint64_t live = 0,
             wanted = job->stage == STAGE_OPS ? job->trace->ops[job->progress.done].size : 0;
    for (uint32_t slot = 0; slot < replay->blocks.count; slot++)
        live += blocks_get(&replay->blocks, slot).size;
    bool is_full = live + wanted > mem_get_limit() / 3 || job->stage == STAGE_INIT;
    message_add(&job->cause,
                ": out of heap at the limit of %zu bytes%s; %" PRIu64
                " bytes are live in a heap of %zu",
                mem_get_limit(), is_full ? " (--max-heap raises it)" : "", live, mem_heapsize());
}

/* Validates the first `count` ops from a fresh start. */
static bool validate(job_t *job, replay_t *replay, size_t count) {
    job->stage = STAGE_INIT;
    job->progress.done = 0;
    prepare_call(job, replay, 0);
    step_t step = observed(job, replay, 0, replay_start(replay));
    if (!job->second_run) job->heap_size = replay_footprint(job->allocator);
    if (!job->second_run && job->history) job->history->initial_size = mem_heapsize();
    for (size_t i = 0; i < count && step == STEP_OK; i++) {
        job->stage = STAGE_OPS;
        step = run_op(job, replay, i);
    }
    if (step == STEP_OK) {
        job->stage = STAGE_END;
        if (replay_check_payloads(replay)) return true;
    }
    job->cause = replay->why;
    job->symptom = replay->symptom;
    job->verdict =
        step == STEP_NO_MEMORY && mem_refusal_count() ? VERDICT_OUT_OF_HEAP : VERDICT_BROKEN;
    if (job->verdict == VERDICT_OUT_OF_HEAP) describe_full_heap(job, replay);
    return false;
}

static bool validate_as_planned(job_t *job) {
    size_t ops = job->trace->op_count;
    replay_t replay = {.allocator = job->allocator,
                       .trace = job->trace,
                       .pool = allocator_scoring_pool(),
                       .checks = job->options->checks};
    bool ok = validate(job, &replay, ops);
    if (ok && job->options->plan != PLAN_ONE_RUN) {
        job->second_run = true;
        replay.checks.level = replay_second_level(replay.checks.level);
        ok = validate(job, &replay, size_min(ops, SECOND_RUN_OPS));
        /* That next run is also the one whose heap it measures. */
        if (ok && replay.checks.level == LEVEL_NO_FILL && ops <= SECOND_RUN_OPS)
            job->heap_size = replay_footprint(job->allocator);
    }
    replay_free(&replay);
    if (ok && job->options->leftover) leftover_save(job->options->leftover);
    return ok;
}

/* A heap that no run has used yet would make the first sample pay for its pages. */
static timing_t time_allocator(job_t *job, const allocator_t *allocator, bool is_warm) {
    if (!is_warm && job->options->plan != PLAN_COLD_TIMING) timing_sample(allocator, job->trace);
    return timing_best(allocator, job->trace, &timing_system_clocks, job->options->timing_budget,
                       &job->progress.heartbeat);
}

static void describe_timed_refusal(job_t *job) {
    size_t number = job->own.refused;
    job->verdict = VERDICT_BROKEN;
    job->symptom = SYMPTOM_REFUSAL;
    if (!number) {
        fail(&job->cause, "%s_init failed", job->allocator->name);
        return;
    }
    op_t op = job->trace->ops[number - 1];
    fail(&job->cause, "%s_%s returned NULL for %" PRIu64 " bytes in op %zu", job->allocator->name,
         trace_call_name((op_kind_t)op.kind), op.size, number);
}

static void do_job(void *data) {
    job_t *job = data;
    plan_t plan = job->options->plan;
    bool validates = job->allocator->init && score_validates(plan);
    double start = clock_now();
    if (validates && !validate_as_planned(job)) return;
    if (plan == PLAN_ONE_RUN || plan == PLAN_TWO_RUNS) return;

    /* A timed replay has no heartbeat, but it cannot fairly take much longer than validation. */
    job->progress.patience = 2 * (clock_now() - start);
    job->stage = STAGE_TIMING;
    if (!job->options->no_fork || plan == PLAN_COLD_TIMING) output_discard();
    job->own = time_allocator(job, job->allocator, validates);
    if (job->own.refused != TIMING_NO_OP) describe_timed_refusal(job);
    if (plan == PLAN_COLD_TIMING) job->heap_size = replay_footprint(job->allocator);
    job->libc.is_clean = true;
    if (course_get()->speed_is_relative && !(job->trace->ignored_for & IGNORED_FOR_THROUGHPUT))
        job->libc = time_allocator(job, allocator_libc(), false);
}

position_t score_position(const trace_t *trace, size_t number) {
    if (number == 0 || number > trace->op_count) return (position_t){.line = trace->ops[0].line};
    op_t op = trace->ops[number - 1];
    return (position_t){number, op.line, trace_op_text(trace, op)};
}

static void locate_failure(const job_t *job, result_t *result) {
    result->stage = job->stage;
    result->in_second_run = job->second_run;
    bool has_op = job->stage == STAGE_OPS || job->stage == STAGE_END;
    result->failed_at = score_position(job->trace, has_op ? job->progress.done + 1 : 0);
    result->calls = job->progress.heartbeat;
    result->pointer_is_null = job->stage == STAGE_OPS && job->pointer_is_null;
    /* Timing runs unguarded, on what the run before it left in the heap. */
    if (job->stage == STAGE_TIMING && result->checks.level == LEVEL_STRICT)
        result->checks = (checks_t){.level = LEVEL_LENIENT};
    if (job->stage == STAGE_TIMING)
        result->when = "while being timed, after it had passed validation";
    else if (job->second_run)
        result->when = "on the second run: does mm_init reset every global?";
    else if (job->stage == STAGE_INIT)
        result->when = "in mm_init, before the first op";
    else if (job->stage == STAGE_END)
        result->when = "found after the last op";
}

static size_t history_bytes(const trace_t *trace) {
    return sizeof(history_t) + trace->op_count * sizeof(placement_t);
}

history_t *score_new_history(const trace_t *trace) { return isolate_share(history_bytes(trace)); }

void score_free_history(history_t *history, const trace_t *trace) {
    isolate_unshare(history, history_bytes(trace));
}

score_options_t score_options_to_observe(const score_options_t *options, observer_t *observe,
                                         void *data) {
    return (score_options_t){.checks.level = options->checks.level,
                             .observe = observe,
                             .observer_data = data,
                             .timeout = options->timeout};
}

score_options_t score_options_to_repeat(const result_t *result, double timeout) {
    return (score_options_t){.checks = result->checks, .plan = PLAN_TWO_RUNS, .timeout = timeout};
}

result_t score_trace(const allocator_t *allocator, const trace_t *trace, const char *path,
                     const score_options_t *options, history_t *history) {
    static const symptom_t symptoms[] = {
        [ENDED_FAULT] = SYMPTOM_CRASH, [ENDED_QUIT] = SYMPTOM_QUIT, [ENDED_LATE] = SYMPTOM_TIMEOUT};
    job_t *job = isolate_share(sizeof *job);
    *job = (job_t){.allocator = allocator, .trace = trace, .options = options, .history = history};
    result_t result = {.path = path,
                       .ops = trace->op_count,
                       .peak_bytes = trace->peak_bytes,
                       .checks = options->checks,
                       .when = "",
                       .ignored_for = course_get()->has_weights ? trace->ignored_for : 0};
    watch_t watch = {.progress = &job->progress,
                     .timeout = options->timeout,
                     .time_limit = options->time_limit,
                     .label = path,
                     .total = trace->op_count,
                     .output = options->output,
                     .printed = &result.printed,
                     .no_fork = options->no_fork};
    double start = clock_processor_seconds();
    ending_t ending = isolate_run(do_job, job, watch, &result.cause);
    result.elapsed =
        fmax(0, clock_processor_seconds() - start - (ending == ENDED_LATE ? options->timeout : 0));
    if (ending == ENDED_WELL) {
        result.verdict = job->verdict;
        result.symptom = job->symptom;
        result.cause = job->cause;
    } else {
        result.verdict = ending == ENDED_LATE ? VERDICT_OUT_OF_TIME : VERDICT_BROKEN;
        result.symptom = symptoms[ending];
    }
    result.heap_size = job->heap_size;
    if (result.verdict == VERDICT_VALID) {
        result.seconds = job->own.seconds;
        result.libc_seconds = job->libc.seconds;
        result.is_disturbed = result.seconds > 0 && !(job->own.is_clean && job->libc.is_clean);
        result.last_growth = score_position(trace, job->last_growth);
    } else {
        locate_failure(job, &result);
    }
    isolate_unshare(job, sizeof *job);
    return result;
}
