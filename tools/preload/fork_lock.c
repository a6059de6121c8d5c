#include "tools/preload/fork_lock.h"

#include <pthread.h>

#include "tools/preload/heap.h"

/* glibc's lock on its list of streams. It exports these, but no header declares them. */
/* NOLINTBEGIN(*-reserved-identifier,cert-dcl*,*-identifier-naming) */
extern void _IO_list_lock(void) __attribute__((weak));
extern void _IO_list_unlock(void) __attribute__((weak));
extern void _IO_list_resetlock(void) __attribute__((weak));
/* NOLINTEND(*-reserved-identifier,cert-dcl*,*-identifier-naming) */

typedef enum { NOT_HELD, HELD_ALONE, HELD_BY_MUTEX } hold_t;

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static __thread hold_t hold __attribute__((tls_model("initial-exec")));

void fork_lock_take(void) {
    bool is_alone = HAS_ONE_THREAD;
    if (!is_alone) pthread_mutex_lock(&mutex);
    hold = is_alone ? HELD_ALONE : HELD_BY_MUTEX;
}

void fork_lock_drop(void) {
    hold_t held = hold;
    hold = NOT_HELD;
    if (held == HELD_BY_MUTEX) pthread_mutex_unlock(&mutex);
}

bool fork_lock_is_held(void) { return hold != NOT_HELD; }

/*
 * glibc's fork takes the lock on its streams after these handlers have run. A thread that has that
 * lock may be waiting for one that is in malloc, so it has to be taken before ours.
 */
static void before_fork(void) {
    if (_IO_list_lock) _IO_list_lock();
    fork_lock_take();
}

static void after_fork_in_parent(void) {
    fork_lock_drop();
    if (_IO_list_unlock) _IO_list_unlock();
}

static void after_fork_in_child(void) {
    fork_lock_drop();
    if (_IO_list_resetlock) _IO_list_resetlock();
}

void fork_lock_install(void) {
    pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}
