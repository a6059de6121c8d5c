/*
 * memlib.c - the simulated heap.
 *
 *     | read-only page | lead | heap ...       | rest of the page | ...
 *                             ^ start          ^ start + used     ^ writable_end
 *
 * While the heap is guarded, pages from writable_end on are read-only, so a far write faults at
 * once. The lead and the rest of the break's page hold dirt, in which a near write shows.
 */
#include "memlib.h"

#include <errno.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "config.h"

enum { LEAD = 16 }; /* a course's heap comes from malloc: aligned to this, but not to a page */

enum { COURSE_PAGE = 4096 }; /* on x86; an ARM machine's pages may have 16 or 64 KiB */

enum { PRIVATE_MEMORY = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE };

static size_t limit = MAX_HEAP, used, refusals;
static unsigned char *mapping, *start;
static size_t mapping_size;
static unsigned char *writable_end; /* NULL while the heap is not guarded */
static const unsigned char *stray;
static size_t used_at_stray;
static size_t wanted_address;
static void *failure = (void *)-1;
static bool costly, is_lenient;
static void *(*other_reset)(void);
static size_t (*other_size)(void);

static size_t system_page(void) { return (size_t)sysconf(_SC_PAGESIZE); }

static _Noreturn void give_up(void) {
    fprintf(stderr, "memlib: cannot map a heap of %zu bytes: %s\n", limit, strerror(errno));
    exit(2);
}

static void protect(unsigned char *from, const unsigned char *to, int access) {
    if (mprotect(from, (size_t)(to - from), access) != 0) give_up();
}

/* Remembers the first byte of a range that is no longer dirt. */
static void look_for_stray(const unsigned char *from, const unsigned char *to) {
    if (stray || from == to) return;
    if (*from == MEM_DIRT_BYTE && memcmp(from, from + 1, (size_t)(to - from) - 1) == 0) return;
    while (*from == MEM_DIRT_BYTE)
        from++;
    stray = from;
    used_at_stray = used;
}

/* Makes the guarded heap writable and dirty up to the end of the page that holds `end`. */
static void expose(const unsigned char *end) {
    if (end <= writable_end) return;
    size_t page = system_page(), bytes = ((size_t)(end - writable_end) + page - 1) / page * page;
    protect(writable_end, writable_end + bytes, PROT_READ | PROT_WRITE);
    size_t edge = used > MEM_THOROUGH_BYTES && bytes > 2 * page ? page : 0;
    memset(writable_end, MEM_DIRT_BYTE, edge ? edge : bytes);
    memset(writable_end + bytes - edge, MEM_DIRT_BYTE, edge);
    writable_end += bytes;
}

/* An mm_init may call this again. As with the book's memlib, it then gets a new heap of zeros. */
void mem_init(void) {
    if (other_reset) return;
    void *again = mapping;
    mem_deinit();
    size_t page = system_page();
    errno = ENOMEM;
    if (limit > SIZE_MAX - 4 * page) give_up();
    size_t lead = !wanted_address ? LEAD : wanted_address % page ? wanted_address % page : page;
    mapping_size = (limit / page + 4) * page;
    mapping = mmap(wanted_address ? (void *)(wanted_address - page - lead) : again, mapping_size,
                   PROT_READ | PROT_WRITE, PRIVATE_MEMORY, -1, 0);
    if (mapping == MAP_FAILED) give_up();
    protect(mapping, mapping + page, PROT_READ);
#ifdef MADV_NOHUGEPAGE
    if (limit > INT32_MAX) madvise(mapping, mapping_size, MADV_NOHUGEPAGE); /* it will be sparse */
#endif
    start = mapping + page + lead;
    mem_reset_brk();
}

void mem_deinit(void) {
    if (mapping) munmap(mapping, mapping_size);
    mapping = start = writable_end = NULL;
}

void mem_reset_brk(void) {
    if (other_reset) start = other_reset();
    if (writable_end)
        protect(mapping + system_page(), mapping + mapping_size, PROT_READ | PROT_WRITE);
    writable_end = NULL;
    stray = NULL;
    used = refusals = 0;
}

void mem_reset_guarded(void) {
    mem_reset_brk();
    if (is_lenient || other_reset) return;
    writable_end = mapping + system_page();
    protect(writable_end, mapping + mapping_size, PROT_READ);
    expose(start);
}

/* Kept out of line so that an ordinary mem_sbrk, which is timed, stays a few instructions. */
static __attribute__((noinline)) void *grow_slowly(size_t bytes) {
    if (costly) getppid();
    if (writable_end) look_for_stray(start + used, writable_end);
    used += bytes;
    if (writable_end) expose(start + used);
    return start + used - bytes;
}

static __attribute__((noinline)) void *refuse(bool at_limit) {
    refusals += at_limit;
    errno = ENOMEM;
    return failure;
}

static inline void *grow(long incr) {
    size_t bytes = (size_t)incr;
    if (incr < 0 || bytes > limit - used) return refuse(incr >= 0);
    if (writable_end || costly) return grow_slowly(bytes);
    used += bytes;
    return start + used - bytes;
}

void *mem_sbrk(MEM_INCREMENT incr) { return grow(incr); }

void *mem_sbrk_wide(long incr) { return grow(incr); }

void *mem_memcpy(void *to, const void *from, size_t size) { return memmove(to, from, size); }

void *mem_memset(void *to, int byte, size_t size) { return memset(to, byte, size); }

unsigned long long mem_read(const void *address, size_t size) {
    unsigned long long value = 0;
    memcpy(&value, address, size < sizeof value ? size : sizeof value);
    return value;
}

void mem_write(void *address, unsigned long long value, size_t size) {
    memcpy(address, &value, size < sizeof value ? size : sizeof value);
}

void mem_imitate(size_t address, int fails_with_null, int is_costly) {
    wanted_address = address;
    failure = fails_with_null ? NULL : (void *)-1;
    costly = is_costly;
}

void *mem_heap_lo(void) { return start; }

void *mem_heap_hi(void) { return start + used - 1; }

size_t mem_heapsize(void) { return other_size ? other_size() : used; }

size_t mem_pagesize(void) { return COURSE_PAGE; }

int mem_getpagesize(void) { return COURSE_PAGE; }

long mem_sysconf(int name) { return name == _SC_PAGESIZE ? COURSE_PAGE : sysconf(name); }

void mem_delegate(void *(*reset)(void), size_t (*size)(void)) {
    other_reset = reset;
    other_size = size;
}

void mem_set_limit(size_t bytes) { limit = bytes; }

void mem_set_lenient(int lenient) { is_lenient = lenient; }

size_t mem_get_limit(void) { return limit; }

size_t mem_refusal_count(void) { return refusals; }

const void *mem_stray_write(size_t *heap_size) {
    if (writable_end) {
        look_for_stray(start - LEAD, start);
        look_for_stray(start + used, writable_end);
    }
    *heap_size = used_at_stray;
    return stray;
}
