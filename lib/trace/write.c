#include "driver/trace/save.h"

#include "driver/trace/read.h"

static bool is_trace(FILE *file) {
    trace_t trace;
    remarks_t remarks;
    bool readable = read_stream(file, &trace, &remarks);
    trace_free(&trace);
    return readable;
}

const outfile_kind_t save_kind = {"a trace", ".rep", is_trace};

static void write_trace(const void *trace, FILE *out) { trace_write(trace, out); }

bool save_trace(const trace_t *trace, const outfile_t *output, message_t *why) {
    return outfile_write(output, write_trace, trace, why);
}
