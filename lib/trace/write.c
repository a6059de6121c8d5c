#include "lib/trace/trace.h"

static bool is_trace(FILE *file) {
    trace_t trace;
    remarks_t remarks;
    bool readable = read_stream(file, &trace, &remarks);
    trace_free(&trace);
    return readable;
}

const outfile_kind_t trace_file_kind = {"a trace", ".rep", is_trace, true};

void write_trace(const trace_t *trace, FILE *out) {
    /* The first line is a suggested heap size, which a course's driver reads into an int. */
    uint64_t heap = trace->peak_bytes < INT32_MAX ? trace->peak_bytes : INT32_MAX;
    fprintf(out, "%" PRIu64 "\n%" PRIu64 "\n%zu\n1\n", heap, trace_id_range(trace),
            trace->op_count);
    for (size_t i = 0; i < trace->op_count; i++)
        fprintf(out, "%s\n", trace_op_text(trace, trace->ops[i]).text);
}

static void print_trace(const void *trace, FILE *out) { write_trace(trace, out); }

bool write_trace_file(const trace_t *trace, const outfile_t *output, message_t *why) {
    return outfile_write(output, print_trace, trace, why);
}
