/* isolate.h - runs an allocator in a child process, and explains how that died if it did. */
#ifndef DRIVER_ISOLATE_H
#define DRIVER_ISOLATE_H

#include "lib/base/error.h"

/* What the work tells its supervisor. It must be in shared memory. */
typedef struct {
    volatile size_t heartbeat; /* changes whenever the work gets somewhere */
    volatile size_t done;      /* out of watch_t's `total` */
    volatile double patience;  /* seconds that it may take beyond the timeout, for now */
} progress_t;

typedef struct {
    progress_t *progress;
    double timeout;    /* seconds without a heartbeat; 0 for no limit */
    double time_limit; /* seconds in all; 0 for no limit */
    const char *label; /* shown with a percentage on a terminal, if the work takes long */
    size_t total;
    bool mute;    /* discard all that the child prints */
    bool no_fork; /* just call the work, unwatched, so that a debugger sees it */
} watch_t;

typedef enum { ENDED_WELL, ENDED_FAULT, ENDED_QUIT, ENDED_LATE } ending_t;

/* Zeroed memory that children share with this process. */
void *isolate_share(size_t bytes);
void isolate_unshare(void *memory, size_t bytes);

/* Calls `work(data)` in a child. Unless it returns in time, says why not. */
ending_t isolate_run(void (*work)(void *), void *data, watch_t watch, message_t *why);

#endif
