/*
 * Each request has two parts. Deciding looks at the heap, changes nothing, and gives a choice.
 * Carrying out makes any choice true, whether the design or the real allocator has made it.
 */
#include "driver/advice/advice.h"

typedef struct {
    const design_t *design;
    holes_t holes;
    model_block_t *pool, *spare, *first, *last, **by_slot;
    size_t pool_used, block_count, end, rover, clock;
    uint64_t payloads; /* the live bytes */
    usage_t usage;
} model_t;

/* ---- Blocks ---------------------------------------------------------------------------------- */

static size_t end_of(const model_block_t *block) { return block->start + block->size; }
static size_t free_size(const model_block_t *block) {
    return block && block->is_free ? block->size : 0;
}

static size_t rounded_up(const design_t *design, size_t size) {
    return (size + design->rounding - 1) & ~(design->rounding - 1);
}

size_t model_block_for(const design_t *design, size_t request) {
    size_t bytes = request;
    for (size_t i = 0; i < design->rounded_count; i++)
        if (design->rounded[i].request == request) bytes = design->rounded[i].as;
    return size_max(rounded_up(design, bytes + design->tags), design->least_block);
}

static model_block_t *add_after(model_t *model, model_block_t *prev, size_t start, size_t size) {
    model_block_t *block = model->spare ? model->spare : &model->pool[model->pool_used++];
    if (model->spare) model->spare = model->spare->next;
    block->start = start;
    block->size = size;
    block->is_free = false;
    block->prev = prev;
    block->next = prev ? prev->next : NULL;
    *(prev ? &prev->next : &model->first) = block;
    *(block->next ? &block->next->prev : &model->last) = block;
    model->block_count++;
    return block;
}

/* Cuts a block in two, and returns the second. */
static model_block_t *cut(model_t *model, model_block_t *block, size_t size) {
    model_block_t *rest = add_after(model, block, block->start + size, block->size - size);
    block->size = size;
    return rest;
}

/* Makes one block, which is on no list, of a block and the next. */
static model_block_t *join_next(model_t *model, model_block_t *block) {
    model_block_t *next = block->next;
    if (block->is_free) holes_remove(&model->holes, block);
    if (next->is_free) holes_remove(&model->holes, next);
    block->size += next->size;
    block->next = next->next;
    *(next->next ? &next->next->prev : &model->last) = block;
    next->next = model->spare;
    model->spare = next;
    model->block_count--;
    return block;
}

/* Puts a block on its list. `place` is the one that it keeps there, or 0 for a new one. */
static void list_block(model_t *model, model_block_t *block, size_t place) {
    const design_t *design = model->design;
    if (!place) place = design->order == ORDER_NEWEST ? SIZE_MAX - ++model->clock : ++model->clock;
    block->place = design->order == ORDER_ADDRESS ? block->start : place;
    holes_add(&model->holes, block);
    if (model->rover - block->start < block->size) model->rover = block->start;
}

static model_block_t *release(model_t *model, model_block_t *block, size_t place) {
    const design_t *design = model->design;
    if (design->coalesces && block->next && block->next->is_free) {
        if (design->merged_keeps_place & PLACE_OF_NEXT) place = block->next->place;
        join_next(model, block);
    }
    if (design->coalesces && block->prev && block->prev->is_free) {
        if (design->merged_keeps_place & PLACE_OF_PREV) place = block->prev->place;
        block = join_next(model, block->prev);
    }
    list_block(model, block, place);
    return block;
}

static void free_block(model_t *model, model_block_t *block) {
    size_t size = block->size, next_fit = model->design->next_fit;
    block = release(model, block, 0);
    if (next_fit & ROVER_FOLLOWS_FREE || (next_fit & ROVER_FOLLOWS_MERGE && block->size > size))
        model->rover = block->start;
}

static void extend(model_t *model, size_t bytes) {
    model_block_t *block = add_after(model, model->last, model->end, bytes);
    if (model->design->leaves_growth_apart)
        list_block(model, block, 0);
    else
        release(model, block, 0);
    model->end += bytes;
    model->usage.counts[COST_SBRK]++;
}

/* ---- Deciding -------------------------------------------------------------------------------- */

/* A choice, and a block at or before its start; or NULL for none but the heap's first. */
typedef struct {
    choice_t choice;
    model_block_t *near;
} plan_to_place_t;

/* A search of an implicit list passes the used blocks too, which are counted by its distance. */
static model_block_t *find_fit(model_t *model, size_t size) {
    const design_t *design = model->design;
    model_block_t *found = holes_find(&model->holes, size,
                                      model->rover + (design->next_fit & ROVER_IS_SKIPPED ? 1 : 0));
    size_t used_bytes = model->end - model->holes.bytes;
    if (!design->is_implicit || !used_bytes) return found;
    size_t from = design->next_fit ? model->rover : 0, distance = model->end;
    if (found && (design->fits_compared != UNLIMITED || found->size == size))
        distance = found->start - from + (found->start < from ? model->end : 0);
    model->holes.visits += (uint64_t)size_min(distance, used_bytes) *
                           (model->block_count - model->holes.count) / used_bytes;
    return found;
}

static size_t growth_for(const design_t *design, size_t size, size_t last_free) {
    size_t missing = size - size_min(last_free, size);
    if (design->growth == GROW_BY_CHUNKS && design->chunk)
        return (size + design->chunk - 1) / design->chunk * design->chunk;
    if (design->growth == GROW_EXACTLY && last_free) return missing;
    return size_max(design->growth == GROW_BY_MISSING ? missing : size, design->chunk);
}

static size_t size_taken(const design_t *design, size_t size, size_t room) {
    return room - size >= design->least_rest ? size : room;
}

static plan_to_place_t decide_malloc(model_t *model, size_t size) {
    const design_t *design = model->design;
    model_block_t *hole = find_fit(model, size);
    size_t last_free =
               design->coalesces && !design->leaves_growth_apart ? free_size(model->last) : 0,
           growth = hole ? 0 : growth_for(design, size, last_free),
           start = hole ? hole->start : model->end - last_free,
           room = hole ? hole->size : last_free + growth, taken = size_taken(design, size, room);
    bool is_high = (design->high_from && size >= design->high_from) || size < design->high_below;
    return (plan_to_place_t){{is_high ? start + room - taken : start, taken, growth, 0},
                             hole ? hole : model->last};
}

static plan_to_place_t decide_realloc(model_t *model, model_block_t *old, size_t request) {
    const design_t *design = model->design;
    size_t size = model_block_for(design, request + design->realloc_extra),
           next = free_size(old->next), prev = free_size(old->prev), room = old->size + next;
    if (design->stays && size <= old->size) {
        size_t taken =
            design->splits_on_shrinking ? size_taken(design, size, old->size) : old->size;
        return (plan_to_place_t){{old->start, taken, 0, 0}, old};
    }
    bool fits_next = design->takes_next && size <= room,
         fits_prev = design->takes_prev && prev && size <= prev + room,
         is_last = (next && design->grows_heap == END_PAST_FREE ? old->next : old) == model->last;
    plan_to_place_t plan = {{old->start, room, 0, 0}, old};
    if (design->grows_heap && is_last && size > room &&
        !(fits_prev && design->takes_prev == PREV_FIRST)) {
        plan.choice.growth = size_max(size - room, design->realloc_chunk);
        plan.choice.size += plan.choice.growth;
    } else if (fits_prev && (!fits_next || design->takes_prev == PREV_FIRST)) {
        plan.choice = (choice_t){old->prev->start, prev + room, 0, 0};
    } else if (!fits_next) {
        return decide_malloc(
            model, model_block_for(design, request + design->realloc_extra + design->moved_extra));
    }
    if (design->splits_on_growing) plan.choice.size = size_taken(design, size, plan.choice.size);
    return plan;
}

static plan_to_place_t decide(model_t *model, op_t op) {
    model_block_t *old = model->by_slot[op.slot];
    return old ? decide_realloc(model, old, (size_t)op.size)
               : decide_malloc(model, model_block_for(model->design, (size_t)op.size));
}

/* ---- Carrying out ---------------------------------------------------------------------------- */

static model_block_t *block_holding(const model_t *model, model_block_t *near, size_t offset) {
    model_block_t *block = near ? near : model->first;
    while (block && block->start > offset)
        block = block->prev;
    while (block && end_of(block) <= offset)
        block = block->next;
    return block;
}

/* Returns the block that holds the choice's start once the heap has grown, or NULL. */
static model_block_t *make_room(model_t *model, plan_to_place_t plan) {
    if (plan.choice.growth) extend(model, plan.choice.growth);
    return block_holding(model, plan.near, plan.choice.start);
}

/*
 * Gives the choice's bytes to a slot, and frees what the slot had. Returns false if any of those
 * bytes are another slot's, which only a real allocator's choice can bring about.
 */
static bool claim(model_t *model, uint32_t slot, model_block_t *block, choice_t choice) {
    const design_t *design = model->design;
    model_block_t *old = model->by_slot[slot];
    if (!block || (!block->is_free && block != old)) return false;
    size_t place = block->is_free && design->rest_keeps_place ? block->place : 0;
    if (old && old != block) {
        model->usage.moves++;
        model->usage.counts[COST_COPIED_BYTE] += (double)size_min(old->size, choice.size);
    }
    if (block->is_free) holes_remove(&model->holes, block);
    if (block == old) old = NULL;
    while (end_of(block) < choice.start + choice.size) {
        if (!block->next || (!block->next->is_free && block->next != old)) return false;
        if (block->next == old) old = NULL;
        join_next(model, block);
    }
    if (block->start < choice.start) {
        block = cut(model, block, choice.start - block->start);
        release(model, block->prev, place);
    }
    if (block->size > choice.size) release(model, cut(model, block, choice.size), place);
    if (!choice.growth || design->next_fit & ROVER_FOLLOWS_GROWTH) model->rover = block->start;
    if (old) free_block(model, old);
    model->by_slot[slot] = block;
    return true;
}

static void free_slot(model_t *model, uint32_t slot) {
    if (model->by_slot[slot]) free_block(model, model->by_slot[slot]);
    model->by_slot[slot] = NULL;
}

/* ---- Whole runs ------------------------------------------------------------------------------ */

/* An op adds three blocks at most. Pages of the pool that are never used cost nothing. */
static model_t start_model(const design_t *design, const trace_t *trace) {
    size_t blocks = design->coalesces && !design->leaves_growth_apart ? 2 * trace->ids.count
                                                                      : 3 * trace->op_count;
    model_t model = {design,
                     {.design = design},
                     must_grow(NULL, &(size_t){0}, blocks + 8, sizeof(model_block_t)),
                     .by_slot =
                         (model_block_t **)must_calloc(trace->ids.count, sizeof(model_block_t *))};
    if (design->first_chunk) extend(&model, design->first_chunk);
    return model;
}

static void end_model(model_t *model) {
    free(model->pool);
    free((void *)model->by_slot);
}

static void run_model_op(model_t *model, op_t op) {
    const model_block_t *old = model->by_slot[op.slot];
    amount_t free = {model->holes.count, model->holes.bytes};
    if (old) model->payloads -= old->payload;
    if (!op.size) {
        free_slot(model, op.slot);
        return;
    }
    plan_to_place_t plan = decide(model, op);
    if (plan.choice.growth) {
        model->usage.free = free;
        model->usage.request = (size_t)op.size;
    }
    claim(model, op.slot, make_room(model, plan), plan.choice);
    model->by_slot[op.slot]->payload = (size_t)op.size;
    model->payloads += op.size;
}

usage_t model_run(const design_t *design, const trace_t *trace) {
    model_t model = start_model(design, trace);
    for (const op_t *op = trace->ops; op < trace->ops + trace->op_count; op++) {
        run_model_op(&model, *op);
        if (model.payloads == trace->peak_bytes && !model.usage.used.blocks)
            model.usage.used =
                (amount_t){model.block_count - model.holes.count, model.end - model.holes.bytes};
    }
    model.usage.heap_size = design->own_bytes + model.end;
    model.usage.counts[COST_OP] = (double)trace->op_count;
    model.usage.counts[COST_VISIT] = (double)model.holes.visits;
    end_model(&model);
    return model.usage;
}

static void add_size(sizes_t *sizes, size_t size) {
    sizes->least = sizes->most ? size_min(sizes->least, size) : size;
    sizes->most = size_max(sizes->most, size);
}

static void note_malloc(agreement_t *agreement, const model_block_t *hole, choice_t seen) {
    if (seen.growth > seen.size) add_size(&agreement->growths, seen.growth);
    if (!hole || hole->size <= seen.size) return;
    add_size(hole->start == seen.start ? &agreement->low : &agreement->high, seen.size);
    add_size(&agreement->rests, hole->size - seen.size);
}

void model_follow(const design_t *design, const trace_t *trace, const choice_t *choices,
                  agreement_t *agreement) {
    model_t model = start_model(design, trace);
    bool is_lost = false;
    for (size_t i = 0; i < trace->op_count; i++) {
        op_t op = trace->ops[i];
        if (!op.size && !is_lost) free_slot(&model, op.slot);
        if (!op.size) continue;
        choice_t seen = choices[i],
                 own = is_lost ? (choice_t){NOWHERE, 0, NOWHERE, 0} : decide(&model, op).choice;
        size_t differences = (size_t)(own.start != seen.start) + (own.size != seen.size) +
                             (own.growth != seen.growth);
        agreement->choices++;
        agreement->alike += !differences;
        agreement->differences += differences;
        if (is_lost) continue;
        model_block_t *below = seen.below == BLOCKS_NONE ? NULL : model.by_slot[seen.below],
                      *block = make_room(&model, (plan_to_place_t){seen, below});
        const model_block_t *old = model.by_slot[op.slot];
        size_t need = model_block_for(design, (size_t)op.size);
        if (!old) note_malloc(agreement, block, seen);
        if (old && old->start != seen.start && seen.size >= need)
            add_size(&agreement->extras, seen.size - need + 1);
        is_lost = !claim(&model, op.slot, block, seen);
    }
    end_model(&model);
}
