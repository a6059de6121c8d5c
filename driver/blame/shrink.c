/*
 * Delta debugging: try without half of the ops, then without each quarter, and so on down to single
 * ones. Keep each change after which the failure is the same, and start over until none is.
 */
#include "driver/blame/shrink.h"

#include "driver/blame/instrumented.h"
#include "driver/blame/rule_fault.h"
#include "driver/blame/source_lines.h"
#include "driver/heap/heap.h"
#include "memlib.h"

static const double TRY_TIMEOUT = 0.25; /* for a hang that is not caught by counting steps */
static const double POLISH_TIME = 5;    /* after which what seldom helps is left untried */
static const double TIME_LIMIT = 60;    /* after which the smallest so far has to do */

static const double SYMPTOM_TIME = 8; /* after which a broken invariant is all that is kept */

enum { FEW = 12 };   /* ops that a reader can follow by hand */
enum { SMALL = 40 }; /* ops; with so few, it pays to try what costs more than one try for each */

/* What has to stay the same. */
typedef struct {
    verdict_t verdict;
    symptom_t symptom;
    stop_t stop;
    rule_t rule; /* the first invariant that is broken, or RULES */
    size_t line; /* 0 where the symptom says enough */
    size_t ops;  /* how many it took to get there; this may differ */
} signature_t;

/*
 * How much of the failure a small trace has to keep. Each is tried if the last left too many
 * ops.
 */
typedef enum {
    KEEP_SYMPTOM,
    KEEP_FAILURE, /* the broken invariant, and any symptom */
    KEEP_RULE     /* the broken invariant alone, which --check then warns of */
} demand_t;

/* Each id stands for one block, from its first op to its free. */
typedef struct {
    request_t *items;
    size_t count;
} ops_t;

typedef struct {
    const allocator_t *allocator;
    score_options_t options;
    const result_t *failure;
    bool uses_instrumented, mends_resizes;
    const format_t *format;
    demand_t demand;
    double time_limit; /* for the present demand */
    signature_t wanted;
    ops_t best;
    uint64_t peak_max; /* so that a heap does not fill for the plain reason that it is too small */
    size_t id_count, tries;
    double start;
    random_t random;
} shrinker_t;

static bool has_time(const shrinker_t *shrinker, double limit) {
    return clock_now() - shrinker->start < limit;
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

/* Where a bad block or a verdict comes from varies with the heap, so those go by their symptom. */
static signature_t instrumented_signature(const shrinker_t *shrinker, const trace_t *trace) {
    result_t result;
    instrumented_options_t how = {.counts_steps = true, .format = shrinker->format};
    access_log_t *log = instrumented_run(trace, &shrinker->options, how, &result);
    signature_t signature = {.rule = rule_fault_first(log, shrinker->format)};
    if (signature.rule == RULES) {
        fault_t end = fault_of_end(log, &result);
        signature =
            (signature_t){result.verdict,
                          result.symptom,
                          log->stop,
                          RULES,
                          end.cause == CAUSE_BAD_RESULT ? 0 : source_line(log, &end.site).number,
                          log->run > 1 || result.stage == STAGE_END ? trace->op_count : log->op};
    } else {
        const breach_t *breach = &log->breaches[signature.rule];
        writer_t writer = breach->writer.op == breach->op ? breach->writer : breach->related_writer;
        site_t site = source_skip_helpers(log, writer.op == breach->op ? writer.site : (site_t){0});
        signature.verdict = VERDICT_BROKEN;
        signature.line = source_line(log, &site).number;
        signature.ops = breach->op;
        signature.stop = log->stop == STOP_LOOP ? STOP_LOOP : STOP_NONE;
    }
    instrumented_free(log, trace);
    return signature;
}

static signature_t plain_signature(const shrinker_t *shrinker, const trace_t *trace) {
    result_t result = score_trace(shrinker->allocator, trace, NULL, &shrinker->options, NULL);
    return (signature_t){result.verdict,
                         result.symptom,
                         STOP_NONE,
                         RULES,
                         0,
                         result.in_second_run ? trace->op_count : result.failed_at.number};
}

/* The ordinary copy has to fail too, or the small trace would be of no use. A hang is taken on
 * trust. */
static bool fails_alike(const shrinker_t *shrinker, const trace_t *trace, size_t *ops) {
    const signature_t *wanted = &shrinker->wanted;
    signature_t seen = {0};
    if (trace->peak_bytes > shrinker->peak_max) return false;
    if (shrinker->uses_instrumented) {
        seen = instrumented_signature(shrinker, trace);
        if (seen.verdict != wanted->verdict || seen.symptom != wanted->symptom ||
            seen.rule != wanted->rule || seen.line != wanted->line ||
            (seen.rule == RULES && seen.stop != wanted->stop))
            return false;
        *ops = seen.ops;
        if (shrinker->demand == KEEP_RULE || (seen.stop == STOP_LOOP && seen.rule == RULES))
            return true;
        if (seen.stop == STOP_LOOP) {
            *ops = trace->op_count;
            return shrinker->demand != KEEP_SYMPTOM ||
                   shrinker->failure->symptom == SYMPTOM_TIMEOUT;
        }
    }
    signature_t plain = plain_signature(shrinker, trace);
    *ops = plain.ops > seen.ops ? plain.ops : seen.ops;
    if (shrinker->demand == KEEP_FAILURE) return plain.verdict != VERDICT_VALID;
    return plain.verdict == shrinker->failure->verdict &&
           plain.symptom == shrinker->failure->symptom;
}

/* Takes over a candidate, and keeps it if it fails alike. */
static bool attempt(shrinker_t *shrinker, ops_t ops) {
    size_t needed = 0;
    mend(shrinker, &ops);
    trace_t trace = trace_of(ops);
    bool alike = ops.count && has_time(shrinker, shrinker->time_limit) &&
                 fails_alike(shrinker, &trace, &needed);
    trace_free(&trace);
    if (alike && needed < ops.count) ops.count = needed ? needed : 1;
    free(alike ? shrinker->best.items : ops.items);
    if (alike) shrinker->best = ops;
    if (isatty(STDERR_FILENO))
        fprintf(stderr, "\rshrinking: %zu ops after %zu tries\033[K", shrinker->best.count,
                ++shrinker->tries);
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
        for (size_t from = 0;
             from < shrinker->best.count && has_time(shrinker, shrinker->time_limit);)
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
    for (size_t i = 0; i + 1 < shrinker->best.count && has_time(shrinker, POLISH_TIME); i++) {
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

/* Larger blocks use the heap up in fewer ops. */
static void inflate(shrinker_t *shrinker) {
    for (bool alike = true; alike && shrinker->best.count > 1;) {
        ops_t ops = copy_of(shrinker->best);
        for (size_t i = 0; i < ops.count; i++)
            ops.items[i].size += (ops.items[i].size + 1) / 2;
        alike = attempt(shrinker, ops);
    }
}

/* Two ops may each be needed only because of the other. */
static bool drop_pairs(shrinker_t *shrinker) {
    size_t before = shrinker->best.count;
    for (size_t i = 0; i < shrinker->best.count && shrinker->best.count <= SMALL &&
                       has_time(shrinker, POLISH_TIME);
         i++) {
        for (size_t j = i + 2; j < shrinker->best.count; j++) {
            ops_t ops = without(shrinker, j, 1, false);
            memmove(ops.items + i, ops.items + i + 1, (--ops.count - i) * sizeof(request_t));
            attempt(shrinker, ops);
        }
    }
    return shrinker->best.count < before;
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
    for (size_t i = 0; i < shrinker->best.count && shrinker->best.count <= 2 * SMALL &&
                       has_time(shrinker, 1.5 * POLISH_TIME);
         i++)
        changed = simplify_size(shrinker, i) || changed;
    return changed;
}

/* Changes a few ops at random. One that keeps the failure may open the way for more to go. */
static bool shake(shrinker_t *shrinker) {
    enum { GOAL = 10, TRIES = 3000, CHANGES_MAX = 3 };
    size_t before = shrinker->best.count;
    random_t *random = &shrinker->random;
    for (size_t i = 0; i < TRIES && before > GOAL && shrinker->best.count == before &&
                       has_time(shrinker, POLISH_TIME);
         i++) {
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
        if (op.kind == OP_ALLOC || (op.kind == OP_REALLOC && !blocks[op.slot]))
            blocks[op.slot] = ++shrinker->id_count;
        ops.items[i] =
            (request_t){(op_kind_t)op.kind, blocks[op.slot] - 1, op.size}; /* 0 gives the null id */
        if (op.kind == OP_FREE) blocks[op.slot] = 0;
    }
    free(blocks);
    return ops;
}

/* The second copy is used if it shows the failure: it knows the line, and counts a loop's steps. */
static bool choose_signature(shrinker_t *shrinker, const trace_t *trace) {
    shrinker->uses_instrumented = shrinker->allocator == allocator_at(0) && !source_missing() &&
                                  shrinker->failure->verdict != VERDICT_OUT_OF_HEAP;
    shrinker->wanted.rule = RULES;
    if (shrinker->uses_instrumented) {
        shrinker->format = learn_format(shrinker->allocator, trace, &shrinker->options);
        shrinker->wanted = instrumented_signature(shrinker, trace);
    }
    bool loops_alike =
        shrinker->wanted.rule != RULES ||
        (shrinker->wanted.stop == STOP_LOOP) == (shrinker->failure->symptom == SYMPTOM_TIMEOUT);
    shrinker->uses_instrumented =
        shrinker->uses_instrumented && shrinker->wanted.verdict != VERDICT_VALID && loops_alike;
    if (attempt(shrinker, copy_of(shrinker->best))) return true;
    shrinker->mends_resizes = false; /* the failure may need realloc of NULL */
    return attempt(shrinker, copy_of(shrinker->best));
}

static void reduce(shrinker_t *shrinker, demand_t demand, double seconds) {
    shrinker->demand = demand;
    shrinker->start = clock_now();
    shrinker->time_limit = seconds;
    while (drop_stretches(shrinker) || merge_blocks(shrinker) || simplify_sizes(shrinker) ||
           drop_pairs(shrinker) || shake(shrinker))
        continue;
    simplify_sizes(shrinker);
}

bool shrink_trace(const allocator_t *allocator, const trace_t *trace, const result_t *failure,
                  const score_options_t *options, trace_t *small) {
    shrinker_t shrinker = {.allocator = allocator,
                           .failure = failure,
                           .mends_resizes = true,
                           .start = clock_now(),
                           .time_limit = TIME_LIMIT,
                           .options = {.check = options->check,
                                       .lenient = options->lenient,
                                       .is_experiment = true,
                                       .timeout = TRY_TIMEOUT}};
    shrinker.peak_max =
        trace->peak_bytes > mem_get_limit() / 3 ? trace->peak_bytes : mem_get_limit() / 3;
    shrinker.best = ops_of(&shrinker, trace);
    bool recurs = choose_signature(&shrinker, trace);
    if (recurs && failure->verdict == VERDICT_OUT_OF_HEAP) inflate(&shrinker);
    bool has_rule = recurs && shrinker.wanted.rule != RULES;
    if (recurs) reduce(&shrinker, KEEP_SYMPTOM, has_rule ? SYMPTOM_TIME : TIME_LIMIT);
    if (has_rule && shrinker.best.count > FEW) reduce(&shrinker, KEEP_FAILURE, TIME_LIMIT / 3);
    if (has_rule && shrinker.best.count > SMALL) reduce(&shrinker, KEEP_RULE, TIME_LIMIT / 2);
    if (isatty(STDERR_FILENO)) fputs("\r\033[K", stderr);

    remark_t error;
    size_t needed = 0;
    *small = trace_of(shrinker.best);
    if (!classic_rewrite(small, &error) || !fails_alike(&shrinker, small, &needed)) {
        trace_free(small);
        *small = trace_of(shrinker.best);
    }
    free(shrinker.best.items);
    return recurs;
}
