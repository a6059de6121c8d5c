#include "tools/grade/limited.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif

#include "lib/base/clock.h"
#include "lib/base/text.h"

enum {
    PRINTED_MAX = 8 << 20, /* bytes; a command that prints more is flooding */
    ERRORS_KEPT = 32 << 10,
    FILE_MAX = 64 << 20,
    POLL_MS = 100
};

static volatile pid_t running; /* the process group of the command, or 0 */

static void on_interrupt(int number) {
    if (running) kill(-running, SIGKILL);
    signal(number, SIG_DFL);
    raise(number);
}

static struct rlimit limit_of(uint64_t value) {
    return (struct rlimit){(rlim_t)value, (rlim_t)value};
}

static _Noreturn void become(const char *const *command, limits_t limits, int output, int errors) {
    setpgid(0, 0);
#ifdef __linux__
    prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif
    dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
    dup2(output, STDOUT_FILENO);
    dup2(errors, STDERR_FILENO);
    /* These fail where a lower limit is set already, and then that one will do. */
    struct rlimit space = limit_of(limits.address_space), file = limit_of(FILE_MAX),
                  core = limit_of(0);
    setrlimit(RLIMIT_AS, &space);
    setrlimit(RLIMIT_FSIZE, &file);
    setrlimit(RLIMIT_CORE, &core);
    execvp(command[0], (char *const *)command);
    note("%s: %s", command[0], strerror(errno));
    _exit(EXIT_USAGE);
}

/* One of the command's two streams. */
typedef struct {
    FILE *copy;
    size_t copy_size, kept_max, count;
} stream_t;

/* Returns whether there was anything to read. */
static bool drain(struct pollfd *pipe_end, stream_t *stream) {
    char bytes[1 << 14];
    if (!pipe_end->revents) return false;
    ssize_t length = read(pipe_end->fd, bytes, sizeof bytes);
    if (length <= 0) {
        close(pipe_end->fd);
        pipe_end->fd = -1;
        return false;
    }
    for (ssize_t i = 0; i < length && stream->count + (size_t)i < stream->kept_max; i++)
        fputc(bytes[i] ? bytes[i] : ' ', stream->copy);
    stream->count += (size_t)length;
    return true;
}

static bool has_ended(pid_t child) {
    siginfo_t info = {0};
    return waitid(P_PID, (id_t)child, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid;
}

static void watch(pid_t child, struct pollfd ends[2], limits_t limits, outcome_t *outcome) {
    stream_t streams[2] = {{.kept_max = PRINTED_MAX}, {.kept_max = ERRORS_KEPT}};
    streams[0].copy = text_stream(&outcome->output, &streams[0].copy_size);
    streams[1].copy = text_stream(&outcome->errors, &streams[1].copy_size);
    double deadline = clock_now() + limits.seconds;
    for (bool is_over = false; !is_over && !*outcome->abuse.text;) {
        bool had_ended = has_ended(child), are_closed = ends[0].fd < 0 && ends[1].fd < 0;
        poll(ends, 2, had_ended ? 0 : are_closed ? 1 : POLL_MS);
        bool has_read = drain(&ends[0], &streams[0]);
        has_read = drain(&ends[1], &streams[1]) || has_read;
        is_over = had_ended && !has_read;
        if (streams[0].count + streams[1].count > PRINTED_MAX)
            fail(&outcome->abuse, "it floods its output: it printed more than %d MiB",
                 PRINTED_MAX >> 20);
        else if (!is_over && clock_now() > deadline)
            fail(&outcome->abuse, "it timed out: it was stopped after %.0f seconds",
                 limits.seconds);
    }
    for (size_t i = 0; i < 2; i++) {
        fclose(streams[i].copy);
        if (ends[i].fd >= 0) close(ends[i].fd);
    }
}

static uint64_t peak_memory(const struct rusage *usage) {
#ifdef __APPLE__
    return (uint64_t)usage->ru_maxrss;
#else
    return (uint64_t)usage->ru_maxrss << 10;
#endif
}

outcome_t limited_run(const char *const *command, limits_t limits) {
    static const int interrupts[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < sizeof interrupts / sizeof *interrupts; i++)
        if (signal(interrupts[i], on_interrupt) == SIG_IGN) signal(interrupts[i], SIG_IGN);
    int output[2], errors[2], status = 0;
    fflush(NULL);
    pid_t child = pipe(output) == 0 && pipe(errors) == 0 ? fork() : -1;
    if (child < 0) fatal("cannot start a process: %s", strerror(errno));
    if (child == 0) {
        close(output[0]);
        close(errors[0]);
        become(command, limits, output[1], errors[1]);
    }
    setpgid(child, child);
    running = child;
    close(output[1]);
    close(errors[1]);

    outcome_t outcome = {0};
    struct rusage usage = {0};
    watch(child, (struct pollfd[]){{output[0], POLLIN, 0}, {errors[0], POLLIN, 0}}, limits,
          &outcome);
    kill(-child, SIGKILL);
    while (wait4(child, &status, 0, &usage) < 0 && errno == EINTR)
        continue;
    running = 0;
    outcome.status = WIFEXITED(status) ? WEXITSTATUS(status) : -1;
    if (!*outcome.abuse.text && peak_memory(&usage) > limits.memory)
        fail(&outcome.abuse, "it used %llu MiB of memory, and the limit is %llu MiB",
             (unsigned long long)(peak_memory(&usage) >> 20),
             (unsigned long long)(limits.memory >> 20));
    return outcome;
}

void limited_free(outcome_t *outcome) {
    free(outcome->output);
    free(outcome->errors);
}
