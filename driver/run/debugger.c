#include "driver/run/run.h"

#ifdef __APPLE__
#include <sys/sysctl.h>
#endif

__attribute__((noinline)) void debugger_before_op(void) {
    __asm__ volatile(""); /* so that the call is not left out */
}

#ifdef __APPLE__

bool debugger_is_attached(void) {
    struct kinfo_proc process = {0};
    size_t size = sizeof process;
    int name[] = {CTL_KERN, KERN_PROC, KERN_PROC_PID, getpid()};
    return sysctl(name, 4, &process, &size, NULL, 0) == 0 && process.kp_proc.p_flag & P_TRACED;
}

#else

enum { TEXT_MAX = 256 };

/* What follows a key in a process's status file, or "". */
static const char *status_field(long process, const char *key, char line[TEXT_MAX]) {
    snprintf(line, TEXT_MAX, "/proc/%ld/status", process);
    FILE *file = fopen(line, "r");
    bool found = false;
    while (file && !found && fgets(line, TEXT_MAX, file))
        found = strncmp(line, key, strlen(key)) == 0;
    if (file) fclose(file);
    return found ? line + strlen(key) : "";
}

/* strace and sandboxes trace a process too, and a run under them must stay as it is. */
bool debugger_is_attached(void) {
    char line[TEXT_MAX];
    long tracer = strtol(status_field(getpid(), "TracerPid:", line), NULL, 10);
    const char *name = tracer ? status_field(tracer, "Name:", line) : "";
    return strstr(name, "gdb") || strstr(name, "lldb");
}

#endif
