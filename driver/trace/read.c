#include "driver/trace/read.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

#include "driver/base/number.h"
#include "driver/trace/lines.h"

enum { HEADER_IDS = 1, HEADER_OPS = 2 }; /* the other two numbers are not used */

typedef struct {
    lines_t lines;
    trace_t *trace;
    message_t *why;
    uint64_t header[TRACE_HEADER_LINES];
    uint32_t header_line[TRACE_HEADER_LINES];
    size_t header_count;
    bool any_size;
    uint64_t last_size;
    size_t missing_sizes;
    uint32_t first_missing_line;
} reader_t;

bool read_op_kind(const char *word, op_kind_t *kind) {
    if (!word[0] || word[1]) return false;
    switch (word[0]) {
    case 'a':
    case 'A': *kind = OP_ALLOC; return true;
    case 'r':
    case 'R': *kind = OP_REALLOC; return true;
    case 'f':
    case 'F': *kind = OP_FREE; return true;
    default: return false;
    }
}

bool read_request(const char *const words[], size_t count, request_t *request, message_t *why) {
    if (!read_op_kind(words[0], &request->kind))
        return fail(why, "unknown op '%.40s': expected `a ID BYTES`, `r ID BYTES` or `f ID`",
                    words[0]);
    size_t expected = request->kind == OP_FREE ? 2 : 3;
    if (count < 2) return fail(why, "'%s' needs an id", words[0]);
    if (request->kind == OP_FREE && strcmp(words[1], "-1") == 0)
        request->id = TRACE_NULL_ID;
    else if (!number_parse(words[1], "id", &request->id, why))
        return false;
    if (count > expected) return fail(why, "unexpected '%.40s' after the op", words[expected]);
    return count < 3 || number_parse(words[2], "size", &request->size, why);
}

/* Takes a line of numbers. A course's driver does not mind how the four are spread over lines. */
static bool take_header(reader_t *reader) {
    const lines_t *lines = &reader->lines;
    for (size_t i = 0; i < lines->word_count; i++) {
        size_t at = reader->header_count++;
        if (at == TRACE_HEADER_LINES)
            return fail(reader->why, "unexpected '%.40s' after the header's four numbers",
                        lines->words[i]);
        reader->header_line[at] = lines->number;
        if (!number_parse(lines->words[i], "header value", &reader->header[at], reader->why))
            return false;
    }
    return true;
}

static bool take_op(reader_t *reader) {
    const lines_t *lines = &reader->lines;
    const char *words[] = {lines->words[0], lines->words[1], lines->words[2], lines->words[3]};
    request_t request = {.size = reader->last_size};
    op_t op;
    if (!read_request(words, lines->word_count, &request, reader->why)) return false;
    if (reader->header_count % TRACE_HEADER_LINES)
        return fail(reader->why, "the header above has %zu of its four numbers (it is optional)",
                    reader->header_count);
    if (request.kind != OP_FREE && lines->word_count == 2) {
        if (!reader->any_size)
            return fail(reader->why, "the size is missing, and there is no earlier one to repeat");
        if (!reader->missing_sizes++) reader->first_missing_line = lines->number;
    }
    reader->any_size = reader->any_size || request.kind != OP_FREE;
    reader->last_size = request.size;
    if (!trace_admit(reader->trace, request, lines->number, &op, reader->why)) return false;
    trace_push(reader->trace, op);
    return true;
}

static bool take_all(reader_t *reader) {
    while (lines_next(&reader->lines, reader->why)) {
        bool in_header = !reader->trace->op_count && number_like(reader->lines.words[0]);
        if (!(in_header ? take_header(reader) : take_op(reader))) return false;
    }
    if (reader->lines.failed) return false;
    if (reader->trace->op_count) return true;
    reader->lines.number = reader->header_count ? reader->header_line[reader->header_count - 1] : 1;
    return fail(reader->why, "the trace is empty: it has no ops");
}

static void compare_header(const reader_t *reader, remark_t *warning) {
    if (!reader->header_count) return;
    const trace_t *trace = reader->trace;
    uint64_t ids = reader->header[HEADER_IDS], ops = reader->header[HEADER_OPS];
    uint64_t id_range = trace_id_range(trace);
    bool ids_agree = ids == id_range || ids == trace->ids.count, ops_agree = ops == trace->op_count;
    if (ids_agree && ops_agree) return;

    warning->line = reader->header_line[ids_agree ? HEADER_OPS : HEADER_IDS];
    message_add(&warning->cause, "warning: the header says ");
    if (!ids_agree)
        message_add(&warning->cause, "%" PRIu64 " ids but the body has %" PRIu64 "%s", ids,
                    id_range, ops_agree ? "" : ", and ");
    if (!ops_agree)
        message_add(&warning->cause, "%" PRIu64 " ops but the body has %zu", ops, trace->op_count);
    message_add(&warning->cause, "; using the body");
}

bool read_stream(FILE *file, trace_t *trace, remarks_t *remarks) {
    reader_t reader = {.lines.file = file, .trace = trace, .why = &remarks->error.cause};
    *trace = (trace_t){0};
    *remarks = (remarks_t){0};
    if (!take_all(&reader)) {
        remarks->error.line = reader.lines.number;
        trace_free(trace);
        return false;
    }
    trace_seal(trace);
    compare_header(&reader, &remarks->header_warning);
    if (reader.missing_sizes) {
        remarks->size_warning.line = reader.first_missing_line;
        message_add(&remarks->size_warning.cause,
                    "warning: the size is missing (on %zu line%s in all); repeating the previous "
                    "size",
                    reader.missing_sizes, reader.missing_sizes == 1 ? "" : "s");
    }
    return true;
}

void remark_print(const char *path, const remark_t *remark) {
    if (!remark->cause.text[0]) return;
    fflush(stdout);
    fprintf(stderr, "%s:%" PRIu32 ": %s\n", path, remark->line, remark->cause.text);
}

/* Refuses what can be refused without reading. */
static bool check_file(FILE *file, message_t *why) {
    struct stat status;
    if (!file || fstat(fileno(file), &status) != 0)
        return fail(why, "cannot open: %s", strerror(errno));
    if (S_ISDIR(status.st_mode)) return fail(why, "this is a directory, not a trace file");
    if (status.st_size > LINES_BYTES_MAX) return fail(why, "a trace must be under 2 GiB");
    return true;
}

bool read_trace(const char *path, trace_t *trace, remark_t *error) {
    remarks_t remarks = {.error.line = 1};
    FILE *file = fopen(path, "rb");
    *trace = (trace_t){0};
    bool ok = check_file(file, &remarks.error.cause) && read_stream(file, trace, &remarks);
    if (file) fclose(file);
    remark_print(path, &remarks.error);
    remark_print(path, &remarks.header_warning);
    remark_print(path, &remarks.size_warning);
    if (error) *error = remarks.error;
    return ok;
}
