#include "tools/bench/program.h"

#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/base/clock.h"
#include "lib/base/error.h"
#include "tools/bench/peers.h"

enum { RUNS = 5, MALLOCS = 3 };

typedef struct {
    double seconds, mebibytes;
} cost_t;

/* Runs a command once, and lowers `best` to what that took. */
static bool run_once(const char *library, char *const *command, cost_t *best) {
    struct rusage usage;
    int status = 0;
    fflush(stdout);
    double start = clock_now();
    pid_t child = fork();
    if (child == 0) {
        if (library) setenv("LD_PRELOAD", library, 1);
        dup2(open("/dev/null", O_WRONLY), STDOUT_FILENO);
        execvp(command[0], command);
        _exit(EXIT_USAGE);
    }
    if (child < 0 || wait4(child, &status, 0, &usage) != child || status != 0) return false;
    best->seconds = fmin(best->seconds, clock_now() - start);
    best->mebibytes = fmin(best->mebibytes, (double)usage.ru_maxrss / 1024);
    return true;
}

bool program_print_row(const char *program, const char *library, const char *name,
                       char *const *command) {
    const char *libraries[MALLOCS] = {NULL, library, peers_library(program, "mimalloc")};
    size_t count = libraries[MALLOCS - 1] ? MALLOCS : MALLOCS - 1;
    cost_t costs[MALLOCS] = {{INFINITY, INFINITY}, {INFINITY, INFINITY}, {INFINITY, INFINITY}};
    for (size_t i = 0; i < RUNS * count; i++) {
        if (run_once(libraries[i % count], command, &costs[i % count])) continue;
        printf("%-22s failed on %s\n", name,
               i % count ? libraries[i % count] : "the system's malloc");
        return false;
    }
    printf("%-22s | %7.2f %7.1f", name, costs[0].seconds, costs[0].mebibytes);
    for (size_t i = 1; i < count; i++)
        printf(" | %7.2f %7.1f %5.2f %5.2f", costs[i].seconds, costs[i].mebibytes,
               costs[i].seconds / costs[0].seconds, costs[i].mebibytes / costs[0].mebibytes);
    puts(count < MALLOCS ? " | not installed" : "");
    return true;
}
