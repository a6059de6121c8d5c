#include "cli/trace/tracetool.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#ifdef __linux__
#include <sys/syscall.h>
#endif

#include "lib/hooks/record_log.h"

enum { CANNOT_EXECUTE = 126, NOT_FOUND = 127 }; /* a shell's exit statuses */
enum { SPARE_EVENTS = 1 << 16 };                /* some events make no op, such as malloc(0) */

static volatile pid_t child;

/* ---- Running the program --------------------------------------------------------------------- */

/* The file has no name. An old Linux cannot make one in memory, and there it is on a disk. */
static int open_log_file(void) {
#ifdef __linux__
    int fd = -1;
#ifdef SYS_memfd_create
    fd = (int)syscall(SYS_memfd_create, "tracetool", 0);
#endif
    FILE *on_disk = fd < 0 ? tmpfile() : NULL;
    if (on_disk) fd = fileno(on_disk);
    if (fd >= 0) fcntl(fd, F_SETFD, FD_CLOEXEC);
    return fd;
#else
    fatal("record works only on Linux");
#endif
}

/* Names one of our descriptors for other processes, so that the program inherits none. */
static char *path_to(int fd) { return must_format("/proc/%ld/fd/%d", (long)getpid(), fd); }

static log_t *create_log(const recording_t *recording) {
    size_t capacity = recording->max_ops + SPARE_EVENTS;
    size_t bytes = sizeof(log_t) + capacity * sizeof(event_t);
    int fd = open_log_file();
    log_t *log = MAP_FAILED;
    if (fd >= 0 && ftruncate(fd, (off_t)bytes) == 0)
        log = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (log == MAP_FAILED) fatal("cannot make the log: %s; try --max-ops", strerror(errno));
    log->capacity = (uint32_t)capacity;
    if (recording->process) strncpy(log->wanted, recording->process, LOG_NAME_BYTES - 1);
    char *path = path_to(fd);
    setenv(LOG_VARIABLE, path, 1);
    free(path);
    return log;
}

/* LD_PRELOAD cannot hold a path with a space or a colon, so the library goes by descriptor too. */
static void preload(const char *library) {
    int fd = open(library, O_RDONLY | O_CLOEXEC);
    if (fd < 0) fatal("%s: %s; `make` builds it", library, strerror(errno));
    const char *before = getenv("LD_PRELOAD");
    char *path = strpbrk(library, " :$") ? path_to(fd) : must_format("%s", library);
    char *list = must_format("%s%s%s", path, before ? ":" : "", before ? before : "");
    setenv("LD_PRELOAD", list, 1);
    free(list);
    free(path);
}

static void pass_on(int number) { kill(child, number); }

static int run_command(const recording_t *recording, log_t *log) {
    int status = 0;
    signal(SIGCHLD, SIG_DFL);
    child = fork();
    if (child < 0) fatal("cannot start a process: %s", strerror(errno));
    if (child == 0) {
        if (!recording->process) log->owner = getpid();
        execvp(recording->command[0], recording->command);
        int error = errno;
        note("cannot run %s: %s", recording->command[0], strerror(error));
        log->capacity = 0;
        _exit(error == ENOENT ? NOT_FOUND : CANNOT_EXECUTE);
    }
    /* Ctrl-C reaches the program by itself. We stay, to write what it did until then. */
    signal(SIGINT, SIG_IGN);
    signal(SIGQUIT, SIG_IGN);
    signal(SIGTERM, pass_on);
    signal(SIGHUP, pass_on);
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    signal(SIGTERM, SIG_DFL);
    signal(SIGHUP, SIG_DFL);
    return status;
}

void record_exit_like(int status) {
    if (WIFSIGNALED(status)) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0}); /* ours must not replace the program's */
        signal(WTERMSIG(status), SIG_DFL);
        raise(WTERMSIG(status));
    }
    exit(WIFEXITED(status) ? WEXITSTATUS(status) : EXIT_USAGE);
}

/* ---- From addresses to ids ------------------------------------------------------------------- */

typedef struct {
    idmap_t addresses;
    uint64_t *blocks; /* for each address, the id + 1 of the block that is there, or 0 */
    size_t capacity;
} tenants_t;

/* Puts a block at an address, and returns the one that was there. */
static uint64_t exchange(tenants_t *tenants, uint64_t address, uint64_t block) {
    size_t known = tenants->addresses.count, at = idmap_number(&tenants->addresses, address);
    tenants->blocks = must_grow(tenants->blocks, &tenants->capacity, at + 1, sizeof block);
    uint64_t before = at < known ? tenants->blocks[at] : 0;
    tenants->blocks[at] = block;
    return before;
}

static void add_event(tenants_t *tenants, event_t event, trace_t *trace) {
    uint64_t block = exchange(tenants, event.old_address, 0);
    if (event.new_address && event.size && event.size <= INT32_MAX) {
        op_kind_t kind = block ? OP_REALLOC : OP_ALLOC;
        if (!block) block = trace->ids.count + 1;
        trace_add(trace, kind, block - 1, event.size);
        exchange(tenants, event.new_address, block);
    } else if (block) {
        trace_add(trace, OP_FREE, block - 1, 0);
    }
}

static void convert(const log_t *log, size_t max_ops, trace_t *trace) {
    tenants_t tenants = {0};
    size_t count = log->count, done = 0, huge = 0;
    if (count > max_ops + SPARE_EVENTS) count = max_ops + SPARE_EVENTS;
    for (; done < count && trace->op_count < max_ops; done++) {
        huge += log->events[done].size > INT32_MAX;
        add_event(&tenants, log->events[done], trace);
    }
    idmap_free(&tenants.addresses);
    free(tenants.blocks);
    if (huge) note("left out %zu requests of 2 GiB or more, which a course cannot replay", huge);
    if (done < count || count == log->capacity) note("cut short at %zu ops", trace->op_count);
}

static void explain_absence(const recording_t *recording, const log_t *log) {
    if (!log->capacity) return; /* it did not start, and has said why */
    if (recording->process && log->others)
        note("nothing recorded: no dynamically linked program named %s ran", recording->process);
    else
        note("nothing recorded: %s did not load the recorder. It is probably statically linked, "
             "set-uid or built for another word size",
             recording->command[0]);
}

bool record_run(const recording_t *recording, trace_t *trace, int *status) {
    log_t *log = create_log(recording);
    preload(recording->library);
    *status = run_command(recording, log);
    if (!log->recorded[0]) {
        explain_absence(recording, log);
        return false;
    }
    convert(log, recording->max_ops, trace);
    note("recorded %zu ops from %.255s (process %ld)%s", trace->op_count, log->recorded,
         (long)log->owner, trace->op_count ? "" : ", so there is no trace to write");
    if (log->others && !recording->process)
        note("%u other program%s ran, unrecorded; --process NAME picks one", (unsigned)log->others,
             log->others == 1 ? "" : "s");
    return true;
}
