/* preload.c - the library that `tracetool record` puts between a program and its malloc. */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/hooks/record_log.h"

static struct {
    void *(*malloc)(size_t);
    void *(*calloc)(size_t, size_t);
    void *(*realloc)(void *, size_t);
    void (*free)(void *);
    int (*posix_memalign)(void **, size_t, size_t);
    void *(*aligned_alloc)(size_t, size_t);
    void *(*memalign)(size_t, size_t);
    void *(*valloc)(size_t);
    void *(*pvalloc)(size_t);
} real;

static log_t *shared; /* NULL in a process that is not recorded */

/* Held across each call, so that the log has the order in which addresses changed hands. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

/* How deep this thread is in our functions. Only the outermost call is the program's own. */
static __thread __attribute__((tls_model("initial-exec"))) int depth;

/* ---- Starting -------------------------------------------------------------------------------- */

static void find(void *function, const char *name) {
    void *address = dlsym(RTLD_NEXT, name);
    memcpy(function, &address, sizeof address);
}

static void find_real_functions(void) {
    find(&real.malloc, "malloc");
    find(&real.calloc, "calloc");
    find(&real.realloc, "realloc");
    find(&real.free, "free");
    find(&real.posix_memalign, "posix_memalign");
    find(&real.aligned_alloc, "aligned_alloc");
    find(&real.memalign, "memalign");
    find(&real.valloc, "valloc");
    find(&real.pvalloc, "pvalloc");
}

static log_t *map_log(size_t *bytes) {
    const char *path = getenv(LOG_VARIABLE);
    int fd = path ? open(path, O_RDWR | O_CLOEXEC) : -1;
    if (fd < 0) return NULL;
    struct stat status;
    *bytes = fstat(fd, &status) == 0 ? (size_t)status.st_size : 0;
    void *log = mmap(NULL, *bytes, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    close(fd);
    return log == MAP_FAILED ? NULL : log;
}

static bool is_chosen(log_t *log, const char *name) {
    int32_t nobody = 0;
    if (strcmp(log->wanted, name) == 0)
        atomic_compare_exchange_strong(&log->owner, &nobody, getpid());
    return log->owner == getpid();
}

static void forget_log(void) { shared = NULL; }

static void attach(void) {
    size_t bytes = 0;
    log_t *log = map_log(&bytes);
    if (!log) return;
    const char *name = *program_invocation_short_name ? program_invocation_short_name : "?";
    if (!is_chosen(log, name)) {
        log->others++;
        munmap(log, bytes);
        return;
    }
    log->count = 0; /* after an exec, the blocks of the program before are gone */
    strncpy(log->recorded, name, LOG_NAME_BYTES - 1);
    pthread_atfork(NULL, NULL, forget_log);
    shared = log;
}

/* ---- Logging --------------------------------------------------------------------------------- */

/* Other libraries may allocate before our constructor runs, so the first call does the setup. */
static void enter(void) {
    static bool attached;
    if (depth++) return;
    int error = errno;
    if (!real.malloc) find_real_functions();
    if (!attached && environ) {
        attached = true;
        attach();
    }
    if (shared) pthread_mutex_lock(&lock);
    errno = error;
}

/* Logs the call unless it did nothing, and returns its result. */
static void *leave(uintptr_t old_address, void *result, size_t size) {
    if (depth == 1 && shared) {
        uint32_t count = shared->count;
        if ((old_address || result) && count < shared->capacity) {
            shared->events[count] = (event_t){old_address, (uintptr_t)result, size};
            shared->count = count + 1;
        }
        pthread_mutex_unlock(&lock);
    }
    depth--;
    return result;
}

__attribute__((constructor)) static void start(void) {
    enter();
    leave(0, NULL, 0);
}

/* ---- The wrappers ---------------------------------------------------------------------------- */

/* dlsym itself may call the first four before they are found, and copes with getting NULL. */

void *malloc(size_t size) {
    enter();
    return leave(0, real.malloc ? real.malloc(size) : NULL, size);
}

void *calloc(size_t nmemb, size_t size) {
    enter();
    return leave(0, real.calloc ? real.calloc(nmemb, size) : NULL, nmemb * size);
}

void *realloc(void *ptr, size_t size) {
    uintptr_t old_address = (uintptr_t)ptr;
    enter();
    void *result = real.realloc ? real.realloc(ptr, size) : NULL;
    return leave(result || !size ? old_address : 0, result, size);
}

void free(void *ptr) {
    uintptr_t old_address = (uintptr_t)ptr;
    enter();
    if (real.free) real.free(ptr);
    leave(old_address, NULL, 0);
}

int posix_memalign(void **memptr, size_t alignment, size_t size) {
    enter();
    int error = real.posix_memalign(memptr, alignment, size);
    leave(0, error ? NULL : *memptr, size);
    return error;
}

void *aligned_alloc(size_t alignment, size_t size) {
    enter();
    return leave(0, real.aligned_alloc(alignment, size), size);
}

void *memalign(size_t alignment, size_t size) {
    enter();
    return leave(0, real.memalign(alignment, size), size);
}

void *valloc(size_t size) {
    enter();
    return leave(0, real.valloc(size), size);
}

void *pvalloc(size_t size) {
    enter();
    return leave(0, real.pvalloc(size), size);
}
