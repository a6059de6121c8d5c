/* json.h - results as JSON. docs/mdriver.md lists the fields. */
#ifndef DRIVER_JSON_H
#define DRIVER_JSON_H

#include "driver/report/sheet.h"

/* Prints one object: the first sheet, and the others in its field "others". */
void json_sheets(const sheet_t *sheets, size_t count, FILE *out);

/* Prints the line that Autolab reads, with the index as the score for `problem`. */
void json_autolab(const sheet_t *sheet, const char *problem, FILE *out);

#endif
