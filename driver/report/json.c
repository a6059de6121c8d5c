#include "driver/report/report.h"

#include "lib/hooks/mm_hooks.h"
#include "memlib.h"

/* Leaves the object open. */
static void print_position(const char *key, const position_t *at, FILE *out) {
    fprintf(out, ", \"%s\": {\"line\": %" PRIu32, key, at->line);
    json_write_number("op_number", (double)at->number, at->number != 0, out);
    json_write_text("op", at->op.text, out);
}

static void print_waste(const waste_t *waste, FILE *out) {
    static const char *const names[WASTE_CAUSES] = {"alignment", "overhead", "holes", "unused_end",
                                                    "growth_after_peak"};
    fputs(waste->known ? ", \"waste\": {" : ", \"waste\": null", out);
    for (waste_cause_t cause = 0; waste->known && cause < WASTE_CAUSES; cause++)
        fprintf(out, "\"%s\": %zu%s", names[cause], waste->parts[cause],
                cause + 1 < WASTE_CAUSES ? ", " : "}");
}

static void print_list(const char *key, const list_t *list, FILE *out) {
    fprintf(out, ", \"%s\": [", key);
    for (size_t i = 0; i < list->count; i++) {
        fputs(i ? ", " : "", out);
        json_write_string(list->items[i], 0, out);
    }
    fputc(']', out);
}

static void print_analysis(const analysis_t *analysis, FILE *out) {
    const story_t *story = analysis->story;
    bool has_line = story && story->line.number;
    print_list("hints", &analysis->hints, out);
    fputs(has_line ? ", \"blame\": {" : ", \"blame\": null", out);
    if (!has_line) return;
    fprintf(out, "\"line\": %zu, \"op_number\": %zu", story->line.number, story->op);
    json_write_text("file", source_path(), out);
    json_write_text("function", story->line.function, out);
    json_write_text("text", story->line.text + strspn(story->line.text, " \t"), out);
    json_write_text("message", story->summary.text, out);
    json_write_text("report", story->report, out);
    fputc('}', out);
}

static void print_result(const result_t *result, const analysis_t *analysis, size_t index,
                         FILE *out) {
    bool valid = result->verdict == VERDICT_VALID, read = result->ops != 0;
    bool has_heap = valid && result->heap_size, is_timed = valid && result->seconds > 0;
    fprintf(out, "%s\n  {\"trace\": %zu", index ? "," : "", index);
    json_write_text("name", path_file_name(result->path), out);
    json_write_text("path", result->path, out);
    json_write_flag("valid", valid, out);
    json_write_flag("counts_for_util", !(result->ignored_for & IGNORED_FOR_UTILIZATION), out);
    json_write_flag("counts_for_thru", !(result->ignored_for & IGNORED_FOR_THROUGHPUT), out);
    json_write_text("verdict", results_verdict_name(result->verdict), out);
    json_write_number("ops", (double)result->ops, read, out);
    json_write_number("peak_bytes", (double)result->peak_bytes, read, out);
    json_write_number("heap_bytes", (double)result->heap_size, has_heap, out);
    json_write_number("util", formula_utilization(result), has_heap, out);
    json_write_number("secs", result->seconds, is_timed, out);
    json_write_number("kops", is_timed ? (double)result->ops / result->seconds / 1e3 : 0, is_timed,
                      out);
    print_waste(&analysis->waste, out);
    json_write_flag("waste_is_exact", analysis->waste.at_peak.is_exact, out);
    json_write_number("steps", (double)analysis->steps.total, analysis->steps.ops != 0, out);
    json_write_number("steps_ops", (double)analysis->steps.ops, analysis->steps.ops != 0, out);
    fputs(", \"warnings\": [", out);
    if (analysis_warning(result, analysis))
        json_write_string(analysis_warning(result, analysis), 0, out);
    fputc(']', out);
    json_write_flag("by_luck", result->is_lucky, out);
    if (has_heap) {
        print_position("last_growth", &result->last_growth, out);
        fputc('}', out);
    } else {
        fputs(", \"last_growth\": null", out);
    }
    if (valid) {
        fputs(", \"error\": null}", out);
    } else {
        print_position("error", &result->failed_at, out);
        json_write_text("message", result->cause.text, out);
        json_write_text("when", result->when, out);
        print_analysis(analysis, out);
        fputs("}}", out);
    }
}

/* Leaves the object open. */
static void print_results(const results_t *results, FILE *out) {
    totals_t totals = results_totals(results);
    bool has_heap = results->allocator->init != NULL;
    fputs("{\"allocator\": ", out);
    json_write_string(results->allocator->name, 0, out);
    fputs(", \"traces\": [", out);
    for (size_t i = 0; i < results->count; i++)
        print_result(&results->traces[i], &results->analyses[i], i, out);
    fprintf(out, "],\n \"totals\": {\"correct\": %zu, \"errors\": %zu, \"bad_traces\": %zu",
            totals.valid, totals.errors, totals.bad_traces);
    json_write_number("util", totals.utilization, totals.valid && has_heap, out);
    json_write_number("ops", totals.ops, true, out);
    json_write_number("secs", totals.seconds, true, out);
    json_write_number("kops", totals.throughput / 1e3, totals.valid != 0, out);
    fputc('}', out);
    json_write_number("util_points", totals.util_points, has_heap, out);
    json_write_number("thru_points", totals.thru_points, has_heap, out);
    json_write_number("index", totals.index, has_heap, out);
}

void json_results(const results_t *all_results, size_t count, FILE *out) {
    print_results(&all_results[0], out);
    json_write_text(
        "source", all_results[0].allocator == allocator_at(0) ? mm_hook_table.mm_hook_source : NULL,
        out);
    json_write_text("handout", course_get()->folder, out);
    list_t assumed = {0};
    results_assumed(all_results, &assumed);
    print_list("assumed", &assumed, out);
    list_free(&assumed);

    json_write_number("scale", course_get()->scale, true, out);
    json_write_text("error", all_results->refusal, out);
    json_write_flag("thru_is_estimate", course_get()->speed_is_relative, out);
    fprintf(out, ",\n \"alignment\": %zu, \"max_heap\": %zu, \"others\": [",
            course_get()->alignment, mem_get_limit());
    for (size_t i = 1; i < count; i++) {
        fputs(i > 1 ? ",\n " : "\n ", out);
        print_results(&all_results[i], out);
        fputc('}', out);
    }
    fputc(']', out);
    print_list("rules_broken", &course_get()->broken_rules, out);
    fputs("}\n", out);
}

void json_autolab(const results_t *results, const char *problem, FILE *out) {
    totals_t totals = results_totals(results);
    bool scored = !totals.errors;
    json_write_autolab(problem, totals.mark, scored ? 100 * totals.utilization : 0,
                       scored ? totals.throughput / 1e3 : 0, out);
}
