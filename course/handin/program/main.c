/*
 * main.c - the trial program: a small driver that is linked with the finished file and the course's
 * own memlib.c. It needs nothing else of this project, so none of our names can clash with theirs.
 *
 * usage: trial traces FILE...   runs files of `KIND SLOT BYTES`, each after its count of slots
 *        trial CALL             tries one promise of the lab's contract
 *
 * Its own lines begin with "trial:". It says where it is before each step, in case that crashes.
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "course/handin/program/calls.h"

enum { SECONDS_MAX = 20, FILLED_MAX = 4096, SOME_BYTES = 100 };

typedef struct {
    unsigned char *ptr;
    size_t size;
} block_t;

int verbose __attribute__((weak)); /* which some mm.c files read, as a course's driver lets them */

static unsigned long op_number;

int trial_saw(const char *function, int line) {
    static int seen[64], count;
    for (int i = 0; i < count; i++)
        if (seen[i] == line) return 0;
    if (count < 64) seen[count++] = line;
    printf("\ntrial: saw %d %s\n", line, function);
    return 0;
}

static void insist(int holds, const char *problem) {
    if (holds) return;
    printf(op_number ? "\ntrial: failed %s, in op %lu\n" : "\ntrial: failed %s\n", problem,
           op_number);
    exit(EXIT_FAILURE);
}

static void start(void) {
    alarm(SECONDS_MAX);
    trial_empty_heap();
    insist(trial_init(), "mm_init reported a failure");
}

static size_t filled_part(size_t size) { return size < FILLED_MAX ? size : FILLED_MAX; }

static int holds_only(const unsigned char *ptr, size_t size, int byte) {
    while (size && ptr[size - 1] == (byte & 0xff))
        size--;
    return !size;
}

/* Checks a block that has just been returned, and the `kept` bytes that it must hold. Fills it. */
static block_t accepted(void *ptr, size_t size, size_t kept, int byte) {
    insist(ptr != NULL, "it returned NULL");
    insist((uintptr_t)ptr % trial_alignment == 0, "it returned a block that is not aligned");
    insist(trial_is_in_heap(ptr, size), "it returned a block that is not inside the heap");
    insist(holds_only(ptr, filled_part(kept < size ? kept : size), byte),
           "it lost the block's data");
    return (block_t){memset(ptr, byte, filled_part(size)), size};
}

static block_t allocated(size_t size, int byte) {
    return accepted(trial_malloc(size), size, 0, byte);
}

static void insist_unchanged(block_t block, int byte) {
    insist(holds_only(block.ptr, filled_part(block.size), byte), "a live payload changed");
}

/* ---- Traces ---------------------------------------------------------------------------------- */

static void run_op(block_t *block, char kind, size_t size, int byte) {
    insist_unchanged(*block, byte);
    void *ptr = NULL;
    if (kind == 'f')
        trial_free(block->ptr);
    else
        ptr = kind == 'a' ? trial_malloc(size) : trial_realloc(block->ptr, size);
    *block = size ? accepted(ptr, size, block->size, byte) : (block_t){ptr, 0};
}

static void run_trace(const char *path) {
    FILE *file = fopen(path, "r");
    char line[64], *rest = NULL;
    op_number = 0;
    insist(file && fgets(line, sizeof line, file), "the trace cannot be read");
    block_t *blocks = calloc(strtoul(line, NULL, 10), sizeof *blocks);
    insist(blocks != NULL, "there is no memory for the trace");
    start();
    while (fgets(line, sizeof line, file)) {
        unsigned long slot = strtoul(line + 1, &rest, 10);
        if (++op_number % 64 == 0) alarm(SECONDS_MAX);
        run_op(&blocks[slot], *line, (size_t)strtoull(rest, NULL, 10), (int)slot);
    }
    free(blocks);
    fclose(file);
}

/* ---- The contract ---------------------------------------------------------------------------- */

/* Ordinary ops, which show whether the heap still works. */
static void go_on(void) {
    enum { BLOCKS = 12, OPS = 300 };
    block_t blocks[BLOCKS] = {{0}};
    for (int i = 0; i < OPS; i++) {
        int slot = i * i % 31 % BLOCKS;
        run_op(&blocks[slot], blocks[slot].ptr ? 'f' : 'a',
               blocks[slot].ptr ? 0 : 1 + (size_t)i * 37 % 500, slot);
    }
}

static void realloc_of_null(void) { accepted(trial_realloc(NULL, SOME_BYTES), SOME_BYTES, 0, 1); }

/* Each block that it frees can be used again, if those that mm_free frees can. */
static int fills_heap(int by_realloc) {
    size_t size = (size_t)(trial_heap_limit < 1 << 26 ? trial_heap_limit / 16 : 1 << 22);
    const char *lowest = NULL, *highest = NULL;
    start();
    for (int i = 0; i < 8; i++) {
        char *ptr = (char *)allocated(size, 1).ptr;
        if (!lowest || ptr < lowest) lowest = ptr;
        if (ptr > highest) highest = ptr;
        if (by_realloc)
            trial_realloc(ptr, 0);
        else
            trial_free(ptr);
    }
    return (size_t)(highest - lowest) >= 7 * size;
}

static void realloc_to_zero(void) {
    insist(!fills_heap(1) || fills_heap(0), "it does not free the block");
}

static void free_of_null(void) { trial_free(NULL); }

static void malloc_of_zero(void) {
    void *ptr = trial_malloc(0);
    insist(!ptr || trial_is_in_heap(ptr, 0),
           "it returned neither NULL nor a pointer into the heap");
    block_t next = allocated(SOME_BYTES, 2);
    if (ptr) trial_free(ptr);
    insist_unchanged(next, 2);
}

static void calloc_of_dirty_block(void) {
    trial_free(allocated(8 * SOME_BYTES, 0xff).ptr);
    unsigned char *ptr = trial_calloc(SOME_BYTES, 8);
    insist(!ptr || holds_only(ptr, 8 * SOME_BYTES, 0), "it does not set the block to zeros");
    accepted(ptr, 8 * SOME_BYTES, 0, 1);
}

/* Large blocks fill it, so that a slow search has little to search. */
static void full_heap(void) {
    enum { PARTS = 16, TRIES = 64 };
    block_t kept = allocated(SOME_BYTES, 3), last = kept;
    void *ptr = NULL;
    for (size_t size = (size_t)(trial_heap_limit / PARTS); size >= SOME_BYTES; size /= 4)
        for (int i = 0; i < TRIES && (ptr = trial_malloc(size)); i++)
            last = accepted(ptr, size, 0, 3);
    insist(!trial_malloc((size_t)(trial_heap_limit / 2)), "mm_malloc did not return NULL");
    insist(!trial_realloc(kept.ptr, (size_t)(trial_heap_limit / 2)),
           "mm_realloc did not return NULL");
    insist_unchanged(kept, 3);
    insist_unchanged(last, 3);
    trial_free(kept.ptr);
    start();
}

static const struct {
    const char *name;
    void (*run)(void);
} promises[] = {{"realloc-null", realloc_of_null}, {"realloc-zero", realloc_to_zero},
                {"free-null", free_of_null},       {"malloc-zero", malloc_of_zero},
                {"calloc", calloc_of_dirty_block}, {"full", full_heap}};

int main(int argc, char **argv) {
    if (argc < 2) return EXIT_FAILURE;
    setvbuf(stdout, NULL, _IONBF, 0);
    trial_start_memlib();
    for (int i = 2; i < argc; i++) {
        printf("\ntrial: at %d\n", i - 2);
        run_trace(argv[i]);
    }
    if (strcmp(argv[1], "traces") != 0) {
        start();
        block_t bystander = allocated(SOME_BYTES, 4);
        for (size_t i = 0; i < sizeof promises / sizeof *promises; i++)
            if (strcmp(argv[1], promises[i].name) == 0) promises[i].run();
        if (!strstr("realloc-zero full", argv[1])) insist_unchanged(bystander, 4);
        go_on();
    }
    puts("\ntrial: passed");
    return EXIT_SUCCESS;
}
