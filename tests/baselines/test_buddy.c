/* The buddy library by itself, on real mappings and with threads. */
#include <pthread.h>
#include <stdatomic.h>

#include "baselines/buddy.h"
#include "tests/support/check.h"

enum { PAIRS = 2, BLOCKS = 6000, QUEUE = 256, SMALLEST = 16, LARGEST = 257 << 10 };

/* Blocks on their way from the allocating threads to the freeing ones. */
static struct {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    size_t *blocks[QUEUE], count;
} queue = {.lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};

static atomic_uint damaged, seeds;

static void enqueue(size_t *block) {
    pthread_mutex_lock(&queue.lock);
    while (queue.count == QUEUE)
        pthread_cond_wait(&queue.changed, &queue.lock);
    queue.blocks[queue.count++] = block;
    pthread_cond_broadcast(&queue.changed);
    pthread_mutex_unlock(&queue.lock);
}

static size_t *dequeue(void) {
    pthread_mutex_lock(&queue.lock);
    while (queue.count == 0)
        pthread_cond_wait(&queue.changed, &queue.lock);
    size_t *block = queue.blocks[--queue.count];
    pthread_cond_broadcast(&queue.changed);
    pthread_mutex_unlock(&queue.lock);
    return block;
}

/* A block's first word is its number of words, and its last word is its own address. */
static void *produce(void *unused) {
    random_t random = {seeds++};
    for (int i = 0; i < BLOCKS; i++) {
        size_t size = (size_t)SMALLEST << random_between(&random, 0, 14);
        size = i % 50 ? (size_t)random_between(&random, SMALLEST, size) : LARGEST;
        size_t *block = MyMalloc(size), words = size / sizeof *block;
        if (!block) fatal("MyMalloc failed");
        block[0] = words;
        block[words - 1] = (uintptr_t)block;
        enqueue(block);
    }
    return unused;
}

static void *consume(void *unused) {
    for (int i = 0; i < BLOCKS; i++) {
        size_t *block = dequeue();
        bool fits = block[0] <= buddy_reserved(block) / sizeof *block;
        damaged += !fits || block[block[0] - 1] != (uintptr_t)block;
        MyFree(block);
    }
    return unused;
}

static void test_threads(void) {
    pthread_t threads[2 * PAIRS];
    for (int i = 0; i < 2 * PAIRS; i++)
        if (pthread_create(&threads[i], NULL, i % 2 ? consume : produce, NULL)) fatal("no thread");
    for (int i = 0; i < 2 * PAIRS; i++)
        pthread_join(threads[i], NULL);
    CHECK(damaged == 0 && buddy_check() && buddy_regions_in_use() == 0);
    check_done("two threads allocate and two free, and every arena is whole again");
}

/* The kernel refuses to read a path from memory that is not there. */
static bool is_mapped(const char *address) { return access(address, F_OK) == 0 || errno != EFAULT; }

static void test_direct_mapping(void) {
    void *small = MyMalloc(SMALLEST), *large = MyMalloc(LARGEST);
    CHECK(buddy_reserved(large) == 266240 && buddy_regions_in_use() == 2);
    CHECK(is_mapped(large));
    MyFree(large);
    CHECK(!is_mapped(large));
    MyFree(small);
    CHECK(buddy_regions_in_use() == 0);
    check_done("a large block is mapped by itself, and unmapped when freed");
}

static void test_true_buddies(void) {
    char *blocks[4];
    for (int i = 0; i < 4; i++)
        blocks[i] = MyMalloc(SMALLEST);
    CHECK(blocks[2] == blocks[1] + SMALLEST);
    MyFree(blocks[1]);
    MyFree(blocks[2]);
    void *pair = MyMalloc((size_t)2 * SMALLEST);
    CHECK(pair != blocks[1] && buddy_check());
    MyFree(pair);
    MyFree(blocks[0]);
    MyFree(blocks[3]);
    CHECK(buddy_regions_in_use() == 0);
    check_done("neighbours that are not buddies do not merge");
}

int main(void) {
    test_direct_mapping();
    test_true_buddies();
    test_threads();
    return check_status();
}
