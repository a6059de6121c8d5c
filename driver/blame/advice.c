#include "driver/blame/advice.h"

#include "lib/hooks/mm_hooks.h"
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
                           "this request needs. Check the size that is passed to it",
                           heap);
    char *facts = must_format("only %.1f%% of the heap is live",
                              100 * (double)live / (double)(heap ? heap : 1)),
         *hint = NULL;
    if (!requests)
        hint = must_format("the heap already had %zu bytes before the first request. Check the "
                           "size that mm_init passes to mem_sbrk",
                           heap);
    else if (!releases || 2 * (requested + requests * OVERHEAD_MAX) < heap)
        hint = must_format("%s, and freeing is not the main cause. The %" PRIu64 " requests so far "
                           "asked for %" PRIu64 " bytes on average, but the heap has %" PRIu64
                           " bytes for each. Check how a request is rounded up, and that the rest "
                           "of a large block is split off and can be found again",
                           facts, requests, requested / requests, heap / requests);
    else if (reuses * RARELY < releases)
        hint = must_format("%s. This is a leak: %zu blocks were freed, and freed memory was used "
                           "again %zu times. Does mm_free mark its block free, and put it where "
                           "mm_malloc looks? Does the search reach that block, and accept it?",
                           facts, releases, reuses);
    else if (largest > wanted + wanted / 8 + 64)
        hint = must_format("%s, and %zu bytes in a row hold no payload. Either free neighbours are "
                           "not merged, which is fragmentation, "
                           "or blocks drop off the free lists, which is a leak",
                           facts, largest);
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

char *advice_about_leniency(const list_t *paths, const score_options_t *options) {
    score_options_t lenient = {.check = options->check,
                               .lenient = true,
                               .saves_heap = true,
                               .is_experiment = true,
                               .timeout = 1};
    bool passes = true;
    for (size_t i = 0; passes && i < paths->count; i++) {
        trace_t trace;
        passes =
            read_trace_again(paths->items[i], &trace) &&
            score_trace(allocator_at(0), &trace, NULL, &lenient, NULL).verdict == VERDICT_VALID;
        score_keep_heap();
        trace_free(&trace);
    }
    if (!passes) return NULL;
    return must_format(
        "this driver is stricter than the course's. Just now, %s passed on a heap like that of "
        "the book's driver, which hides some faults. Other traces leave other bytes in that heap, "
        "so mend the fault all the same. --lenient scores on such a heap",
        paths->count == 1 ? "this one trace" : "all of these traces");
}

list_t advice_for(const trace_t *trace, const result_t *result, const history_t *history,
                  const blame_t *blame) {
    list_t hints = {0};
    bool in_op = result->stage == STAGE_OPS && !result->in_second_run;
    char *full = result->verdict == VERDICT_OUT_OF_HEAP && in_op && history
                     ? about_full_heap(trace, history)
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
    if (blame->has_cut_pointer && !strstr(result->cause.text, "M32=1"))
        list_add(&hints, "the failing call read only one half of 8 bytes that mm.c had stored. "
                         "That happens when pointers are kept 4 bytes apart, because here a "
                         "pointer has 8 bytes. If the file was written for 32 bits, "
                         "as the classic handout is, build with `make M32=1`");
    if (blame->passes_elsewhere)
        list_add(
            &hints,
            "the verdict depends on the heap's address: this trace passes when the low 32 bits "
            "of that address are positive as an int, and fails here, where they are negative. "
            "A course's heap has another address in each run, so its driver would fail only "
            "some runs. Look for an address that is kept in an int, or tested as one");
    return hints;
}
