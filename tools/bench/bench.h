/* bench.h - the parts of `make bench`. */
#ifndef BENCH_BENCH_H
#define BENCH_BENCH_H

#include "lib/process/process.h"
#include "lib/trace/trace.h"

/* ---- measure.c: mm.c beside this process's malloc, whichever library that comes from. */

typedef struct {
    double mm_utilization, mm_seconds;
    double peer_utilization, peer_seconds;
    double ops;
    double mm_warm_seconds; /* on the heap that earlier replays left, as the peer always has it */
    double peer_seconds_beside_warm; /* the peer's own time in those rounds */
    double limit_seconds; /* of an allocator that only calls mem_sbrk, in the first rounds */
} comparison_t;

/* They take turns, so that a noisy moment falls on all. Returns false if mm fails. */
bool measure_against_peer(const trace_t *trace, comparison_t *comparison);

/* The seconds of mm's slowest call. Each call counts with its best of a few replays. */
double measure_slowest_call(const trace_t *trace);

/* ---- peers.c: the table of mm.c beside the system's malloc and its installed rivals. */

/* Prints the table for a folder's traces. Returns false if a trace could not be measured. */
bool peers_compare(const char *program, const char *folder);

/* The library of the peer with a name, or NULL if it is not installed. */
const char *peers_library(const char *program, const char *name);

/* What the program does when it is run again as `--worker PEER TRACE`. Returns the exit status. */
int peers_work(const char *peer_name, const char *path);

/* ---- program.c: the time and peak memory of one real program, on each of three mallocs. */

/* Prints a row of the table of programs.sh. Returns false if the command failed on any of them. */
bool program_print_row(const char *program, const char *library, const char *name,
                       char *const *command);

/* ---- scaling.c: mm.c's time per op as the number of live blocks grows. */

void scaling_print(void);

/* ---- threads.c: the buddy library beside the system's malloc, on one thread and on two. */

void threads_print(void);

#endif
