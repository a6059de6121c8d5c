/* peers.h - the table of mm.c beside the system's malloc and its installed rivals. */
#ifndef BENCH_PEERS_H
#define BENCH_PEERS_H

#include <stdbool.h>

/* Prints the table for a folder's traces. Returns false if a trace could not be measured. */
bool peers_compare(const char *program, const char *folder);

/* The library of the peer with a name, or NULL if it is not installed. */
const char *peers_library(const char *program, const char *name);

/* What the program does when it is run again as `--worker PEER TRACE`. Returns the exit status. */
int peers_work(const char *peer_name, const char *path);

#endif
