#include "lib/trace/trace.h"

#include "lib/trace/lines.h"

enum { HEADER_WEIGHT, HEADER_IDS, HEADER_OPS }; /* the fourth number is not used */
enum { SHORT_HEADER = 2 };                      /* some courses give only the ids and the ops */

typedef struct {
    lines_t lines;
    trace_t *trace;
    message_t *why;
    uint64_t header[TRACE_HEADER_LINES];
    uint32_t header_line[TRACE_HEADER_LINES];
    size_t header_count;
    bool any_size;
    uint64_t last_size;
    size_t missing_sizes, skipped_ops;
    uint32_t first_missing_line, first_skipped_line;
    remark_t other_process;
    remark_t title; /* what is wrong with the first line, unless it proves to be a title */
} reader_t;

static bool is_one_of(const char *word, const char *const *names) {
    while (*names && strcasecmp(word, *names) != 0)
        names++;
    return *names != NULL;
}

/* The words for a kind of op, with its letter first. A NULL ends them. */
static const char *const *words_for(op_kind_t kind) {
    static const char *const allocate[] = {"a", "alloc", "malloc", NULL},
                             *const resize[] = {"r", "realloc", NULL},
                             *const release[] = {"f", "free", NULL};
    switch (kind) {
    case OP_ALLOC: return allocate;
    case OP_REALLOC: return resize;
    case OP_FREE: return release;
    }
    abort();
}

bool read_op_kind(const char *word, op_kind_t *kind) {
    for (op_kind_t each = 0; (int)each < OP_KINDS; each++) {
        const char *const *names = words_for(each);
        if ((*word | ' ') != **names && (*word | ' ') != 'm') continue; /* for speed */
        *kind = each;
        if (is_one_of(word, names)) return true;
    }
    return false;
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

/* Some courses' traces also say when a block is used, which is nothing to an allocator. */
static bool is_access(const lines_t *lines) {
    static const char *const names[] = {"w", "write", "read", NULL};
    return lines->word_count > 1 && is_one_of(lines->words[0], names) &&
           number_like(lines->words[1]);
}

/* Names the logs of other tools, which people take for traces. */
static bool refuse_log(const lines_t *lines, message_t *why) {
    const char *first = lines->words[0], *second = lines->word_count > 1 ? lines->words[1] : "";
    bool is_mtrace = (text_is(first, "=") && text_is(second, "Start")) || text_is(first, "@") ||
                     (strchr("+-<>", *first) && !first[1] && text_starts(second, "0x"));
    bool is_calls = false;
    for (size_t i = 0; i < lines->word_count; i++)
        is_calls =
            is_calls || strstr(lines->words[i], "alloc(") || strstr(lines->words[i], "free(");
    return (is_mtrace || is_calls) &&
           !fail(why,
                 "this looks like %s, which is not a trace. To get a trace of a program, run "
                 "`./tracetool record -o FILE.rep -- COMMAND`",
                 is_mtrace ? "a log of glibc's mtrace" : "a log of calls, as ltrace writes it");
}

/* Some recorders repeat a block's size when it is freed. Returns the count of the other words. */
static size_t without_repeated_size(reader_t *reader) {
    const lines_t *lines = &reader->lines;
    request_t request = {0};
    op_t op;
    message_t ignored;
    if (lines->word_count != 3 || !read_op_kind(lines->words[0], &request.kind) ||
        request.kind != OP_FREE || !number_parse(lines->words[1], "id", &request.id, &ignored) ||
        !number_parse(lines->words[2], "size", &request.size, &ignored))
        return lines->word_count;
    bool is_live = trace_admit(reader->trace, request, lines->number, &op, &ignored);
    return !is_live || reader->trace->slots[op.slot].size == request.size ? 2 : 3;
}

static bool take_op(reader_t *reader) {
    const lines_t *lines = &reader->lines;
    const char *words[] = {lines->words[0], lines->words[1], lines->words[2], lines->words[3]};
    request_t request = {.size = reader->last_size};
    op_t op;
    if (!read_request(words, without_repeated_size(reader), &request, reader->why)) {
        if (request.kind == OP_FREE && lines->word_count == 3 && number_like(words[2]))
            message_add(reader->why, "; a free may repeat its block's size, but no other number");
        if (!is_access(lines)) return false;
        if (!reader->skipped_ops++) reader->first_skipped_line = lines->number;
        return true;
    }
    if (reader->header_count == SHORT_HEADER) {
        memmove(reader->header + HEADER_IDS, reader->header, SHORT_HEADER * sizeof *reader->header);
        memmove(reader->header_line + HEADER_IDS, reader->header_line,
                SHORT_HEADER * sizeof *reader->header_line);
        reader->header[HEADER_WEIGHT] = 1;
        reader->header_count = TRACE_HEADER_LINES;
    }
    if (reader->header_count % TRACE_HEADER_LINES)
        return fail(reader->why,
                    "the header above has %zu of its four numbers (it is optional, and may also be "
                    "two: the ids and the ops)",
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

static bool take_line(reader_t *reader) {
    if (reader->lines.flaw.text[0]) return fail(reader->why, "%s", reader->lines.flaw.text);
    bool in_header = !reader->trace->op_count && number_like(reader->lines.words[0]);
    return in_header ? take_header(reader) : take_op(reader);
}

static bool names_columns(const lines_t *lines) {
    static const char *const first[] = {"op", "operation", "type", NULL};
    return lines->word_count > 1 && is_one_of(lines->words[0], first) &&
           !number_like(lines->words[1]);
}

/* A first line that makes no sense is a title if a whole header follows. Else it is the error. */
static bool take_top(reader_t *reader) {
    lines_t *lines = &reader->lines;
    if (!lines_next(lines, reader->why)) return true;
    if (valgrind_is_log(lines))
        return valgrind_read(lines, reader->trace, &reader->other_process, reader->why);
    if (names_columns(lines) || take_line(reader)) return true;
    bool is_log = refuse_log(lines, reader->why);
    reader->title = (remark_t){lines->number, *reader->why};
    bool is_words =
        !number_like(lines->words[0]) && (lines->word_count < 2 || !number_like(lines->words[1]));
    reader->header_count = 0;
    while (lines_next(lines, reader->why) && number_like(lines->words[0]) && take_line(reader))
        if (reader->header_count == TRACE_HEADER_LINES) return true;
    if (lines->failed) return false;
    lines->number = reader->title.line;
    return fail(reader->why, "%s%s", reader->title.cause.text,
                is_words && !is_log ? "; if this line is a title, put # before it" : "");
}

static bool take_all(reader_t *reader) {
    if (!take_top(reader)) return false;
    while (lines_next(&reader->lines, reader->why)) {
        if (take_line(reader)) continue;
        refuse_log(&reader->lines, reader->why);
        return false;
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
    bool ids_agree = ids == id_range || ids == trace->ids.count,
         ops_agree = ops == trace->op_count || ops == trace->op_count + reader->skipped_ops;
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

/* A weight of 0 counts for nothing, 1 for everything, 2 for utilization and 3 for throughput. */
static unsigned ignored_for(const reader_t *reader) {
    static const unsigned by_weight[] = {IGNORED_FOR_UTILIZATION | IGNORED_FOR_THROUGHPUT, 0,
                                         IGNORED_FOR_THROUGHPUT, IGNORED_FOR_UTILIZATION};
    uint64_t weight = reader->header[HEADER_WEIGHT];
    return reader->header_count && weight < 4 ? by_weight[weight] : 0;
}

static void warn_of_guesses(const reader_t *reader, remarks_t *remarks) {
    remarks->title_warning.line = reader->title.line;
    remarks->size_warning.line = reader->first_missing_line;
    remarks->skip_warning = reader->skipped_ops ? (remark_t){.line = reader->first_skipped_line}
                                                : reader->other_process;
    if (reader->title.line)
        message_add(&remarks->title_warning.cause, "warning: skipping this line as a title");
    if (reader->missing_sizes)
        message_add(&remarks->size_warning.cause,
                    "warning: the size is missing (on %zu line%s in all); repeating the previous "
                    "size",
                    reader->missing_sizes, reader->missing_sizes == 1 ? "" : "s");
    if (reader->skipped_ops)
        message_add(
            &remarks->skip_warning.cause,
            "warning: skipping ops that only write or read a block, such as `w` (%zu in all)",
            reader->skipped_ops);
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
    warn_of_guesses(&reader, remarks);
    trace->ignored_for = ignored_for(&reader);
    remarks->error = (remark_t){0};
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

static bool read_path(const char *path, trace_t *trace, remarks_t *remarks) {
    FILE *file = fopen(path, "rb");
    *trace = (trace_t){0};
    bool ok = check_file(file, &remarks->error.cause) && read_stream(file, trace, remarks);
    if (file) fclose(file);
    return ok;
}

bool read_trace_quietly(const char *path, trace_t *trace) {
    struct stat status;
    *trace = (trace_t){0};
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) &&
           read_path(path, trace, &(remarks_t){0});
}

bool read_trace(const char *path, trace_t *trace, remark_t *error) {
    remarks_t remarks = {.error.line = 1};
    bool ok = read_path(path, trace, &remarks);
    remark_print(path, &remarks.error);
    remark_print(path, &remarks.title_warning);
    remark_print(path, &remarks.header_warning);
    remark_print(path, &remarks.skip_warning);
    remark_print(path, &remarks.size_warning);
    if (error) *error = remarks.error;
    return ok;
}
