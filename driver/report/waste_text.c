#include "driver/report/waste_text.h"

#include <inttypes.h>

#include "driver/report/paragraph.h"
#include "driver/run/course.h"
#include "lib/base/path.h"

typedef enum {
    TRIM_HEADERS,
    SEGREGATE,
    FIT_BETTER,
    RESIZE_IN_PLACE,
    GROW_LESS,
    TECHNIQUES
} technique_t;

static const char *const techniques[TECHNIQUES] = {
    [TRIM_HEADERS] = "Spend less beside each block: a footer only in free blocks, 4-byte headers "
                     "and links, a smaller "
                     "minimum block, and a split whenever the rest could be a block",
    [SEGREGATE] = "Keep sizes apart, so that freed blocks lie together and merge: place small and "
                  "large blocks at "
                  "opposite ends of a hole, or serve each small size from chunks of its own",
    [FIT_BETTER] = "Use the holes that there are: merge free neighbours at once, and take the best "
                   "fit and not the first",
    [RESIZE_IN_PLACE] = "Let realloc grow a block where it is: into a free neighbour, or at the "
                        "heap's end by the shortfall alone",
    [GROW_LESS] = "Ask mem_sbrk for less: the shortfall, counting a free block at the heap's end, "
                  "and not a fixed chunk"};

static const double WORTH_SAYING = 0.05; /* points */

static void print_growth(const growth_t *growth) {
    static const char *const reasons[GROWTH_REASONS] = {
        [GROWTH_NEEDED] = "the heap was nearly full",
        [GROWTH_NEAR_MISS] = "they found only holes a little too small",
        [GROWTH_SCATTERED] = "the free space was in pieces much too small for them",
        [GROWTH_HOLE_MISSED] =
            "a hole seems to have been large enough, but was passed over or left in pieces",
        [GROWTH_MOVED] = "the block was moved, and left a hole behind"};
    message_t sizes;
    fail(&sizes, growth->least == growth->most ? "%" PRIu64 : "%" PRIu64 " to %" PRIu64,
         growth->least, growth->most);
    paragraph_print(
        2,
        "%s of %s bytes grew the heap by %zu bytes, in %zu step%s: %s. Before the last (op "
        "%zu, line %" PRIu32
        "), about %zu bytes were free, and the largest hole could take about %zu.",
        growth->kind == OP_REALLOC ? "Reallocs" : "Requests", sizes.text, growth->bytes,
        growth->count, growth->count == 1 ? "" : "s", reasons[growth->reason], growth->last.number,
        growth->last.line, growth->free_bytes, growth->largest_hole);
}

static void print_trace(const result_t *result, const waste_t *waste) {
    message_t causes[WASTE_CAUSES] = {
        [WASTE_HOLES] = {"holes between blocks at the peak (an estimate)"},
        [WASTE_UNUSED_END] = {"never used, at the heap's end"}};
    fail(&causes[WASTE_ALIGNMENT], "alignment to %zu bytes, which no allocator avoids",
         course_get()->alignment);
    fail(&causes[WASTE_OVERHEAD], "overhead beside %zu blocks, mostly %zu bytes each (an estimate)",
         waste->blocks, waste->usual_overhead);
    fail(&causes[WASTE_LATE_GROWTH], "growth after the peak, which was at op %zu",
         waste->peak.number);
    printf("%s: utilization %.1f%%; %" PRIu64 " of the heap's %zu bytes are waste\n",
           path_file_name(result->path), 100 * formula_utilization(result),
           result->heap_size - result->peak_bytes, result->heap_size);
    for (waste_cause_t cause = 0; cause < WASTE_CAUSES; cause++)
        printf("  %11zu %5.1f%%  %s\n", waste->parts[cause],
               100 * (double)waste->parts[cause] / (double)result->heap_size, causes[cause].text);
    for (size_t i = 0; i < waste->growth_count; i++)
        if (i == 0 || waste->growths[i].bytes > result->heap_size / 20)
            print_growth(&waste->growths[i]);
    putchar('\n');
}

/* What would do away with a trace's holes and late growth, by why the heap grew most in vain. */
static technique_t remedy_for_holes(const waste_t *waste) {
    for (size_t i = 0; i < waste->growth_count; i++) {
        growth_reason_t reason = waste->growths[i].reason;
        if (reason == GROWTH_MOVED ||
            (reason != GROWTH_NEEDED && waste->growths[i].kind == OP_REALLOC))
            return RESIZE_IN_PLACE;
        if (reason != GROWTH_NEEDED) return reason == GROWTH_HOLE_MISSED ? FIT_BETTER : SEGREGATE;
    }
    return FIT_BETTER;
}

static size_t saving(const waste_t *waste, technique_t technique) {
    if (technique == TRIM_HEADERS) return waste->parts[WASTE_OVERHEAD];
    if (technique == GROW_LESS) return waste->parts[WASTE_UNUSED_END];
    return technique == remedy_for_holes(waste)
               ? waste->parts[WASTE_HOLES] + waste->parts[WASTE_LATE_GROWTH]
               : 0;
}

/* The points for utilization if a technique did away with all the waste that it bears on. */
static double points_with(const results_t *results, technique_t technique) {
    double sum = 0, count = 0;
    for (size_t i = 0; i < results->count; i++) {
        const result_t *result = &results->traces[i];
        if (!results->analyses[i].waste.known || result->ignored_for & IGNORED_FOR_UTILIZATION)
            continue;
        size_t heap = result->heap_size -
                      (technique < TECHNIQUES ? saving(&results->analyses[i].waste, technique) : 0);
        sum += heap ? (double)result->peak_bytes / (double)heap : 0;
        count++;
    }
    return count > 0 ? formula_util_points(sum / count) : 0;
}

static void print_techniques(const results_t *results) {
    double gains[TECHNIQUES];
    for (technique_t each = 0; each < TECHNIQUES; each++)
        gains[each] = points_with(results, each) - points_with(results, TECHNIQUES);
    for (int rank = 1; rank <= 2; rank++) {
        technique_t best = 0;
        for (technique_t each = 0; each < TECHNIQUES; each++)
            if (gains[each] > gains[best]) best = each;
        if (rank == 1)
            puts(gains[best] < WORTH_SAYING
                     ? "No technique would gain a tenth of a point on these traces."
                     : "What would gain most, by an estimate:");
        if (gains[best] < WORTH_SAYING) return;
        paragraph_print(2, "%d. At most %.1f points. %s.", rank, gains[best], techniques[best]);
        gains[best] = 0;
    }
}

void waste_text_print(const results_t *results) {
    if (!results_totals(results).valid) return;
    printf("\nWhere the memory went, for %s:\n\n", results->allocator->name);
    for (size_t i = 0; i < results->count; i++)
        if (results->analyses[i].waste.known && results->traces[i].heap_size)
            print_trace(&results->traces[i], &results->analyses[i].waste);
    print_techniques(results);
}
