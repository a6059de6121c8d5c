/* plot.h - results as one self-contained HTML page. The page itself is plot.html. */
#ifndef DRIVER_PLOT_H
#define DRIVER_PLOT_H

#include "driver/report/sheet.h"

bool plot_write(const char *path, const sheet_t *sheets, size_t count, message_t *why);

#endif
