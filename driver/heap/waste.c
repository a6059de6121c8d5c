/*
 * This needs only the payloads. The least distance that was ever seen from a payload of some size
 * to the next one is taken as the size of its block, so overhead and holes are estimates here.
 * exact_waste.c replaces them with counts if the block format is known.
 */
#include "driver/heap/heap.h"

enum {
    TRUSTED = 3,        /* sightings of a size's least room; fewer may all have had a hole in it */
    USUAL_MAX = 128,    /* more beside each block than this is not the usual overhead */
    OWN_ROW_SHARE = 10, /* a size that caused 1/OWN_ROW_SHARE of the growth is named alone */
    RANGES = 64         /* the others are gathered by their power of two */
};

/* All that is learned about one size of request. */
typedef struct {
    size_t least_gap, sightings;
    size_t grown[2]; /* by malloc and by realloc */
} size_facts_t;

typedef struct {
    idmap_t sizes;
    size_facts_t *facts; /* by a size's number */
    size_t capacity;
    size_t gap_counts[USUAL_MAX + 1], usual;
    size_t total_growth, last_growth_op, peak_op, high_water;
} survey_t;

static size_facts_t *facts_for(survey_t *survey, uint64_t size) {
    size_t known = survey->sizes.count, number = idmap_number(&survey->sizes, size);
    survey->facts = must_grow(survey->facts, &survey->capacity, number + 1, sizeof(size_facts_t));
    if (number == known) survey->facts[number] = (size_facts_t){.least_gap = SIZE_MAX};
    return &survey->facts[number];
}

/* ---- The first playback: what blocks take, and which requests grew the heap ------------------ */

static void sight(survey_t *survey, block_t block, block_t next) {
    if (!block.size || !next.size) return;
    size_t gap = (size_t)(next.ptr - block.ptr) - course_align(block.size);
    size_facts_t *facts = facts_for(survey, block.size);
    facts->sightings = gap < facts->least_gap ? 1 : facts->sightings + (gap == facts->least_gap);
    facts->least_gap = size_min(gap, facts->least_gap);
    if (gap <= USUAL_MAX) survey->gap_counts[gap]++;
}

/* The end of the space that payloads have reached so far. */
static size_t used_end(const playback_t *playback) {
    return size_min(course_align(playback->high_water), playback->heap_size);
}

static void learn(survey_t *survey, playback_t playback) {
    while (playback_step(&playback)) {
        if (!survey->peak_op && playback.live_bytes == playback.trace->peak_bytes)
            survey->peak_op = playback.done;
        if (playback.growth) survey->last_growth_op = playback.done;
        if (!playback.after.size) continue;
        uint32_t below = 0, above = 0;
        blocks_around(&playback.blocks, playback.after.ptr - 1, &below, &above);
        sight(survey, blocks_get(&playback.blocks, below), playback.after);
        sight(survey, playback.after, blocks_after(&playback.blocks, playback.after.ptr));
        facts_for(survey, playback.op.size)->grown[playback.op.kind] += playback.growth;
        survey->total_growth += playback.growth;
    }
    survey->high_water = used_end(&playback);
    for (size_t gap = 0; gap <= USUAL_MAX; gap++)
        if (survey->gap_counts[gap] > survey->gap_counts[survey->usual]) survey->usual = gap;
    playback_free(&playback);
}

/*
 * A block is seldom more than twice its payload, so room beyond that is a hole, however often
 * seen.
 */
static size_t overhead_of(survey_t *survey, size_t size) {
    const size_facts_t *facts = facts_for(survey, size);
    bool is_trusted = facts->sightings >= TRUSTED && facts->least_gap <= size + USUAL_MAX / 4;
    return is_trusted ? facts->least_gap : size_min(survey->usual, facts->least_gap);
}

static int by_bytes(const void *a, const void *b) {
    const growth_t *first = a, *second = b;
    if (first->bytes != second->bytes) return first->bytes < second->bytes ? 1 : -1;
    return (first->last.number < second->last.number) - (first->last.number > second->last.number);
}

static growth_t *row_for(survey_t *survey, growth_t *rows, size_t *own_count, op_t op) {
    growth_t *own = rows + 2 * RANGES, *row = own;
    if (facts_for(survey, op.size)->grown[op.kind] * OWN_ROW_SHARE <= survey->total_growth) {
        size_t range = op.kind == OP_REALLOC ? 0 : (size_t)(63 - __builtin_clzll(op.size));
        return &rows[op.kind * RANGES + range];
    }
    while (row < own + *own_count && (row->least != op.size || row->kind != op.kind))
        row++;
    *own_count += row == own + *own_count;
    return row;
}

/* This needs no blocks, so it reads the history itself. */
static void gather_growths(survey_t *survey, const trace_t *trace, const history_t *history,
                           waste_t *waste) {
    growth_t rows[2 * RANGES + OWN_ROW_SHARE] = {0};
    size_t own_count = 0;
    for (size_t i = 0, heap = history->initial_size; i < history->count;
         heap = history->placements[i++].heap_size) {
        op_t op = trace->ops[i];
        if (history->placements[i].heap_size <= heap || !op.size) continue;
        growth_t *row = row_for(survey, rows, &own_count, op);
        row->kind = (op_kind_t)op.kind;
        row->least = !row->count || op.size < row->least ? op.size : row->least;
        row->most = op.size > row->most ? op.size : row->most;
        row->count++;
        row->bytes += history->placements[i].heap_size - heap;
        row->last.number = i + 1;
    }
    qsort(rows, sizeof rows / sizeof *rows, sizeof *rows, by_bytes);
    for (; waste->growth_count < WASTE_GROWTHS && rows[waste->growth_count].count;
         waste->growth_count++) {
        growth_t *row = &rows[waste->growth_count];
        row->last = score_position(trace, row->last.number);
        waste->growths[waste->growth_count] = *row;
    }
}

/* ---- The second playback: the heap at the moments that matter -------------------------------- */

typedef struct {
    size_t blocks, alignment, overhead, holes;
    size_t largest_hole;
} gaps_t;

/* Accounts for every byte before `end`. What lies before any payload ever did is overhead. */
static gaps_t measure_gaps(survey_t *survey, const playback_t *playback, size_t end) {
    block_t block = blocks_after(&playback->blocks, NULL);
    size_t first = block.size ? replay_offset(block.ptr) : end;
    gaps_t gaps = {.overhead = size_min(playback->low_water, first)};
    gaps.holes = first - gaps.overhead;
    gaps.largest_hole = gaps.holes;
    for (block_t next; block.size; block = next) {
        next = blocks_after(&playback->blocks, block.ptr);
        size_t gap =
            (next.size ? replay_offset(next.ptr) : end) - replay_offset(block.ptr) - block.size;
        size_t padding = size_min(course_align(block.size) - block.size, gap);
        size_t overhead = size_min(overhead_of(survey, block.size), gap - padding),
               hole = gap - padding - overhead;
        gaps.blocks++;
        gaps.alignment += padding;
        gaps.overhead += overhead;
        gaps.holes += hole;
        if (hole > gaps.largest_hole) gaps.largest_hole = hole;
    }
    return gaps;
}

growth_reason_t waste_growth_reason(const census_t *census, size_t needed) {
    if (census->largest_free >= needed) return GROWTH_HOLE_MISSED;
    if (census->largest_stretch >= needed) return GROWTH_NOT_MERGED;
    if (census->bytes[BYTES_FREE] < needed) return GROWTH_NEEDED;
    return census->largest_free >= needed - needed / 3 ? GROWTH_NEAR_MISS : GROWTH_SCATTERED;
}

static void look_before_growth(survey_t *survey, const playback_t *playback, growth_t *growth) {
    op_t op = playback->trace->ops[playback->done];
    gaps_t gaps = measure_gaps(survey, playback, playback->heap_size);
    block_t old = blocks_get(&playback->blocks, op.slot);
    bool moves =
        old.size && replay_offset(old.ptr) != playback->history->placements[playback->done].offset;
    size_t size = (size_t)op.size, overhead = overhead_of(survey, size);
    growth->free_bytes = gaps.holes;
    growth->largest_hole =
        gaps.largest_hole - size_min(gaps.largest_hole, survey->usual); /* as a payload */
    /* So little free space may be no more than the error of the estimate. */
    census_t census = {.bytes[BYTES_FREE] = gaps.holes, .largest_free = gaps.largest_hole};
    if (gaps.holes < playback->heap_size / 32) census = (census_t){0};
    growth->reason = moves && old.size > playback->heap_size / 16
                         ? GROWTH_MOVED
                         : waste_growth_reason(&census, course_align(size) + overhead);
}

/* Fills in the parts that lie before `end`. */
static waste_moment_t measure_moment(survey_t *survey, const playback_t *playback, size_t end) {
    gaps_t gaps = measure_gaps(survey, playback, end);
    return (waste_moment_t){.after = score_position(playback->trace, playback->done),
                            .blocks = gaps.blocks,
                            .live_bytes = playback->live_bytes,
                            .parts = {[WASTE_ALIGNMENT] = gaps.alignment,
                                      [WASTE_OVERHEAD] = gaps.overhead,
                                      [WASTE_HOLES] = gaps.holes}};
}

static void look_at_peak(survey_t *survey, const playback_t *playback, waste_t *waste) {
    size_t end = size_min(playback->heap_size, survey->high_water);
    waste_moment_t peak = measure_moment(survey, playback, end);
    waste->blocks = peak.blocks;
    memcpy(waste->parts, peak.parts, sizeof waste->parts);
    waste->parts[WASTE_LATE_GROWTH] = survey->high_water - end;
}

/* How many of the blocks that are live after op `from` have been freed after op `until`. */
static size_t count_freed(const trace_t *trace, size_t from, size_t until) {
    bool *is_live = must_calloc(trace->ids.count, sizeof *is_live);
    size_t freed = 0;
    for (const op_t *op = trace->ops; op < trace->ops + from; op++)
        is_live[op->slot] = op->size != 0;
    for (const op_t *op = trace->ops + from; op < trace->ops + until; op++) {
        if (op->size || !is_live[op->slot]) continue;
        is_live[op->slot] = false;
        freed++;
    }
    free(is_live);
    return freed;
}

/*
 * The last growth is long before the peak if most of its blocks are freed in between, because the
 * peak then cannot show what filled the heap. But if payloads have not yet reached half of the
 * heap, its size comes from one large call of mem_sbrk, and these blocks do not explain it either.
 */
static void look_at_last_growth(survey_t *survey, const playback_t *playback, waste_t *waste) {
    size_t end = used_end(playback);
    if (playback->done >= survey->peak_op || end < playback->heap_size / 2) return;
    waste_moment_t moment = measure_moment(survey, playback, end);
    size_t freed = count_freed(playback->trace, playback->done, survey->peak_op);
    if (freed <= moment.blocks / 2) return;
    moment.parts[WASTE_UNUSED_END] = playback->heap_size - end;
    waste->last_growth = moment;
    waste->freed_before_peak = freed;
}

waste_t waste_measure(const trace_t *trace, const history_t *history, size_t footprint) {
    survey_t survey = {0};
    waste_t waste = {.known = true};
    learn(&survey, playback_start(trace, history));
    gather_growths(&survey, trace, history, &waste);
    playback_t playback = playback_start(trace, history);
    do {
        if (playback.done && playback.done == survey.peak_op)
            look_at_peak(&survey, &playback, &waste);
        if (playback.done && playback.done == survey.last_growth_op)
            look_at_last_growth(&survey, &playback, &waste);
        for (size_t i = 0; i < waste.growth_count; i++)
            if (waste.growths[i].last.number == playback.done + 1)
                look_before_growth(&survey, &playback, &waste.growths[i]);
    } while (playback_step(&playback));
    size_t outside_heap = footprint - playback.heap_size;
    waste.parts[WASTE_UNUSED_END] = playback.heap_size - survey.high_water;
    waste.parts[WASTE_OVERHEAD] += outside_heap;
    if (waste.last_growth.after.number) waste.last_growth.parts[WASTE_OVERHEAD] += outside_heap;
    waste.usual_overhead = survey.usual;
    waste.peak = score_position(trace, survey.peak_op);
    playback_free(&playback);
    idmap_free(&survey.sizes);
    free(survey.facts);
    return waste;
}
