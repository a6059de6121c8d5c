#include "driver/explain/picture.h"

#include <stdlib.h>

#include "driver/explain/tour.h"

typedef size_t row_t[PICTURE_CLASSES]; /* the live bytes in a row, by class */

static size_t class_of(size_t size) {
    size_t class = 0;
    for (size_t most = 16; size > most && class < PICTURE_CLASSES - 1; most *= 4)
        class += 1;
    return class;
}

static void count_block(row_t *rows, size_t row_bytes, block_t block, bool adding) {
    size_t at = replay_offset(block.ptr), end = at + block.size, class = class_of(block.size);
    for (size_t row = at / row_bytes; at < end; row++) {
        size_t row_end = (row + 1) * row_bytes, part = (end < row_end ? end : row_end) - at;
        rows[row][class] += adding ? part : -part;
        at += part;
    }
}

/* Each cell's rounding is carried to the next, so that a column's shades add up to its live bytes.
 */
static void paint_column(picture_t *picture, row_t *rows, size_t column) {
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
static void note_lifetime(picture_t *picture, const tour_t *tour, size_t *open) {
    size_t *own = &open[tour->op.slot];
    if (*own) picture->lifetimes[*own - 1].until = tour->done;
    *own = 0;
    if (!tour->after.size) return;
    picture->lifetimes[picture->lifetime_count++] =
        (lifetime_t){tour->done,
                     0,
                     replay_offset(tour->after.ptr),
                     tour->after.size,
                     tour->trace->ids.keys[tour->op.slot],
                     tour->heap_size};
    *own = picture->lifetime_count;
}

static void choose_moments(picture_t *picture, tour_t tour, bool keeps_lifetimes) {
    size_t *open = must_calloc(tour.trace->ids.count, sizeof *open);
    while (tour_step(&tour)) {
        size_t column = column_of(picture, tour.done);
        if (keeps_lifetimes) note_lifetime(picture, &tour, open);
        if (picture->moments[column] && tour.live_bytes <= picture->live[column]) continue;
        picture->moments[column] = tour.done;
        picture->live[column] = (size_t)tour.live_bytes;
        picture->heap[column] = tour.heap_size;
    }
    picture->row_bytes = tour.heap_size ? (tour.heap_size + PICTURE_ROWS - 1) / PICTURE_ROWS : 1;
    tour_free(&tour);
    free(open);
}

picture_t *picture_draw(const trace_t *trace, const history_t *history) {
    size_t placed = 0;
    if (!history->count) return NULL;
    for (size_t i = 0; i < history->count; i++)
        placed += trace->ops[i].size != 0;
    if (placed > PICTURE_BLOCKS_MAX) placed = 0;
    picture_t *picture = must_calloc(1, sizeof *picture + placed * sizeof(lifetime_t));
    picture->op_count = history->count;
    picture->columns = history->count < PICTURE_COLUMNS ? history->count : PICTURE_COLUMNS;
    choose_moments(picture, tour_start(trace, history), placed != 0);

    row_t rows[PICTURE_ROWS] = {0};
    tour_t tour = tour_start(trace, history);
    while (tour_step(&tour)) {
        count_block(rows, picture->row_bytes, tour.before, false);
        count_block(rows, picture->row_bytes, tour.after, true);
        size_t column = column_of(picture, tour.done);
        if (picture->moments[column] == tour.done) paint_column(picture, rows, column);
    }
    tour_free(&tour);
    return picture;
}
