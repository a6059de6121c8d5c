/* Many ops share a column. A cell shows its fullest moment, so short-lived blocks are seen. */
#include "driver/run/picture.h"

void picture_start(picture_t *picture, size_t op_count, size_t heap_size) {
    picture->op_count = op_count;
    picture->columns = op_count < PICTURE_COLUMNS ? op_count : PICTURE_COLUMNS;
    picture->row_bytes = heap_size ? (heap_size + PICTURE_ROWS - 1) / PICTURE_ROWS : 1;
}

static size_t class_of(size_t size) {
    size_t class = 0;
    for (size_t most = 16; size > most && class < PICTURE_CLASSES - 1; most *= 4)
        class += 1;
    return class;
}

static void paint_cell(picture_t *picture, size_t row) {
    const size_t *bytes = picture->bytes[row];
    size_t total = 0, main_class = 0;
    for (size_t i = 0; i < PICTURE_CLASSES; i++) {
        total += bytes[i];
        if (bytes[i] > bytes[main_class]) main_class = i;
    }
    if (total <= picture->fullest[row]) return;
    picture->fullest[row] = total;
    size_t level = (total - 1) * PICTURE_LEVELS / picture->row_bytes;
    picture->cells[row][picture->column] = (unsigned char)(1 + main_class * PICTURE_LEVELS + level);
}

static void count_block(picture_t *picture, block_t block, bool adding) {
    size_t at = replay_offset(block.ptr), end = at + block.size, class = class_of(block.size);
    picture->live_bytes += adding ? block.size : -block.size;
    for (size_t row = at / picture->row_bytes; at < end && row < PICTURE_ROWS; row++) {
        size_t row_end = (row + 1) * picture->row_bytes;
        size_t part = (end < row_end ? end : row_end) - at;
        picture->bytes[row][class] += adding ? part : -part;
        if (adding) paint_cell(picture, row);
        at += part;
    }
}

void picture_draw(picture_t *picture, size_t op_index, block_t before, block_t after, size_t heap) {
    size_t column = (size_t)((uint64_t)op_index * picture->columns / picture->op_count);
    count_block(picture, before, false);
    if (column != picture->column) {
        picture->column = column;
        for (size_t row = 0; row < PICTURE_ROWS; row++) {
            picture->fullest[row] = 0;
            paint_cell(picture, row);
        }
    }
    count_block(picture, after, true);
    if (picture->live_bytes > picture->live[column]) picture->live[column] = picture->live_bytes;
    picture->heap[column] = heap;
}
