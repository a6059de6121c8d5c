#include "driver/heap/heap.h"

typedef size_t row_bytes_t[PICTURE_CLASSES]; /* the live bytes in a row, by class */

static size_t class_of(size_t size) {
    size_t class = 0;
    for (size_t most = 16; size > most && class < PICTURE_CLASSES - 1; most *= 4)
        class += 1;
    return class;
}

static void count_block(row_bytes_t *rows, size_t row_bytes, block_t block, bool adding) {
    size_t at = replay_offset(block.ptr), end = at + block.size, class = class_of(block.size);
    for (size_t row = at / row_bytes; at < end; row++) {
        size_t row_end = (row + 1) * row_bytes, part = (end < row_end ? end : row_end) - at;
        rows[row][class] += adding ? part : -part;
        at += part;
    }
}

/*
 * Each cell's rounding is carried to the next, so that a column's shades add up to its live
 * bytes.
 */
static void paint_column(picture_t *picture, row_bytes_t *rows, size_t column) {
    double carry = 0;
    for (size_t row = 0; row < PICTURE_ROWS; row++) {
        size_t total = 0, main_class = 0;
        for (size_t i = 0; i < PICTURE_CLASSES; i++) {
            total += rows[row][i];
            if (rows[row][i] > rows[row][main_class]) main_class = i;
        }
        double exact = (double)total * PICTURE_LEVELS / (double)picture->row_bytes + carry;
        size_t level = total && exact > 0 ? (size_t)(exact + 0.5) : 0;
        if (level > PICTURE_LEVELS) level = PICTURE_LEVELS;
        carry = exact - (double)level;
        picture->cells[row][column] =
            (unsigned char)(level ? main_class * PICTURE_LEVELS + level : 0);
    }
}

static size_t column_of(const picture_t *picture, size_t op_number) {
    return (size_t)((uint64_t)(op_number - 1) * picture->columns / picture->op_count);
}

/* `open` has, for each slot, one more than the lifetime that has not ended. */
static void note_lifetime(picture_t *picture, const playback_t *playback, size_t *open) {
    size_t *own = &open[playback->op.slot];
    if (*own) picture->lifetimes[*own - 1].until = playback->done;
    *own = 0;
    if (!playback->after.size) return;
    picture->lifetimes[picture->lifetime_count++] =
        (lifetime_t){playback->done,
                     0,
                     replay_offset(playback->after.ptr),
                     playback->after.size,
                     playback->trace->ids.keys[playback->op.slot],
                     playback->heap_size};
    *own = picture->lifetime_count;
}

static void choose_moments(picture_t *picture, playback_t playback, bool keeps_lifetimes) {
    size_t *open = must_calloc(playback.trace->ids.count, sizeof *open);
    while (playback_step(&playback)) {
        size_t column = column_of(picture, playback.done);
        if (keeps_lifetimes) note_lifetime(picture, &playback, open);
        if (picture->moments[column] && playback.live_bytes <= picture->live[column]) continue;
        picture->moments[column] = playback.done;
        picture->live[column] = (size_t)playback.live_bytes;
        picture->heap[column] = playback.heap_size;
    }
    picture->row_bytes =
        playback.heap_size ? (playback.heap_size + PICTURE_ROWS - 1) / PICTURE_ROWS : 1;
    playback_free(&playback);
    free(open);
}

static size_t blocks_placed(const trace_t *trace, size_t op_count) {
    size_t placed = 0;
    for (size_t i = 0; i < op_count; i++)
        placed += trace->ops[i].size != 0;
    return placed;
}

/* The longest traces go without, until the page has room for all the rest. */
size_t picture_share(const inputs_t *inputs, size_t allocators) {
    for (size_t share = PICTURE_BLOCKS_MAX;;) {
        size_t sum = 0, most = 0;
        for (size_t i = 0; i < inputs->count; i++) {
            const trace_t *trace = &inputs->items[i].trace;
            size_t placed = blocks_placed(trace, trace->op_count);
            if (placed > share) continue;
            sum += placed;
            most = size_max(most, placed);
        }
        if (sum * allocators <= PICTURE_BLOCKS_MAX) return share;
        share = most - 1;
    }
}

picture_t *picture_draw(const trace_t *trace, const history_t *history, size_t share) {
    if (!history->count) return NULL;
    size_t placed = blocks_placed(trace, history->count), kept = placed <= share ? placed : 0;
    picture_t *picture = must_calloc(1, sizeof *picture + kept * sizeof(lifetime_t));
    picture->block_count = placed;
    picture->op_count = history->count;
    picture->columns = history->count < PICTURE_COLUMNS ? history->count : PICTURE_COLUMNS;
    choose_moments(picture, playback_start(trace, history), kept != 0);

    row_bytes_t rows[PICTURE_ROWS] = {0};
    playback_t playback = playback_start(trace, history);
    while (playback_step(&playback)) {
        count_block(rows, picture->row_bytes, playback.before, false);
        count_block(rows, picture->row_bytes, playback.after, true);
        size_t column = column_of(picture, playback.done);
        if (picture->moments[column] == playback.done) paint_column(picture, rows, column);
    }
    playback_free(&playback);
    return picture;
}
