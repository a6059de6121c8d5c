/* program.h - the time and peak memory of one real program, on each of three mallocs. */
#ifndef BENCH_PROGRAM_H
#define BENCH_PROGRAM_H

#include <stdbool.h>

/* Prints a row of the table of programs.sh. Returns false if the command failed on any of them. */
bool program_print_row(const char *program, const char *library, const char *name,
                       char *const *command);

#endif
