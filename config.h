/* config.h - the driver's settings, under the names that the course uses. */
#ifndef MALLOCLAB_CONFIG_H
#define MALLOCLAB_CONFIG_H

/* The trace folder when there is no -t. A relative path is looked for beside mdriver first. */
#define TRACEDIR "traces/"

/*
 * mdriver runs every *.rep in the folder. To run a fixed list instead, define it like this:
 *
 * #define DEFAULT_TRACEFILES "tiny.rep", "coalesce.rep"
 */

/* The throughput, in ops per second, that earns all of the throughput points. */
#define AVG_LIBC_THRUPUT 600e3

/* Utilization's share of the performance index. Throughput has the rest. */
#define UTIL_WEIGHT 0.60

/* Payload alignment in bytes. `make ALIGNMENT=16` sets it for the driver and mm.c together. */
#ifdef MM_ALIGNMENT
#define ALIGNMENT MM_ALIGNMENT
#else
#define ALIGNMENT 8
#endif

/* The heap limit in bytes when there is no --max-heap. */
#define MAX_HEAP (20 << 20)

#endif
