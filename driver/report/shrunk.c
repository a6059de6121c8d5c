#include "driver/report/report.h"

bool shrunk_write(const outfile_t *output, const results_t *results) {
    message_t why;
    if (results->main == NOWHERE && !results->shrunk.op_count) {
        note("no trace failed, so there is nothing to shrink");
        return true;
    }
    if (!write_trace_file(&results->shrunk, output, &why)) {
        note("%s: %s", output->path, why.text);
        return false;
    }
    note("shrunk %zu ops to %zu, and saved them in %s",
         results->main == NOWHERE ? results->random.trace.op_count
                                  : results->judged->traces[results->main].ops,
         results->shrunk.op_count, output->path);
    return true;
}
