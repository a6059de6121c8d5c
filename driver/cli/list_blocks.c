#include "driver/cli/cli.h"

#include "driver/heap/heap.h"
#include "memlib.h"

enum { CONTEXT = 12 }; /* the blocks that are listed on each side of the op's own */

typedef struct {
    const options_t *options;
    const format_t *format;
    const global_t *globals;
    const idmap_t *heads;
    int output;    /* standard output; the child's own is closed, as the allocator may print */
    size_t old_at; /* the offset of the op's payload before the op */
} lister_t;

static void print_heap(void *data, const replay_t *replay, size_t number, step_t step) {
    lister_t *lister = data;
    size_t wanted = lister->options->blocks_after;
    block_t own =
        wanted ? blocks_get(&replay->blocks, replay->trace->ops[wanted - 1].slot) : (block_t){0};
    size_t at = own.size ? replay_offset(own.ptr) : NOWHERE;
    if (number + 1 == wanted) lister->old_at = at;
    FILE *out = number == wanted ? fdopen(lister->output, "w") : NULL;
    if (!out) return;
    position_t op = score_position(replay->trace, number);
    if (number)
        fprintf(out, "After op %zu (trace line %" PRIu32 ": %s)", number, op.line, op.op.text);
    else
        fputs("After mm_init", out);
    fprintf(out, "%s the heap has %zu bytes:\n", step == STEP_OK ? "," : ", which failed,",
            mem_heapsize());
    listing_t listing = {lister->format,
                         heap_now(),
                         replay->trace,
                         &replay->blocks,
                         lister->old_at == NOWHERE ? at : lister->old_at,
                         at == NOWHERE ? lister->old_at : at,
                         lister->options->lists_all ? SIZE_MAX : CONTEXT,
                         lister->globals,
                         .heads = lister->heads};
    if (free_lists_print_heap(&listing, lister->options->lists_all ? SIZE_MAX : 2 * CONTEXT, out))
        fputs("Only the part around this op is listed. Add --all for the whole heap.\n", out);
    fflush(out);
}

const allocator_t *list_blocks_allocator(const allocator_t *allocator, const format_t *format,
                                         const global_t **globals) {
    *globals = NULL;
    if (allocator != allocator_at(0) || source_missing() || !format || !format->link_count)
        return allocator;
    *globals = source_globals();
    return source_allocator();
}

int list_blocks_run(const options_t *options) {
    const char *path = options->traces.items[0];
    trace_t trace;
    if (!read_trace(path, &trace, NULL)) return EXIT_USAGE;
    if (options->blocks_after > trace.op_count)
        fatal("--blocks %zu: %s has only %zu ops", options->blocks_after, path, trace.op_count);
    lister_t lister = {options,
                       learn_format(options->entrants->allocator, &trace, &options->explaining.run),
                       .output = dup(STDOUT_FILENO), .old_at = NOWHERE};
    const allocator_t *allocator =
        list_blocks_allocator(options->entrants->allocator, lister.format, &lister.globals);
    /*
     * The writes of the first ops show which words are heads, even one that leads to a used block.
     */
    explanation_t *start =
        lister.globals ? explain_first_ops(&trace, &options->explaining.run) : NULL;
    if (start && start->state) {
        lister.format = &start->state->format;
        lister.heads = &start->state->heads;
    }
    puts(format_text_describe(lister.format).text);
    score_options_t observing =
        score_options_to_observe(&options->explaining.run, print_heap, &lister);
    observing.no_fork = options->explaining.run.no_fork;
    trace_t first_ops = trace;
    first_ops.op_count = options->blocks_after;
    result_t result = score_trace(allocator, &first_ops, NULL, &observing, NULL);
    if (result.verdict != VERDICT_VALID)
        printf("ERROR [trace 0, line %" PRIu32 "]: %s\n  That was in op %zu. A run that scores "
               "the trace shows more.\n",
               result.failed_at.line, result.cause.text, result.failed_at.number);
    explain_free(start);
    trace_free(&trace);
    return result.verdict == VERDICT_VALID ? EXIT_SUCCESS : EXIT_ALLOCATOR;
}
