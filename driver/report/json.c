#include "driver/report/json.h"

#include <inttypes.h>

#include "driver/run/course.h"
#include "lib/base/path.h"
#include "lib/hooks/mm_hooks.h"
#include "memlib.h"

/* The length of the well-formed UTF-8 character of two bytes or more at `text`, or 0. */
static size_t utf8_length(const unsigned char *text) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    if (*text < 0xc0 || *text > 0xf4) return 0;
    size_t length = *text >= 0xf0 ? 4 : *text >= 0xe0 ? 3 : 2;
    uint32_t code = *text & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xc0) != 0x80) return 0;
        code = code << 6 | (text[i] & 0x3fU);
    }
    bool surrogate = code >= 0xd800 && code <= 0xdfff;
    return code >= least[length] && code <= 0x10ffff && !surrogate ? length : 0;
}

/* Prints any bytes as a valid JSON string, with no bare `shunned`, and no `<` to end a script. */
static void print_string(const char *text, unsigned char shunned, FILE *out) {
    fputc('"', out);
    for (const unsigned char *at = (const unsigned char *)text; *at;) {
        size_t length = utf8_length(at);
        if (length)
            fwrite(at, 1, length, out);
        else if (*at == '"' || *at == '\\')
            fprintf(out, "\\%c", *at);
        else if (*at < ' ' || *at > '~' || *at == '<' || *at == shunned)
            fprintf(out, "\\u%04x", *at); /* a byte that is not UTF-8 is taken as Latin-1 */
        else
            fputc(*at, out);
        at += length ? length : 1;
    }
    fputc('"', out);
}

static void print_text(const char *key, const char *text, FILE *out) {
    fprintf(out, ", \"%s\": ", key);
    if (text)
        print_string(text, 0, out);
    else
        fputs("null", out);
}

static void print_flag(const char *key, bool value, FILE *out) {
    fprintf(out, ", \"%s\": %s", key, value ? "true" : "false");
}

static void print_number(const char *key, double value, bool known, FILE *out) {
    fprintf(out, known ? ", \"%s\": %.17g" : ", \"%s\": null", key, value);
}

/* Leaves the object open. */
static void print_position(const char *key, const position_t *at, FILE *out) {
    fprintf(out, ", \"%s\": {\"line\": %" PRIu32, key, at->line);
    print_number("op_number", (double)at->number, at->number != 0, out);
    print_text("op", at->op.text, out);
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
        print_string(list->items[i], 0, out);
    }
    fputc(']', out);
}

static void print_analysis(const analysis_t *analysis, FILE *out) {
    const blame_t *blame = &analysis->blame;
    print_list("hints", &analysis->hints, out);
    fputs(blame->cause ? ", \"blame\": {" : ", \"blame\": null", out);
    if (!blame->cause) return;
    fprintf(out, "\"line\": %zu, \"op_number\": %zu", blame->line.number, blame->op);
    print_text("file", source_path(), out);
    print_text("function", blame->line.function, out);
    print_text("text", blame->line.text, out);
    print_text("message", blame->summary.text, out);
    print_text("report", blame->report, out);
    fputc('}', out);
}

static void print_result(const result_t *result, const analysis_t *analysis, size_t index,
                         FILE *out) {
    bool valid = result->verdict == VERDICT_VALID, read = result->ops != 0;
    bool has_heap = valid && result->heap_size;
    fprintf(out, "%s\n  {\"trace\": %zu", index ? "," : "", index);
    print_text("name", path_file_name(result->path), out);
    print_text("path", result->path, out);
    print_flag("valid", valid, out);
    print_flag("counts_for_util", !(result->ignored_for & IGNORED_FOR_UTILIZATION), out);
    print_flag("counts_for_thru", !(result->ignored_for & IGNORED_FOR_THROUGHPUT), out);
    print_text("verdict", results_verdict_name(result->verdict), out);
    print_number("ops", (double)result->ops, read, out);
    print_number("peak_bytes", (double)result->peak_bytes, read, out);
    print_number("heap_bytes", (double)result->heap_size, has_heap, out);
    print_number("util", formula_utilization(result), has_heap, out);
    print_number("secs", result->seconds, valid, out);
    print_number("kops", valid ? (double)result->ops / result->seconds / 1e3 : 0, valid, out);
    print_waste(&analysis->waste, out);
    print_flag("waste_is_exact", analysis->waste.at_peak.is_exact, out);
    print_list("warnings", &analysis->warnings, out);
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
        print_text("message", result->cause.text, out);
        print_text("when", result->when, out);
        print_analysis(analysis, out);
        fputs("}}", out);
    }
}

/* Leaves the object open. */
static void print_results(const results_t *results, FILE *out) {
    totals_t totals = results_totals(results);
    bool has_heap = results->allocator->init != NULL;
    fputs("{\"allocator\": ", out);
    print_string(results->allocator->name, 0, out);
    fputs(", \"traces\": [", out);
    for (size_t i = 0; i < results->count; i++)
        print_result(&results->traces[i], &results->analyses[i], i, out);
    fprintf(out, "],\n \"totals\": {\"correct\": %zu, \"errors\": %zu, \"bad_traces\": %zu",
            totals.valid, totals.errors, totals.bad_traces);
    print_number("util", totals.utilization, totals.valid && has_heap, out);
    print_number("ops", totals.ops, true, out);
    print_number("secs", totals.seconds, true, out);
    print_number("kops", totals.throughput / 1e3, totals.valid != 0, out);
    fputc('}', out);
    print_number("util_points", totals.util_points, has_heap, out);
    print_number("thru_points", totals.thru_points, has_heap, out);
    print_number("index", totals.index, has_heap, out);
}

void json_results(const results_t *all_results, size_t count, FILE *out) {
    print_results(&all_results[0], out);
    print_text("source",
               all_results[0].allocator == allocator_at(0) ? mm_hook_table.mm_hook_source : NULL,
               out);
    print_text("handout", course_get()->folder, out);
    list_t assumed = {0};
    results_assumed(all_results, &assumed);
    print_list("assumed", &assumed, out);
    list_free(&assumed);
    print_number("scale", course_get()->scale, true, out);
    print_text("error", all_results->refusal, out);
    print_flag("thru_is_estimate", course_get()->speed_is_relative, out);
    fprintf(out, ",\n \"alignment\": %zu, \"max_heap\": %zu, \"others\": [",
            course_get()->alignment, mem_get_limit());
    for (size_t i = 1; i < count; i++) {
        fputs(i > 1 ? ",\n " : "\n ", out);
        print_results(&all_results[i], out);
        fputc('}', out);
    }
    fputs("]}\n", out);
}

void json_autolab(const results_t *results, const char *problem, FILE *out) {
    totals_t totals = results_totals(results);
    bool scored = !totals.errors;
    fputs("{\"scores\": {", out);
    print_string(problem, ':', out); /* Autolab rewrites each `word:`, even inside a string */
    fprintf(out, ": %.0f}, \"scoreboard\": [%.0f, %.1f, %.0f]}\n", totals.index, totals.index,
            scored ? 100 * totals.utilization : 0, scored ? totals.throughput / 1e3 : 0);
}
