/* fork_lock.h - the lock around mm.c, which is held across fork. */
#ifndef PRELOAD_FORK_LOCK_H
#define PRELOAD_FORK_LOCK_H

#include <stdbool.h>

/* While the program has one thread, these only keep a flag. */
void fork_lock_take(void);
void fork_lock_drop(void);

/* Whether this thread has the lock. */
bool fork_lock_is_held(void);

/* Has fork take the lock, so that the child's heap is whole. Call it once, with the lock held. */
void fork_lock_install(void);

#endif
