/* A program that shows what malloc costs: padding, pages touched by calloc, or a hang in fork. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { BLOCKS = 20000, LARGE = 256 << 20, MIDDLE = 1 << 20, FORKS = 200 };

/* Prints the least distance between two blocks of 32 bytes. */
static int show_padding(void) {
    static char *blocks[BLOCKS];
    long least = BLOCKS;
    for (size_t i = 0; i < BLOCKS; i++) {
        blocks[i] = malloc(32);
        if (i && labs(blocks[i] - blocks[i - 1]) < least) least = labs(blocks[i] - blocks[i - 1]);
    }
    return printf("%ld\n", least) < 0;
}

static int has_only_zeros(const char *bytes, size_t size) {
    return bytes && !bytes[0] && memcmp(bytes, bytes + 1, size - 1) == 0;
}

/*
 * Prints the peak memory in MiB. The last block is partly in used pages, and partly in fresh
 * ones.
 */
static int show_calloc(void) {
    struct rusage usage;
    char *used = malloc(MIDDLE);
    if (used) memset(used, 1, MIDDLE);
    free(used);
    char *partly_used = calloc(3, MIDDLE);
    int is_clear = has_only_zeros(partly_used, 3 * (size_t)MIDDLE);
    free(partly_used);
    for (int i = 0; i < 2; i++) {
        char *large = calloc(1, LARGE);
        is_clear = is_clear && has_only_zeros(large, MIDDLE) && !large[LARGE - 1];
        if (large) large[MIDDLE / 2] = large[LARGE - 1] = 1;
        free(large);
    }
    getrusage(RUSAGE_SELF, &usage);
    return printf("%ld\n", usage.ru_maxrss / 1024) < 0 || !is_clear;
}

/* This thread allocates while it has a stream's lock. */
static void *allocate_in_stream(void *stream) {
    for (;;) {
        flockfile(stream);
        free(malloc(100));
        funlockfile(stream);
    }
    return NULL;
}

/* This one waits for that lock while it has the lock on the list of streams. */
static void *flush_streams(void *unused) {
    while (fflush(NULL) == 0)
        continue;
    return unused;
}

static int try_forks(void) {
    pthread_t thread;
    alarm(30);
    pthread_create(&thread, NULL, allocate_in_stream, stdout);
    pthread_create(&thread, NULL, flush_streams, NULL);
    for (int i = 0; i < FORKS; i++) {
        if (fork() == 0) _exit(0);
        wait(NULL);
    }
    _exit(0);
}

int main(int argc, char **argv) {
    if (argc != 2) return 2;
    if (strcmp(argv[1], "padding") == 0) return show_padding();
    return strcmp(argv[1], "calloc") == 0 ? show_calloc() : try_forks();
}
