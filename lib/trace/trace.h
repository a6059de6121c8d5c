/* trace.h - a trace in memory: a list of ops in which every id is used consistently. */
#ifndef TRACE_TRACE_H
#define TRACE_TRACE_H

#include <stdint.h>
#include <stdio.h>

#include "lib/base/error.h"
#include "lib/trace/idmap.h"

enum { TRACE_OPS_MAX = 60000000, TRACE_LINES_MAX = 1000000000, TRACE_HEADER_LINES = 4 };

#define TRACE_NULL_ID UINT64_MAX /* the id in `f -1`, which is free(NULL) */

typedef enum { OP_ALLOC, OP_REALLOC, OP_FREE } op_kind_t;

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

/* Frees what only appending needs. */
void trace_seal(trace_t *trace);

void trace_free(trace_t *trace);

/* An op as a line of a trace file, without the newline. */
typedef struct {
    char text[48];
} op_text_t;
op_text_t trace_op_text(const trace_t *trace, op_t op);

/* One more than the highest id, as a header gives it. */
uint64_t trace_id_range(const trace_t *trace);

/* Whether the live blocks alone fit in a heap of `limit` bytes. If not, says what would help. */
bool trace_fits(const trace_t *trace, uint64_t limit, message_t *why);

/* A heap limit, in MiB, that leaves an allocator room to waste some. */
uint64_t trace_heap_mib(const trace_t *trace);

#endif
