#include "driver/report/sheet.h"

#include <stdlib.h>

#include "config.h"

double sheet_utilization(const result_t *result) {
    return result->heap_size ? (double)result->peak_bytes / (double)result->heap_size : 0;
}

totals_t sheet_totals(const sheet_t *sheet) {
    totals_t totals = {0};
    for (const result_t *result = sheet->results; result < sheet->results + sheet->count;
         result++) {
        if (result->verdict == VERDICT_BAD_TRACE) {
            totals.bad_traces++;
        } else if (result->verdict != VERDICT_VALID) {
            totals.errors++;
        } else {
            totals.valid++;
            totals.utilization += sheet_utilization(result);
            totals.ops += (double)result->ops;
            totals.seconds += result->seconds;
        }
    }
    if (!totals.valid) return totals;
    totals.utilization /= (double)totals.valid;
    totals.throughput = totals.ops / totals.seconds;
    if (totals.errors) return totals;

    double speed = totals.throughput / AVG_LIBC_THRUPUT;
    totals.util_points = 100 * UTIL_WEIGHT * totals.utilization;
    totals.thru_points = 100 * (1 - UTIL_WEIGHT) * (speed < 1 ? speed : 1);
    totals.index = totals.util_points + totals.thru_points;
    return totals;
}

const char *sheet_verdict_name(verdict_t verdict) {
    static const char *const names[] = {[VERDICT_VALID] = "valid",
                                        [VERDICT_BROKEN] = "broken",
                                        [VERDICT_OUT_OF_HEAP] = "out of heap",
                                        [VERDICT_OUT_OF_TIME] = "out of time",
                                        [VERDICT_BAD_TRACE] = "bad trace"};
    return names[verdict];
}

void sheet_free(sheet_t *sheet) {
    for (size_t i = 0; i < sheet->count; i++)
        free(sheet->results[i].picture);
    free(sheet->results);
}
