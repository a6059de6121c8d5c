#include "driver/report/report.h"

static void print_growth(const growth_t *growth, size_t heap_size) {
    static const char *const reasons[GROWTH_REASONS] = {
        [GROWTH_NEEDED] = "the heap was nearly full",
        [GROWTH_NEAR_MISS] = "they found only holes a little too small",
        [GROWTH_SCATTERED] = "the free space was in pieces much too small for them",
        [GROWTH_HOLE_MISSED] = "a free block that was large enough was passed over",
        [GROWTH_NOT_MERGED] = "free neighbours had room for them together, but were not merged",
        [GROWTH_MOVED] = "the block was moved, and left a hole behind"};
    const census_t *census = &growth->census;
    const char *reason = reasons[growth->reason];
    if (!census->is_exact && growth->reason == GROWTH_HOLE_MISSED)
        reason = "a hole seems to have been large enough, but was passed over or left in pieces";
    if (growth->reason == GROWTH_NEEDED && growth->free_bytes > heap_size / 8)
        reason = "no hole was large enough";
    message_t sizes, before;
    fail(&sizes, growth->least == growth->most ? "%" PRIu64 : "%" PRIu64 " to %" PRIu64,
         growth->least, growth->most);
    if (census->is_exact && !census->free_count)
        fail(&before, "no block was free");
    else if (census->is_exact)
        fail(&before,
             "%s%zu bytes were free in %zu block%s. The largest had %zu bytes, and the request "
             "needed %zu",
             !census->used_count ? "the heap was entirely free: " : "", growth->free_bytes,
             census->free_count, text_plural(census->free_count), growth->largest_hole,
             growth->needed);
    else
        fail(&before, "about %zu bytes were free, and the largest hole could take about %zu",
             growth->free_bytes, growth->largest_hole);
    paragraph_write(stdout, 2,
                    "%s of %s bytes grew the heap by %zu bytes, in %zu step%s: %s. Before the last "
                    "(op %zu, line %" PRIu32 "), %s.",
                    growth->kind == OP_REALLOC ? "Reallocs" : "Requests", sizes.text, growth->bytes,
                    growth->count, text_plural(growth->count), reason, growth->last.number,
                    growth->last.line, before.text);
}

/* What only the blocks can show. */
static void print_habits(const waste_t *waste) {
    size_t unmerged = waste->growths_by_reason[GROWTH_NOT_MERGED],
           passed = waste->growths_by_reason[GROWTH_HOLE_MISSED];
    message_t times;
    fail(&times, "of the %zu times that %s", waste->growths_seen,
         waste->growths_seen == waste->all_growths ? "the heap grew"
                                                   : "were sampled from the heap's growths");
    if (waste->at_peak.unmerged)
        paragraph_write(stdout, 2,
                        "At the peak, %zu free block%s not merged with a free neighbour.",
                        waste->at_peak.unmerged, waste->at_peak.unmerged == 1 ? " was" : "s were");
    if (unmerged)
        paragraph_write(stdout, 2, "In %zu %s, free neighbours that were not merged had room.",
                        unmerged, times.text);
    if (passed)
        paragraph_write(stdout, 2, "In %zu %s, a free block that fitted was passed over.", passed,
                        times.text);
    if (waste->moves_beside_free)
        paragraph_write(stdout, 2,
                        "realloc moved a block %zu time%s. In %zu of those it copied although the "
                        "next block was free, and large enough to grow into.",
                        waste->moves, text_plural(waste->moves), waste->moves_beside_free);
}

static void print_overhead(const census_t *census) {
    static const char *const kinds[BYTES_KINDS] = {
        [BYTES_TAGS] = "headers and footers",
        [BYTES_PADDING] = "padding up to the smallest block's size",
        [BYTES_UNSPLIT] = "remainders that were not split off",
        [BYTES_OWN] = "the prologue, tables, and blocks marked used that hold no payload"};
    for (bytes_kind_t kind = 0; kind < BYTES_KINDS; kind++)
        if (kinds[kind] && census->bytes[kind])
            printf("%24s%zu in %s\n", "", census->bytes[kind], kinds[kind]);
}

static void print_part(size_t bytes, size_t heap_size, const char *cause) {
    printf("  %11zu %5.1f%%  %s\n", bytes, 100 * (double)bytes / (double)heap_size, cause);
}

/* The parts that lie among the blocks. `when` names the moment. */
static void print_block_parts(const waste_moment_t *moment, const char *when, size_t usual_overhead,
                              size_t heap_size) {
    bool is_exact = moment->census.is_exact;
    message_t cause;
    fail(&cause, "alignment to %zu bytes, which no allocator avoids", course_get()->alignment);
    print_part(moment->parts[WASTE_ALIGNMENT], heap_size, cause.text);
    fail(&cause, "overhead beside %zu block%s", moment->blocks, text_plural(moment->blocks));
    if (!is_exact) message_add(&cause, ", mostly %zu bytes each (an estimate)", usual_overhead);
    print_part(moment->parts[WASTE_OVERHEAD], heap_size, cause.text);
    print_overhead(&moment->census);
    fail(&cause, "holes between blocks %s%s", when, is_exact ? "" : " (an estimate)");
    print_part(moment->parts[WASTE_HOLES], heap_size, cause.text);
}

static void print_peak(const waste_t *waste, size_t heap_size) {
    waste_moment_t peak = {.blocks = waste->blocks, .census = waste->at_peak};
    memcpy(peak.parts, waste->parts, sizeof peak.parts);
    print_block_parts(&peak, "at the peak", waste->usual_overhead, heap_size);
    print_part(peak.parts[WASTE_UNUSED_END], heap_size, "never used, at the heap's end");
    message_t cause;
    fail(&cause, "growth after the peak, which was at op %zu", waste->peak.number);
    print_part(peak.parts[WASTE_LATE_GROWTH], heap_size, cause.text);
}

static void print_last_growth(const waste_t *waste, size_t heap_size) {
    const waste_moment_t *moment = &waste->last_growth;
    paragraph_write(stdout, 2,
                    "The heap already had its final size after op %zu (line %" PRIu32
                    "). It had %zu live block%s then, and %zu of them %s freed before the peak. "
                    "So the peak does not show what filled the heap. After op %zu, the heap held:",
                    moment->after.number, moment->after.line, moment->blocks,
                    text_plural(moment->blocks), waste->freed_before_peak,
                    waste->freed_before_peak == 1 ? "was" : "were", moment->after.number);
    print_part((size_t)moment->live_bytes, heap_size, "the payloads of the live blocks");
    print_block_parts(moment, "at that time", waste->usual_overhead, heap_size);
    print_part(moment->parts[WASTE_UNUSED_END], heap_size, "not yet used, at the heap's end");
}

static void print_trace(const result_t *result, const waste_t *waste) {
    printf("%s: utilization %.1f%%; %" PRIu64 " of the heap's %zu bytes are waste\n",
           path_file_name(result->path), 100 * formula_utilization(result),
           result->heap_size - result->peak_bytes, result->heap_size);
    print_peak(waste, result->heap_size);
    if (waste->last_growth.after.number) print_last_growth(waste, result->heap_size);
    for (size_t i = 0; i < waste->growth_count; i++)
        if (i == 0 || waste->growths[i].bytes > result->heap_size / 20)
            print_growth(&waste->growths[i], result->heap_size);
    print_habits(waste);
    putchar('\n');
}

void waste_text_print(const results_t *results, bool is_for_all) {
    printf("\nWhere the memory went, for %s%s:\n%s\n\n", results->judged->allocator->name,
           is_for_all ? "" : ", in the traces with the lowest utilization",
           format_text_describe(results->format).text);
    for (size_t i = 0; i < results->judged->count; i++)
        if (results->analyses[i].waste.known && results->judged->traces[i].heap_size)
            print_trace(&results->judged->traces[i], &results->analyses[i].waste);
}
