#include "driver/report/report.h"

enum {
    LONG_LOOP = 20,      /* rounds in each call */
    BYTES_PER_STEP = 64, /* memcpy moves about so many bytes in the time of one step */
    DETAILED_TRACES = 3  /* the slowest ones */
};

static double per_call(uint64_t count, call_steps_t kind) {
    return kind.calls ? (double)count / (double)kind.calls : 0;
}

static double rounds_per_call(const steps_t *steps) {
    return per_call(steps->hot[0].most_runs, steps->kinds[steps->hot[0].main_kind]);
}

static void print_loop(const steps_t *steps) {
    op_kind_t kind = steps->hot[0].main_kind;
    call_steps_t few = steps->by_fullness[0][kind], many = steps->by_fullness[1][kind];
    message_t text;
    fail(&text, "Line %zu runs about %.0f times in each call of %s", steps->hot[0].line.number,
         rounds_per_call(steps), trace_call_name(kind));
    if (kind != OP_REALLOC && 2 * steps->kinds[kind].heap_reads >= steps->hot[0].most_runs)
        message_add(&text,
                    ", and reads the heap as it goes. So it seems to be a search that visits about "
                    "%.0f blocks per call",
                    rounds_per_call(steps));
    if (few.calls && per_call(many.steps, many) > 1.5 * per_call(few.steps, few))
        message_add(
            &text,
            ". The work grows with the heap: %.0f steps per call while up to %zu blocks are "
            "live, and %.0f while more are",
            per_call(few.steps, few), steps->half_of_blocks, per_call(many.steps, many));
    paragraph_write(stdout, 2, "%s.", text.text);
}

static void print_details(const result_t *result, const steps_t *steps) {
    printf("\nThe lines that took most steps in %s:\n", path_file_name(result->path));
    for (const hot_line_t *hot = steps->hot;
         hot < steps->hot + STEPS_HOT_LINES && hot->steps > steps->total / 200; hot++)
        printf("  %5.1f%%  %s:%zu: %.100s\n", 100 * (double)hot->steps / (double)steps->total,
               source_path(), hot->line.number, hot->line.text);
    if (rounds_per_call(steps) >= LONG_LOOP) print_loop(steps);
    if (steps->copied_bytes)
        paragraph_write(stdout, 2, "realloc copied %" PRIu64 " bytes, or %.0f per call. %s",
                        steps->copied_bytes,
                        per_call(steps->copied_bytes, steps->kinds[OP_REALLOC]),
                        steps->copied_bytes / BYTES_PER_STEP > steps->total
                            ? "That is more work than all of the steps, which do not include it."
                            : "The steps do not include that.");
}

void steps_text_print_hottest(const result_t *result, const steps_t *steps, int indent) {
    const hot_line_t *hot = steps->hot;
    if (!hot->steps) return;
    message_t text;
    fail(&text, "Counted in your file: %.0f%% of the steps of ",
         100 * (double)hot->steps / (double)steps->total);
    if (steps->ops < result->ops) message_add(&text, "the first %zu ops of ", steps->ops);
    message_add(&text, "%s are in %s:%zu", path_file_name(result->path), source_path(),
                hot->line.number);
    if (rounds_per_call(steps) >= LONG_LOOP)
        message_add(&text, ", which runs about %.0f times in each call of %s",
                    rounds_per_call(steps), trace_call_name(hot->main_kind));
    if (steps->copied_bytes / BYTES_PER_STEP > steps->total)
        message_add(&text,
                    ". But realloc copies %" PRIu64 " bytes, which is more work than all steps",
                    steps->copied_bytes);
    paragraph_write(stdout, indent, "%s.", text.text);
}

static void print_row(const result_t *result, const steps_t *steps) {
    static const op_kind_t columns[OP_KINDS] = {OP_ALLOC, OP_FREE, OP_REALLOC};
    for (size_t i = 0; i < OP_KINDS; i++) {
        call_steps_t kind = steps->kinds[columns[i]];
        printf(kind.calls ? "%9.1f" : "        -", per_call(kind.steps, kind));
    }
    printf("%13" PRIu64 "  %s", steps->total, path_file_name(result->path));
    if (steps->ops < result->ops)
        printf(" (cut after %zu of %zu ops, as the rest would take too long)", steps->ops,
               result->ops);
    putchar('\n');
}

static uint64_t work_of(const steps_t *steps) {
    return steps->total + steps->copied_bytes / BYTES_PER_STEP;
}

/* How many traces took more work than one. */
static size_t rank_of(const results_t *results, size_t index) {
    uint64_t own = work_of(&results->analyses[index].steps);
    size_t rank = 0;
    for (size_t i = 0; i < results->judged->count; i++)
        rank += work_of(&results->analyses[i].steps) + (i < index) > own;
    return rank;
}

void steps_text_print(const results_t *results) {
    if (results->judged->allocator != allocator_at(0)) return;
    puts("Where the time went, for mm:");
    if (source_missing()) {
        printf("skipped: there is no second copy of mm.c to count its steps: %s\n\n",
               source_missing());
        return;
    }
    puts("A step is a stretch of code with no branch in it, run once. These are the steps per "
         "call:\n\n"
         "   malloc     free  realloc    all steps  trace");
    for (size_t i = 0; i < results->judged->count; i++) {
        if (results->analyses[i].steps.ops)
            print_row(&results->judged->traces[i], &results->analyses[i].steps);
        else if (results->judged->traces[i].verdict == VERDICT_VALID)
            printf("%40s  %s (skipped: its steps could not be counted)\n", "",
                   path_file_name(results->judged->traces[i].path));
    }
    for (size_t rank = 0; rank < DETAILED_TRACES; rank++)
        for (size_t i = 0; i < results->judged->count; i++)
            if (results->analyses[i].steps.total && rank_of(results, i) == rank)
                print_details(&results->judged->traces[i], &results->analyses[i].steps);
    putchar('\n');
}
