/* plot.h - results as one self-contained HTML page. The page itself is plot.html. */
#ifndef DRIVER_PLOT_H
#define DRIVER_PLOT_H

#include "driver/report/results.h"
#include "lib/base/outfile.h"

extern const outfile_kind_t plot_kind;

/* Writes the page to an output of that kind. */
bool plot_write(const outfile_t *output, const results_t *all_results, size_t count,
                message_t *why);

#endif
