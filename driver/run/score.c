#include "driver/run/run.h"

#include "memlib.h"

enum { SECOND_RUN_OPS = 200000 }; /* leftover state shows early, so a long trace is cut short */
enum { OPS_HEARD = 20 };          /* of a graded run, whose output is kept */

/* The work on one trace. It is in shared memory, so it tells where a dead child had got to. */
typedef struct {
    const allocator_t *allocator;
    const trace_t *trace;
    const score_options_t *options;
    progress_t progress; /* `done` is the index of the op that is running */
    volatile stage_t stage;
    volatile bool second_run;
    verdict_t verdict;
    symptom_t symptom;
    message_t cause;
    size_t heap_size, last_growth; /* the latter counts from 1, with 0 for init */
    double seconds, libc_seconds;
    history_t *history;
} job_t;

static void prepare_stop(const job_t *job, replay_t *replay, size_t number) {
    replay->stop_next = job->options->stops && job->options->stop_at == number;
    if (!replay->stop_next) return;
    const char *name = job->allocator->name,
               *call =
                   number ? trace_call_name((op_kind_t)job->trace->ops[number - 1].kind) : "init";
    note("stopping before op %zu (%s) of the %s run. In gdb, `tbreak %s_%s` and `continue` lead "
         "into the call",
         number, number ? score_position(job->trace, number).op.text : "init",
         job->second_run ? "second" : "first", name, call);
}

static step_t observed(const job_t *job, const replay_t *replay, size_t number, step_t step) {
    if (job->options->observe)
        job->options->observe(job->options->observer_data, replay, number, step);
    return step;
}

static step_t run_op(job_t *job, replay_t *replay, size_t index) {
    op_t op = job->trace->ops[index];
    job->progress.done = index;
    job->progress.heartbeat++;
    if (job->options->is_graded && index == OPS_HEARD) isolate_mute();
    prepare_stop(job, replay, index + 1);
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
    prepare_stop(job, replay, 0);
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

/* A course starts an allocator many times in one process, so it has to pass a second run too. */
static bool validate_twice(job_t *job) {
    size_t ops = job->trace->op_count;
    replay_t replay = {.allocator = job->allocator,
                       .trace = job->trace,
                       .pool = allocator_scoring_pool(),
                       .thorough = job->options->check,
                       .fill = job->options->lenient ? FILL_WITH_ID : FILL_RANDOM,
                       .skips_checker = job->options->skips_checker,
                       .trusts_payloads = job->options->trusts_payloads};
    if (job->options->fills_nothing) replay.fill = FILL_NOTHING;
    bool ok = validate(job, &replay, ops);
    if (ok && !job->options->runs_once) {
        job->second_run = true;
        if (job->options->lenient) replay.fill = FILL_NOTHING;
        ok = validate(job, &replay, ops < SECOND_RUN_OPS ? ops : SECOND_RUN_OPS);
    }
    replay_free(&replay);
    return ok;
}

/* The bytes that a child left in the heap. They are in shared memory. */
static struct {
    size_t size;
    unsigned char bytes[];
} * saved_heap;

static size_t saved_bytes_max(void) {
    return mem_get_limit() < MEM_THOROUGH_BYTES ? mem_get_limit() : MEM_THOROUGH_BYTES;
}

void score_keep_heap(void) {
    if (!saved_heap || !mem_heap_lo()) return; /* another memlib's heap is made in the child */
    memcpy(mem_heap_lo(), saved_heap->bytes, saved_heap->size);
    saved_heap->size = 0;
}

static void save_heap(void) {
    size_t size = mem_heapsize() + mem_pagesize(); /* with any write just past the break */
    saved_heap->size = size < saved_bytes_max() ? size : saved_bytes_max();
    memcpy(saved_heap->bytes, mem_heap_lo(), saved_heap->size);
}

static void validate_and_time(job_t *job) {
    double start = clock_now();
    if (job->options->moves_heap) course_move_heap();
    mem_set_lenient(job->options->lenient);
    if (job->allocator->init && !job->options->is_unchecked && !validate_twice(job)) return;
    if (job->options->is_experiment || job->options->is_untimed) return;
    /* A timed replay has no heartbeat, but it cannot fairly take much longer than validation. */
    job->progress.patience = 2 * (clock_now() - start);
    job->stage = STAGE_TIMING;
    if (!job->options->no_fork) isolate_mute(); /* so that a debugging printf costs little */
    if (job->options->is_unchecked)
        timing_sample(job->allocator, job->trace); /* to warm the heap */
    job->seconds = timing_best(job->allocator, job->trace, &timing_system_clocks,
                               job->options->timing_budget, &job->progress.heartbeat)
                       .seconds;
    if (course_get()->speed_is_relative && !(job->trace->ignored_for & IGNORED_FOR_THROUGHPUT))
        job->libc_seconds = timing_best(allocator_libc(), job->trace, &timing_system_clocks,
                                        job->options->timing_budget, &job->progress.heartbeat)
                                .seconds;
}

static void do_job(void *data) {
    job_t *job = data;
    validate_and_time(job);
    if (job->options->saves_heap && job->allocator->init) save_heap();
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

static size_t history_bytes(const trace_t *trace) {
    return sizeof(history_t) + trace->op_count * sizeof(placement_t);
}

history_t *score_new_history(const trace_t *trace) { return isolate_share(history_bytes(trace)); }

void score_free_history(history_t *history, const trace_t *trace) {
    isolate_unshare(history, history_bytes(trace));
}

score_options_t score_options_to_observe(const score_options_t *options, observer_t *observe,
                                         void *data) {
    return (score_options_t){.lenient = options->lenient,
                             .trusts_payloads = options->trusts_payloads,
                             .is_experiment = true,
                             .runs_once = true,
                             .observe = observe,
                             .observer_data = data,
                             .timeout = options->timeout};
}

result_t score_trace(const allocator_t *allocator, const trace_t *trace, const char *path,
                     const score_options_t *options, history_t *history) {
    static const symptom_t symptoms[] = {
        [ENDED_FAULT] = SYMPTOM_CRASH, [ENDED_QUIT] = SYMPTOM_QUIT, [ENDED_LATE] = SYMPTOM_TIMEOUT};
    if (options->saves_heap && !saved_heap)
        saved_heap = isolate_share(sizeof *saved_heap + saved_bytes_max());
    job_t *job = isolate_share(sizeof *job);
    *job = (job_t){.allocator = allocator, .trace = trace, .options = options, .history = history};
    watch_t watch = {.progress = &job->progress,
                     .timeout = options->timeout,
                     .time_limit = options->time_limit,
                     .label = path,
                     .total = trace->op_count,
                     .mute = options->is_experiment,
                     .no_fork = options->no_fork};
    result_t result = {.path = path,
                       .ops = trace->op_count,
                       .peak_bytes = trace->peak_bytes,
                       .when = "",
                       .ignored_for = course_get()->has_weights ? trace->ignored_for : 0};
    ending_t ending = isolate_run(do_job, job, watch, &result.cause);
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
        result.seconds = job->seconds;
        result.libc_seconds = job->libc_seconds;
        result.last_growth = score_position(trace, job->last_growth);
    } else {
        locate_failure(job, &result);
    }
    isolate_unshare(job, sizeof *job);
    return result;
}
