#include "driver/report/report.h"

static const char *const plot_style[] = {
#include "plot.css.inc"
    NULL};

static const char *const plot_markup[] = {
#include "plot.html.inc"
    NULL};

static const char *const plot_script[] = {
#include "plot-data.js.inc"

#include "plot-drawing.js.inc"

#include "plot-zoom.js.inc"

#include "plot-traces.js.inc"
    NULL};

typedef struct {
    const results_t *all_results;
    size_t count;
    const printing_t *printing;
} plot_t;

/* Each value as its change from the one before, which is shorter. */
static void print_series(const char *key, const size_t *values, size_t count, FILE *out) {
    fprintf(out, ", \"%s\": [", key);
    for (size_t i = 0; i < count; i++)
        fprintf(out, "%s%td", i ? "," : "", (ptrdiff_t)(values[i] - (i ? values[i - 1] : 0)));
    fputc(']', out);
}

/* Row by row, each stretch of equal cells as a letter and, if it is over 1, a length. */
static void print_cells(const picture_t *picture, FILE *out) {
    static const char letters[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
    for (size_t row = 0; row < PICTURE_ROWS; row++) {
        const unsigned char *cells = picture->cells[row];
        for (size_t start = 0, end = 0; start < picture->columns; start = end) {
            while (end < picture->columns && cells[end] == cells[start])
                end++;
            fputc(letters[cells[start]], out);
            if (end - start > 1) fprintf(out, "%zu", end - start);
        }
    }
}

/* Six numbers for each block. They are small where they are the change from the block before. */
static void print_lifetimes(const picture_t *picture, FILE *out) {
    lifetime_t last = {0};
    for (const lifetime_t *each = picture->lifetimes;
         each < picture->lifetimes + picture->lifetime_count; last = *each++)
        fprintf(out, "%s%zu,%zu,%td,%zu,%" PRId64 ",%zu", each > picture->lifetimes ? "," : "",
                each->from - last.from, each->until ? each->until - each->from : 0,
                (ptrdiff_t)(each->offset - last.offset), each->size, (int64_t)(each->id - last.id),
                each->heap_size - last.heap_size);
}

/* Five numbers for each block with no payload, in the same way. */
static void print_free_spans(const free_spans_t *spans, FILE *out) {
    free_span_t last = {0};
    fprintf(out, ", \"header\": %zu, \"free\": [", spans->header);
    for (const free_span_t *each = spans->items; each < spans->items + spans->count; last = *each++)
        fprintf(out, "%s%zu,%zu,%td,%zu,%d", each > spans->items ? "," : "", each->from - last.from,
                each->until ? each->until - each->from : 0, (ptrdiff_t)(each->start - last.start),
                each->size, each->is_used);
    fputc(']', out);
}

/* The command that plots one trace by itself. */
static void print_plot_command(const plot_t *plot, const judgement_t *judged, size_t index,
                               FILE *out) {
    const printing_t *printing = plot->printing;
    char *program = text_quoted(printing->program),
         *trace = text_quoted(judged->traces[index].path);
    char *command = printing->settings
                        ? must_format("malloclab plot one.html%s", printing->settings)
                        : must_format("%s -a --plot one.html", program);
    text_add(&command, "%s", judge_options_for(course_get(), judged->checks).text);
    if (judged->allocator != allocator_at(0))
        text_add(&command, " --allocator %s", judged->allocator->name);
    text_add(&command, printing->settings ? " %s" : " -f %s", trace);
    json_write_text("command", command, out);
    free(program);
    free(trace);
    free(command);
}

static void print_picture(const plot_t *plot, const results_t *results, size_t index, FILE *out) {
    const analysis_t *analysis = &results->analyses[index];
    const picture_t *picture = analysis->picture;
    if (!picture) {
        fputs("null", out);
        return;
    }
    fprintf(out, "{\"columns\": %zu, \"rows\": %d, \"row_bytes\": %zu, \"levels\": %d",
            picture->columns, PICTURE_ROWS, picture->row_bytes, PICTURE_LEVELS);
    fprintf(out, ", \"ops\": %zu, \"block_count\": %zu", picture->op_count, picture->block_count);
    const explanation_t *explanation = analysis->explanation;
    if (explanation && explanation->has_report)
        json_write_flag("is_before_fault",
                        calls_in_second_run(&explanation->calls, explanation->fault.event), out);
    print_series("moments", picture->moments, picture->columns, out);
    print_series("live", picture->live, picture->columns, out);
    print_series("heap", picture->heap, picture->columns, out);
    if (picture->lifetime_count) {
        if (analysis->free_spans) print_free_spans(analysis->free_spans, out);
        fputs(", \"blocks\": [", out);
        print_lifetimes(picture, out);
        fputs("]}", out);
        return;
    }
    if (picture->block_count <= PICTURE_BLOCKS_MAX)
        print_plot_command(plot, results->judged, index, out);
    fputs(", \"cells\": \"", out);
    print_cells(picture, out);
    fputs("\"}", out);
}

/* The report of --json, and a picture for each of its traces in the same order. */
static void print_plot(const void *data, FILE *out) {
    const plot_t *plot = data;
    fprintf(out, "{\"blocks_max\": %d, \"report\": ", PICTURE_BLOCKS_MAX);
    json_results(plot->all_results, plot->count, false, out);
    fputs(", \"pictures\": [", out);
    for (size_t i = 0; i < plot->count; i++) {
        for (size_t j = 0; j < plot->all_results[i].judged->count; j++) {
            fputs(i || j ? ",\n" : "\n", out);
            print_picture(plot, &plot->all_results[i], j, out);
        }
    }
    fputs("]}\n", out);
}

bool plot_write(const outfile_t *output, const results_t *all_results, size_t count,
                const printing_t *printing) {
    static const page_t page = {plot_style, plot_markup, plot_script, print_plot};
    return page_write(output, &page, &(plot_t){all_results, count, printing});
}
