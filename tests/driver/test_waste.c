/* The account of waste and the picture, on every allocator and on heaps whose layout is known. */
#include <math.h>

#include "driver/report/report.h"
#include "memlib.h"
#include "tests/support/check.h"

/* Judges an allocator on one trace, and explains it. Each call frees the last one's results. */
static const results_t *look_into(const char *name, const trace_t *trace) {
    static input_t input = {.path = ""};
    static inputs_t inputs = {&input, 1, true};
    static judgement_t judged;
    static results_t results;
    if (results.judged) analysis_free(&results);
    judge_free(&judged);
    input.trace = *trace;
    judged = judge(course_get(), allocator_named(name), &inputs, &(judging_t){0});
    results = analysis_explain(&judged, &(explaining_t){.waste = true, .pictures = 1});
    return &results;
}

/* Each column's shades add up to its live bytes, and one column is the peak. */
static void check_picture(const picture_t *picture, uint64_t peak) {
    size_t most = 0;
    for (size_t column = 0; column < picture->columns; column++) {
        size_t levels = 0;
        for (size_t row = 0; row < PICTURE_ROWS; row++)
            levels += picture->cells[row][column]
                          ? (picture->cells[row][column] - 1U) % PICTURE_LEVELS + 1
                          : 0;
        CHECK(fabs((double)levels / PICTURE_LEVELS -
                   (double)picture->live[column] / (double)picture->row_bytes) < 1);
        if (picture->live[column] > most) most = picture->live[column];
    }
    CHECK(most == peak);
}

static void test_sums(const allocator_t *allocator) {
    for (size_t i = 0; pattern_at(i); i++) {
        trace_t trace = {0};
        shape_t shape = pattern_at(i)->defaults;
        shape.count = 300;
        pattern_at(i)->generate(&shape, &trace);
        const results_t *results = look_into(allocator->name, &trace);
        result_t result = results->judged->traces[0];
        analysis_t analysis = results->analyses[0];
        size_t sum = 0;
        for (waste_cause_t cause = 0; cause < WASTE_CAUSES; cause++) {
            CHECK(analysis.waste.parts[cause] <= result.heap_size);
            sum += analysis.waste.parts[cause];
        }
        if (CHECK(result.verdict == VERDICT_VALID && sum == result.heap_size - result.peak_bytes))
            check_picture(analysis.picture, result.peak_bytes);
        trace_free(&trace);
    }
    check_done("%s: the causes add up to the waste, and the picture to the live bytes",
               allocator->name);
}

/* First fit has no headers, so each part can be worked out by hand. */
static void test_near_misses(void) {
    enum { PAIRS = 100, SMALL = 61, MIDDLE = 448, LARGE = 512 };
    trace_t trace = {0};
    for (uint64_t i = 0; i < 2 * PAIRS; i++)
        trace_add(&trace, OP_ALLOC, i, i % 2 ? SMALL : MIDDLE);
    for (uint64_t i = 0; i < 2 * PAIRS; i += 2)
        trace_add(&trace, OP_FREE, i, 0);
    for (uint64_t i = 0; i < 2 * PAIRS; i += 2)
        trace_add(&trace, OP_ALLOC, i, LARGE);
    trace_add(&trace, OP_FREE, 0, 0);
    trace_add(&trace, OP_FREE, 4, 0);
    trace_add(&trace, OP_ALLOC, 0, 2 * LARGE);
    const waste_t *waste = &look_into("first-fit", &trace)->analyses->waste;
    CHECK(waste->parts[WASTE_ALIGNMENT] == 3 * PAIRS &&
          waste->parts[WASTE_HOLES] == PAIRS * MIDDLE);
    CHECK(waste->parts[WASTE_LATE_GROWTH] == 2 * LARGE && waste->parts[WASTE_UNUSED_END] == 0);
    CHECK(waste->growths[0].least == LARGE && waste->growths[0].count == PAIRS);
    CHECK(waste->growths[0].largest_hole == MIDDLE && waste->growths[0].reason == GROWTH_NEAR_MISS);
    trace_free(&trace);
    check_done("finds padding, holes a little too small, and growth after the peak");
}

/* The traces have 9, 1, 2 and 3 tenths of the blocks that a page has room for. */
static void test_shares(void) {
    enum { TENTH = PICTURE_BLOCKS_MAX / 10, TRACES = 4 };
    static const size_t tenths[TRACES] = {9, 1, 2, 3};
    input_t items[TRACES] = {{.path = ""}};
    for (size_t i = 0; i < TRACES; i++)
        for (uint64_t id = 0; id < tenths[i] * TENTH; id++)
            trace_add(&items[i].trace, OP_ALLOC, id, 8);
    CHECK(picture_share(&(inputs_t){items, 1, true}, 1) == PICTURE_BLOCKS_MAX);
    CHECK(picture_share(&(inputs_t){items, TRACES, true}, 1) / TENTH == 8);
    CHECK(picture_share(&(inputs_t){items, TRACES, true}, 3) / TENTH == 2);
    for (size_t i = 0; i < TRACES; i++)
        trace_free(&items[i].trace);
    check_done("the longest traces of a plot are reduced, and not the last ones");
}

int main(void) {
    mem_init();
    for (size_t i = 0; allocator_at(i); i++)
        test_sums(allocator_at(i));
    test_near_misses();
    test_shares();
    mem_deinit();
    return check_status();
}
