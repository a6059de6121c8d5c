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

static void print_and_free(const char *key, char *text, FILE *out) {
    json_write_text(key, text, out);
    free(text);
}

/* `result` is a failure. The analysis may be about an earlier fault of the same trace. */
static void print_fault(const char *key, const result_t *result, const analysis_t *analysis,
                        FILE *out) {
    const explanation_t *explanation = analysis->explanation;
    print_position(key, &result->failed_at, out);
    json_write_text("message", result->cause.text, out);
    json_write_text("when", result->when, out);
    json_write_flag("pointer_is_null", result->pointer_is_null, out);
    json_write_text("printed", *analysis->last_lines.text ? analysis->last_lines.text : NULL, out);
    json_write_list("hints", &analysis->hints, out);
    if (!explanation || !explanation->line.number) {
        fputs(", \"blame\": null}", out);
        return;
    }
    fprintf(out, ", \"blame\": {\"line\": %zu, \"op_number\": %zu", explanation->line.number,
            explanation->op);
    json_write_text("file", source_path(), out);
    json_write_text("function", explanation->line.function, out);
    json_write_text("text", explanation->line.text + strspn(explanation->line.text, " \t"), out);
    json_write_text("message", explanation->fault.text.text, out);
    print_and_free("report", fault_text_whole(analysis), out);
    fputs("}}", out);
}

/* Leaves the object open. */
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
    json_write_text("verdict", verdict_name(result->verdict), out);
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
    char *warning = analysis_has_warning(analysis) ? fault_text_whole(analysis) : NULL;
    if (warning) json_write_string(warning, 0, out);
    free(warning);
    fputc(']', out);
    json_write_flag("by_luck", result->is_lucky, out);
    if (has_heap) {
        print_position("last_growth", &result->last_growth, out);
        fputc('}', out);
    } else {
        fputs(", \"last_growth\": null", out);
    }
    if (valid)
        fputs(", \"error\": null", out);
    else
        print_fault("error", result, analysis, out);
    if (valid && analysis_has_fault(analysis))
        print_fault("fault", &analysis->fault, analysis, out);
    else
        fputs(", \"fault\": null", out);
    json_write_flag("missing", result->is_missing, out);
    json_write_flag("secret", course_is_secret(result->path), out);
    json_write_flag("disturbed", result->is_disturbed, out);
}

/* Leaves the object open. */
static void print_results(const results_t *results, bool with_reports, FILE *out) {
    totals_t totals = results->judged->totals;
    bool has_heap = results->judged->allocator->init != NULL;
    fputs("{\"allocator\": ", out);
    json_write_string(results->judged->allocator->name, 0, out);
    fputs(", \"traces\": [", out);
    for (size_t i = 0; i < results->judged->count; i++) {
        print_result(&results->judged->traces[i], &results->analyses[i], i, out);
        if (with_reports) print_and_free("report", graded_text_report(results, i), out);
        fputc('}', out);
    }
    fprintf(out, "],\n \"totals\": {\"correct\": %zu, \"errors\": %zu, \"bad_traces\": %zu",
            totals.valid, totals.errors, totals.bad_traces);
    json_write_number("util", totals.utilization, totals.valid && has_heap, out);
    json_write_number("ops", totals.ops, true, out);
    json_write_number("secs", totals.seconds, true, out);
    json_write_number("kops", totals.throughput / 1e3, totals.valid != 0, out);
    fprintf(out, ", \"lucky\": %zu, \"disturbed\": %zu}", totals.lucky, totals.disturbed);
    bool has_mark = has_heap && judge_gives_mark(results->judged);
    json_write_number("util_points", totals.util_points, has_mark, out);
    json_write_number("thru_points", totals.thru_points, has_mark, out);
    json_write_number("index", totals.index, has_mark, out);
    json_write_number("mark", totals.mark, has_mark, out);
}

static void print_route_step(const judgement_t *judged, const route_step_t *step, FILE *out) {
    fputs("\n  {\"changes\": [", out);
    for (size_t i = 0; i < step->change_count; i++)
        fprintf(out, "%s{\"change\": \"%s\", \"value\": %zu}", i ? ", " : "",
                changes_name(step->changes[i].kind), step->changes[i].value);
    fputc(']', out);
    print_and_free("text", route_text_order(step), out);
    json_write_number("gain", step->after.index - step->before.index, true, out);
    json_write_number("index", step->after.index, true, out);
    json_write_number("util", step->after.utilization, true, out);
    json_write_number("kops", step->after.throughput / 1e3, true, out);
    json_write_number("trace", (double)step->trace, true, out);
    json_write_text("evidence", route_text_evidence(judged, step).text, out);
    fputc('}', out);
}

static void print_route(const judgement_t *judged, const route_t *route, FILE *out) {
    fputs(",\n \"route\": ", out);
    if (!route) {
        fputs("null", out);
        return;
    }
    bool fits = route->fit == MODEL_FITS;
    fprintf(out, "{\"traces\": %zu, \"counted\": %zu", route->traces, route->counted);
    json_write_flag("fits", fits, out);
    json_write_text("why_not", fits ? NULL : route_text_misfit(route).text, out);
    json_write_text("design", fits ? design_text_describe(route).text : NULL, out);
    fputs(", \"steps\": [", out);
    for (size_t i = 0; i < route->step_count; i++) {
        if (i) fputc(',', out);
        print_route_step(judged, &route->steps[i], out);
    }
    fputs("]}", out);
}

void json_results(const results_t *all_results, size_t count, bool with_reports, FILE *out) {
    static const char *const levels[] = {
        [LEVEL_STRICT] = "strict", [LEVEL_LENIENT] = "lenient", [LEVEL_BOOK] = "book"};
    const course_t *course = course_get();
    const judgement_t *judged = all_results->judged;
    const char *printed = analysis_printed(all_results);
    print_results(all_results, with_reports, out);
    json_write_text(
        "source", judged->allocator == allocator_at(0) ? mm_hook_table.mm_hook_source : NULL, out);
    json_write_text("handout", course->folder, out);
    json_write_list("assumed", &judged->assumed, out);
    json_write_number("scale", course->scale, true, out);
    json_write_text("error", judged->refusal, out);
    print_and_free("not_judged", caveats_no_mark_text(judged), out);
    json_write_flag("thru_is_estimate", course->speed_is_relative, out);
    json_write_flag("partial", judged->totals.bad_traces != 0, out);
    json_write_text("checks", levels[judged->checks.level], out);
    json_write_text("mark_rule", course->mark, out);
    json_write_number("mark_max", course->mark_max, true, out);
    json_write_text("printed", *printed ? printed : NULL, out);
    if (with_reports) {
        print_and_free("summary", graded_text_summary(all_results), out);
        print_and_free("first_error", graded_text_first_error(all_results), out);
        print_and_free("luck", caveats_luck_text(all_results), out);
    }
    fprintf(out, ",\n \"alignment\": %zu, \"max_heap\": %zu, \"others\": [", course->alignment,
            mem_get_limit());
    for (size_t i = 1; i < count; i++) {
        fputs(i > 1 ? ",\n " : "\n ", out);
        print_results(&all_results[i], false, out);
        fputc('}', out);
    }
    fputc(']', out);
    fprintf(out, ", \"random_traces\": %zu", all_results->random.traces);
    print_and_free("random_warning", failure_text_random(all_results), out);
    json_write_list("rules_broken", &course->broken_rules, out);
    print_route(judged, all_results->route, out);
    fputs("}\n", out);
}

scorecard_t json_scorecard(const results_t *results) {
    char *json = NULL;
    size_t size = 0;
    FILE *out = text_stream(&json, &size);
    json_results(results, 1, true, out);
    fclose(out);
    scorecard_t card = scorecard_read(json);
    free(json);
    return card;
}
