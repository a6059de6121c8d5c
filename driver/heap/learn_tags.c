/* Finds the bits of a header that say which blocks are used, and the footers. */
#include "driver/heap/learn.h"

static bool is_unwritten(const flag_t *flag, heap_t heap, size_t start) {
    return heap_is_dirt(heap_word(heap, start + flag->at / 4 * 4, 4));
}

/* Only a block that was just freed counts in favour: one with no payload may be a prologue. */
static int judge_used_bit(const sighting_t *block, const void *flag) {
    if (block->is_live && is_unwritten(flag, block->snapshot->heap, block->start)) return -1;
    if (format_says_used(*(const flag_t *)flag, block->snapshot->heap, block->start)) return 0;
    return block->is_live ? -1 : block->snapshot->change.freed - block->start < block->size;
}

/* Most blocks are used, so only one that is free counts in favour. */
static int judge_previous_bit(const sighting_t *block, const void *flag) {
    heap_t heap = block->snapshot->heap;
    size_t next = block->start + block->size;
    if (is_unwritten(flag, heap, next)) return 0;
    bool agrees =
        format_says_used(*(const flag_t *)flag, heap, next) == learn_is_marked_used(block);
    if (next == format_end(block->format, heap))
        return block->format->has_end_mark && agrees && !learn_is_marked_used(block) &&
               block->snapshot->payload_count > 1; /* so that the bit was seen both ways */
    return agrees ? !learn_is_marked_used(block) : -1;
}

/* A second flag lies beside the size or the first. Elsewhere it may be the low bit of a pointer. */
static bool is_taken(const format_t *format, flag_t flag) {
    size_t byte = flag.at - format->size_at;
    if (format->used.mask && byte >= format->width && flag.at / 4 != format->used.at / 4)
        return true;
    if (flag.at == format->used.at && flag.mask == format->used.mask) return true;
    return byte < format->width && format->mask >> 8 * byte & flag.mask;
}

static flag_t best_flag(series_t *const *runs, const format_t *format, evidence_t *evidence) {
    flag_t best = {0};
    size_t most = LEARN_ENOUGH - 1;
    for (size_t i = 0; i < 16 * format->header; i++) {
        flag_t flag = {i / 16, (uint8_t)(1 << i / 2 % 8), i % 2};
        size_t support = is_taken(format, flag) ? 0 : learn_support(runs, format, evidence, &flag);
        if (support <= most + most / 8 * (best.mask != 0)) continue;
        most = support;
        best = flag;
    }
    return best;
}

static bool has_footer(const sighting_t *block, size_t footer) {
    const format_t *format = block->format;
    heap_t heap = block->snapshot->heap;
    uint64_t word = heap_word(heap, block->start + block->size - footer, FOOTER_WIDTH);
    return !(uint32_t)((word ^ format_header(format, heap, block->start)) & format->mask);
}

static int judge_free_footer(const sighting_t *block, const void *footer) {
    if (learn_is_marked_used(block)) return 0;
    return has_footer(block, *(const size_t *)footer) ? 1 : -1;
}

/* A footer that is left over from when the block was free would say so. */
static int judge_used_footer(const sighting_t *block, const void *footer) {
    const format_t *format = block->format;
    size_t at = block->start + block->size - *(const size_t *)footer;
    if (!block->is_live) return 0;
    return has_footer(block, *(const size_t *)footer) &&
                   format_says_used(format->used, block->snapshot->heap, at - format->size_at)
               ? 1
               : -1;
}

static void learn_footers(series_t *const *runs, format_t *format) {
    for (size_t footer = FOOTER_WIDTH; footer <= 32 && !format->footer; footer += 4) {
        format->used_have_footers =
            learn_support(runs, format, judge_used_footer, &footer) >= LEARN_ENOUGH;
        if (format->used_have_footers ||
            learn_support(runs, format, judge_free_footer, &footer) >= LEARN_ENOUGH)
            format->footer = footer;
    }
}

/* Whether the first block is the allocator's own in all heaps, as a prologue or a table is. */
static bool starts_with_prologue(series_t *const *runs, const format_t *format, size_t *size) {
    *size = 0;
    for (; *runs; runs++) {
        for (size_t i = 0; i < (*runs)->usable; i++) {
            sighting_t block = {.format = format, .snapshot = &(*runs)->items[i]};
            if (!block.snapshot->payload_count || !learn_next_block(&block)) continue;
            if (block.is_live || !learn_is_marked_used(&block) || (*size && *size != block.size))
                return false;
            *size = block.size;
        }
    }
    return *size != 0;
}

static size_t least_size(const series_t *run, const format_t *format) {
    size_t least = SIZE_MAX;
    for (size_t i = 0; i < run->usable; i++)
        for (sighting_t block = {.format = format, .snapshot = &run->items[i]};
             learn_next_block(&block);)
            if ((block.is_live || !learn_is_marked_used(&block)) && block.size < least)
                least = block.size;
    return least;
}

void learn_tags(series_t *const *runs, format_t *format) {
    format->used = best_flag(runs, format, judge_used_bit);
    for (size_t size = 0; starts_with_prologue(runs, format, &size);)
        format->first += size;
    if (format->used.mask) format->previous_used = best_flag(runs, format, judge_previous_bit);
    learn_footers(runs, format);
    format->least_size = least_size(runs[0], format);
}
