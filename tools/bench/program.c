#include "tools/bench/bench.h"

#include <math.h>

enum { RUNS = 5, MALLOCS = 3 };

typedef struct {
    double seconds, mebibytes;
} cost_t;

/* Runs a command once, and lowers `best` to what that took. */
static bool run_once(const char *library, char *const *command, cost_t *best) {
    double start = clock_now();
    outcome_t outcome = process_run(
        (process_t){.words = command,
                    .variables = (const char *[]){library ? "LD_PRELOAD" : NULL, library, NULL}});
    best->seconds = fmin(best->seconds, clock_now() - start);
    best->mebibytes = fmin(best->mebibytes, (double)outcome.memory / (1 << 20));
    return outcome.status == 0;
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
