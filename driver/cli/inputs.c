#include "driver/cli/cli.h"

#include "memlib.h"

static bool is_absent(const char *path) { return access(path, F_OK) != 0 && errno == ENOENT; }

static bool has_any_trace(const list_t *paths) {
    for (size_t i = 0; i < paths->count; i++)
        if (!is_absent(paths->items[i])) return true;
    return false;
}

static void read_input(const options_t *options, input_t *input) {
    const char *path = input->path, *folder = course_get()->trace_folder;
    /* The score says which of a course's list are missing, if there is a score. */
    if (options->trace_folder && is_absent(path) && has_any_trace(&options->traces)) {
        input->is_missing = true;
        input->error = (remark_t){1, {"it is missing"}};
        return;
    }
    /* A student can do nothing about the oddities of the course's own traces. */
    bool is_quiet = options->is_for_malloclab && folder && text_starts(path, folder);
    if (!(is_quiet && read_trace_quietly(path, &input->trace)) &&
        !read_trace(path, &input->trace, &input->error))
        return;
    if (options->break_at > input->trace.op_count)
        note("--break: %s has only %zu ops", path, input->trace.op_count);
    if (trace_fits(&input->trace, mem_get_limit(), &input->error.cause)) return;
    input->error.line = input->trace.peak_line;
    remark_print(path, &input->error);
    trace_free(&input->trace);
}

inputs_t inputs_read(const options_t *options) {
    size_t count = options->traces.count;
    inputs_t inputs = {must_calloc(count, sizeof(input_t)), count, options->are_traces_chosen};
    for (size_t i = 0; i < count; i++) {
        inputs.items[i].path = options->traces.items[i];
        read_input(options, &inputs.items[i]);
    }
    return inputs;
}

void inputs_free(inputs_t *inputs) {
    for (size_t i = 0; i < inputs->count; i++)
        trace_free(&inputs->items[i].trace);
    free(inputs->items);
}
