#include "driver/analysis/analysis.h"

#include "memlib.h"

enum {
    RARELY = 20,      /* reuse for under one free in this many is next to none */
    OVERHEAD_MAX = 64 /* headers, footers and padding seldom add more than this to a request */
};

/* A block is placed in memory that has been used before if it starts below all earlier ends. */
static char *about_full_heap(const trace_t *trace, const history_t *history) {
    playback_t playback = playback_start(trace, history);
    size_t releases = 0, reuses = 0, reached = 0;
    uint64_t requests = 0, requested = 0;
    for (; playback_step(&playback); reached = playback.high_water) {
        requests += playback.after.size != 0;
        requested += playback.after.size;
        releases += playback.before.size && playback.before.ptr != playback.after.ptr;
        reuses += playback.after.size && playback.after.ptr != playback.before.ptr &&
                  replay_offset(playback.after.ptr) < reached;
    }
    uint64_t wanted = trace->ops[history->count].size, live = playback.live_bytes;
    size_t heap = playback.heap_size, largest = playback_largest_gap(&playback);
    playback_free(&playback);
    if (live + wanted > mem_get_limit() / 3) return NULL;
    if (heap + 2 * wanted < mem_get_limit() / 2)
        return must_format("the heap has only %zu bytes, so mem_sbrk was asked for far more than "
                           "this request needs",
                           heap);
    char *facts = must_format("only %.1f%% of the heap is live",
                              100 * (double)live / (double)(heap ? heap : 1)),
         *hint = NULL;
    if (!requests)
        hint = must_format("the heap already had %zu bytes before the first request", heap);
    else if (!releases || 2 * (requested + requests * OVERHEAD_MAX) < heap)
        hint = must_format("%s, and freeing is not the main cause. The %" PRIu64 " requests so far "
                           "asked for %" PRIu64 " bytes on average, but the heap has %" PRIu64
                           " bytes for each",
                           facts, requests, requested / requests, heap / requests);
    else if (reuses * RARELY < releases)
        hint = must_format("%s. This is a leak: %zu blocks were freed, and freed memory was used "
                           "again %zu times",
                           facts, releases, reuses);
    else if (largest > wanted + wanted / 8 + 64)
        hint = must_format("%s, and %zu bytes in a row hold no payload", facts, largest);
    else
        hint = must_format("%s. This is fragmentation: freed memory is used again, but the largest "
                           "hole has about %zu bytes. "
                           "--explain, with a larger --max-heap, says where the rest went",
                           facts, largest);
    free(facts);
    return hint;
}

static char *about_checker(void) {
    return must_format("the checker already fails on the heap that mm_init leaves. Either mm_init "
                       "has a mistake, or the checker has, or its result follows another "
                       "convention. For %s, %s",
                       mm_hook_table.mm_hook_checker, mm_hook_table.mm_hook_reading);
}

/* Only a full heap needs the history, and a long trace's takes much memory. */
static char *about_heap_that_fills(const trace_t *trace, const result_t *fault, double timeout) {
    history_t *history = score_new_history(trace);
    score_options_t again = score_options_to_repeat(fault, timeout);
    bool fills_again =
        score_trace(allocator_at(0), trace, NULL, &again, history).verdict == VERDICT_OUT_OF_HEAP &&
        history->count < trace->op_count;
    char *hint = fills_again ? about_full_heap(trace, history) : NULL;
    score_free_history(history, trace);
    return hint;
}

/* ---- Retries. Each changes one thing, and keeps the checks that found the fault. ------------- */

static bool passes_elsewhere(const trace_t *trace, const result_t *fault) {
    static const double TIMEOUT = 0.5; /* a hang there should not cost a long wait */
    score_options_t again = score_options_to_repeat(fault, TIMEOUT);
    course_place_heap(true);
    verdict_t verdict = score_trace(allocator_at(0), trace, NULL, &again, NULL).verdict;
    course_place_heap(false);
    return verdict == VERDICT_VALID;
}

/* A retry starts on a new heap and is not timed, so it could miss these faults for that alone. */
bool hints_can_retry(const analysis_t *analysis, const score_options_t *options) {
    return !options->no_fork && !analysis->needs_leftover && analysis->fault.stage != STAGE_TIMING;
}

char *hints_retry_command(const char *driver, const result_t *fault, bool keeps_output) {
    char *quoted = text_quoted(fault->path),
         *command = must_format("{ %s -f %s%s; } %s2>/dev/null </dev/null", driver, quoted,
                                judge_options_for(course_get(), fault->checks).text,
                                keeps_output ? "" : ">/dev/null ");
    free(quoted);
    return command;
}

/* The build has left a command that makes the same file for 32 bits, and runs its driver. */
static bool passes_at_32(const result_t *fault) {
    char *command = hints_retry_command(course_get()->retry_at_32, fault, false);
    progress_say("trying the file at 32 bits");
    progress_show(-1);
    fflush(NULL);
    bool has_passed = system(command) == 0; /* NOLINT(cert-env33-c): every word is quoted */
    progress_hide();
    free(command);
    return has_passed;
}

static char *about_word_size(const result_t *result, explanation_t *explanation, bool tries) {
    const course_t *course = course_get();
    bool is_tried = tries && explanation->may_be_32 && course->retry_at_32;
    explanation->passes_at_32 = is_tried && passes_at_32(result);
    if (explanation->passes_at_32)
        return must_format("built for 32 bits, the file passes this trace. Here a pointer and a "
                           "size_t have 8 bytes, and there 4. If your course uses 32 bits, %s",
                           course->way_to_32);
    if (!explanation->reads_half || is_tried) return NULL;
    return must_format("mm.c reads 8 bytes of which it had written only 4 as that word. Here a "
                       "pointer has 8 bytes. If the file was written for 32 bits, as the classic "
                       "handout is, %s",
                       course->way_to_32);
}

list_t hints_for(const trace_t *trace, analysis_t *analysis, const score_options_t *options,
                 bool compiles) {
    const result_t *result = &analysis->fault;
    list_t hints = {0};
    bool in_op = result->stage == STAGE_OPS && !result->in_second_run;
    bool can_retry = hints_can_retry(analysis, options);
    char *full = result->verdict == VERDICT_OUT_OF_HEAP && in_op && !options->no_fork
                     ? about_heap_that_fills(trace, result, options->timeout)
                     : NULL;
    if (full) list_take(&hints, full);
    if (result->symptom == SYMPTOM_CHECKER && result->stage == STAGE_INIT && !result->in_second_run)
        list_take(&hints, about_checker());
    if (result->symptom == SYMPTOM_REFUSAL && in_op && result->verdict == VERDICT_BROKEN &&
        result->peak_bytes > INT32_MAX)
        list_add(&hints, "a heap over 2 GiB needs 64-bit sizes and links. The bundled mm.c has "
                         "them with `make MM_DEFINES=-DMM_WIDE=1`");
    if (result->symptom == SYMPTOM_REFUSAL && in_op && mm_hook_table.mm_hook_lacks_realloc &&
        trace->ops[result->failed_at.number - 1].kind == OP_REALLOC)
        list_add(&hints, "this trace uses realloc, and the file has no mm_realloc");
    char *word_size = about_word_size(result, analysis->explanation, compiles && can_retry);
    if (word_size) list_take(&hints, word_size);
    if (can_retry && course_heap_address_varies() && result->symptom != SYMPTOM_TIMEOUT &&
        passes_elsewhere(trace, result))
        list_add(
            &hints,
            "the verdict depends on the heap's address: this trace passes when the low 32 bits "
            "of that address are positive as an int, and fails here, where they are negative. "
            "A course's heap has another address in each run, so its driver would fail only "
            "some runs. Look for an address that is kept in an int, or tested as one");
    return hints;
}
