/* run.h - all that decides a mark: replay, isolation, timing, the formula and the judge. */
#ifndef RUN_RUN_H
#define RUN_RUN_H

#include <signal.h>

#include "lib/hooks/allocator.h"
#include "lib/scorecard/scorecard.h"
#include "lib/trace/trace.h"

/*
 * ---- course.c: the course that this driver was built for: config.h, and then the build's record.
 */

typedef enum { MEAN_TOTAL, MEAN_GEOMETRIC, MEAN_HARMONIC } mean_t;

typedef struct {
    const char *handout; /* as the user named it, or NULL for none */
    const char *folder;  /* of the handout, or NULL */
    size_t alignment;
    uint64_t heap_limit, heap_address;
    bool sbrk_fails_with_null, sbrk_is_costly;
    const char *trace_folder, *bundled_folder; /* the first is NULL if the course has none */
    list_t traces;                             /* their names; none for all */
    bool has_realloc;                          /* whether its interface has one that must work */
    bool has_huge_heap;   /* whether it also runs traces whose sizes need more than 32 bits */
    bool has_weights;     /* whether a trace's header says what it counts for */
    list_t assumed;       /* the names of the facts that were assumed */
    list_t sources;       /* the absolute paths of the allocator's files */
    list_t secret_traces; /* the names of those that students do not get */
    const char *mark;     /* an expression, or NULL if the index is the mark */
    bool is_strict;       /* whether our own checks decide the mark, and not only the course's */
    list_t warnings;      /* the compiler's, if the build has not printed them */
    const char *left_out; /* a warning about a part of the file that does not link, or NULL */
    list_t broken_rules;  /* each is FILE:LINE: PROBLEM */

    const char *try_older; /* a command that runs an older version with more options, or NULL */

    /* For a driver of 64 bits. */
    bool stands_in;                /* the course builds for 32, which this machine cannot run */
    const char *line_that_differs; /* one of mm.c that has another value at 32 bits, or NULL */
    const char *way_to_32;         /* what the user can do here to get 32 bits, as an order */
    const char *retry_at_32; /* a command that runs a 32-bit build with more options, or NULL */

    double scale, mark_max; /* the index for full marks, and what the mark is out of */
    /* Each part of the index rises from nothing at its minimum to full marks at its maximum. */
    double util_weight, util_min, util_max, speed_min, speed_max;
    mean_t speed_mean;
    bool speed_is_relative; /* to a reference allocator; if not, it is in ops per second */
} course_t;

const course_t *course_get(void);

bool course_is_secret(const char *trace_path);

/* Rounds a size up to the course's alignment. */
static inline size_t course_align(size_t size) { return size + -size % course_get()->alignment; }

/* The heap's limit when there is no --max-heap. */
size_t course_heap_limit(void);

/* Makes memlib behave as the course's does. Call it before mem_init and mem_set_limit. */
void course_set_up_memlib(void);

/* Whether the course's heap has another address in each run, where ours always has the same. */
bool course_heap_address_varies(void);

/* Starts a new heap, at the usual address or at another that such a course's heap may have. */
void course_place_heap(bool elsewhere);

/* ---- leftover.c: the bytes that earlier traces left. The book's driver has one heap for all. */

typedef struct {
    size_t size;
    unsigned char bytes[];
} leftover_t;

/* An empty one in shared memory, with room for any heap, so that a child can fill it. */
leftover_t *leftover_share(void);
void leftover_unshare(leftover_t *shared);

/* Takes in the heap as it is now. */
void leftover_save(leftover_t *shared);

/* A copy that has no room to spare, or NULL for an empty one. Free it. */
leftover_t *leftover_copy(const leftover_t *leftover);

/* Starts a new heap that holds these bytes, and zeros after them. NULL stands for none. */
void leftover_restore(const leftover_t *leftover);

/*
 * ---- allocator.c: the one interface through which the driver sees mm.c, the baselines and libc.
 */

/* The allocators that run on memlib: mm first, then the baselines. NULL past the last. */
const allocator_t *allocator_at(size_t index);

/* The allocator with a name. Fatal, with a list of the names, if there is none. */
const allocator_t *allocator_named(const char *name);

/* mm, with mm_calloc in the place of mm_malloc. */
const allocator_t *allocator_zeroed(void);

/* The process's own malloc, set up so that page faults stay out of its time. */
const allocator_t *allocator_libc(void);

/* The pool that allocators are scored on: it grows on demand, with the driver's alignment. */
pool_t allocator_scoring_pool(void);

/* ---- blocks.c: the live payloads, by slot and in order of address. */

#define BLOCKS_NONE UINT32_MAX /* no slot */

typedef struct {
    unsigned char *ptr;
    size_t size;
    uint32_t line; /* of the op that returned it */
} block_t;

typedef struct {
    block_t block;
    uint32_t children[2];
} block_node_t;

/* All zeros is an empty set. */
typedef struct {
    block_node_t *nodes; /* by slot */
    size_t count, capacity;
    uint32_t root; /* like a child, a slot plus one */
} blocks_t;

/* A slot's block, which is all zeros if it is not live. */
block_t blocks_get(const blocks_t *blocks, uint32_t slot);

/* Replaces a slot's block. One with a size must overlap no other. */
void blocks_set(blocks_t *blocks, uint32_t slot, block_t block);

/* The slots of the last block that starts at or below an address, and of the first one above. */
void blocks_around(const blocks_t *blocks, const void *address, uint32_t *below, uint32_t *above);

/* The first block that starts above an address, which may be NULL. It is empty if there is none. */
block_t blocks_after(const blocks_t *blocks, const void *address);

void blocks_clear(blocks_t *blocks);
void blocks_free(blocks_t *blocks);

/*
 * ---- payload.c: the bytes that the driver stores in blocks. They depend on the block and offset.
 */

/* What a block is filled with: random bytes that depend on its slot, or one byte throughout. */
typedef struct {
    uint32_t slot;
    int byte; /* PAYLOAD_RANDOM, or from 0 to 255 */
} payload_t;

enum { PAYLOAD_RANDOM = -1 };

/* Fills bytes `from` up to `to` of a block. */
void payload_fill(unsigned char *block, payload_t payload, size_t from, size_t to);

/* The offset of the first byte in such a range that is not as it was filled, or `to`. */
size_t payload_first_change(const unsigned char *block, payload_t payload, size_t from, size_t to);

/* What a byte was filled with. */
unsigned char payload_byte(payload_t payload, size_t offset);

/* ---- address.c: says where a bad address lies, and what may have made it. */

/* Adds "0x..., N bytes past the break" or the like, and perhaps a line with a hint. */
void address_describe(message_t *message, uintptr_t address, size_t heap_size);

/* ---- debugger.c: finds out about a debugger, and stops it. */

/* Whether gdb or lldb is running this process. They do not follow it into a child. */
bool debugger_is_attached(void);

static inline void debugger_is_absent(int number) { (void)number; }

/* Does nothing. `malloclab debug` has a breakpoint here, which turns on those in mm.c. */
void debugger_before_op(void);

/* Stops gdb or lldb in the caller. They see the trap first; without one, the program goes on. */
static inline __attribute__((always_inline)) void debugger_stop(void) {
    signal(SIGTRAP, debugger_is_absent);
#if defined(__x86_64__) || defined(__i386__)
    __asm__ volatile("int3");
#else
    raise(SIGTRAP);
#endif
}

/* ---- replay.c: runs ops on an allocator one at a time, and validates everything that it does. */

typedef enum {
    STEP_OK,
    STEP_NO_MEMORY, /* the allocator returned NULL and nothing has changed */
    STEP_BROKEN
} step_t;

/* How an allocator can be seen to fail. */
typedef enum {
    SYMPTOM_NONE,
    SYMPTOM_REFUSAL, /* NULL, or a failed init */
    SYMPTOM_MISALIGNED,
    SYMPTOM_OUTSIDE, /* a block, in whole or in part */
    SYMPTOM_OVERLAP,
    SYMPTOM_PAYLOAD_CHANGED,
    SYMPTOM_NOT_PRESERVED,
    SYMPTOM_STRAY_WRITE,
    SYMPTOM_CHECKER,
    /* Only a supervisor sees the rest. */
    SYMPTOM_CRASH,
    SYMPTOM_QUIT, /* abort or exit */
    SYMPTOM_TIMEOUT
} symptom_t;

/* Each level finds fewer faults than the one before it. */
typedef enum {
    LEVEL_STRICT,  /* ours: each run has a guarded heap of dirt, and payloads of random bytes */
    LEVEL_LENIENT, /* the heap is unguarded and never cleared, and a payload holds its id */
    LEVEL_BOOK,    /* as in the book's driver, a payload is checked only after a realloc, too */
    LEVEL_NO_FILL  /* payloads are left as the allocator returns them */
} level_t;

/* The book's driver fills payloads in its first run, and leaves them alone in the next. */
static inline level_t replay_second_level(level_t level) {
    return level == LEVEL_STRICT ? level : LEVEL_NO_FILL;
}

/* What a slot's block is filled with, at a level that fills blocks. */
payload_t replay_payload(const trace_t *trace, level_t level, uint32_t slot);

/* Which faults fail a run. */
typedef struct {
    level_t level;
    bool audits;        /* after every op, check every payload and call the allocator's checker */
    bool skips_checker; /* leave that checker out */
} checks_t;

/* Set the first four fields and leave the rest zero. */
typedef struct {
    const allocator_t *allocator;
    const trace_t *trace; /* it may grow between steps */
    pool_t pool;
    checks_t checks;

    uint64_t live_bytes, live_count, audit_credit;
    blocks_t blocks;
    bool stop_next; /* whether a debugger should stop before the next call */
    symptom_t symptom;
    message_t why; /* when something is not STEP_OK */
} replay_t;

/* Starts the allocator on the heap that the checks call for. A replay can be started again. */
step_t replay_start(replay_t *replay);

step_t replay_step(replay_t *replay, op_t op);

/* Makes an op's call and checks nothing. Returns what takes the place of `old`. */
void *replay_call(const allocator_t *allocator, op_t op, void *old);

/* Checks every live payload. */
bool replay_check_payloads(replay_t *replay);

/* Checks every live payload, and runs the allocator's own checker if it has one. */
bool replay_audit(replay_t *replay);

/* A pointer's distance from the heap's start. */
size_t replay_offset(const void *ptr);

/* The memory that an allocator has used: the heap, and any bookkeeping outside it. */
size_t replay_footprint(const allocator_t *allocator);

void replay_free(replay_t *replay);

/* ---- output.c: steers what the allocator prints, on standard output and standard error alike. */

/* From now on printf fails at once, before it formats anything, so printing takes no time. */
void output_refuse(void);

/* From now on it is discarded, but costs as much as if it went to a file. */
void output_discard(void);

/* From now on it goes to a file descriptor, with no buffer that a crash could lose. */
void output_send(int descriptor);

/* ---- isolate.c: runs an allocator in a child process, and explains how that died if it did. */

/* What the work tells its supervisor. It must be in shared memory. */
typedef struct {
    volatile size_t heartbeat; /* changes whenever the work gets somewhere */
    volatile size_t done;      /* out of watch_t's `total` */
    volatile double patience;  /* seconds that it may take beyond the timeout, for now */
    volatile bool is_heard;    /* the supervisor's answer: it has a line of the child's output */
} progress_t;

/* What becomes of all that a child prints. */
typedef enum {
    OUTPUT_DROPPED,
    OUTPUT_SHOWN,
    OUTPUT_START, /* the supervisor keeps its start */
    OUTPUT_END    /* it keeps the end of what is printed after isolate_listen */
} output_t;

typedef struct {
    progress_t *progress;
    double timeout;    /* seconds of processor time without a heartbeat; 0 for no limit */
    double time_limit; /* such seconds in all; 0 for no limit */
    const char *label; /* shown with a percentage on a terminal, if the work takes long */
    size_t total;
    output_t output;
    message_t *printed; /* for what is kept of it */
    bool no_fork;       /* just call the work, unwatched, so that a debugger sees it */
} watch_t;

typedef enum { ENDED_WELL, ENDED_FAULT, ENDED_QUIT, ENDED_LATE } ending_t;

/* Zeroed memory that children share with this process. */
void *isolate_share(size_t bytes);
void isolate_unshare(void *memory, size_t bytes);

/* For a child: sends what it prints from now on to the supervisor. */
void isolate_listen(void);

/*
 * For a child: puts off the signal that counts its processor time, so that none comes in a short
 * sample. Under qemu-i386, a signal can spoil the floating-point value that is being worked on.
 */
void isolate_delay_tick(void);

/* Stops every child that is still running so many seconds from now, by the clock. */
void isolate_set_deadline(double seconds);
bool isolate_is_past_deadline(void);

/* Calls `work(data)` in a child. Unless it returns in time, says why not. */
ending_t isolate_run(void (*work)(void *), void *data, watch_t watch, message_t *why);

/* ---- timing.c: how long an allocator takes over a trace. */

/* How often this process has left the processor: by itself, and because it was made to. */
typedef struct {
    long sleeps, interruptions;
} switches_t;

/* All that timing asks of the system. A test supplies its own. */
typedef struct {
    double (*wall)(void), (*processor)(void); /* seconds */
    switches_t (*switches)(void);
} clocks_t;

extern const clocks_t timing_system_clocks;

#define TIMING_NO_OP SIZE_MAX

typedef struct {
    double seconds;
    bool is_clean;  /* if not, the seconds may include some of another program's */
    size_t refused; /* the number of an op that got NULL, 0 if init failed, or else TIMING_NO_OP */
} timing_t;

/* One sample: the mean seconds of as many replays, each with its init, as fill a millisecond. */
double timing_sample(const allocator_t *allocator, const trace_t *trace);

/*
 * The best of several samples. Noise only adds time, and the first samples warm the caches. It
 * stops early once `budget` seconds are spent, and counts each sample in `*heartbeat`. The result
 * is clean if any sample was.
 */
timing_t timing_best(const allocator_t *allocator, const trace_t *trace, const clocks_t *clocks,
                     double budget, volatile size_t *heartbeat);

/* ---- score.c: validates and times one allocator on one trace. */

/* Where an op left its block, and the heap's size then. */
typedef struct {
    size_t offset, heap_size;
} placement_t;

/* What the first run did. It is in shared memory, so it is there after a crash too. */
typedef struct {
    size_t count;        /* of the ops that succeeded */
    size_t initial_size; /* of the heap, after init */
    placement_t placements[];
} history_t;

/* Looks at the heap, in the child, after op `number` has returned. Op 0 is init. */
typedef void observer_t(void *data, const replay_t *replay, size_t number, step_t step);

/* A course starts an allocator many times in one process, so it has to pass a second run too. */
typedef enum {
    PLAN_ONE_RUN,
    PLAN_TWO_RUNS,
    PLAN_TWO_RUNS_AND_TIMING,
    PLAN_TIMING,
    PLAN_COLD_TIMING /* with no run to warm up, and it gives the heap's size too */
} plan_t;

static inline bool score_validates(plan_t plan) { return plan < PLAN_TIMING; }

/* All zeros is one silent run under our strict checks, with no limit on its time. */
typedef struct {
    checks_t checks;
    plan_t plan;
    output_t output;
    size_t calls_unheard;  /* with OUTPUT_END: how many of the first calls are not listened to */
    bool no_fork;          /* stay in this process, for a debugger */
    const size_t *stop_at; /* the op before which it stops, where 0 is init; or NULL */
    bool has_breakpoint;   /* the debugger stops by itself there, after debugger_before_op */
    leftover_t *leftover;  /* in shared memory: takes in the heap that valid runs leave; or NULL */
    observer_t *observe;   /* or NULL */
    void *observer_data;
    double timeout, time_limit, timing_budget; /* seconds; the first two may be 0 for none */
} score_options_t;

typedef enum { STAGE_INIT, STAGE_OPS, STAGE_END, STAGE_TIMING } stage_t;

/* An op of a trace. */
typedef struct {
    size_t number; /* from 1; 0 means that there is no op to name */
    uint32_t line;
    op_text_t op;
} position_t;

typedef struct {
    const char *path;
    verdict_t verdict;
    unsigned ignored_for; /* as in trace_t, if the course has weights */
    size_t ops;
    uint64_t peak_bytes;
    size_t heap_size;  /* with bookkeeping; 0 for libc, whose heap we cannot see */
    double elapsed;    /* the processor's seconds for all this, but for the wait for a timeout */
    message_t printed; /* what was kept of the allocator's output */
    checks_t checks;   /* those that it passed, or that found its fault */

    /* For a valid trace. */
    double seconds, libc_seconds; /* the latter only where the formula needs a reference */
    position_t last_growth;       /* the op that set the heap's final size */
    bool is_lucky;                /* it passes only because the course checks less than we do */
    bool is_disturbed;            /* no timing of it was clean */

    /* For any other. */
    bool in_second_run;
    bool is_missing;      /* the course grades this trace, but its file is not there */
    bool pointer_is_null; /* the op that failed frees or resizes NULL */
    symptom_t symptom;
    stage_t stage;
    size_t calls; /* to the allocator, in both runs, with the one that failed */
    position_t failed_at;
    const char *when; /* "" during an op of the first run */
    message_t cause;
} result_t;

/* An op by its number. 0 gives the first one's line, and no op. */
position_t score_position(const trace_t *trace, size_t number);

history_t *score_new_history(const trace_t *trace);
void score_free_history(history_t *history, const trace_t *trace);

/* The options for one more run on the same kind of heap, which only looks at it with `observe`. */
score_options_t score_options_to_observe(const score_options_t *options, observer_t *observe,
                                         void *data);

/* The options for a silent run that repeats a result, under the checks that gave it. */
score_options_t score_options_to_repeat(const result_t *result, double timeout);

/* `history` may be NULL. */
result_t score_trace(const allocator_t *allocator, const trace_t *trace, const char *path,
                     const score_options_t *options, history_t *history);

/* ---- formula.c: the course's formula: from the results of all traces to the performance index. */

/* The figures are over the valid traces that count for them. */
typedef struct {
    size_t valid, errors, bad_traces, lucky;
    size_t disturbed;                /* of the traces that count for throughput */
    double utilization;              /* the unweighted mean, from 0 to 1 */
    double ops, seconds, throughput; /* the last is by the course's kind of mean */
    double reference;                /* the throughput that stands in for a reference allocator's */
    double util_points, thru_points; /* on the course's scale; 0 if there were errors */
    double index, mark; /* their sum, unless the course has a rule; and that, rounded */
} totals_t;

/* The peak of the live bytes over the final heap size. */
double formula_utilization(const result_t *result);

totals_t formula_totals(const course_t *course, const result_t *results, size_t count,
                        bool is_late);

/* The points for a mean utilization. */
double formula_util_points(const course_t *course, double utilization);

/* The points that the throughput of the valid traces falls short by. */
double formula_thru_points_lost(const course_t *course, const totals_t *totals);

/* How much a trace's time lowers the course's mean of the speeds, in any unit; or 0. */
double formula_time_weight(const course_t *course, const result_t *result);

/* ---- team.c: mm.c's team record, and the course's rules for it. */

enum { TEAM_NAME, TEAM_NAME1, TEAM_ID1, TEAM_NAME2, TEAM_ID2, TEAM_FIELDS };

/* What is wrong with the record, or NULL. A file need not have one. */
const char *team_check(bool no_fork);

/* ---- judge.c: gives each trace its verdict, and the allocator its mark. Nothing else does. */

typedef struct {
    const char *path;
    trace_t trace;
    remark_t error; /* why it cannot be run; its cause is empty if it can */
    bool is_missing;
} input_t;

typedef struct {
    input_t *items;
    size_t count;
    bool are_chosen; /* by the user, in the place of the course's */
} inputs_t;

typedef struct {
    score_options_t run;                /* for each trace. Its checks are the ones that count */
    bool looks_for_luck;                /* run each valid trace under our strict checks too */
    bool has_own_limit;                 /* the user has chosen the heap's limit */
    bool is_late;                       /* the file was handed in late, which a mark may count */
    void (*announce)(const char *path); /* is called before each trace, or is NULL */

    /* Where 64 bits stand in for 32: whether a result may be due to that, and why. Or NULL. */
    bool (*depends_on_word_size)(const trace_t *trace, const result_t *result, message_t *why);

    /* Where one failure makes the mark 0, these save time on the traces after it. */
    plan_t later_plan;
    double later_timeout;
} judging_t;

typedef struct {
    const allocator_t *allocator;
    const inputs_t *inputs;
    const char *refusal; /* why the allocator was not run at all, or NULL */
    message_t word_size; /* why the verdicts may be others at the course's; or "" */
    checks_t checks;
    size_t count;
    result_t *traces;
    result_t *strictly;     /* for each lucky trace, how it fails our strict checks */
    leftover_t **leftovers; /* for each that failed, what the heap held before it, or NULL */
    list_t assumed;         /* the facts that the mark rests on, but that were only assumed */
    totals_t totals;
} judgement_t;

/* The checks that decide a mark: the course's or, if there is no course, those asked for. */
checks_t judge_checks(const course_t *course, checks_t asked);

/* Whether they agree in their level and in auditing. The allocator's checker is not compared. */
bool judge_same_checks(checks_t a, checks_t b);

/* The driver's options that make it look for faults as these checks do, each after a space. */
message_t judge_options_for(const course_t *course, checks_t checks);

judgement_t judge(const course_t *course, const allocator_t *allocator, const inputs_t *inputs,
                  const judging_t *judging);

/* A mark of 0, for an allocator that may not be run. */
judgement_t judge_refusal(const course_t *course, const allocator_t *allocator,
                          const inputs_t *inputs, const judging_t *judging, const char *reason);

/* The index of the first trace that the allocator fails, or SIZE_MAX. */
size_t judge_first_failure(const judgement_t *judgement);

/* False if the verdicts here say too little of those on the course's machine. */
bool judge_gives_mark(const judgement_t *judgement);

/* Running out of heap or time is a fact about a baseline in a comparison, and not an error. */
bool judge_is_baseline_broken(const judgement_t *judgement, size_t index);

void judge_free(judgement_t *judgement);

#endif
