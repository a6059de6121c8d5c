#include "tools/preload/heap.h"

#include <fcntl.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "lib/hooks/mm_hooks.h"
#include "memlib.h"
#include "tools/preload/fork_lock.h"

enum {
    RESERVE_BYTES = 1 << 20,
    OWN_DESCRIPTOR = 200, /* out of a program's way */
    HEAP_SHIFT = sizeof(size_t) < 8 ? 30 : 40
};

int verbose; /* which some mm.c files read, as a course's driver lets them */

size_t heap_direct_limit;
uintptr_t heap_start;

static _Atomic bool started;
static bool is_bare;        /* whether mm.c needs no padding */
static size_t direct_limit; /* what heap_direct_limit is between calls */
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

/* An allocator that aligns to 8 only would put one of these at an odd multiple of 8. */
static bool aligns_well(void) {
    enum { TRIALS = 8 };
    void *blocks[TRIALS];
    uintptr_t all_bits = 0;
    for (size_t i = 0; i < TRIALS; i++)
        all_bits |= (uintptr_t)(blocks[i] = mm_hook_table.mm_hook_malloc(8 * i + 1));
    for (size_t i = TRIALS; i--;)
        if (blocks[i]) mm_hook_table.mm_hook_free(blocks[i]);
    return all_bits % HEAP_ALIGNMENT == 0;
}

static void start(void) {
    read_settings();
    mem_set_limit(largest_heap());
    mem_imitate((size_t)(UINT64_C(1) << 35), false, false); /* where some files expect the heap */
    mem_init();
    heap_start = (uintptr_t)mem_heap_lo();
    if (!mm_hook_table.mm_hook_init()) {
        say(STDERR_FILENO, "mm_init failed\n");
        abort();
    }
    fork_lock_install();
    is_bare = mm_hook_table.mm_hook_usable_size && aligns_well();
    direct_limit = is_bare && !check_every && stats_descriptor < 0 ? mem_get_limit() : 0;
    started = true;
}

/* Whether this call comes from within mm.c, which may print. */
static bool is_nested(void) {
    return fork_lock_is_held() || (HAS_ONE_THREAD && heap_direct_limit != direct_limit);
}

static void enter(void) {
    fork_lock_take();
    heap_direct_limit = 0;
    if (!started) start();
}

static void leave(void) {
    heap_direct_limit = direct_limit;
    fork_lock_drop();
}

static bool is_in_heap(const void *ptr, size_t size) {
    size_t offset = (uintptr_t)ptr - (uintptr_t)mem_heap_lo();
    return offset <= mem_heapsize() && size <= mem_heapsize() - offset;
}

/* A nested call cannot enter mm.c, and is served here. Each block has its size before it. */
static void *from_reserve(const void *ptr, size_t old_size, size_t size) {
    static _Alignas(HEAP_ALIGNMENT) size_t reserve[RESERVE_BYTES / sizeof(size_t)];
    static size_t used;
    size_t room = sizeof reserve - used;
    if (!size || room < 2 * HEAP_ALIGNMENT || size > room - 2 * HEAP_ALIGNMENT) return NULL;
    size_t *block = reserve + (used + HEAP_ALIGNMENT) / sizeof(size_t);
    block[-1] = size;
    used += HEAP_ALIGNMENT + size + -size % HEAP_ALIGNMENT;
    return ptr ? memcpy(block, ptr, old_size < size ? old_size : size) : block;
}

static size_t usable_size(void *ptr) {
    return is_in_heap(ptr, 0) ? mm_hook_table.mm_hook_usable_size(ptr) : ((size_t *)ptr)[-1];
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
    else if (is_bare && (uintptr_t)block % HEAP_ALIGNMENT)
        say(STDERR_FILENO, "call %lu returned a block that is not aligned to 16 bytes\n", calls);
    else if (check_every && calls % check_every == 0 && !mm_hook_table.mm_hook_check())
        say(STDERR_FILENO, "%s found the heap inconsistent after call %lu\n",
            mm_hook_table.mm_hook_checker, calls);
    else
        return;
    abort();
}

bool heap_needs_no_padding(void) {
    if (!started && !is_nested()) {
        enter();
        leave();
    }
    return is_bare;
}

bool heap_has_started(void) { return started; }

size_t heap_usable_size(void *ptr) {
    if (is_nested()) return usable_size(ptr);
    enter();
    size_t size = usable_size(ptr);
    leave();
    return size;
}

void *heap_resize(void *ptr, size_t old_size, size_t size) {
    bool is_within_mm = is_nested();
    if (!is_within_mm) enter();
    if (ptr && !old_size) old_size = usable_size(ptr);
    if (is_within_mm) return from_reserve(ptr, old_size, size);
    size_t counted = ptr && is_in_heap(ptr, old_size) ? old_size : 0;
    void *block = call_mm(ptr, old_size, size);
    check(block, size);
    if (stats_descriptor >= 0 && (block || !size)) {
        live_bytes += (block && is_bare ? usable_size(block) : size) - counted;
        if (live_bytes > peak_bytes) peak_bytes = live_bytes;
    }
    leave();
    return block;
}

uintptr_t heap_fresh_start(void) {
    if (HAS_ONE_THREAD || is_nested()) return heap_start + mem_heapsize();
    enter();
    uintptr_t end = heap_start + mem_heapsize();
    leave();
    return end;
}

static __attribute__((destructor)) void print_stats(void) {
    if (stats_descriptor < 0 || !mem_heapsize()) return;
    say(stats_descriptor,
        "peak utilization %.1f%%: %zu bytes live in a heap of %zu, over %lu calls\n",
        100 * (double)peak_bytes / (double)mem_heapsize(), peak_bytes, mem_heapsize(), calls);
}
