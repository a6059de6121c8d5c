/* fault.h - reads a journal, and finds the call since which the heap has been wrong. */
#ifndef FAULT_FAULT_H
#define FAULT_FAULT_H

#include "driver/journal/journal.h"

/* ---- calls.c: the events, gathered into calls, and into a row for each run of a statement. */

typedef struct {
    size_t first, last; /* its events, with those of the calls that it makes */
    size_t call;
    size_t line; /* 0 in an op's own row, which is the driver's */
    bool loops;  /* whether it has a loop's test */
} row_t;

/* Each op is one too, with no caller. */
typedef struct {
    size_t first, last;       /* its events */
    size_t caller, op;        /* the row that made it, and its op's first event */
    size_t row, rows;         /* its last row, and how many it has */
    size_t pointers, numbers; /* among its arguments */
    bool writes;              /* to the heap, itself or in its calls */
    bool tests, is_larger; /* the second: it loops, grows the heap, or calls more than accessors */
    bool is_active;        /* it writes to the heap, or returns no value */
    bool has_returned, is_accessor;
    bool is_search; /* it is given only numbers, writes nothing, and returns a pointer */
} call_t;

typedef struct {
    const journal_t *journal;
    call_t *items; /* in the order in which they began */
    row_t *rows;
    size_t count, capacity, row_count, row_capacity;
    size_t *row_of; /* for each event */
} calls_t;

calls_t calls_gather(const journal_t *journal);

/* An event's row, call and op. What an accessor does counts for the line that called it. */
const row_t *calls_row(const calls_t *calls, size_t event);
const call_t *calls_at(const calls_t *calls, size_t event);
const call_t *calls_op(const calls_t *calls, size_t event);

/* Whether an event comes after a second call of mm_init. */
bool calls_in_second_run(const calls_t *calls, size_t event);

/* The call that an EVENT_ENTER begins. */
size_t calls_entered(const calls_t *calls, size_t event);

/* Up to an event and in its op: the latest of a kind, or NOWHERE; and the latest with a line. */
size_t calls_latest(const calls_t *calls, size_t event, event_kind_t kind);
size_t calls_last_line(const calls_t *calls, size_t event);

/* The latest write to a byte, up to an event; or the latest that `changes` it; or NOWHERE. */
size_t calls_writer(const calls_t *calls, size_t offset, size_t event, bool changes);

/* The last write to a word after one event and up to another, or NOWHERE. */
size_t calls_write_between(const calls_t *calls, size_t offset, size_t first, size_t last);

/* Whether one event comes after another. NOWHERE comes before all. */
static inline bool calls_is_after(size_t event, size_t other) { return event + 1 > other + 1; }

void calls_free(calls_t *calls);

/* ---- origins.c: the rows from which some events took their values. */

enum { ORIGINS_MAX = 64 };

typedef struct {
    const row_t *rows[ORIGINS_MAX]; /* those of the events come first */
    size_t count;
} origins_t;

/* Any of the events may be NOWHERE. */
origins_t origins_find(const calls_t *calls, const size_t *events, size_t count);

/*
 * Something that was seen to be wrong, and the moment since which it has been. Any event, word or
 * block but the first event may be NOWHERE.
 */
typedef struct {
    message_t text;    /* it says what the journal holds, and never what the mistake is */
    size_t event;      /* the moment, whose call is the one to show */
    size_t named;      /* the one whose line the text gives, if that is in another call */
    size_t other;      /* one in a second call that had a part in it */
    size_t sources[2]; /* the events whose values are worth following back */
    size_t words[2], blocks[2];
    size_t sought; /* a header: of a loop's turns, show the one that read it */
} finding_t;

/* ---- handlers.c: the calls that dealt with a block. Each gives an event of one, or NOWHERE. */

/*
 * What is odd about a read of the heap, or NULL. Correct code may make one, and ignore the value.
 */
const char *handlers_oddity(state_t *state, const calls_t *calls, size_t index);

bool handlers_is_given(const state_t *state, const call_t *call, size_t block);

/*
 * Up to an event and in its op: the last to return that was given the block, or else the op's own.
 */
size_t handlers_last_given(const state_t *state, const calls_t *calls, size_t block, size_t event);

/* Of the op that gave a block its header: the one that linked it, or else the last that had it. */
size_t handlers_linker(const state_t *state, const calls_t *calls, size_t block, size_t event);

/*
 * In an event's op: the last that was given a block and read its links, as to take it off a list.
 */
size_t handlers_unlinker(const state_t *state, const calls_t *calls, size_t block, size_t event);

/*
 * For a finding about a single line: adds the call that left it an odd word, or gave it its block.
 */
void handlers_add(state_t *state, const calls_t *calls, finding_t *finding);

/* ---- finding.c: puts findings together, and into words. */

finding_t finding_at(size_t event, size_t block);

/* "op 4", or the like. */
message_t finding_when(const calls_t *calls, size_t event);

/* Sets the text to a sentence about the event's line, whose verb and rest are given. */
PRINTF_LIKE(3) void finding_say(finding_t *finding, const calls_t *calls, const char *format, ...);

/*
 * The later of the writes that gave a statement's words their values, or NOWHERE. Gives the other.
 */
size_t finding_moment(const calls_t *calls, const violation_t *violation, size_t event,
                      size_t *other);

/* Goes back from an event at which a statement is false, to the write that made it so. */
finding_t finding_of_violation(state_t *state, const calls_t *calls, const violation_t *violation,
                               size_t event);

/* For a free block that no list leads to at an event. */
finding_t finding_of_lost_block(state_t *state, const calls_t *calls, size_t block, size_t event);

/* ---- insertions.c: the calls that put a block on a list, which are known by what they write. */

/* What a call that was given a block has written about it. */
typedef struct {
    size_t block;
    size_t links;   /* how many of its links */
    size_t store;   /* the last write that makes another word lead to it, or NOWHERE */
    bool takes_off; /* whether a word that led to it now leads elsewhere */
} insertion_t;

/* For the first block that a call is given, links, and makes a word lead to. */
insertion_t insertions_find(state_t *state, const calls_t *calls, const call_t *call);

/* Finds the heads of the lists, and which link is the next one. */
void insertions_learn(state_t *state, const calls_t *calls);

/* ---- heads.c: the words that head a list at any time in a journal. */

typedef struct {
    size_t offset, size;
    message_t name; /* the allocator's own, or "" */
} list_head_t;

typedef struct {
    list_head_t *items;
    size_t count;
} list_heads_t;

/* The lists are taken to be sound before the event `fault`. Free the items. */
list_heads_t heads_find(state_t *state, size_t fault);

/* ---- call_rules.c: checks what a single call leaves. */

/* Returns whether the call is wrong, and only then sets the finding. */
bool call_rules_check(state_t *state, const calls_t *calls, const call_t *call, finding_t *finding);

/* ---- op_rules.c: checks what an op leaves. Each returns whether it has set the finding. */

/* Of the statements that are false at an op's last event, the one that has been so for longest. */
bool op_rules_check(state_t *state, const calls_t *calls, size_t end, finding_t *finding);

/* A finding's call may have been given a heap that something earlier in its op had broken. */
bool op_rules_look_back(state_t *state, const calls_t *calls, finding_t *finding);

/* ---- ending.c: how a run that failed came to its end. */

finding_t ending_find(const calls_t *calls);

/*
 * For a full heap: whether no call of free has written anything. If so, it sets the finding.
 */
bool ending_finds_idle_free(state_t *state, const calls_t *calls, finding_t *finding);

/* For HARM_GROWTH: why the room that the heap had was not used. */
finding_t ending_explain_growth(state_t *state, const calls_t *calls);

/* ---- first_fault.c: the first thing in a journal that is wrong, which may be its ending. */

finding_t first_fault_find(state_t *state, const calls_t *calls, const finding_t *ending);

/*
 * ---- stand_in.c: a block format for a file that fails too soon for its own to be learned whole.
 */

/*
 * `start` has the first ops, under what was learned. An `older` version's format, which may be
 * NULL, or a guess takes the place of that only if the writes agree with it.
 */
const format_t *stand_in_format(journal_t *start, const format_t *older, format_t *guess);

/* ---- explain.c: from a trace to its explanation. Free it with explain_free. */

typedef struct {
    message_t why_not; /* why there is no report, or "" */
    bool has_report;
    finding_t fault;     /* the first */
    finding_t ending;    /* with no text if the run passed */
    line_t line;         /* of the fault's moment; its number is 0 if there is none */
    size_t op, op_count; /* of the first fault in the whole trace, and of all of that trace */
    bool reads_half;     /* whether 8 bytes were read where mm.c had written a link of 4 */
    bool may_be_32;      /* whether the file uses the heap as one written for 32 bits might */
    bool passes_at_32;   /* whether it has been seen to pass the trace when it is built so */
    bool is_shortened;   /* whether `small` is more than just that trace's first ops */
    trace_t small;       /* the trace that the report is about */
    bool small_fails;    /* whether the ordinary copy has been seen to fail that one */
    format_t guess;      /* which the journal may go by */
    journal_t *journal;
    calls_t calls;
    state_t *state;
} explanation_t;

/* `result` is the failure of the ordinary copy. The second copy runs under the same checks. */
explanation_t *explain_failure(const trace_t *trace, const result_t *result,
                               const score_options_t *options, const format_t *older, bool shrinks);

/* Whether the result of a run at 64 bits might have been another at 32, and why. */
bool explain_depends_on_word_size(const trace_t *trace, const result_t *result, message_t *why);

/* For a valid trace: the first rule that mm.c breaks, or why none could be checked, or neither. */
explanation_t *explain_warning(const trace_t *trace, const score_options_t *options, double seconds,
                               bool shrinks);

/* For a valid trace: only the journal of its first ops, to step through. */
explanation_t *explain_first_ops(const trace_t *trace, const score_options_t *options);

void explain_free(explanation_t *explanation);

#endif
