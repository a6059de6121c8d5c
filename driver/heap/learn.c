#include "driver/heap/learn.h"

enum {
    ROUTINE = 3,  /* a rule that is broken in this many ops of a run that passes is no rule here */
    BARE_MAX = 32 /* bytes; no larger block is too small for a footer and two links */
};

static void touch_changes(invariants_t *state, heap_t before, heap_t after) {
    enum { WORD = 4, STRIDE = 256 };
    for (size_t at = 0; at + WORD <= after.size; at += WORD) {
        if (at % STRIDE == 0 && at + STRIDE <= before.size &&
            memcmp(before.bytes + at, after.bytes + at, STRIDE) == 0)
            at += STRIDE - WORD;
        else if (at + WORD > before.size || memcmp(before.bytes + at, after.bytes + at, WORD) != 0)
            invariants_touch(state, at, WORD);
    }
}

/* The rules that a run broke in ROUTINE ops or more. */
static unsigned often_broken(const series_t *run, const format_t *format) {
    invariants_t state = {.format = format};
    size_t counts[RULES] = {0};
    unsigned often = 0;
    for (size_t i = 0; i < run->usable; i++) {
        touch_changes(&state, i ? run->items[i - 1].heap : (heap_t){0}, run->items[i].heap);
        unsigned broken = invariants_check(&state, run->items[i].heap, run->items[i].change);
        for (rule_t rule = 0; rule < RULES; rule++)
            if (broken >> rule & 1 && (++counts[rule] >= ROUTINE || VITAL_RULES >> rule & 1))
                often |= 1U << rule;
    }
    invariants_free(&state);
    return often;
}

/* What a run that passes does often is its design, so each doubtful feature is tried without. */
static void learn_exceptions(const series_t *run, format_t *format) {
    format->routine = often_broken(run, format);
    for (int exception = 0; exception < 3 && format->routine; exception++) {
        format_t other = *format;
        if (exception == 0) other.used_have_footers = false;
        if (exception == 1 && format->least_size <= BARE_MAX) other.bare_size = format->least_size;
        if (exception == 2) other.links[0].may_leave = other.links[1].may_leave = true;
        other.routine = often_broken(run, &other);
        if (other.routine != format->routine && (format->routine & other.routine) == other.routine)
            *format = other;
    }
    if (format->routine & VITAL_RULES) {
        format->known = false;
        fail(&format->why_not, "its headers do not describe all of its payloads");
    }
}

static format_t learn_from(series_t *const *runs) {
    format_t format = {0};
    learn_sizes(runs, &format);
    format.first_given = NOWHERE;
    for (const snapshot_t *each = runs[0]->items; each < runs[0]->items + runs[0]->count; each++)
        if (each->payload_count)
            format.first_given =
                size_min(format.first_given, each->payloads[0].offset - format.header);
    if (format.first_given == NOWHERE) format.first_given = format.first;
    if (format.known) learn_tags(runs, &format);
    if (format.known && format.used.mask) learn_links(runs, &format);
    if (format.known && runs[0]->is_harmless) learn_exceptions(runs[0], &format);
    format.is_whole = runs[0]->is_harmless;
    return format;
}

static series_t *run_gently(const allocator_t *allocator, size_t variant, score_options_t options) {
    trace_t gentle = snapshots_gentle_trace(variant);
    series_t *run = snapshots_take(allocator, &gentle, options);
    trace_free(&gentle);
    return run;
}

/* What was last learned of an allocator. */
typedef struct learned {
    struct learned *next;
    const allocator_t *allocator;
    format_t format;
    bool is_final; /* no trace would change it */
} learned_t;

static learned_t *learned_of(const allocator_t *allocator) {
    static learned_t *all;
    for (learned_t *learned = all; learned; learned = learned->next)
        if (learned->allocator == allocator) return learned;
    learned_t *learned = must_calloc(1, sizeof *learned);
    *learned = (learned_t){.next = all, .allocator = allocator};
    return all = learned;
}

const format_t *learn_format(const allocator_t *allocator, const trace_t *trace,
                             const score_options_t *options) {
    static const format_t unknown = {
        .why_not = {"finding it needs another process, and this run uses none"}};
    learned_t *learned = learned_of(allocator);
    if (learned->is_final) return &learned->format;
    if (options->no_fork) return &unknown;

    series_t *runs[GENTLE_VARIANTS + 3] = {run_gently(allocator, 0, *options)};
    learned->is_final = runs[0]->is_harmless;
    if (!learned->is_final) {
        for (size_t variant = 1; variant < GENTLE_VARIANTS; variant++)
            runs[variant] = run_gently(allocator, variant, *options);
        /* Many bugs do no harm on a heap of zeros whose payloads are left alone. */
        runs[GENTLE_VARIANTS] =
            run_gently(allocator, 0, (score_options_t){.checks.level = LEVEL_NO_FILL});
        if (trace) runs[GENTLE_VARIANTS + 1] = snapshots_take(allocator, trace, *options);
    }
    learned->format = learn_from(runs);
    for (series_t **run = runs; *run; run++)
        snapshots_free(*run);
    return &learned->format;
}
