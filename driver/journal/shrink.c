/*
 * Delta debugging: try without half of the ops, then without each quarter, and so on down to single
 * ones. Keep each change after which the failure is the same, and start over until none is.
 */
#include <math.h>

#include "driver/journal/journal.h"
#include "memlib.h"

static const double TRY_TIMEOUT = 0.25; /* for a hang that is not caught by counting steps */

/*
 * The effort for each part of a try, which is about the seconds that it takes: for the process, an
 * op, a byte of payload, and a step, load or store of the second copy.
 */
static const double TRY_EFFORT = 5e-4, OP_EFFORT = 1e-6, BYTE_EFFORT = 1e-9, WORK_EFFORT = 1e-8;

/*
 * On a far slower machine, as under an emulator, an effort of 1 ends after so much processor time.
 */
static const double SECONDS_MAX = 6;

enum { FEW = 10 };   /* ops that a reader can follow by hand */
enum { SMALL = 40 }; /* ops; with so few, it pays to try what costs more than one try for each */

/* What has to stay the same: the first broken rule, or else how and where the run ends. */
typedef struct {
    rule_t rule; /* RULES for none */
    harm_t harm;
    symptom_t symptom;
    verdict_t verdict;
    uint32_t line; /* 0 where the symptom says enough */
} signature_t;

/* Each id stands for one block, from its first op to its free. */
typedef struct {
    request_t *items;
    size_t count;
} ops_t;

typedef struct {
    const allocator_t *allocator;
    score_options_t options;
    const journal_t *seen; /* NULL if the ordinary copy is run */
    signature_t wanted;
    bool needs_failure;   /* after the broken rule */
    bool takes_any_vital; /* rule, in the place of the one that was broken */
    bool mends_resizes;
    ops_t best;
    uint64_t peak_max; /* so that a heap does not fill for the plain reason that it is too small */
    size_t id_count;
    double effort_left, deadline; /* the second is in processor time */
    random_t random;
} shrinker_t;

static void allow(shrinker_t *shrinker, double effort) {
    shrinker->effort_left = effort;
    shrinker->deadline = clock_processor_seconds() + SECONDS_MAX * effort;
}

static bool may_go_on(const shrinker_t *shrinker) {
    return shrinker->effort_left > 0 && clock_processor_seconds() < shrinker->deadline;
}

double shrink_effort_of(const trace_t *trace, const result_t *result, const journal_t *journal) {
    size_t ops = journal                            ? journal->op
                 : result->verdict == VERDICT_VALID ? trace->op_count
                                                    : result->failed_at.number;
    if (journal ? journal->run > 1 : result->in_second_run) ops = trace->op_count;
    double effort = TRY_EFFORT;
    for (const op_t *op = trace->ops; op < trace->ops + size_min(ops, trace->op_count); op++)
        effort += OP_EFFORT + BYTE_EFFORT * fmin((double)op->size, (double)mem_get_limit());
    /* How far a run has got when its time is up depends on the machine. */
    if (result->symptom == SYMPTOM_TIMEOUT) return effort + TRY_TIMEOUT;
    return effort + (journal ? WORK_EFFORT * (double)journal->work : 0);
}

static ops_t copy_of(ops_t ops) {
    ops_t copy = {must_calloc(ops.count, sizeof(request_t)), ops.count};
    memcpy(copy.items, ops.items, ops.count * sizeof(request_t));
    return copy;
}

/* Drops the frees of blocks that are gone, and makes a resize of such a block an allocation. */
static void mend(const shrinker_t *shrinker, ops_t *ops) {
    bool *live = must_calloc(shrinker->id_count, sizeof *live);
    size_t kept = 0;
    for (size_t i = 0; i < ops->count; i++) {
        request_t request = ops->items[i];
        if (request.id != TRACE_NULL_ID) {
            if (request.kind == OP_FREE && !live[request.id]) continue;
            if (request.kind == OP_REALLOC && !live[request.id] && shrinker->mends_resizes)
                request.kind = OP_ALLOC;
            live[request.id] = request.kind != OP_FREE;
        }
        ops->items[kept++] = request;
    }
    ops->count = kept;
    free(live);
}

static trace_t trace_of(ops_t ops) {
    trace_t trace = {0};
    idmap_t ids = {0};
    for (size_t i = 0; i < ops.count; i++) {
        request_t request = ops.items[i];
        trace_add(&trace, request.kind,
                  request.id == TRACE_NULL_ID ? request.id : idmap_number(&ids, request.id),
                  request.size);
    }
    idmap_free(&ids);
    return trace;
}

static signature_t signature_of(const journal_t *journal, const result_t *result) {
    if (!journal) return (signature_t){RULES, HARM_NONE, result->symptom, result->verdict, 0};
    if (journal->broken.is_real) return (signature_t){.rule = journal->broken.violation.rule};
    bool has_line = journal->harm
                        ? journal->harm != HARM_LOOP && journal->harm != HARM_GROWTH
                        : result->symptom == SYMPTOM_CRASH || result->symptom == SYMPTOM_QUIT;
    return (signature_t){RULES, journal->harm, result->symptom, result->verdict,
                         has_line ? source_line_of(journal->last_pc) : 0};
}

/* Gives how many ops it took to get there. */
static bool fails_alike(shrinker_t *shrinker, const trace_t *trace, size_t *ops) {
    if (trace->peak_bytes > shrinker->peak_max) return false;
    journal_t *journal =
        shrinker->seen ? journal_record(trace, &shrinker->options, shrinker->seen->how) : NULL;
    result_t result = journal
                          ? journal->result
                          : score_trace(shrinker->allocator, trace, NULL, &shrinker->options, NULL);
    shrinker->effort_left -= shrink_effort_of(trace, &result, journal);
    signature_t found = signature_of(journal, &result);
    const signature_t *wanted = &shrinker->wanted;
    if (shrinker->takes_any_vital && VITAL_RULES >> found.rule & 1) found.rule = wanted->rule;
    bool has_failed = !journal || journal_has_failed(journal);
    *ops = result.in_second_run || !has_failed ? trace->op_count : result.failed_at.number;
    journal_free(journal);
    return (has_failed || !shrinker->needs_failure) && found.rule == wanted->rule &&
           found.harm == wanted->harm && found.symptom == wanted->symptom &&
           found.verdict == wanted->verdict && found.line == wanted->line;
}

/* Takes over a candidate, and keeps it if it fails alike. */
static bool attempt(shrinker_t *shrinker, ops_t ops) {
    size_t needed = 0;
    mend(shrinker, &ops);
    trace_t trace = trace_of(ops);
    bool alike = ops.count && may_go_on(shrinker) && fails_alike(shrinker, &trace, &needed);
    trace_free(&trace);
    if (alike && needed < ops.count) ops.count = needed ? needed : 1;
    free(alike ? shrinker->best.items : ops.items);
    if (alike) shrinker->best = ops;
    return alike;
}

/* ---- The changes to try ---------------------------------------------------------------------- */

/* The best so far without a stretch of its ops or, `by_block`, without those ops' blocks. */
static ops_t without(const shrinker_t *shrinker, size_t from, size_t length, bool by_block) {
    ops_t ops = copy_of(shrinker->best);
    bool *gone = must_calloc(shrinker->id_count, sizeof *gone);
    size_t kept = 0;
    for (size_t i = from; by_block && i < from + length && i < ops.count; i++)
        if (ops.items[i].id != TRACE_NULL_ID) gone[ops.items[i].id] = true;
    for (size_t i = 0; i < ops.count; i++)
        if (i - from >= length && (ops.items[i].id == TRACE_NULL_ID || !gone[ops.items[i].id]))
            ops.items[kept++] = ops.items[i];
    ops.count = kept;
    free(gone);
    return ops;
}

static bool drop_stretches(shrinker_t *shrinker) {
    size_t before = shrinker->best.count;
    for (size_t length = (before + 1) / 2; length; length = length > 1 ? (length + 1) / 2 : 0) {
        for (size_t from = 0; from < shrinker->best.count && may_go_on(shrinker);)
            if (!attempt(shrinker, without(shrinker, from, length, true)) &&
                !attempt(shrinker, without(shrinker, from, length, false)))
                from += length;
        if (length > shrinker->best.count) length = shrinker->best.count;
    }
    return shrinker->best.count < before;
}

/*
 * Many blocks may only be there to fill the heap up to some point, which one large block does
 * too.
 */
static bool merge_blocks(shrinker_t *shrinker) {
    enum { GRAIN = 8, EXTRA_MAX = 32 };
    size_t before = shrinker->best.count;
    for (size_t i = 0; before > FEW / 2 && i + 1 < shrinker->best.count && may_go_on(shrinker);
         i++) {
        for (uint64_t extra = 0; extra <= EXTRA_MAX && i + 1 < shrinker->best.count;
             extra += GRAIN) {
            const request_t *pair = &shrinker->best.items[i];
            if (pair[0].kind != OP_ALLOC || pair[1].kind != OP_ALLOC) break;
            uint64_t size = (pair[0].size + GRAIN - 1) / GRAIN * GRAIN + pair[1].size + extra;
            ops_t ops = without(shrinker, i + 1, 1, true);
            ops.items[i].size = size;
            if (attempt(shrinker, ops)) extra = -(uint64_t)GRAIN;
        }
    }
    return shrinker->best.count < before;
}

/* The same for all ops before an allocation: one block may take up the room that they did. */
static bool replace_first_ops(shrinker_t *shrinker) {
    enum { GRAIN = 4, EXTRA_MAX = 32, CUTS_MAX = 12 };
    size_t before = shrinker->best.count, cuts = 0;
    if (before <= FEW || shrinker->best.items[0].kind != OP_ALLOC || !may_go_on(shrinker))
        return false;
    trace_t trace = trace_of(shrinker->best);
    history_t *history = score_new_history(&trace);
    result_t result = score_trace(shrinker->allocator, &trace, NULL, &shrinker->options, history);
    shrinker->effort_left -= shrink_effort_of(&trace, &result, NULL);
    for (size_t cut = history->count;
         cut-- > 2 && shrinker->best.count == before && cuts < CUTS_MAX;) {
        size_t room = history->placements[cut].offset - history->placements[0].offset;
        if (shrinker->best.items[cut].kind == OP_FREE || room > mem_get_limit()) continue;
        cuts++;
        for (size_t extra = 0; extra <= EXTRA_MAX && extra < room && shrinker->best.count == before;
             extra += GRAIN) {
            ops_t ops = without(shrinker, 1, cut - 1, false);
            ops.items[0].size = room - extra;
            attempt(shrinker, ops);
        }
    }
    score_free_history(history, &trace);
    trace_free(&trace);
    return shrinker->best.count < before;
}

/* Larger blocks use the heap up in fewer ops. */
static void inflate(shrinker_t *shrinker) {
    for (bool alike = true; alike && shrinker->best.count > 1;) {
        ops_t ops = copy_of(shrinker->best);
        for (size_t i = 0; i < ops.count; i++)
            ops.items[i].size += (ops.items[i].size + 1) / 2;
        alike = attempt(shrinker, ops);
    }
}

/* Gives one op, or all that have its size, another size. */
static bool resize(shrinker_t *shrinker, size_t index, uint64_t size, bool all) {
    ops_t ops = copy_of(shrinker->best);
    uint64_t old = ops.items[index].size;
    size_t changed = 0;
    for (size_t i = 0; i < ops.count; i++) {
        if (i != index && (!all || ops.items[i].size != old)) continue;
        ops.items[i].size = size;
        changed++;
    }
    if (!all || changed > 1) return attempt(shrinker, ops);
    free(ops.items);
    return false;
}

/* A power of two, the smallest first, or else the size rounded down. */
static bool simplify_size(shrinker_t *shrinker, size_t index) {
    uint64_t old = shrinker->best.items[index].size,
             roundings[] = {old - old % 1000, old - old % 100, old - old % 8};
    for (uint64_t size = 8; size < old; size *= 2)
        if (resize(shrinker, index, size, true) || resize(shrinker, index, size, false))
            return true;
    for (size_t i = 0; i < sizeof roundings / sizeof *roundings; i++)
        if (roundings[i] && roundings[i] < old && resize(shrinker, index, roundings[i], false))
            return true;
    return false;
}

static bool simplify_sizes(shrinker_t *shrinker) {
    bool changed = false;
    for (size_t i = 0;
         i < shrinker->best.count && shrinker->best.count <= 2 * SMALL && may_go_on(shrinker); i++)
        changed = simplify_size(shrinker, i) || changed;
    return changed;
}

/* Changes a few ops at random. One that keeps the failure may open the way for more to go. */
static bool shake(shrinker_t *shrinker) {
    enum { TRIES = 1000, CHANGES_MAX = 3 };
    size_t before = shrinker->best.count;
    random_t *random = &shrinker->random;
    for (size_t i = 0;
         i < TRIES && before > FEW && shrinker->best.count == before && may_go_on(shrinker); i++) {
        size_t dropped = (size_t)random_between(random, 0, before - 1);
        ops_t ops = without(shrinker, dropped, i % 2, i % 4 == 1);
        for (uint64_t left = random_between(random, 1, CHANGES_MAX); left && ops.count > 1;
             left--) {
            request_t *one = &ops.items[random_between(random, 1, ops.count - 1)], moved = *one;
            uint64_t other = ops.items[random_between(random, 0, ops.count - 1)].size,
                     choice = random_between(random, 0, 3);
            if (choice == 0 && one[-1].id != one->id) {
                *one = one[-1];
                one[-1] = moved;
            } else if (one[-1].size) {
                one[-1].size = choice == 1
                                   ? one[-1].size + other
                                   : 8 * random_between(random, 1, (one[-1].size + other) / 8 + 1);
            }
        }
        attempt(shrinker, ops);
    }
    return shrinker->best.count < before;
}

/* ---- The whole ------------------------------------------------------------------------------- */

static ops_t ops_of(shrinker_t *shrinker, const trace_t *trace) {
    ops_t ops = {must_calloc(trace->op_count, sizeof(request_t)), trace->op_count};
    uint64_t *blocks = must_calloc(trace->ids.count, sizeof *blocks); /* id + 1 while it is live */
    for (size_t i = 0; i < ops.count; i++) {
        op_t op = trace->ops[i];
        switch ((op_kind_t)op.kind) {
        case OP_ALLOC: blocks[op.slot] = ++shrinker->id_count; break;
        case OP_REALLOC:
            if (!blocks[op.slot]) blocks[op.slot] = ++shrinker->id_count;
            break;
        case OP_FREE: break;
        }
        ops.items[i] =
            (request_t){(op_kind_t)op.kind, blocks[op.slot] - 1, op.size}; /* 0 gives the null id */
        if (op.kind == OP_FREE) blocks[op.slot] = 0;
    }
    free(blocks);
    return ops;
}

static void reduce(shrinker_t *shrinker, double effort) {
    allow(shrinker, effort);
    while (replace_first_ops(shrinker) || drop_stretches(shrinker) || merge_blocks(shrinker) ||
           simplify_sizes(shrinker) || shake(shrinker))
        continue;
}

/* A fault may need a heap that few of a long trace's ops cannot make, but that other ops can. */
static void start_afresh(shrinker_t *shrinker, double effort) {
    enum { SEEDS = 200 };
    ops_t first = copy_of(shrinker->best);
    bool resizes = false, is_found = false;
    for (size_t i = 0; i < first.count; i++)
        resizes = resizes || first.items[i].kind == OP_REALLOC;
    shrinker->takes_any_vital = VITAL_RULES >> shrinker->wanted.rule & 1;
    allow(shrinker, effort);
    for (uint64_t seed = 0; seed < SEEDS && !is_found && may_go_on(shrinker); seed++) {
        trace_t trace = random_ops(seed, resizes, mem_get_limit());
        is_found = attempt(shrinker, ops_of(shrinker, &trace));
        trace_free(&trace);
    }
    if (is_found) reduce(shrinker, 2 * effort);
    bool is_shorter = shrinker->best.count < first.count;
    free(is_shorter ? first.items : shrinker->best.items);
    if (!is_shorter) shrinker->best = first;
}

trace_t shrink_trace(const allocator_t *allocator, const trace_t *trace, const result_t *failure,
                     const journal_t *seen, const score_options_t *options, double effort) {
    shrinker_t shrinker = {allocator,
                           *options,
                           seen,
                           signature_of(seen, failure),
                           .needs_failure = true,
                           .mends_resizes = true};
    allow(&shrinker, effort);
    bool needs_one_run = !failure->in_second_run && failure->stage != STAGE_TIMING;
    shrinker.options.plan = needs_one_run ? PLAN_ONE_RUN : PLAN_TWO_RUNS;
    shrinker.options.timeout = TRY_TIMEOUT;
    shrinker.peak_max =
        trace->peak_bytes > mem_get_limit() / 3 ? trace->peak_bytes : mem_get_limit() / 3;
    trace_t first_ops = *trace;
    if (needs_one_run && failure->stage != STAGE_END)
        first_ops.op_count = size_max(seen ? seen->op : failure->failed_at.number, 1);
    if (effort <= 0) return trace_first_ops(trace, first_ops.op_count);
    shrinker.best = ops_of(&shrinker, &first_ops);
    /* The failure may need realloc of NULL. */
    shrinker.mends_resizes = attempt(&shrinker, copy_of(shrinker.best));
    bool has_filled = failure->verdict == VERDICT_OUT_OF_HEAP || (seen && seen->is_refused);
    if (has_filled && shrinker.wanted.rule == RULES) inflate(&shrinker);
    reduce(&shrinker, effort * (shrinker.wanted.rule == RULES ? 1 : 0.6));
    if (shrinker.best.count > 2 * FEW) start_afresh(&shrinker, fmin(effort, 1) / 2);
    shrinker.needs_failure = false;
    if (shrinker.best.count > 2 * FEW && shrinker.wanted.rule != RULES && !seen->how.warns)
        reduce(&shrinker, effort * 0.4);
    trace_t small = trace_of(shrinker.best);
    free(shrinker.best.items);
    return small;
}
