#include "lib/trace/trace.h"

enum {
    SIZES_LISTED = 6,
    LISTED_PERCENT = 1 /* a size with a smaller share of the requests is not listed */
};

static bool is_common(frequency_t size, size_t requests) {
    return size.count > 1 && (uint64_t)size.count * 100 >= (uint64_t)requests * LISTED_PERCENT;
}

static void print_size_row(const char *label, size_t count, size_t requests) {
    printf("%23s %9zu %5.1f%%\n", label, count, 100 * (double)count / (double)requests);
}

static void print_common_sizes(frequencies_t *sizes, frequency_t size) {
    size_t listed = 0, requests_left = sizes->total;
    message_t label;
    printf("%23s %9s %6s\n", "exact size in bytes", "requests", "share");
    for (; listed < SIZES_LISTED && is_common(size, sizes->total); listed++) {
        fail(&label, "%" PRIu64, size.value);
        print_size_row(label.text, size.count, sizes->total);
        requests_left -= size.count;
        size = frequency_take_commonest(sizes);
    }
    size_t others = sizes->values.count - listed;
    fail(&label, "%zu other size%s", others, text_plural(others));
    if (others) print_size_row(label.text, requests_left, sizes->total);
}

void stat_print_sizes(const trace_t *trace) {
    frequencies_t sizes = {0};
    for (const op_t *op = trace->ops; op < trace->ops + trace->op_count; op++)
        if (op->kind != OP_FREE) frequency_add(&sizes, op->size);
    size_t requests = sizes.total, different = sizes.values.count;
    frequency_t commonest = frequency_take_commonest(&sizes);
    printf("\nThe trace has %zu request%s, of %zu %ssize%s.\n", requests, text_plural(requests),
           different, different > 1 ? "different " : "", text_plural(different));
    if (different == requests)
        puts("No size is requested twice.");
    else if (!is_common(commonest, requests))
        printf("No size is requested more than %zu times.\n", commonest.count);
    else
        print_common_sizes(&sizes, commonest);
    frequency_free(&sizes);
}
