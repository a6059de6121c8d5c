#include "driver/report/report.h"

typedef enum {
    TRIM_HEADERS,
    SPLIT_MORE,
    SEGREGATE,
    MERGE,
    SEARCH_ALL,
    FIT_BETTER,
    RESIZE_IN_PLACE,
    GROW_LESS,
    GO_FASTER, /* its text is that of the main work */
    TECHNIQUES
} technique_t;

static const char *const techniques[TECHNIQUES] = {
    [TRIM_HEADERS] = "Spend less beside each block: keep a footer only in free blocks, use 4-byte "
                     "headers and links, and make the smallest block smaller",
    [SPLIT_MORE] = "Split a free block whenever the remainder is large enough to be a block, and "
                   "round requests up less",
    [SEGREGATE] = "Keep sizes apart, so that freed blocks lie together and merge: place small and "
                  "large blocks at opposite ends of a hole, or serve each small size from chunks "
                  "of its own",
    [MERGE] = "Merge (coalesce) free neighbours, when a block is freed or at the latest before the "
              "heap grows. If your code is meant to, check the conditions under which it does",
    [SEARCH_ALL] = "Look at every free block that could fit before the heap grows. If your search "
                   "is meant to, check its test, and that each free block is on the right list",
    [FIT_BETTER] = "Choose the free block that fits best and not the first one, so that large "
                   "free blocks stay whole",
    [RESIZE_IN_PLACE] = "Let realloc grow a block where it is: into a free neighbour, or at the "
                        "heap's end by asking mem_sbrk for the missing bytes alone",
    [GROW_LESS] = "Ask mem_sbrk for less: only the bytes that are missing, counting a free block "
                  "at the heap's end, and not a fixed chunk"};

static const char *const speedups[WORKS] = {
    [WORK_SPREAD] = "Speed: do less work in each call",
    [WORK_MALLOC_LOOP] =
        "Speed: shorten the loop in malloc. Search only free blocks, on an explicit "
        "list, and then keep a list for each range of sizes (segregated lists)",
    [WORK_FREE_LOOP] =
        "Speed: do without the loop in free. Find a block's neighbours by its header "
        "and their footers, and put it at the front of a doubly linked list",
    [WORK_COPYING] = "Speed: do less in realloc. Grow a block where it is whenever there is room, "
                     "and copy with memcpy when there is not"};

static const double WORTH_SAYING = 0.05; /* points */

/* What would do away with a trace's holes and late growth, by why the heap grew most in vain. */
static technique_t remedy_for_holes(const waste_t *waste) {
    if (waste->growth_count && waste->growths[0].kind == OP_REALLOC &&
        waste->growths[0].reason != GROWTH_NOT_MERGED)
        return RESIZE_IN_PLACE;
    for (const growth_t *growth = waste->growths; growth < waste->growths + waste->growth_count;
         growth++) {
        if (growth->reason == GROWTH_NEEDED) continue;
        if (growth->reason == GROWTH_NOT_MERGED) return MERGE;
        if (growth->reason == GROWTH_HOLE_MISSED && growth->census.is_exact) return SEARCH_ALL;
        if (growth->kind == OP_REALLOC) return RESIZE_IN_PLACE;
        return growth->reason == GROWTH_HOLE_MISSED ? FIT_BETTER : SEGREGATE;
    }
    if (waste->growths_by_reason[GROWTH_NOT_MERGED]) return MERGE;
    return waste->moves_beside_free ? RESIZE_IN_PLACE : FIT_BETTER;
}

static size_t saving(const waste_t *waste, technique_t technique) {
    const size_t *bytes = waste->at_peak.bytes;
    if (technique == TRIM_HEADERS)
        return waste->parts[WASTE_OVERHEAD] - bytes[BYTES_UNSPLIT] - bytes[BYTES_OWN];
    if (technique == SPLIT_MORE) return bytes[BYTES_UNSPLIT];
    if (technique == GO_FASTER) return 0;
    if (technique == GROW_LESS) return waste->parts[WASTE_UNUSED_END];
    return technique == remedy_for_holes(waste)
               ? waste->parts[WASTE_HOLES] + waste->parts[WASTE_LATE_GROWTH]
               : 0;
}

/* The points for utilization if a technique did away with all the waste that it bears on. */
static double points_with(const results_t *results, technique_t technique) {
    double sum = 0, count = 0;
    for (size_t i = 0; i < results->judged->count; i++) {
        const result_t *result = &results->judged->traces[i];
        if (!results->analyses[i].waste.known || result->ignored_for & IGNORED_FOR_UTILIZATION)
            continue;
        size_t heap = result->heap_size -
                      (technique < TECHNIQUES ? saving(&results->analyses[i].waste, technique) : 0);
        sum += heap ? (double)result->peak_bytes / (double)heap : 0;
        count++;
    }
    return count > 0 ? formula_util_points(course_get(), sum / count) : 0;
}

static bool is_all_counted(const results_t *results) {
    for (size_t i = 0; i < results->judged->count; i++)
        if (results->analyses[i].waste.known && !results->analyses[i].waste.at_peak.is_exact)
            return false;
    return true;
}

/* The kind of work in which the traces that count for speed spent most time. */
static work_t main_work(const results_t *results) {
    double seconds[WORKS] = {0};
    work_t most = WORK_SPREAD;
    for (size_t i = 0; i < results->judged->count; i++) {
        work_t work = steps_text_main_work(&results->analyses[i].steps);
        if (!(results->judged->traces[i].ignored_for & IGNORED_FOR_THROUGHPUT))
            seconds[work] += results->judged->traces[i].seconds;
        if (seconds[work] > seconds[most]) most = work;
    }
    return most;
}

/* Names the trace in which a technique would gain most, with the figures that show it. */
static void print_evidence(const results_t *results, technique_t technique) {
    size_t best = 0;
    double most = -1;
    for (size_t i = 0; i < results->judged->count; i++) {
        const result_t *result = &results->judged->traces[i];
        const waste_t *waste = &results->analyses[i].waste;
        unsigned part = technique == GO_FASTER ? IGNORED_FOR_THROUGHPUT : IGNORED_FOR_UTILIZATION;
        if (!waste->known || result->ignored_for & part) continue;
        double share = technique == GO_FASTER
                           ? result->seconds
                           : (double)saving(waste, technique) / (double)result->heap_size;
        if (share > most) best = i;
        if (share > most) most = share;
    }
    const result_t *result = &results->judged->traces[best];
    const waste_t *waste = &results->analyses[best].waste;
    const steps_t *steps = &results->analyses[best].steps;
    message_t text;
    if (technique == GO_FASTER) {
        fail(&text, "takes %.0f%% of the time",
             100 * result->seconds / results->judged->totals.seconds);
        if (steps->hot[0].steps)
            message_add(&text, ", and %.0f%% of its steps are in %s:%zu",
                        100 * (double)steps->hot[0].steps / (double)steps->total, source_path(),
                        steps->hot[0].line.number);
    } else {
        fail(&text, "loses %zu of its heap's %zu bytes that way", saving(waste, technique),
             result->heap_size);
        if (technique == RESIZE_IN_PLACE && waste->moves)
            message_add(&text, ": realloc moved a block %zu times", waste->moves);
        if (technique == TRIM_HEADERS) message_add(&text, ", beside %zu blocks", waste->blocks);
    }
    paragraph_write(stdout, 5, "%s %s.", path_file_name(result->path), text.text);
}

void gains_text_print(const results_t *results) {
    double gains[TECHNIQUES];
    for (technique_t each = 0; each < TECHNIQUES; each++)
        gains[each] = points_with(results, each) - points_with(results, TECHNIQUES);
    gains[GO_FASTER] = formula_thru_points_lost(course_get(), &results->judged->totals);
    for (int rank = 1; rank <= 3; rank++) {
        technique_t best = 0;
        for (technique_t each = 0; each < TECHNIQUES; each++)
            if (gains[each] > gains[best]) best = each;
        if (rank == 1)
            puts(gains[best] < WORTH_SAYING
                     ? "No technique would gain a tenth of a point on these traces."
                 : is_all_counted(results) ? "What would gain most:"
                                           : "What would gain most, by an estimate:");
        if (gains[best] < WORTH_SAYING) return;
        paragraph_write(stdout, 2, "%d. About %.1f points. %s.", rank, gains[best],
                        best == GO_FASTER ? speedups[main_work(results)] : techniques[best]);
        print_evidence(results, best);
        gains[best] = 0;
    }
}
