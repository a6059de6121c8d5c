/* A process has one malloc, so each peer runs each trace in a new one, through LD_PRELOAD. */
#include "tools/bench/bench.h"

#include <dlfcn.h>
#include <math.h>

enum { NOT_INSTALLED = 3 }; /* a worker's exit status */

typedef struct {
    const char *name, *library, *symbol; /* the symbol shows that the library was loaded */
    const char *variable, *value;        /* makes it keep its pages, as the simulated heap does */
} peer_t;

static const peer_t peers[] = {
    {"system", NULL, "malloc", NULL, NULL},
    {"mimalloc", "libmimalloc.so.2", "mi_malloc", "MIMALLOC_PURGE_DELAY", "-1"},
    {"jemalloc", "libjemalloc.so.2", "mallctl", "MALLOC_CONF",
     "dirty_decay_ms:-1,muzzy_decay_ms:-1,oversize_threshold:0"},
    {"tcmalloc", "libtcmalloc_minimal.so.4", "tc_malloc", "TCMALLOC_RELEASE_RATE", "0"},
};

enum { PEERS = sizeof peers / sizeof *peers };

typedef struct {
    const peer_t *peer;
    double utilization, log_ratio, log_warm_ratio; /* sums over the traces */
    double log_share; /* the same for the peer's throughput over the limit's */
} column_t;

/* What a worker reports, in order. */
#define FIGURES_OF(each)                                                         \
    {                                                                            \
        &(each)->mm_utilization, &(each)->mm_seconds, &(each)->peer_utilization, \
            &(each)->peer_seconds, &(each)->ops, &(each)->mm_warm_seconds,       \
            &(each)->peer_seconds_beside_warm, &(each)->limit_seconds            \
    }

int peers_work(const char *peer_name, const char *path) {
    for (const peer_t *peer = peers; peer < peers + PEERS; peer++)
        if (strcmp(peer->name, peer_name) == 0 && !dlsym(RTLD_DEFAULT, peer->symbol))
            return NOT_INSTALLED;
    trace_t trace;
    comparison_t comparison = {0};
    if (*path && !read_trace(path, &trace, NULL)) return EXIT_USAGE;
    if (*path && !measure_against_peer(&trace, &comparison)) return EXIT_ALLOCATOR;
    double *figures[] = FIGURES_OF(&comparison);
    for (size_t i = 0; i < sizeof figures / sizeof *figures; i++)
        printf("%c%.17g", i ? ',' : '[', *figures[i]);
    puts("]");
    return EXIT_SUCCESS;
}

/* With a path of "" this only tries whether the peer is installed. */
static bool run_worker(const char *program, const peer_t *peer, const char *path,
                       comparison_t *comparison) {
    /* The last is the name that older versions of mimalloc have for keeping their pages. */
    const char *variables[] =
        {"LD_PRELOAD", peer->library, peer->variable, peer->value, "MIMALLOC_ALLOW_DECOMMIT",
         "0",          NULL},
               *words[] = {program, "--worker", peer->name, path, NULL};
    outcome_t outcome = process_run((process_t){.words = (char *const *)words,
                                                .variables = peer->library ? variables : NULL,
                                                .streams = STREAMS_APART});
    if (!peer->library) fputs(outcome.errors, stderr); /* once is enough */
    double *figures[] = FIGURES_OF(comparison);
    const char *item = json_first(outcome.output);
    for (size_t i = 0; i < sizeof figures / sizeof *figures; i++, item = json_next(item))
        *figures[i] = json_number(item);
    return outcome.status == 0;
}

const char *peers_library(const char *program, const char *name) {
    comparison_t nothing;
    for (const peer_t *peer = peers; peer < peers + PEERS; peer++)
        if (strcmp(peer->name, name) == 0 && run_worker(program, peer, "", &nothing))
            return peer->library;
    return NULL;
}

static size_t find_peers(const char *program, column_t columns[PEERS]) {
    size_t count = 0;
    comparison_t nothing;
    for (const peer_t *peer = peers; peer < peers + PEERS; peer++) {
        if (run_worker(program, peer, "", &nothing))
            columns[count++] = (column_t){.peer = peer};
        else
            printf("%s is not installed (%s)\n", peer->name, peer->library ? peer->library : "?");
    }
    if (!count) fatal("cannot run %s again", program);
    return count;
}

static void print_heading(const column_t *columns, size_t count) {
    printf("%-22s %13s", "", "mm");
    for (size_t i = 0; i < count; i++)
        printf(" | %17s", columns[i].peer->name);
    printf("\n%-22s %6s %6s", "trace", "util", "Mops");
    for (size_t i = 0; i < count; i++)
        printf(" | %5s %5s %5s", "util", "Mops", "ratio");
    putchar('\n');
}

/* Returns mm's utilization, or 0 if the trace could not be measured. */
static double print_row(const char *program, const char *path, column_t *columns, size_t count) {
    comparison_t comparisons[PEERS] = {0};
    for (size_t i = 0; i < count; i++) {
        if (run_worker(program, columns[i].peer, path, &comparisons[i])) continue;
        printf("%-22s left out: ./mdriver -f on it may say why\n", path_file_name(path));
        return 0;
    }
    printf("%-22s %5.1f%% %6.1f", path_file_name(path), 100 * comparisons[0].mm_utilization,
           comparisons[0].ops / comparisons[0].mm_seconds / 1e6);
    for (size_t i = 0; i < count; i++) {
        double ratio = comparisons[i].peer_seconds / comparisons[i].mm_seconds;
        printf(" | %4.0f%% %5.1f %5.2f", 100 * comparisons[i].peer_utilization,
               comparisons[i].ops / comparisons[i].peer_seconds / 1e6, ratio);
        columns[i].utilization += comparisons[i].peer_utilization;
        columns[i].log_ratio += log(ratio);
        columns[i].log_warm_ratio +=
            log(comparisons[i].peer_seconds_beside_warm / comparisons[i].mm_warm_seconds);
        columns[i].log_share += log(comparisons[i].limit_seconds / comparisons[i].peer_seconds);
    }
    putchar('\n');
    return comparisons[0].mm_utilization;
}

/* Each throughput as a share of the limit's. mm's is from its turns with the first peer. */
static void print_limit_row(const column_t *columns, size_t count, double traces) {
    printf("\n%-22s %13.2f", "mean, over the limit",
           exp((columns[0].log_share + columns[0].log_ratio) / traces));
    for (size_t i = 0; i < count; i++)
        printf(" | %11.2f %5s", exp(columns[i].log_share / traces), "");
}

bool peers_compare(const char *program, const char *folder) {
    list_t traces = {0};
    catalog_add_folder(&traces, folder, false);
    column_t columns[PEERS];
    size_t count = find_peers(program, columns), measured = 0;
    double sum = 0;
    print_heading(columns, count);
    for (size_t i = 0; i < traces.count; i++) {
        double utilization = print_row(program, traces.items[i], columns, count);
        sum += utilization;
        measured += utilization > 0;
    }
    if (measured) {
        printf("%-22s %5.1f%% %6s", "mean", 100 * sum / (double)measured, "");
        for (size_t i = 0; i < count; i++)
            printf(" | %4.0f%% %5s %5.2f", 100 * columns[i].utilization / (double)measured, "",
                   exp(columns[i].log_ratio / (double)measured));
        printf("\n%-22s %13s", "mean, both warm", "");
        for (size_t i = 0; i < count; i++)
            printf(" | %11s %5.2f", "", exp(columns[i].log_warm_ratio / (double)measured));
        print_limit_row(columns, count, (double)measured);
        puts("\n\nA ratio is mm's throughput over the peer's, timed in turns in one process; their"
             "\nmean is geometric. A peer always keeps its heap from one replay to the next. In the"
             "\nrows down to \"mean\", mm starts each replay on a new heap, as a course runs it. In"
             "\nthe row \"both warm\", mm keeps its heap too. A peer's util counts only the pages "
             "that"
             "\nheld its payloads. The peers are thread-safe, and pay for that. mm.c is not."
             "\nThe limit is an allocator that only calls mem_sbrk, and never frees or copies. The"
             "\nlast row is each one's throughput over the limit's.");
    }
    bool complete = measured == traces.count;
    list_free(&traces);
    return complete;
}
