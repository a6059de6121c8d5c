/* journal.h - cuts a failure down, and records what mm.c does in it. */
#ifndef JOURNAL_JOURNAL_H
#define JOURNAL_JOURNAL_H

#include "driver/heap/heap.h"
#include "lib/hooks/mm_instrumented.h"

/* ---- source.c: the second copy of mm.c, and its lines as they were when it was built. */

typedef struct {
    size_t number; /* 0 for a place that is in no line of mm.c */
    const char *text, *function;
} line_t;

/* Why there is no second copy, or NULL. */
const char *source_missing(void);

const char *source_path(void);

/* A line by its number, with its indentation. One that the file does not have is empty. */
line_t source_line(size_t number);

/* The lines of the statement that a line is part of. */
typedef struct {
    size_t first, last;
} statement_t;
statement_t source_statement(size_t number);

/* A line's code, without its indentation or a comment after it. Gives its length. */
const char *source_code(const char *code, size_t *length);

/* The length of the name or number that a text starts with. */
size_t source_name_length(const char *text);

/* An argument of a call in a line, if it and those before it are plain names; or else NULL. */
const char *source_argument(size_t number, const char *function, size_t index, size_t *length);

/* How many lines follow this one in its function. */
size_t source_length_of(size_t number);

/* The number of the line that made a call, by the address that the call returns to. */
uint32_t source_line_of(uintptr_t pc);

/* The second copy as an allocator, and its globals, which end with one that has no name. */
const allocator_t *source_allocator(void);
const global_t *source_globals(void);
bool source_has_global(const char *name);

/* ---- word_size.c: watches the second copy for signs that it was written for 32 bits. */

typedef enum {
    SIGN_NONE,
    SIGN_HALF_LINK, /* it reads 8 bytes, and had written a link in only 4 of them */
    SIGN_HALF_WORD, /* the same with any other value */
    SIGN_PART,      /* it reads 4 bytes of a word of 8 */
    SIGN_SKEWED,    /* it uses a word of 8 bytes that does not start at a multiple of 8 */
    SIGN_CUT,       /* it reads the low 4 bytes of an address that needs more */
    SIGN_FAR /* it uses an address of which only the low 4 bytes lead to the heap or a local */
} sign_t;

typedef struct {
    sign_t sign;
    uintptr_t pc, address;
} sighting_t;

typedef struct {
    sighting_t first, first_half; /* the second is of one of the two signs of a half */
    bool has_half_link, has_wide_words;
} signs_t;

/* These four are for the child. Start each run, and report each access and each new payload. */
void word_size_start(signs_t *signs);
void word_size_load(uintptr_t address, size_t size, uintptr_t pc);
void word_size_store(uintptr_t address, size_t size, uintptr_t pc);
void word_size_payload(uintptr_t address, size_t size);

/* Whether a run, with a symptom or none, might have gone another way at 32 bits; and why. */
bool word_size_may_matter(const signs_t *signs, symptom_t symptom, message_t *why);

/* ---- record.c: runs the second copy, whose every step reports to the hooks there. */

typedef enum {
    EVENT_OP,       /* the driver begins op number `size` in run number `value`; op 0 is mm_init */
    EVENT_END,      /* that call has returned `address`; `type` is 1 if this run fills payloads */
    EVENT_ENTER,    /* `line` calls the function that starts in line `value` */
    EVENT_LEAVE,    /* the function returns */
    EVENT_ARGUMENT, /* these four have a `name`, a `type` and a `value` */
    EVENT_ASSIGN,
    EVENT_RETURN,
    EVENT_WRAP,  /* an unsigned difference is below 0 */
    EVENT_JUMP,  /* a break, a continue, or a return with no value */
    EVENT_UNSET, /* the local `name` of line `value` is read, and nothing has set it */
    EVENT_TEST,  /* a condition came out as `value`; `type` is 1 if it is a loop's */
    EVENT_READ,
    EVENT_WRITE,
    EVENT_COPY, /* a long write, from the address `value`; or, if `type` is 1, of the byte `old` */
    EVENT_SBRK, /* of `size` bytes, after which the heap has `value` */
    EVENT_LIBC  /* libc's malloc has returned `address` */
} event_kind_t;

typedef struct {
    uint8_t kind, type;
    uint32_t line;
    uintptr_t address;
    size_t size;
    uint64_t old, value;
    const char *name;
} event_t;

/* A rule of the block format that an op has left broken. */
typedef struct {
    violation_t violation;
    size_t op, event; /* the latter is the op's EVENT_END */
    bool is_real;     /* false if there was none */
} broken_rule_t;

/* What ends a run before the driver's own checks do. */
typedef enum { HARM_NONE, HARM_PAYLOAD, HARM_OUTSIDE, HARM_LOOP, HARM_UNSET, HARM_GROWTH } harm_t;

/* What a local with no first value starts with. The last is a pattern whose read is seen. */
typedef enum { LOCALS_AS_THEY_ARE, LOCALS_ZEROED, LOCALS_FILLED } locals_t;

/* The steps of one line, or of a loop and all that it calls. */
typedef struct {
    uint64_t steps, runs[OP_KINDS]; /* the latter by the kind of op */
} line_count_t;

typedef struct {
    op_kind_t kind; /* of the op that is running */
    uint64_t steps, heap_reads, copied_bytes;
    line_count_t *lines;
} tally_t;

typedef struct {
    const format_t *format; /* whose rules are checked, or NULL */
    bool warns;             /* end at any broken rule, although it may do no harm */
    bool keeps;             /* keep events, ... */
    size_t first_op;        /* ... from this op on, in run number `first_run` or else the first */
    size_t first_run;
    locals_t locals;
    uint32_t watched_local; /* the line of one whose read is harm while it is unset, or 0 */
    growth_reason_t growth; /* to grow the heap for this reason is harm, unless it is needed */
    bool seeks_signs;       /* of a file for 32 bits */
    tally_t *tally; /* in shared memory; if it is not NULL, steps are counted and nothing else */
} recording_t;

enum { EVENTS_MAX = 1 << 20, GLOBAL_BYTES_MAX = 1 << 16 };

/* In shared memory, so that it outlives a crash. */
typedef struct {
    const trace_t *trace;
    recording_t how;
    level_t level;   /* of the checks */
    result_t result; /* by the driver's checks, unless `harm` came first */

    broken_rule_t broken; /* the first that no heap can have, or whose word was read afterwards */
    harm_t harm;
    uint64_t harmed_id;
    size_t run, op; /* where it ended */
    uintptr_t last_pc;
    bool in_checker;
    uint32_t unset_local; /* the line of the last local that was read while it was unset, or 0 */
    size_t unset_op;
    bool is_refused;        /* whether its last call of mem_sbrk failed */
    growth_reason_t growth; /* if the heap was full, or grew, although it had room: why */
    unsigned widths; /* a bit for each size of heap access, and bit 0 for one that is unaligned */
    signs_t signs;
    uint64_t work; /* the steps, loads and stores that it took */

    /* The state before the first event. */
    size_t heap_size;
    unsigned char *heap, globals[GLOBAL_BYTES_MAX];
    block_t *blocks; /* by slot */

    size_t count;
    event_t *events;
} journal_t;

/* The second copy must exist. */
journal_t *journal_record(const trace_t *trace, const score_options_t *options, recording_t how);

/* Whether the run ended in harm, or failed the driver's checks. */
bool journal_has_failed(const journal_t *journal);

void journal_free(journal_t *journal);

/* ---- shrink.c: cuts a trace down, and keeps its first fault. */

/*
 * `seen` is the journal of the whole trace, or NULL to go by `failure` and the ordinary copy of an
 * allocator. After so much `effort`, the shortest so far has to do. That is counted in work, and
 * not by a clock, so a busy machine gives the same result. An effort of 1 takes about a second.
 */
trace_t shrink_trace(const allocator_t *allocator, const trace_t *trace, const result_t *failure,
                     const journal_t *seen, const score_options_t *options, double effort);

/* The effort that it takes to run a trace as far as a result, with its journal if it has one. */
double shrink_effort_of(const trace_t *trace, const result_t *result, const journal_t *journal);

/* ---- state.c: the heap and the globals at any event of a journal, and events in words. */

typedef struct {
    size_t done;       /* how many events it has followed */
    listing_t listing; /* of its blocks */
    unsigned char *bytes;
    global_t *globals;
    blocks_t payloads;
    op_t op;
} image_t;

/* A word is named by the blocks as they are now, or at the start or the end of the op. */
typedef struct {
    const journal_t *journal;
    format_t format;  /* the journal's, to which a reader of the journal may add */
    idmap_t heads;    /* the words that were made to lead to a block as it was put on a list */
    bool skips_fills; /* whether the heaps lack what the driver puts in payloads */
    image_t now, before, after;
} state_t;

/* An address as an offset from the heap's start, and the first offset that no heap can have. */
size_t state_offset(uintptr_t address);
size_t state_reach(void);

state_t *state_start(const journal_t *journal);

/* Follows the events up to one, which is not included. To go back, it starts again. */
void state_seek(state_t *state, size_t event);

/* The block whose start or payload a pointer leads to, or NOWHERE. */
size_t state_block(const state_t *state, uint64_t pointer);

/* Whether a word is a header, a footer or a link. */
bool state_has_role(const state_t *state, size_t offset);

/* Whether a word lies where a head can: it is a global, or comes before the user's blocks. */
bool state_is_head(const state_t *state, size_t offset);

/* A word's name, such as "header of block 16", and a value in the terms of that word. */
message_t state_place(const state_t *state, uintptr_t address);
message_t state_word(const state_t *state, uintptr_t address, size_t size, uint64_t value);

/*
 * What an event did, which is "" for some. It seeks that event. A write may give what it replaced.
 */
message_t state_event(state_t *state, size_t index, bool with_old);

void state_free(state_t *state);

/*
 * ---- steps.c: counts the work that mm.c does on a trace.
 *
 * A step is a stretch of code with no branch in it, run once. Unlike time, the count is the same in
 * every run, and on every machine with the same compiler.
 */

enum { STEPS_HOT_LINES = 3 };

/* The ops of one kind. */
typedef struct {
    uint64_t calls, steps, heap_reads;
} call_steps_t;

typedef struct {
    line_t line;
    uint64_t steps;
    uint64_t most_runs;  /* of its loop, if it has one */
    op_kind_t main_kind; /* of the ops in which that one ran most */
} hot_line_t;

/* All zeros is no count. */
typedef struct {
    size_t ops; /* that were counted; a slow allocator is stopped before the trace's end */
    uint64_t total;
    call_steps_t kinds[OP_KINDS];
    call_steps_t by_fullness[2][OP_KINDS]; /* with under half of the most live blocks, and more */
    size_t half_of_blocks;
    uint64_t copied_bytes;           /* by realloc, with memcpy or memmove */
    hot_line_t hot[STEPS_HOT_LINES]; /* the hottest first; a line number of 0 ends them */
} steps_t;

/* For a trace that mm.c passes. It stops after the op that takes the steps past the limit. */
steps_t steps_count(const trace_t *trace, const score_options_t *options, uint64_t limit);

#endif
