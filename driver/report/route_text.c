#include "driver/report/report.h"

#include <math.h>

enum { STEP_INDENT = 5 };
static const double NOTABLE_LOSS = 0.05; /* of a trace's utilization */

/* ---- A step ---------------------------------------------------------------------------------- */

char *route_text_order(const route_step_t *step) {
    message_t first = design_text_change(step->changes[0], &step->designs[0]);
    if (step->change_count == 1) return must_format("%s", first.text);
    return must_format("Make two changes, as they gain more together than apart. (a) %s (b) %s",
                       first.text, design_text_change(step->changes[1], &step->designs[1]).text);
}

static void add_speed_evidence(message_t *text, const route_step_t *step) {
    const usage_t *before = &step->trace_before.usage, *after = &step->trace_after.usage;
    double now = before->counts[step->cost], then = after->counts[step->cost],
           ops = before->counts[COST_OP];
    if (step->cost == COST_VISIT)
        message_add(text, "an op visits %.1f blocks on average now, and %.1f then", now / ops,
                    then / ops);
    else if (step->cost == COST_COPIED_BYTE)
        message_add(text, "realloc copies about %.0f bytes now, and %.0f then", now, then);
    else
        message_add(text, "it calls mem_sbrk %.0f times now, and %.0f times then",
                    before->counts[COST_SBRK], after->counts[COST_SBRK]);
}

/* At the peak, a heap is its payloads, the rest of their blocks, and what is free or to come. */
static void add_memory_evidence(message_t *text, const route_step_t *step, uint64_t peak) {
    const usage_t *before = &step->trace_before.usage, *after = &step->trace_after.usage;
    double half = ((double)before->heap_size - (double)after->heap_size) / 2;
    message_add(text, "its utilization goes from %.1f%% to %.1f%%. ",
                100 * (double)peak / step->trace_before.heap_size,
                100 * (double)peak / step->trace_after.heap_size);
    if ((double)before->used.bytes - (double)after->used.bytes >= half)
        message_add(text,
                    "Its %zu live block%s at the peak spend %" PRIu64 " bytes on headers, footers "
                    "and unused room before this step, and %" PRIu64 " after it",
                    before->used.blocks, text_plural(before->used.blocks),
                    before->used.bytes - peak, after->used.bytes - peak);
    else if (2 * after->moves < before->moves)
        message_add(text, "realloc makes %zu move%s before this step, and %zu after it",
                    before->moves, text_plural(before->moves), after->moves);
    else if (before->request && (double)before->free.bytes - (double)after->free.bytes >= half)
        message_add(text,
                    "Before this step, its heap last grows for a request of %zu bytes, while %zu "
                    "bytes lie in %zu free block%s too small for it",
                    before->request, before->free.bytes, before->free.blocks,
                    before->free.blocks == 1 ? " that is" : "s that are");
    else
        message_add(text,
                    "Its blocks never need more than about %zu bytes, and its heap goes from %.0f "
                    "bytes to %.0f",
                    before->used.bytes, step->trace_before.heap_size, step->trace_after.heap_size);
}

message_t route_text_evidence(const judgement_t *judged, const route_step_t *step) {
    const result_t *result = &judged->traces[step->trace];
    message_t text;
    fail(&text, "%s gains most: ", path_file_name(result->path));
    if (step->is_for_speed)
        add_speed_evidence(&text, step);
    else
        add_memory_evidence(&text, step, result->peak_bytes);
    message_add(&text, ".");
    if (step->losing_before > step->losing_after + NOTABLE_LOSS)
        message_add(&text, " But %s falls from %.1f%% to %.1f%%.",
                    path_file_name(judged->traces[step->losing].path), 100 * step->losing_before,
                    100 * step->losing_after);
    return text;
}

/* As it is printed, so that the printed gains add up. */
static double mark_shown(const totals_t *totals) { return rint(10 * totals->index) / 10; }

static void print_advice(const results_t *results, size_t index) {
    const route_step_t *step = &results->route->steps[index];
    double speed = step->after.thru_points - step->before.thru_points;
    printf("  %zu. %+.1f points, to %.1f", index + 1,
           mark_shown(&step->after) - mark_shown(&step->before), mark_shown(&step->after));
    if (course_get()->mark && step->is_for_speed)
        printf(" (mostly for speed, which is less certain)");
    if (!course_get()->mark && fabs(speed) >= 0.05)
        printf(" (with about %+.1f for speed, which is less certain)", speed);
    putchar('\n');
    char *order = route_text_order(step);
    paragraph_write(stdout, STEP_INDENT, "%s", order);
    paragraph_write(stdout, STEP_INDENT, "%s", route_text_evidence(results->judged, step).text);
    free(order);
}

/* ---- The whole ------------------------------------------------------------------------------- */

message_t route_text_misfit(const route_t *route) {
    message_t text = {""};
    if (route->fit == MODEL_NO_FORMAT)
        fail(&text, "the driver found no header with a size and an allocated bit in each block");
    else if (route->fit == MODEL_OTHER_CHOICES)
        fail(&text, "it makes the same choice for only %.0f%% of the requests",
             floor(100 * route->fitted.share_alike));
    else if (route->fit == MODEL_OTHER_HEAPS)
        fail(&text, "it gets the heap's size right, within %d%%, on only %zu of %zu traces",
             ROUTE_MARGIN, route->counted, route->traces);
    return text;
}

static void print_model(const results_t *results) {
    const route_t *route = results->route;
    list_t others = {0};
    for (size_t i = 0; i < results->judged->count; i++)
        if (route->standings[i] == TRACE_DIFFERS)
            list_add(&others, path_file_name(results->judged->traces[i].path));
    char *names = list_joined(&others, ", ");
    paragraph_write(stdout, 0, "Your allocator behaves like this: %s.",
                    design_text_describe(route).text);
    paragraph_write(
        stdout, 0,
        "A model of that gives your heap's size, within %d%%, on %zu of %zu trace%s.%s%s%s",
        ROUTE_MARGIN, route->counted, route->traces, text_plural(route->traces),
        others.count ? " The route counts no gain on " : "", others.count ? names : "",
        others.count
            ? ". A step may raise or lower a trace that does not count, so measure each step."
            : "");
    free(names);
    list_free(&others);
}

static void print_speed(const results_t *results) {
    size_t slowest = analysis_slowest(results);
    if (slowest == NOWHERE) return;
    const result_t *result = &results->judged->traces[slowest];
    if (!course_get()->mark)
        printf("Speed loses %.1f points. ",
               formula_thru_points_lost(course_get(), &results->judged->totals));
    printf("The trace that slows the score most is %s, at %.0f Kops.\n",
           path_file_name(result->path), (double)result->ops / result->seconds / 1e3);
    steps_text_print_hottest(result, &results->analyses[slowest].steps, 2);
}

void route_text_print(const results_t *results, bool with_waste) {
    const route_t *route = results->route;
    putchar('\n');
    if (route->fit == MODEL_FITS)
        print_model(results);
    else
        paragraph_write(stdout, 0,
                        "Our model of the book's designs does not fit this allocator: %s. So there "
                        "is no route, and no points are promised.",
                        route_text_misfit(route).text);
    print_speed(results);
    if (route->step_count)
        printf("\nThe model's route from %.1f. Each step builds on those before it:\n",
               mark_shown(&results->judged->totals));
    for (size_t i = 0; i < route->step_count; i++)
        print_advice(results, i);
    if (route->has_run_out)
        printf("%s of the changes that the model tried is sure to gain %.1f points or more.\n",
               route->step_count ? "After that, none" : "None", route->least_gain);
    if (!route->step_count && with_waste)
        waste_text_print(results, false);
    else
        putchar('\n');
}
