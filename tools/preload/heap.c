#include "tools/preload/heap.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "lib/hooks/mm_hooks.h"
#include "memlib.h"

enum {
    RESERVE_BYTES = 1 << 20,
    OWN_DESCRIPTOR = 200, /* out of a program's way */
    HEAP_SHIFT = sizeof(size_t) < 8 ? 30 : 40
};

int verbose; /* which some mm.c files read, as a course's driver lets them */

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static __thread bool has_lock __attribute__((tls_model("initial-exec")));
static bool started;
static unsigned long check_every, calls;
static int stats_descriptor = -1;
static size_t live_bytes, peak_bytes;

/* Prints without stdio's streams, which allocate. */
static __attribute__((format(printf, 2, 3))) void say(int descriptor, const char *format, ...) {
    char text[512] = "mm.so: ";
    va_list args;
    va_start(args, format);
    vsnprintf(text + strlen(text), sizeof text - strlen(text), format, args);
    va_end(args);
    if (write(descriptor, text, strlen(text)) < 0) return;
}

static void take_lock(void) {
    pthread_mutex_lock(&lock);
    has_lock = true;
}

static void drop_lock(void) {
    has_lock = false;
    pthread_mutex_unlock(&lock);
}

/* Only address space is taken. Half of what can be had is left for the program's own mappings. */
static size_t largest_heap(void) {
    for (size_t size = (size_t)1 << HEAP_SHIFT; size > RESERVE_BYTES; size /= 2) {
        void *trial = mmap(NULL, size, PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
        if (trial != MAP_FAILED && munmap(trial, size) == 0) return size / 2;
    }
    return RESERVE_BYTES;
}

static void read_settings(void) {
    const char *every = getenv("MM_CHECK_EVERY"), *stats = getenv("MM_STATS");
    char *end = NULL;
    /* Many programs close standard error before they exit. */
    if (stats && *stats && strcmp(stats, "0") != 0)
        stats_descriptor = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, OWN_DESCRIPTOR);
    if (!every || !*every) return;
    check_every = strtoul(every, &end, 10);
    if (*end || *every == '-') {
        say(STDERR_FILENO, "MM_CHECK_EVERY must be a number of calls, not '%.40s'\n", every);
        _exit(2);
    }
    if (check_every && !mm_hook_table.mm_hook_check) {
        say(STDERR_FILENO, "skipped MM_CHECK_EVERY: %.200s has no checker\n",
            mm_hook_table.mm_hook_source);
        check_every = 0;
    }
}

static void start(void) {
    started = true;
    read_settings();
    mem_set_limit(largest_heap());
    mem_imitate((size_t)(UINT64_C(1) << 35), false, false); /* where some files expect the heap */
    mem_init();
    if (mm_hook_table.mm_hook_init()) return;
    say(STDERR_FILENO, "mm_init failed\n");
    abort();
}

static bool is_in_heap(const void *ptr, size_t size) {
    size_t offset = (uintptr_t)ptr - (uintptr_t)mem_heap_lo();
    return offset <= mem_heapsize() && size <= mem_heapsize() - offset;
}

/* mm.c may print, and libc then allocates. Such a call cannot enter mm.c, and is served here. */
static void *from_reserve(const void *ptr, size_t old_size, size_t size) {
    static _Alignas(16) char reserve[RESERVE_BYTES];
    static size_t used;
    if (!size || size > sizeof reserve - used) return NULL;
    char *block = reserve + used;
    used += (size + 15) / 16 * 16;
    return ptr ? memcpy(block, ptr, old_size < size ? old_size : size) : block;
}

static void *call_mm(void *ptr, size_t old_size, size_t size) {
    if (!size) {
        if (is_in_heap(ptr, old_size)) mm_hook_table.mm_hook_free(ptr);
        return NULL;
    }
    if (size > mem_get_limit()) return NULL;
    if (ptr && is_in_heap(ptr, old_size)) return mm_hook_table.mm_hook_realloc(ptr, size);
    void *block = mm_hook_table.mm_hook_malloc(size);
    return block && ptr ? memcpy(block, ptr, old_size < size ? old_size : size) : block;
}

/* A block that overhangs the heap would corrupt it quietly, as when a size was cut to 32 bits. */
static void check(const void *block, size_t size) {
    calls++;
    if (block && !is_in_heap(block, size))
        say(STDERR_FILENO, "call %lu returned a block of %zu bytes that is not inside the heap\n",
            calls, size);
    else if (check_every && calls % check_every == 0 && !mm_hook_table.mm_hook_check())
        say(STDERR_FILENO, "%s found the heap inconsistent after call %lu\n",
            mm_hook_table.mm_hook_checker, calls);
    else
        return;
    abort();
}

void *heap_resize(void *ptr, size_t old_size, size_t size) {
    if (has_lock) return from_reserve(ptr, old_size, size);
    take_lock();
    if (!started) start();
    size_t counted = ptr && is_in_heap(ptr, old_size) ? old_size : 0;
    void *block = call_mm(ptr, old_size, size);
    if (block || !size) live_bytes += size - counted;
    if (live_bytes > peak_bytes) peak_bytes = live_bytes;
    check(block, size);
    drop_lock();
    return block;
}

/* With the lock held across fork, the child's heap is whole and its lock is free. */
static __attribute__((constructor)) void prepare_for_fork(void) {
    pthread_atfork(take_lock, drop_lock, drop_lock);
}

static __attribute__((destructor)) void print_stats(void) {
    if (stats_descriptor < 0 || !mem_heapsize()) return;
    say(stats_descriptor,
        "peak utilization %.1f%%: %zu bytes live in a heap of %zu, over %lu calls\n",
        100 * (double)peak_bytes / (double)mem_heapsize(), peak_bytes, mem_heapsize(), calls);
}
