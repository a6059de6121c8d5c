/* debugger.h - finds out about a debugger, and stops it. */
#ifndef DRIVER_DEBUGGER_H
#define DRIVER_DEBUGGER_H

#include <signal.h>
#include <stdbool.h>

/* Whether gdb or lldb is running this process. They do not follow it into a child. */
bool debugger_is_attached(void);

static inline void debugger_is_absent(int number) { (void)number; }

/* Stops gdb or lldb in the caller. They see the trap first; without one, the program goes on. */
static inline __attribute__((always_inline)) void debugger_stop(void) {
    signal(SIGTRAP, debugger_is_absent);
#if defined(__x86_64__) || defined(__i386__)
    __asm__ volatile("int3");
#else
    raise(SIGTRAP);
#endif
}

#endif
