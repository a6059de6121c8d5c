/*
 * The sizes of blocks, the ends of holes and the lists are read off what the allocator did. For
 * each other setting, every value is tried, and the one is kept that differs least from its
 * choices.
 */
#include "driver/advice/advice.h"

enum {
    OPS_OF_ALL = 33000, /* that are observed; each trace has its share, from its start on */
    OPS_OF_ONE_MIN = 1500,
    OWN_TRACES = 3, /* random ones, which show what realloc does in cases that a course's lack */
    OWN_WEIGHT = 1,
    COURSE_WEIGHT = 16,
    SIGHTINGS_MIN = 20 /* of a request, before its least block is taken for its usual one */
};

typedef struct {
    observed_t *items;
    size_t count, from_course; /* those come first */
    size_t extra;              /* the least spare room in a block that realloc moved */
} sample_t;

static void add_to_sample(sample_t *sample, observed_t observed) {
    if (observed.choices)
        sample->items[sample->count++] = observed;
    else
        observe_free(&observed);
}

static sample_t take_sample(const judgement_t *judged, const format_t *format,
                            const score_options_t *options) {
    sample_t sample = {must_calloc(judged->count + OWN_TRACES, sizeof(observed_t)), 0, 0, 0};
    size_t share = size_max(OPS_OF_ALL / judged->totals.valid, OPS_OF_ONE_MIN);
    for (size_t i = 0; i < judged->count; i++) {
        const trace_t *trace = &judged->inputs->items[i].trace;
        if (judged->traces[i].verdict != VERDICT_VALID) continue;
        trace_t start = trace_first_ops(trace, size_min(trace->op_count, share));
        add_to_sample(&sample, observe_run(judged->allocator, format, start, options));
    }
    sample.from_course = sample.count;
    for (uint64_t seed = 1; seed <= OWN_TRACES; seed++) {
        trace_t trace = random_ops(seed, course_get()->has_realloc, course_heap_limit());
        add_to_sample(&sample, observe_run(judged->allocator, format, trace, options));
    }
    return sample;
}

/* ---- The block for a request ----------------------------------------------------------------- */

typedef struct {
    size_t request, least_block, sightings;
} request_seen_t;

typedef struct {
    request_seen_t *items;
    size_t count, capacity;
} requests_seen_t;

static requests_seen_t gather_requests(const sample_t *sample) {
    requests_seen_t seen = {0};
    idmap_t numbers = {0};
    for (const observed_t *each = sample->items; each < sample->items + sample->count; each++) {
        for (size_t i = 0; i < each->trace.op_count; i++) {
            op_t op = each->trace.ops[i];
            if (op.kind != OP_ALLOC || !op.size) continue;
            size_t number = idmap_number(&numbers, op.size);
            seen.items = must_grow(seen.items, &seen.capacity, number + 1, sizeof *seen.items);
            if (number == seen.count)
                seen.items[seen.count++] = (request_seen_t){(size_t)op.size, SIZE_MAX, 0};
            request_seen_t *request = &seen.items[number];
            request->least_block = size_min(request->least_block, each->choices[i].size);
            request->sightings++;
        }
    }
    idmap_free(&numbers);
    return seen;
}

static size_t count_explained(const design_t *design, const requests_seen_t *seen) {
    size_t count = 0;
    for (const request_seen_t *each = seen->items; each < seen->items + seen->count; each++)
        count += model_block_for(design, each->request) == each->least_block;
    return count;
}

static void fit_block_sizes(const sample_t *sample, design_t *design) {
    enum { TAGS_MAX = 64, ROUNDING_MAX = 128 };
    requests_seen_t seen = gather_requests(sample);
    const request_seen_t *end = seen.items + seen.count;
    design->least_block = SIZE_MAX;
    for (const request_seen_t *each = seen.items; each < end; each++)
        design->least_block = size_min(design->least_block, each->least_block);
    design_t other = *design;
    size_t most = count_explained(design, &seen);
    for (; other.rounding <= ROUNDING_MAX && most < seen.count; other.rounding *= 2) {
        for (other.tags = design->header; other.tags <= TAGS_MAX; other.tags++) {
            size_t count = count_explained(&other, &seen);
            if (count > most) *design = other;
            most = size_max(most, count);
        }
    }
    for (const request_seen_t *each = seen.items; each < end; each++)
        if (each->sightings >= SIGHTINGS_MIN && design->rounded_count < ROUNDED_MAX &&
            each->least_block >= model_block_for(design, each->request) + design->least_block)
            design->rounded[design->rounded_count++] =
                (rounded_t){each->request, each->least_block - design->tags};
    free(seen.items);
}

/* ---- The settings that show in a split or a growth ------------------------------------------- */

static agreement_t follow_course(const design_t *design, const sample_t *sample) {
    agreement_t agreement = {0};
    for (const observed_t *each = sample->items; each < sample->items + sample->from_course; each++)
        model_follow(design, &each->trace, each->choices, &agreement);
    return agreement;
}

static void fit_splits(sample_t *sample, design_t *design) {
    agreement_t seen = {0};
    for (const observed_t *each = sample->items; each < sample->items + sample->count; each++)
        model_follow(design, &each->trace, each->choices, &seen);
    design->least_rest = seen.rests.most ? seen.rests.least : UNLIMITED;
    design->chunk = seen.growths.least;
    sample->extra = seen.extras.least ? seen.extras.least - 1 : 0;
    if (seen.high.most && seen.low.most < seen.high.least) design->high_from = seen.high.least;
    if (seen.high.most && seen.high.most < seen.low.least) design->high_below = seen.low.least;
}

/* ---- The other settings ---------------------------------------------------------------------- */

#define SETTING(name) offsetof(design_t, name)

enum { VALUES_MAX = 13, AS_CHUNK = 1 };

/* Stands for the sample's spare room. No setting has this value of its own. */
#define AS_SEEN (UNLIMITED - 1)

typedef struct {
    size_t offset;
    bool is_for_realloc;
    size_t count, values[VALUES_MAX];
} setting_t;

static const setting_t settings[] = {
    {SETTING(coalesces), false, 2, {true, false}},
    {SETTING(leaves_growth_apart), false, 2, {false, true}},
    {SETTING(growth), false, 4, {GROW_BY_BLOCK, GROW_BY_CHUNKS, GROW_BY_MISSING, GROW_EXACTLY}},
    {SETTING(next_fit),
     false,
     13,
     {0, 1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23}}, /* all sets of its bits */
    {SETTING(fits_compared), false, 2, {1, UNLIMITED}},
    {SETTING(order), false, 3, {ORDER_NEWEST, ORDER_OLDEST, ORDER_ADDRESS}},
    {SETTING(rest_keeps_place), false, 2, {false, true}},
    {SETTING(merged_keeps_place),
     false,
     4,
     {0, PLACE_OF_PREV, PLACE_OF_NEXT, PLACE_OF_PREV | PLACE_OF_NEXT}},
    {SETTING(fits_compared), false, 10, {2, 3, 4, 5, 6, 8, 10, 16, 20, 32}},
    {SETTING(stays), true, 2, {false, true}},
    {SETTING(takes_next), true, 2, {false, true}},
    {SETTING(splits_on_growing), true, 2, {false, true}},
    {SETTING(splits_on_shrinking), true, 2, {false, true}},
    {SETTING(grows_heap), true, 3, {END_NEVER, END_IF_LAST, END_PAST_FREE}},
    {SETTING(realloc_chunk), true, 2, {0, AS_CHUNK}},
    {SETTING(takes_prev), true, 3, {PREV_NEVER, PREV_AT_NEED, PREV_FIRST}},
    {SETTING(moved_extra), true, 5, {0, 4, 8, 16, AS_SEEN}},
    {SETTING(realloc_extra), true, 11, {0, 8, 16, 32, 64, 128, 256, 512, 1024, 4096, AS_SEEN}}};

static bool is_possible(const design_t *design) {
    bool keeps_places = design->rest_keeps_place || design->merged_keeps_place;
    if (design->order == ORDER_ADDRESS ? keeps_places : design->is_implicit || design->next_fit)
        return false;
    return !design->next_fit || design->fits_compared == 1;
}

/* The spare room that was seen in moved blocks comes from one of two settings, not from both. */
static design_t with_setting(design_t design, const sample_t *sample, size_t offset, size_t value) {
    if (value == AS_SEEN) {
        design.moved_extra = design.realloc_extra = 0;
        value = sample->extra;
    }
    memcpy((char *)&design + offset, &value, sizeof value);
    if (design.realloc_chunk) design.realloc_chunk = design.chunk;
    return design;
}

/* It gives up once there are `enough`. */
static size_t count_differences(const design_t *design, const sample_t *sample, bool is_for_realloc,
                                size_t enough) {
    size_t sum = 0;
    for (size_t i = 0; i < sample->count && sum < enough; i++) {
        const observed_t *each = &sample->items[i];
        agreement_t agreement = {0};
        if (is_for_realloc && !each->has_realloc) continue;
        model_follow(design, &each->trace, each->choices, &agreement);
        sum += agreement.differences * (i < sample->from_course ? COURSE_WEIGHT : OWN_WEIGHT);
    }
    return sum;
}

/* Tries the settings for realloc, or else the others. Returns whether any has changed. */
static bool fit_settings(const sample_t *sample, bool is_for_realloc, design_t *design) {
    size_t start = count_differences(design, sample, is_for_realloc, SIZE_MAX), least = start;
    for (const setting_t *setting = settings;
         setting < settings + sizeof settings / sizeof *settings; setting++) {
        for (size_t i = 0; setting->is_for_realloc == is_for_realloc && i < setting->count; i++) {
            design_t other = with_setting(*design, sample, setting->offset, setting->values[i]);
            if (!is_possible(&other) || memcmp(&other, design, sizeof other) == 0) continue;
            size_t differences = count_differences(&other, sample, is_for_realloc, least);
            if (differences < least) *design = other;
            least = size_min(least, differences);
        }
    }
    return least < start;
}

/* ---- How many fits are compared -------------------------------------------------------------- */

/* The index of a trace without realloc on which the design gives another heap, or NOWHERE. */
static size_t find_other_heap(const judgement_t *judged, const design_t *design) {
    for (size_t i = 0; i < judged->count; i++) {
        const trace_t *trace = &judged->inputs->items[i].trace;
        if (judged->traces[i].verdict == VERDICT_VALID && !trace_has_realloc(trace) &&
            model_run(design, trace).heap_size != judged->traces[i].heap_size)
            return i;
    }
    return NOWHERE;
}

/* The start of a long trace may have too few free blocks to show that a search stops early. */
static void fit_long_searches(const judgement_t *judged, const sample_t *sample, design_t *design) {
    static const size_t counts[] = {4, 5, 6, 8, 10, 12, 15, 16, 20, 25, 30, 32, 50, 64, 100};
    size_t index = design->fits_compared == UNLIMITED ? find_other_heap(judged, design) : NOWHERE;
    if (index == NOWHERE) return;
    size_t so_far = count_differences(design, sample, false, SIZE_MAX);
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
        design_t other = *design;
        other.fits_compared = counts[i];
        if (count_differences(&other, sample, false, so_far + 1) > so_far ||
            model_run(&other, &judged->inputs->items[index].trace).heap_size !=
                judged->traces[index].heap_size)
            continue;
        *design = other;
        return;
    }
}

/* ---- The whole ------------------------------------------------------------------------------- */

bool fit_design(const judgement_t *judged, const format_t *format, const score_options_t *options,
                fitted_t *fitted) {
    enum { ROUNDS = 3 };
    sample_t sample = take_sample(judged, format, options);
    design_t *design = &fitted->design;
    *design = (design_t){.header = format->header,
                         .footer = format->footer,
                         .used_footer = format->used_have_footers ? format->footer : 0,
                         .link = format->link_count ? format->links->width : 0,
                         .tags = format_tag_bytes(format),
                         .rounding = course_get()->alignment,
                         .bare_size = format->link_count ? format->bare_size : 0,
                         .coalesces = true,
                         .own_bytes = sample.items->own_bytes,
                         .first_chunk = sample.items->first_chunk,
                         .is_implicit = !format->link_count,
                         .order = format->link_count ? ORDER_NEWEST : ORDER_ADDRESS,
                         .fits_compared = 1,
                         .list_count = 1};
    if (sample.from_course) {
        design->knows_lists = observe_lists(judged->allocator, format, options, design);
        fit_block_sizes(&sample, design);
        fit_splits(&sample, design);
        if (format->link_count && design->least_rest < format_free_bytes(format))
            design->bare_size = size_max(design->bare_size, design->least_rest);
        for (size_t round = 0; round < ROUNDS && fit_settings(&sample, true, design); round++)
            continue;
        for (size_t round = 0; round < ROUNDS && fit_settings(&sample, false, design); round++)
            fit_settings(&sample, true, design);
        fit_long_searches(judged, &sample, design);
        agreement_t agreement = follow_course(design, &sample);
        fitted->share_alike = (double)agreement.alike / (double)size_max(agreement.choices, 1);
    }
    for (size_t i = 0; i < sample.count; i++) {
        fitted->has_realloc =
            fitted->has_realloc || (i < sample.from_course && sample.items[i].has_realloc);
        observe_free(&sample.items[i]);
    }
    free(sample.items);
    return sample.from_course != 0;
}
