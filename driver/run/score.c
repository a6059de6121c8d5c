#include "driver/run/score.h"

#include "driver/run/course.h"
#include "driver/run/isolate.h"
#include "driver/run/timing.h"
#include "memlib.h"

enum { SECOND_RUN_OPS = 200000 }; /* leftover state shows early, so a long trace is cut short */

typedef enum { STAGE_INIT, STAGE_OPS, STAGE_END, STAGE_TIMING } stage_t;

/* The work on one trace. It is in shared memory, so it tells where a dead child had got to. */
typedef struct {
    const allocator_t *allocator;
    const trace_t *trace;
    const score_options_t *options;
    progress_t progress; /* `done` is the index of the op that is running */
    volatile stage_t stage;
    volatile bool second_run;
    verdict_t verdict;
    message_t cause;
    size_t heap_size, last_growth; /* the latter counts from 1, with 0 for init */
    double seconds, libc_seconds;
    picture_t picture;
} job_t;

static step_t run_op(job_t *job, replay_t *replay, size_t index) {
    op_t op = job->trace->ops[index];
    block_t before = blocks_get(&replay->blocks, op.slot);
    job->progress.done = index;
    job->progress.heartbeat++;
    step_t step = replay_step(replay, op);
    size_t footprint = replay_footprint(job->allocator);
    if (!job->second_run && footprint != job->heap_size) {
        job->heap_size = footprint;
        job->last_growth = index + 1;
    }
    if (job->second_run && job->options->draw && step == STEP_OK)
        picture_draw(&job->picture, index, before, blocks_get(&replay->blocks, op.slot), footprint);
    return step;
}

/* Validates the first `count` ops from a fresh start. */
static bool validate(job_t *job, replay_t *replay, size_t count) {
    job->stage = STAGE_INIT;
    job->progress.done = 0;
    step_t step = replay_start(replay);
    if (!job->second_run) job->heap_size = replay_footprint(job->allocator);
    for (size_t i = 0; i < count && step == STEP_OK; i++) {
        job->stage = STAGE_OPS;
        step = run_op(job, replay, i);
    }
    if (step == STEP_OK) {
        job->stage = STAGE_END;
        if (replay_check_payloads(replay)) return true;
    }
    job->cause = replay->why;
    job->verdict = VERDICT_BROKEN;
    if (step == STEP_NO_MEMORY && mem_refusal_count()) {
        job->verdict = VERDICT_OUT_OF_HEAP;
        message_add(&job->cause, ": out of heap at the limit of %zu bytes (--max-heap raises it)",
                    mem_get_limit());
    }
    return false;
}

/* A course starts an allocator many times in one process, so it has to pass a second run too. */
static bool validate_twice(job_t *job) {
    size_t ops = job->trace->op_count;
    replay_t replay = {.allocator = job->allocator,
                       .trace = job->trace,
                       .pool = allocator_scoring_pool(),
                       .thorough = job->options->check};
    bool ok = validate(job, &replay, ops);
    if (ok) {
        job->second_run = true;
        if (job->options->draw) picture_start(&job->picture, ops, mem_heapsize());
        ok = validate(job, &replay,
                      job->options->draw || ops < SECOND_RUN_OPS ? ops : SECOND_RUN_OPS);
    }
    replay_free(&replay);
    return ok;
}

static void do_job(void *data) {
    job_t *job = data;
    double start = timing_now();
    if (job->allocator->init && !validate_twice(job)) return;
    /* A timed replay has no heartbeat, but it cannot fairly take much longer than validation. */
    job->progress.patience = 2 * (timing_now() - start);
    job->stage = STAGE_TIMING;
    job->seconds = timing_best(job->allocator, job->trace, job->options->timing_budget,
                               &job->progress.heartbeat);
    if (course_get()->speed_is_relative && !(job->trace->ignored_for & IGNORED_FOR_THROUGHPUT))
        job->libc_seconds = timing_best(allocator_libc(), job->trace, job->options->timing_budget,
                                        &job->progress.heartbeat);
}

static position_t position_of(const trace_t *trace, size_t number) {
    if (number == 0 || number > trace->op_count) return (position_t){.line = trace->ops[0].line};
    op_t op = trace->ops[number - 1];
    return (position_t){number, op.line, trace_op_text(trace, op)};
}

static void locate_failure(const job_t *job, result_t *result) {
    bool has_op = job->stage == STAGE_OPS || job->stage == STAGE_END;
    result->failed_at = position_of(job->trace, has_op ? job->progress.done + 1 : 0);
    if (job->stage == STAGE_TIMING)
        result->when = "while being timed, after it had passed validation";
    else if (job->second_run)
        result->when = "on the second run: does mm_init reset every global?";
    else if (job->stage == STAGE_INIT)
        result->when = "in mm_init, before the first op";
    else if (job->stage == STAGE_END)
        result->when = "found after the last op";
}

result_t score_bad_trace(const char *path, uint32_t line, const message_t *cause) {
    return (result_t){.path = path,
                      .verdict = VERDICT_BAD_TRACE,
                      .failed_at.line = line,
                      .when = "",
                      .cause = *cause};
}

result_t score_trace(const allocator_t *allocator, const trace_t *trace, const char *path,
                     const score_options_t *options) {
    job_t *job = isolate_share(sizeof *job);
    job->allocator = allocator;
    job->trace = trace;
    job->options = options;
    watch_t watch = {.progress = &job->progress,
                     .timeout = options->timeout,
                     .time_limit = options->time_limit,
                     .label = path,
                     .total = trace->op_count,
                     .no_fork = options->no_fork};
    result_t result = {.path = path,
                       .ops = trace->op_count,
                       .peak_bytes = trace->peak_bytes,
                       .when = "",
                       .ignored_for = course_get()->has_weights ? trace->ignored_for : 0};
    ending_t ending = isolate_run(do_job, job, watch, &result.cause);
    if (ending == ENDED_WELL) {
        result.verdict = job->verdict;
        result.cause = job->cause;
    } else {
        result.verdict = ending == ENDED_LATE ? VERDICT_OUT_OF_TIME : VERDICT_BROKEN;
    }
    if (result.verdict == VERDICT_VALID) {
        result.heap_size = job->heap_size;
        result.seconds = job->seconds;
        result.libc_seconds = job->libc_seconds;
        result.last_growth = position_of(trace, job->last_growth);
        if (job->picture.columns) {
            result.picture = must_calloc(1, sizeof *result.picture);
            *result.picture = job->picture;
        }
    } else {
        locate_failure(job, &result);
    }
    isolate_unshare(job, sizeof *job);
    return result;
}
