#include "tools/bench/bench.h"

#include <math.h>
#include <pthread.h>

#include "baselines/buddy.h"
#include "driver/run/run.h"

enum {
    THREADS_MAX = 2,
    LIVE = 1000,
    THREAD_REQUESTS = 1000000,
    THREAD_ROUNDS = 5,
    SMALL = 16,
    LARGE = 4096
};

typedef struct {
    const allocator_t *allocator;
    uint64_t seed;
} worker_t;

static void *churn(void *data) {
    const worker_t *worker = data;
    random_t random = {worker->seed};
    void *blocks[LIVE] = {0};
    for (int i = 0; i < THREAD_REQUESTS; i++) {
        void **block = &blocks[random_between(&random, 0, LIVE - 1)];
        worker->allocator->free(*block);
        *block = worker->allocator->malloc((size_t)random_between(&random, SMALL, LARGE));
        if (!*block) fatal("%s has no memory", worker->allocator->name);
    }
    for (int i = 0; i < LIVE; i++)
        worker->allocator->free(blocks[i]);
    return NULL;
}

static double seconds_for(const allocator_t *allocator, unsigned count) {
    pthread_t threads[THREADS_MAX];
    worker_t workers[THREADS_MAX];
    double start = clock_now();
    for (unsigned i = 0; i < count; i++) {
        workers[i] = (worker_t){allocator, i};
        if (pthread_create(&threads[i], NULL, churn, &workers[i])) fatal("cannot start a thread");
    }
    for (unsigned i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
    return clock_now() - start;
}

void threads_print(void) {
    static const allocator_t buddy = {.name = "buddy", .malloc = MyMalloc, .free = MyFree};
    printf("\nMops in all, with each thread replacing blocks of %d to %d bytes at random\n", SMALL,
           LARGE);
    printf("%-8s %7s %7s %6s\n", "threads", "buddy", "system", "ratio");
    for (unsigned count = 1; count <= THREADS_MAX; count++) {
        double ours = INFINITY, theirs = INFINITY, mops = 2.0 * THREAD_REQUESTS * count / 1e6;
        for (int round = 0; round < THREAD_ROUNDS; round++) {
            ours = fmin(ours, seconds_for(&buddy, count));
            theirs = fmin(theirs, seconds_for(allocator_libc(), count));
        }
        printf("%-8u %7.1f %7.1f %6.2f\n", count, mops / ours, mops / theirs, theirs / ours);
    }
}
