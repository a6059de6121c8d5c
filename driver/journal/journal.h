/* journal.h - cuts a failure down, records what mm.c does in it, and selects a report from that. */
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

/* The number of the line that made a call, by the address that the call returns to. */
uint32_t source_line_of(uintptr_t pc);

/* The second copy as an allocator, and its globals, which end with one that has no name. */
const allocator_t *source_allocator(void);
const global_t *source_globals(void);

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
    EVENT_END,      /* that call has returned `address` */
    EVENT_ENTER,    /* `line` calls the function that starts in line `value` */
    EVENT_LEAVE,    /* the function returns */
    EVENT_ARGUMENT, /* these four have a `name`, a `type` and a `value` */
    EVENT_ASSIGN,
    EVENT_RETURN,
    EVENT_WRAP, /* an unsigned difference is below 0 */
    EVENT_TEST, /* the condition of an if or a loop came out as `value` */
    EVENT_READ,
    EVENT_WRITE,
    EVENT_COPY, /* a long write, from the address `value` if that is not 0 */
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
typedef enum { HARM_NONE, HARM_PAYLOAD, HARM_OUTSIDE, HARM_LOOP } harm_t;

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
    bool seeks_signs; /* of a file for 32 bits */
    tally_t *tally;   /* in shared memory; if it is not NULL, steps are counted and nothing else */
} recording_t;

enum { EVENTS_MAX = 1 << 20, GLOBAL_BYTES_MAX = 1 << 16 };

/* In shared memory, so that it outlives a crash. */
typedef struct {
    const trace_t *trace;
    recording_t how;
    result_t result; /* by the driver's checks, unless `harm` came first */

    broken_rule_t broken; /* the first that no heap can have, or whose word was read afterwards */
    harm_t harm;
    uint64_t harmed_id;
    size_t run, op; /* where it ended */
    uintptr_t last_pc;
    bool in_checker;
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
    image_t now, before, after;
} state_t;

state_t *state_start(const journal_t *journal);

/* Follows the events up to one, which is not included. It cannot go back. */
void state_seek(state_t *state, size_t event);

/* A word's name, such as "header of 16", and a value in the terms of that word. */
message_t state_place(const state_t *state, uintptr_t address);
message_t state_word(const state_t *state, uintptr_t address, size_t size, uint64_t value);

/* What an event did, which is "" for some. It seeks that event. */
message_t state_event(state_t *state, size_t index);

void state_free(state_t *state);

/* ---- rows.c: the events, gathered into one row for each run of a line. */

typedef struct {
    size_t first, last; /* its events, with those of the calls that it makes */
    size_t parent, op;  /* the rows of its caller, and of its op, which is its own parent */
    size_t line, depth;
    bool writes, tests; /* itself, or in its calls */
    bool decides;       /* a value or a result */
    bool takes_branch;  /* its own condition is true */
    bool is_in_helper;  /* in a short function that tests nothing, such as one for a tag */
    bool is_shown;
    int weight;
} row_t;

typedef struct {
    const journal_t *journal;
    row_t *items;
    size_t count, capacity;
    size_t *row_of;  /* for each event; a helper's go to the row that called it */
    size_t *writers; /* for each read or write, the write before it to that word, or NOWHERE */
} rows_t;

rows_t rows_gather(const journal_t *journal);

/* The line of an event's row. */
line_t rows_line(const rows_t *rows, size_t event);

/* Makes an event's row more likely to be shown, and those that it took its values from. */
void rows_favour(rows_t *rows, size_t event, int weight);

/* Does the same for all rows of an event's op. */
void rows_favour_op(rows_t *rows, size_t event, int weight);

/* Prints the rows of most weight in order, with their callers, in at most so many lines. */
void rows_print(rows_t *rows, size_t lines, FILE *out);

void rows_free(rows_t *rows);

/* ---- explanation.c: the report on a journal. */

typedef struct {
    line_t line;       /* the first that the report names; its number is 0 if there is none */
    size_t op;         /* of the first fault, in the whole trace */
    message_t summary; /* the first thing seen to be wrong, or why there is no report */
    char *report;      /* NULL if there is none */
    size_t event;      /* that the summary is about */
    bool reads_half;   /* whether 8 bytes were read where mm.c had written a link of 4 */
    bool may_be_32;    /* whether the file uses the heap as one written for 32 bits might */
    bool passes_at_32; /* whether it has been seen to pass the trace when it is built so */
    bool is_cut;       /* whether a valid trace has more ops than `small` */
    trace_t small;     /* the trace that the report is about */
    journal_t *journal;
} explanation_t;

/* Fills in all that follows from `explanation->journal`. The report begins with `opening`. */
void explanation_tell(explanation_t *explanation, const char *opening);

/* ---- explain.c: from a trace to its explanation. Free it with explain_free. */

/* `result` is the failure of the ordinary copy. The second copy runs under the same checks. */
explanation_t *explain_failure(const trace_t *trace, const result_t *result,
                               const score_options_t *options, bool shrinks);

/* Whether the result of a run at 64 bits might have been another at 32, and why. */
bool explain_depends_on_word_size(const trace_t *trace, const result_t *result, message_t *why);

/* For a valid trace: the first rule that mm.c breaks, or why none could be checked, or neither. */
explanation_t *explain_warning(const trace_t *trace, const score_options_t *options, double seconds,
                               bool shrinks);

/* For a valid trace: only the journal of its first ops, to step through. */
explanation_t *explain_first_ops(const trace_t *trace, const score_options_t *options);

void explain_free(explanation_t *explanation);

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

/* For a trace that mm.c passes. */
steps_t steps_count(const trace_t *trace, const score_options_t *options);

#endif
