#include "lib/process/process.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif

enum { POLL_MS = 100, WIDTH_MAX = 64, SIGNAL_STATUS = 128, LIMITED_FILE_MAX = 256 << 20 };

/* ---- Ending ---------------------------------------------------------------------------------- */

/* Each is a child, the negative of a process group, or 0. The last is for process_run. */
static volatile pid_t running[WIDTH_MAX + 1];
static const char *doomed; /* the folder to delete; NULL in a child */

/* A signal's handler calls this too, so it keeps to the calls that are safe there. */
static void clean_up(void) {
    for (size_t i = 0; i <= WIDTH_MAX; i++)
        if (running[i]) kill(running[i], running[i] < 0 ? SIGKILL : SIGTERM);
    pid_t child = doomed ? fork() : -1;
    if (child == 0) {
        close(STDERR_FILENO);
        execl("/bin/sh", "sh", "-c",
              "rm -rf -- \"$0\" || { chmod -R u+rwx \"$0\"; rm -rf -- \"$0\"; }", doomed,
              (char *)NULL);
        _exit(EXIT_USAGE);
    }
    if (child > 0) waitpid(child, NULL, 0);
}

static void on_interrupt(int number) {
    clean_up(); /* NOLINT(bugprone-signal-handler,cert-sig30-c): see above */
    signal(number, SIG_DFL);
    raise(number);
}

static void catch_interrupts(void) {
    static const int interrupts[] = {SIGINT, SIGTERM, SIGHUP, SIGPIPE};
    for (size_t i = 0; i < sizeof interrupts / sizeof *interrupts; i++)
        if (signal(interrupts[i], on_interrupt) == SIG_IGN) signal(interrupts[i], SIG_IGN);
    signal(SIGCHLD, SIG_DFL); /* if our parent ignored it, there would be no status to wait for */
}

void process_delete_at_end(const char *folder) {
    doomed = folder;
    catch_interrupts();
    atexit(clean_up);
}

/* ---- Starting -------------------------------------------------------------------------------- */

static pid_t start_child(void) {
    catch_interrupts();
    fflush(NULL);
    pid_t child = fork();
    if (child < 0) fatal("cannot start a process: %s", strerror(errno));
    if (child) return child;
    doomed = NULL;
    for (size_t i = 0; i <= WIDTH_MAX; i++)
        running[i] = 0;
    progress_say("%s", "");
#ifdef __linux__
    prctl(PR_SET_PDEATHSIG, SIGTERM);
#endif
    return 0;
}

static _Noreturn void end_child(void) {
    fflush(NULL);
    clean_up();
    _exit(EXIT_SUCCESS);
}

#ifdef __GLIBC__
typedef __rlimit_resource_t resource_t;
#else
typedef int resource_t;
#endif

/* A lower limit that is set already will do. */
static bool limit_to(resource_t resource, uint64_t most) {
    struct rlimit limit;
    if (getrlimit(resource, &limit) == 0 && limit.rlim_max <= most) return true;
    return setrlimit(resource, &(struct rlimit){(rlim_t)most, (rlim_t)most}) == 0;
}

static _Noreturn void become(const process_t *process, int output, int errors) {
    if (process->streams != STREAMS_SHOWN) {
        dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
        dup2(output, STDOUT_FILENO);
        dup2(errors, STDERR_FILENO);
    }
    if (process->seconds > 0) {
        setpgid(0, 0);
        limit_to(RLIMIT_FSIZE, LIMITED_FILE_MAX);
        limit_to(RLIMIT_CORE, 0);
    }
    if (process->processor_seconds) limit_to(RLIMIT_CPU, process->processor_seconds);
    if (process->address_space) limit_to(RLIMIT_AS, process->address_space);
    if (process->folder && chdir(process->folder) != 0)
        fatal("%s: %s", process->folder, strerror(errno));
    for (const char *const *each = process->variables; each && *each; each += 2)
        setenv(each[0], each[1], 1);
    if (process->function) {
        process->function(process->data);
        end_child();
    }
    execvp(process->words[0], process->words);
    note("%s: %s", process->words[0], strerror(errno));
    _exit(SIGNAL_STATUS - 1); /* as a shell does */
}

static void try_memory_limit(void *unused) {
    (void)unused;
    if (!limit_to(RLIMIT_AS, UINT64_C(1) << 31)) _exit(EXIT_FAILURE);
}

bool process_can_limit_memory(void) {
    return process_run((process_t){.function = try_memory_limit}).status == 0;
}

/* ---- Watching -------------------------------------------------------------------------------- */

typedef struct {
    FILE *copy;
    size_t size, room;
} stream_t;

/* Returns whether there was anything to read. */
static bool drain(struct pollfd *end, stream_t *stream) {
    char bytes[1 << 16];
    ssize_t length = end->revents ? read(end->fd, bytes, sizeof bytes) : 0;
    if (end->revents && length <= 0) {
        close(end->fd);
        end->fd = -1;
    }
    if (length <= 0) return false;
    size_t kept = size_min((size_t)length, stream->room);
    for (char *zero = bytes; (zero = memchr(zero, 0, kept - (size_t)(zero - bytes)));)
        *zero = ' ';
    stream->room -= fwrite(bytes, 1, kept, stream->copy);
    return true;
}

static bool has_ended(pid_t child) {
    siginfo_t info = {0};
    return waitid(P_PID, (id_t)child, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid;
}

static void watch(pid_t child, const process_t *process, struct pollfd ends[2],
                  outcome_t *outcome) {
    enum { OUTPUT_MAX = 1 << 30 };
    stream_t streams[2] = {{.room = OUTPUT_MAX},
                           {.room = process->errors_kept ? process->errors_kept : OUTPUT_MAX}};
    streams[0].copy = text_stream(&outcome->output, &streams[0].size);
    streams[1].copy = text_stream(&outcome->errors, &streams[1].size);
    stopwatch_t watch = {clock_now(), 0};
    for (bool is_over = process->streams == STREAMS_SHOWN; !is_over && !outcome->is_late;) {
        bool had_ended = has_ended(child), are_closed = ends[0].fd < 0 && ends[1].fd < 0;
        if (poll(ends, 2, had_ended ? 0 : are_closed ? 1 : POLL_MS) == 0 && !are_closed)
            progress_show(-1);
        bool has_read = drain(&ends[0], &streams[0]);
        has_read = drain(&ends[1], &streams[1]) || has_read;
        is_over = had_ended && !has_read;
        outcome->is_late = stopwatch_read(&watch) > process->seconds && process->seconds > 0;
    }
    progress_hide();
    for (size_t i = 0; i < 2; i++) {
        fclose(streams[i].copy);
        if (ends[i].fd >= 0) close(ends[i].fd);
    }
}

static int status_of(int status) {
    return WIFEXITED(status) ? WEXITSTATUS(status) : SIGNAL_STATUS + WTERMSIG(status);
}

outcome_t process_run(process_t process) {
    int output[2], errors[2], status = 0;
    if (pipe(output) != 0 || pipe(errors) != 0) fatal("cannot make a pipe: %s", strerror(errno));
    for (size_t i = 0; i < 2; i++) {
        fcntl(output[i], F_SETFD, FD_CLOEXEC);
        fcntl(errors[i], F_SETFD, FD_CLOEXEC);
    }
    pid_t child = start_child();
    if (!child)
        become(&process, output[1], (process.streams == STREAMS_APART ? errors : output)[1]);
    if (process.seconds > 0) setpgid(child, child);
    running[WIDTH_MAX] = process.seconds > 0 ? -child : child;
    close(output[1]);
    close(errors[1]);

    /* Ctrl-C is for a child that has the terminal, such as a debugger. */
    void (*handler)(int) = process.streams == STREAMS_SHOWN ? signal(SIGINT, SIG_IGN) : NULL;
    outcome_t outcome = {0};
    struct rusage usage = {0};
    watch(child, &process, (struct pollfd[]){{output[0], POLLIN, 0}, {errors[0], POLLIN, 0}},
          &outcome);
    if (process.seconds > 0) kill(-child, SIGKILL);
    while (wait4(child, &status, 0, &usage) < 0 && errno == EINTR)
        continue;
    running[WIDTH_MAX] = 0;
    if (handler) signal(SIGINT, handler);
    outcome.status = status_of(status);
    if (handler && outcome.status == SIGNAL_STATUS + SIGINT) raise(SIGINT);
#ifdef __APPLE__
    outcome.memory = (uint64_t)usage.ru_maxrss;
#else
    outcome.memory = (uint64_t)usage.ru_maxrss << 10;
#endif
    return outcome;
}

bool process_batch(batch_t batch) {
    enum { WAIT_MS = 4, WAITS_PER_SHOWING = 32 };
    size_t indexes[WIDTH_MAX] = {0}, started = 0, finished = 0;
    bool is_well = true;
    for (unsigned waits = 0; finished < batch.count; poll(NULL, 0, WAIT_MS)) {
        for (size_t i = 0; i < size_min(batch.width, WIDTH_MAX); i++) {
            int status = 0;
            if (running[i] && waitpid(running[i], &status, WNOHANG) > 0) {
                running[i] = 0;
                finished++;
                is_well = is_well && status == 0;
                progress_hide();
                if (batch.finish) batch.finish(indexes[i], status_of(status), batch.data);
            }
            if (running[i] || started == batch.count) continue;
            indexes[i] = started++;
            if ((running[i] = start_child())) continue;
            batch.work(indexes[i], batch.data);
            end_child();
        }
        if (++waits % WAITS_PER_SHOWING == 0) progress_show(-1);
    }
    progress_hide();
    return is_well;
}
