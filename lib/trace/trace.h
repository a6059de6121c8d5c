/* trace.h - traces: from text to ops and back, and generated ones. */
#ifndef TRACE_TRACE_H
#define TRACE_TRACE_H

#include "lib/base/base.h"

/* ---- idmap.c: numbers 64-bit keys 0, 1, 2, ... in order of first appearance. */

/* All zeros is an empty map. */
typedef struct {
    uint64_t *keys; /* by number */
    size_t count, capacity;
    uint32_t *buckets; /* an open-addressed table of numbers plus one */
    size_t bucket_count;
} idmap_t;

/* A key's number. A new key gets the next one. */
uint32_t idmap_number(idmap_t *map, uint64_t key);

/* The number of a key that has one, or else the count of keys. The map must not be compacted. */
size_t idmap_find(const idmap_t *map, uint64_t key);

/* Frees the hash table and keeps the keys. The next lookup builds it again. */
void idmap_compact(idmap_t *map);

void idmap_free(idmap_t *map);

/* ---- frequency.c: counts how often each 64-bit value occurs. */

/* All zeros is an empty table. */
typedef struct {
    idmap_t values;
    size_t *counts; /* by the number of a value */
    size_t capacity, total;
} frequencies_t;

typedef struct {
    uint64_t value;
    size_t count;
} frequency_t;

void frequency_add(frequencies_t *table, uint64_t value);

/*
 * Returns the commonest value, or the first to be added if there is a tie. Its count in the table
 * becomes 0, so the next call returns the next value. A count of 0 means that none is left.
 */
frequency_t frequency_take_commonest(frequencies_t *table);

void frequency_free(frequencies_t *table);

/* ---- trace.c: a trace in memory: a list of ops in which every id is used consistently. */

enum { TRACE_OPS_MAX = 60000000, TRACE_LINES_MAX = 1000000000, TRACE_HEADER_LINES = 4 };

#define TRACE_NULL_ID UINT64_MAX /* the id in `f -1`, which is free(NULL) */

/* Code that acts on each kind does so in a switch with no default, so a new one gives warnings. */
typedef enum { OP_ALLOC, OP_REALLOC, OP_FREE } op_kind_t;

enum { OP_KINDS = OP_FREE + 1 };

enum { IGNORED_FOR_UTILIZATION = 1, IGNORED_FOR_THROUGHPUT = 2 };

/* An op as it is written. */
typedef struct {
    op_kind_t kind;
    uint64_t id, size;
} request_t;

/* An op as it is replayed. Ids may be sparse, so each has a slot: 0, 1, 2, ... */
typedef struct {
    uint64_t size; /* 0 for a free */
    uint32_t slot;
    uint32_t line : 30, kind : 2;
} op_t;

typedef enum {
    SLOT_DEAD,
    SLOT_LIVE,
    SLOT_EMPTIED /* by `r ID 0`: it may be freed, like a null pointer, or allocated again */
} slot_state_t;

typedef struct {
    uint64_t size;
    uint32_t line; /* of the slot's last op, or 0 */
    slot_state_t state;
} slot_t;

/* All zeros is an empty trace. */
typedef struct {
    op_t *ops;
    size_t op_count, op_capacity;
    idmap_t ids;   /* ids.keys[slot] is a slot's id, and ids.count the number of slots */
    slot_t *slots; /* as the last op left them; NULL once the trace is sealed */
    size_t slot_capacity;
    uint64_t live_bytes, peak_bytes;
    uint32_t peak_line;
    unsigned ignored_for; /* by the weight in its header, which the later formulas heed */
} trace_t;

/* Makes the op for a request, or says why the request cannot come next. */
bool trace_admit(trace_t *trace, request_t request, uint32_t line, op_t *op, message_t *why);

/* Appends the op that trace_admit has just made. */
void trace_push(trace_t *trace, op_t op);

/* Appends a request that a program made up. Fatal if it cannot come next. */
void trace_add(trace_t *trace, op_kind_t kind, uint64_t id, uint64_t size);

/* A new trace with the first ops of another, and their ids. */
trace_t trace_first_ops(const trace_t *trace, size_t count);

bool trace_has_realloc(const trace_t *trace);

/* Frees what only appending needs. */
void trace_seal(trace_t *trace);

void trace_free(trace_t *trace);

/* An op as a line of a trace file, without the newline. */
typedef struct {
    char text[48];
} op_text_t;
op_text_t trace_op_text(const trace_t *trace, op_t op);

/* The function that an op calls, such as "malloc". */
const char *trace_call_name(op_kind_t kind);

/* One more than the highest id, as a header gives it. */
uint64_t trace_id_range(const trace_t *trace);

/* Whether the live blocks alone fit in a heap of `limit` bytes. If not, says what would help. */
bool trace_fits(const trace_t *trace, uint64_t limit, message_t *why);

/* A heap limit, in MiB, that leaves an allocator room to waste some. */
uint64_t trace_heap_mib(const trace_t *trace);

/* ---- read.c: reads trace files in every dialect. docs/traces.md has the format. */

/* Something wrong with a file. */
typedef struct {
    uint32_t line;
    message_t cause; /* empty if there is nothing to say */
} remark_t;

typedef struct {
    remark_t error, header_warning, size_warning, title_warning, skip_warning;
} remarks_t;

/* Reads a sealed trace from a stream. On an error the trace is left empty. */
bool read_stream(FILE *file, trace_t *trace, remarks_t *remarks);

/* The same from a path, printing the error or warnings as `path:line: cause` on standard error. */
bool read_trace(const char *path, trace_t *trace, remark_t *error);

/* The same without a word. It refuses a pipe, which could not be read again. */
bool read_trace_quietly(const char *path, trace_t *trace);

/* Prints `path:line: cause` on standard error. */
void remark_print(const char *path, const remark_t *remark);

/* The op that a word names. */
bool read_op_kind(const char *word, op_kind_t *kind);

/* Reads an op from its words. If the size is missing, `request->size` stays as it was. */
bool read_request(const char *const words[], size_t count, request_t *request, message_t *why);

/* ---- write.c: writes a trace as text, to a stream or to an output file. */

/* Prints the header and the ops. */
void write_trace(const trace_t *trace, FILE *out);

extern const outfile_kind_t trace_file_kind;

/* Writes a trace to an output of that kind. */
bool write_trace_file(const trace_t *trace, const outfile_t *output, message_t *why);

/* ---- classic.c: rewrites a trace so that the classic course driver accepts it. */

/* Replaces a trace with one that has the same live blocks after each op, or says why it cannot. */
bool classic_rewrite(trace_t *trace, remark_t *error);

/* ---- catalog.c: decides which trace files a run is about. */

/* The names of the classic lab's eleven traces, in its order, and then NULL. */
extern const char *const catalog_classic[];

/* Adds the paths of some names in a folder. A NULL ends the names. */
void catalog_add_names(list_t *paths, const char *folder, const char *const *names);

/*
 * Adds a folder's traces: the classic eleven if they are all there, or else every *.rep in order
 * of name. `all` asks for every *.rep in any case.
 */
void catalog_add_folder(list_t *paths, const char *folder, bool all);

/*
 * The path of the trace in a folder that has a short name, such as `binary`, or NULL. One of the
 * `graded` names comes first. Those and the folder may be NULL.
 */
char *catalog_find(const char *name, const char *folder, const char *const *graded);

/* The same in the user's folder, the course's and ours, in that order. Any may be NULL or empty. */
enum { CATALOG_FOLDERS = 3 };
char *catalog_find_first(const char *name, const char *const folders[CATALOG_FOLDERS],
                         const char *const *graded);

/* ---- patterns.c: the seeded trace generator. The same options give the same ops everywhere. */

/* A pattern's options. In its defaults, 0 marks one that it does not use. */
typedef struct {
    uint64_t count, small, large, larger, live, buffers, start, step, phases, seed;
} shape_t;

typedef struct {
    const char *name, *summary;
    shape_t defaults;
    void (*generate)(const shape_t *shape, trace_t *trace); /* appends to an empty trace */
} pattern_t;

/* NULL past the last. */
const pattern_t *pattern_at(size_t index);

/* Fatal, with a list of the names, if there is none. */
const pattern_t *pattern_named(const char *name);

/* ---- random_ops.c: short traces with tiny and odd sizes, and blocks that shrink and grow. */

/* No op has NULL or a size of 0, on which courses differ. It fits even if nothing is used again. */
trace_t random_ops(uint64_t seed, bool may_resize, uint64_t heap_limit);

/*
 * ---- stat_sizes.c, stat_groups.c, stat_frees.c, stat_reallocs.c: each counts and prints one part
 * of what stat.c says. The trace must have a block. A request of 0 bytes makes no block.
 */

/* How many different sizes are requested, and the commonest of them. */
void stat_print_sizes(const trace_t *trace);

/* The first groups of ops of one kind, with their sizes. */
void stat_print_groups(const trace_t *trace);

/* How many blocks are freed, when, and in what order. */
void stat_print_frees(const trace_t *trace);

/* How many blocks are resized, how often, and by what step. Nothing if there is no realloc. */
void stat_print_reallocs(const trace_t *trace);

/* ---- stat.c: figures about a trace that hold for any allocator. */

/* The utilization, from 0 to 1, of an allocator whose only waste is padding to the alignment. */
double stat_best_utilization(const trace_t *trace, uint64_t alignment);

/* Prints the counts, the peak, the best utilization, a histogram of sizes, and the parts above. */
void stat_print(const trace_t *trace);

#endif
