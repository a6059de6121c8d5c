/*
 * Finds the word that holds a block's size. It is the one under which stepping from size to size
 * passes through every live payload, and ends at the same distance from the break each time.
 */
#include "driver/heap/learn.h"

enum {
    TAIL_MAX = 64,     /* bytes after the last block */
    PAYLOADS_MIN = 3,  /* that one heap must have, for its steps not to be chance */
    WITHOUT_HARM = 40, /* ops; a run that goes on so long was not hurt by a heap that did not fit */
};

/*
 * Steps from the lowest payload on. Returns the bytes that are left, or NOWHERE if one is
 * missed.
 */
static size_t tail_of(const format_t *format, const snapshot_t *snapshot) {
    heap_t heap = snapshot->heap;
    size_t start = snapshot->payloads[0].offset - format->header, passed = 0;
    while (start < heap.size) {
        const extent_t *payload =
            passed < snapshot->payload_count ? &snapshot->payloads[passed] : NULL;
        uint64_t word = format_header(format, heap, start), size = format_size(format, word);
        bool is_live = payload && payload->offset == start + format->header;
        if (!payload && !(word & format->mask) && heap.size - start <= TAIL_MAX) break;
        if (size < format->header || size % 4 || size > heap.size - start) break;
        if (is_live ? size < payload->size : payload && payload->offset < start + size) break;
        passed += is_live;
        start += (size_t)size;
    }
    return passed == snapshot->payload_count && heap.size - start <= TAIL_MAX ? heap.size - start
                                                                              : NOWHERE;
}

static bool fits(format_t *format, const snapshot_t *snapshot) {
    if (!snapshot->payload_count) return true;
    size_t tail = tail_of(format, snapshot);
    if (format->tail == NOWHERE) format->tail = tail;
    return tail != NOWHERE && tail == format->tail;
}

/* Sets `usable` in each run. Returns their sum, or 0 if that could be chance. */
static size_t try_format(series_t *const *runs, format_t *format) {
    size_t total = 0, most = 0;
    format->tail = NOWHERE;
    for (series_t *run = NULL; (run = *runs++); total += run->usable)
        for (run->usable = 0; run->usable < run->count && fits(format, &run->items[run->usable]);
             run->usable++)
            if (run->items[run->usable].payload_count > most)
                most = run->items[run->usable].payload_count;
    return most >= PAYLOADS_MIN ? total : 0;
}

typedef struct {
    series_t *const *runs;
    format_t best;
    size_t score, perfect;
} search_t;

/* Of two formats that fit as well, the one that is tried first stays. So the usual come first. */
static void try_extras(search_t *search, format_t format) {
    for (format.extra = 0; format.extra <= format.header + 16 && search->score < search->perfect;
         format.extra += 4) {
        size_t score = try_format(search->runs, &format);
        if (score <= search->score) continue;
        search->score = score;
        search->best = format;
    }
}

/* The flags may be in the low bits or the high ones, and the size in bytes or in larger units. */
static void try_encodings(search_t *search, format_t format) {
    static const int shifts[] = {0, -1, -2, -3, -4, 1, 2, 3, 4};
    size_t alignment = course_get()->alignment;
    const uint64_t low_flags[] = {alignment - 1, 7, 3, 1, 15, 0};
    for (size_t high_flags = 0; high_flags <= 4; high_flags += 4) {
        for (size_t i = 0; i < sizeof shifts / sizeof *shifts; i++) {
            for (size_t j = 0; j < sizeof low_flags / sizeof *low_flags; j++) {
                format.shift = shifts[i];
                format.mask = UINT64_MAX >> (64 - 8 * format.width + high_flags) & ~low_flags[j];
                format.rounding = 1;
                try_extras(search, format);
                format.rounding = alignment; /* for a header that holds the size of the request */
                if (!low_flags[j] || shifts[i] < 0) try_extras(search, format);
            }
        }
    }
}

static void try_headers(search_t *search) {
    static const size_t headers[] = {4, 8, 16, 12, 24, 32, 40, 48};
    for (size_t size_at = 0; size_at <= 24; size_at += 4)
        for (size_t i = 0; i < sizeof headers / sizeof *headers; i++)
            for (size_t width = 8; width >= 4; width -= 4)
                if (size_at + width <= headers[i])
                    try_encodings(
                        search,
                        (format_t){.header = headers[i], .size_at = size_at, .width = width});
}

/* Whether a run went on well after a heap that did not fit, which is then no bug but a design. */
static bool is_outlived(const series_t *run, format_t *format) {
    if (run->usable == run->count) return false;
    if (run->is_harmless) return true;
    size_t later_fits = 0;
    for (size_t i = run->usable; i < run->count; i++)
        later_fits += fits(format, &run->items[i]);
    return later_fits && run->count - run->usable > WITHOUT_HARM;
}

static bool leads_to_payloads(series_t *const *runs, const format_t *format, size_t first) {
    for (; *runs; runs++) {
        for (const snapshot_t *each = (*runs)->items; each < (*runs)->items + (*runs)->usable;
             each++) {
            if (!each->payload_count) continue;
            size_t lowest = each->payloads[0].offset - format->header;
            walk_t walk = {format, each->heap, first, 0};
            while (format_next_block(&walk) && walk.start < lowest)
                continue;
            if (walk.start != lowest) return false;
        }
    }
    return true;
}

/* The lowest payload need not be in the first block, if blocks are cut from the end of others. */
static bool find_first(series_t *const *runs, format_t *format) {
    enum { FIRST_MAX = 4 << 20 };
    for (size_t first = 0; first < FIRST_MAX; first += 4) {
        if (!leads_to_payloads(runs, format, first)) continue;
        format->first = first;
        return true;
    }
    return false;
}

static int judge_end_mark(const sighting_t *block, const void *unused) {
    const format_t *format = block->format;
    heap_t heap = block->snapshot->heap;
    (void)unused;
    if (block->start + block->size != format_end(format, heap)) return 0;
    uint64_t word = format_header(format, heap, block->start + block->size);
    return word & format->mask ? -1 : word != 0; /* a zero may be the heap's own, and not written */
}

void learn_sizes(series_t *const *runs, format_t *format) {
    search_t search = {.runs = runs};
    search.perfect = runs[0]->count;
    for (series_t *const *run = runs + 1; *run; run++)
        search.perfect += (*run)->count;
    if (runs[0]->count) try_headers(&search);
    if (!search.score) {
        fail(&format->why_not,
             runs[0]->count > PAYLOADS_MIN
                 ? "no word before a payload holds a size that leads from block to block"
                 : "it fails within its first few calls, which is too soon to tell");
        return;
    }
    *format = search.best;
    try_format(runs, format);
    format->known = !is_outlived(runs[0], format) && find_first(runs, format);
    if (!format->known)
        fail(
            &format->why_not,
            "many blocks have their size %zu bytes before the payload, but other parts of the heap "
            "have no such header",
            format->header - format->size_at);
    format->has_end_mark = format->known && format->tail >= format->size_at + format->width &&
                           learn_support(runs, format, judge_end_mark, NULL) >= LEARN_ENOUGH;
}
