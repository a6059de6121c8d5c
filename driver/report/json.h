/* json.h - results as JSON. docs/mdriver.md lists the fields. */
#ifndef DRIVER_JSON_H
#define DRIVER_JSON_H

#include "driver/report/results.h"

/* Prints one object: the first results, and the others in its field "others". */
void json_results(const results_t *all_results, size_t count, FILE *out);

/* Prints the line that Autolab reads, with the index as the score for `problem`. */
void json_autolab(const results_t *results, const char *problem, FILE *out);

#endif
