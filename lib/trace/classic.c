/*
 * The classic driver knows only `a` on an id that is not live, and `r` and `f` on one that is,
 * with sizes from 1 to INT_MAX. It also fails a correct realloc if the id's low byte is 128 or
 * more. So ids are "safe" or "unsafe", and blocks that are ever resized get safe ones.
 */
#include "lib/trace/trace.h"

enum { SAFE = 128, PERIOD = 256 };

/* Gives out the ids 0, 1, 2, ... as nearly in order as it can while it saves enough safe ones. */
typedef struct {
    uint64_t safe_taken, unsafe_taken;
    uint64_t for_resized, for_others; /* safe ids still to give out */
    uint64_t *returned;               /* ids of resized blocks that were freed */
    size_t returned_count;
} id_pool_t;

/* Drops the ops that do nothing, spells the rest plainly, and gives each block a new id. */
static bool simplify(const trace_t *trace, trace_t *plain, remark_t *error) {
    uint64_t *blocks = must_calloc(trace->ids.count, sizeof *blocks); /* id + 1 while live */
    const op_t *op = trace->ops, *end = op + trace->op_count;
    for (; op < end && op->size <= INT32_MAX; op++) {
        uint64_t *block = &blocks[op->slot];
        op_kind_t kind = !op->size ? OP_FREE : *block ? OP_REALLOC : OP_ALLOC;
        if (kind == OP_ALLOC) *block = plain->ids.count + 1;
        if (*block) trace_add(plain, kind, *block - 1, op->size);
        if (kind == OP_FREE) *block = 0;
    }
    free(blocks);
    trace_seal(plain);
    *error = (remark_t){.line = op < end ? op->line : trace->ops[0].line};
    if (op < end)
        return fail(&error->cause,
                    "the classic driver cannot ask for %" PRIu64 " bytes: at most %d", op->size,
                    INT32_MAX);
    return plain->op_count || fail(&error->cause, "no op allocates a byte, so nothing is left");
}

static uint64_t safe_ids_below(uint64_t end) {
    return end / PERIOD * SAFE + (end % PERIOD < SAFE ? end % PERIOD : SAFE);
}

static uint64_t nth_safe_id(uint64_t n) { return n / SAFE * PERIOD + n % SAFE; }

/* If there are too few safe ids for one each, resized blocks take turns with them. */
static id_pool_t new_id_pool(const trace_t *plain, const bool *resized) {
    size_t total = 0, live = 0, most_live = 0;
    for (const op_t *op = plain->ops; op < plain->ops + plain->op_count; op++) {
        if (!resized[op->slot]) continue;
        switch ((op_kind_t)op->kind) {
        case OP_ALLOC:
            total++;
            live++;
            break;
        case OP_REALLOC: break;
        case OP_FREE: live--; break;
        }
        if (live > most_live) most_live = live;
    }
    uint64_t needed = total <= safe_ids_below(plain->ids.count) ? total : most_live;
    uint64_t safe = safe_ids_below(plain->ids.count - total + needed);
    return (id_pool_t){.for_resized = needed,
                       .for_others = safe > needed ? safe - needed : 0,
                       .returned = must_calloc(total, sizeof(uint64_t))};
}

static uint64_t take_id(id_pool_t *pool, bool resized) {
    if (resized && !pool->for_resized) return pool->returned[--pool->returned_count];
    uint64_t *stock = resized ? &pool->for_resized : &pool->for_others;
    bool safe_is_next = nth_safe_id(pool->safe_taken) < nth_safe_id(pool->unsafe_taken) + SAFE;
    if (!resized && !(*stock && safe_is_next)) return nth_safe_id(pool->unsafe_taken++) + SAFE;
    --*stock;
    return nth_safe_id(pool->safe_taken++);
}

static void renumber(const trace_t *plain, trace_t *out) {
    bool *resized = must_calloc(plain->ids.count, sizeof *resized);
    uint64_t *ids = must_calloc(plain->ids.count, sizeof *ids);
    const op_t *end = plain->ops + plain->op_count;
    for (const op_t *op = plain->ops; op < end; op++)
        if (op->kind == OP_REALLOC) resized[op->slot] = true;

    id_pool_t pool = new_id_pool(plain, resized);
    for (const op_t *op = plain->ops; op < end; op++) {
        if (op->kind == OP_ALLOC) ids[op->slot] = take_id(&pool, resized[op->slot]);
        if (op->kind == OP_FREE && resized[op->slot])
            pool.returned[pool.returned_count++] = ids[op->slot];
        trace_add(out, (op_kind_t)op->kind, ids[op->slot], op->size);
    }
    trace_seal(out);
    free(pool.returned);
    free(ids);
    free(resized);
}

bool classic_rewrite(trace_t *trace, remark_t *error) {
    trace_t plain = {0};
    bool ok = simplify(trace, &plain, error);
    if (ok) {
        trace_free(trace);
        renumber(&plain, trace);
    }
    trace_free(&plain);
    return ok;
}
