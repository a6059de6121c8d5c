#include "driver/run/run.h"

#include <math.h>
#include <poll.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif

#include "memlib.h"

enum { POLL_MS = 50, STACK_MAX = 8 << 20, HANDLER_STACK = 128 << 10 };

/* A child may be waiting for its turn, so the clock may run this many times as long as a limit. */
enum { CLOCK_FACTOR = 12 };

/* Timing pays for what an allocator prints and validation does not, so it may take far longer. */
enum { PRINTING_FACTOR = 100 };

/* What the child leaves behind. */
typedef struct {
    bool returned;
    int signal; /* that it crashed with, or 0 */
    bool has_address, impossible_address;
    uintptr_t address, stack_top;
    size_t heap_size;
    size_t ticks; /* of POLL_MS of processor time */
} child_exit_t;

static volatile child_exit_t *child_exit;
static int to_supervisor = -1; /* in a child, its end of the pipe */

void *isolate_share(size_t bytes) {
    void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) fatal("cannot map shared memory: %s", strerror(errno));
    return memory;
}

void isolate_unshare(void *memory, size_t bytes) { munmap(memory, bytes); }

/* ---- Time ------------------------------------------------------------------------------------ */

static double seconds_in_all; /* 0 for no limit */
static stopwatch_t since_start;

void isolate_set_deadline(double seconds) {
    seconds_in_all = seconds;
    since_start = (stopwatch_t){clock_now(), 0};
}

bool isolate_is_past_deadline(void) {
    return seconds_in_all > 0 && stopwatch_read(&since_start) > seconds_in_all;
}

/* ---- The child ------------------------------------------------------------------------------- */

/* To die of the signal would dump a core, or wake the system's crash reporter, which is slow. */
static void on_crash(int number, siginfo_t *info, void *context) {
    (void)context;
    child_exit->signal = number;
    if (number == SIGSEGV || number == SIGBUS) {
        child_exit->address = (uintptr_t)info->si_addr;
        child_exit->has_address = info->si_code > 0;
#ifdef SI_KERNEL
        child_exit->impossible_address = info->si_code == SI_KERNEL;
#endif
        child_exit->heap_size = mem_heapsize();
    }
    _exit(EXIT_ALLOCATOR);
}

/* Endless recursion ends soon, and there is no core even if the allocator spoils our handler. */
static void lower_limits(void) {
    struct rlimit limit = {0};
    setrlimit(RLIMIT_CORE, &limit);
    if (getrlimit(RLIMIT_STACK, &limit) != 0 || limit.rlim_cur <= STACK_MAX) return;
    limit.rlim_cur = STACK_MAX;
    setrlimit(RLIMIT_STACK, &limit);
}

static void catch_crashes(void) {
    static const int crashes[] = {SIGSEGV, SIGBUS, SIGABRT, SIGFPE, SIGILL,
                                  SIGTRAP, SIGSYS, SIGXCPU, SIGXFSZ};
    static char handler_stack[HANDLER_STACK]; /* the ordinary one may be what overflowed */
    stack_t stack = {.ss_sp = handler_stack, .ss_size = sizeof handler_stack};
    struct sigaction action = {.sa_sigaction = on_crash, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    sigaltstack(&stack, NULL);
    for (size_t i = 0; i < sizeof crashes / sizeof *crashes; i++)
        sigaction(crashes[i], &action, NULL);
    lower_limits();
    child_exit->stack_top = (uintptr_t)__builtin_frame_address(0);
}

static void on_tick(int number) {
    (void)number;
    child_exit->ticks++;
}

void isolate_delay_tick(void) {
    struct timeval tick = {0, (suseconds_t)POLL_MS * 1000};
    if (to_supervisor >= 0) setitimer(ITIMER_PROF, &(struct itimerval){tick, tick}, NULL);
}

static void count_ticks(void) {
    sigaction(SIGPROF,
              &(struct sigaction){.sa_handler = on_tick, .sa_flags = SA_RESTART | SA_ONSTACK},
              NULL);
    isolate_delay_tick();
}

void isolate_listen(void) { output_send(to_supervisor); }

static _Noreturn void be_child(void (*work)(void *), void *data, output_t output, int pipe_end) {
#ifdef __linux__
    prctl(PR_SET_PDEATHSIG, SIGKILL); /* an endless loop must not outlive the driver */
#endif
    to_supervisor = pipe_end;
    if (output == OUTPUT_START)
        isolate_listen();
    else if (output != OUTPUT_SHOWN)
        output_refuse();
    catch_crashes();
    count_ticks();
    work(data);
    fflush(stdout);
    child_exit->returned = true;
    _exit(0);
}

/* ---- The supervisor -------------------------------------------------------------------------- */

/* Keeps the start or the end of what comes down the pipe. Returns false once that is closed. */
static bool take_output(int pipe_end, watch_t watch) {
    char bytes[1 << 14];
    ssize_t length = read(pipe_end, bytes, sizeof bytes);
    if (length <= 0) return length < 0 && errno == EINTR;

    char *kept = watch.printed->text;
    size_t room = sizeof watch.printed->text - 1, old = strlen(kept);
    size_t taken = size_min((size_t)length, watch.output == OUTPUT_END ? room : room - old);
    const char *from = watch.output == OUTPUT_END ? bytes + length - taken : bytes;
    size_t staying = size_min(old, room - taken);
    memmove(kept, kept + old - staying, staying);
    for (size_t i = 0; i < taken; i++) {
        bool is_control = iscntrl((unsigned char)from[i]) && from[i] != '\n';
        kept[staying + i] = (char)(is_control ? ' ' : from[i]);
    }
    kept[staying + taken] = '\0';
    watch.progress->is_heard = staying + taken == room || strchr(kept + strspn(kept, " \n"), '\n');
    return true;
}

/* Waits until the child closes its pipe by ending. Returns false if its time runs out first. */
static bool supervise(int pipe_end, watch_t watch, message_t *why) {
    struct pollfd child = {.fd = pipe_end, .events = POLLIN};
    size_t heartbeat = watch.progress->heartbeat;
    stopwatch_t clock = {clock_now(), 0};
    double last_beat = 0, clock_at_beat = 0;
    bool in_time = true;
    if (watch.label) progress_say("running %s", path_file_name(watch.label));
    while (in_time) {
        bool has_news = poll(&child, 1, POLL_MS) > 0;
        if (has_news && !take_output(pipe_end, watch)) break;
        double on_clock = stopwatch_read(&clock),
               elapsed = (double)child_exit->ticks * POLL_MS / 1000;
        if (watch.progress->heartbeat != heartbeat) {
            last_beat = elapsed;
            clock_at_beat = on_clock;
        }
        heartbeat = watch.progress->heartbeat;
        double silence = fmax(elapsed - last_beat, (on_clock - clock_at_beat) / CLOCK_FACTOR);
        elapsed = fmax(elapsed, on_clock / CLOCK_FACTOR);
        double patience = watch.progress->patience;
        if (watch.progress->is_heard) patience *= PRINTING_FACTOR;
        if (watch.timeout > 0 && silence > watch.timeout + patience)
            in_time = fail(why,
                           "timed out after %g s without progress: an endless loop? "
                           "(see --timeout)",
                           watch.timeout);
        if (watch.time_limit > 0 && elapsed > watch.time_limit)
            in_time =
                fail(why, "timed out: it needs more than %g s (see --timeout)", watch.time_limit);
        if (isolate_is_past_deadline())
            in_time = fail(why, "stopped, as the %g s that grading has for all traces were used up",
                           seconds_in_all);
        if (watch.total && !has_news)
            progress_show((double)watch.progress->done / (double)watch.total);
    }
    progress_hide();
    return in_time;
}

static const char *signal_name(int number) {
    switch (number) {
    case SIGSEGV: return "SIGSEGV";
    case SIGBUS: return "SIGBUS";
    case SIGABRT: return "SIGABRT";
    case SIGFPE: return "SIGFPE";
    case SIGILL: return "SIGILL";
    case SIGTRAP: return "SIGTRAP";
    case SIGKILL: return "SIGKILL";
    default: return "a signal";
    }
}

static void explain_crash(int number, message_t *why) {
    if (number == SIGPIPE) raise(SIGPIPE); /* our reader has gone: that is not the allocator */
    fail(why, "crashed with %s (%s)", signal_name(number), strsignal(number));
    if (number == SIGABRT) {
        message_add(why, ": it called abort, or an assertion failed");
    } else if (number == SIGFPE) {
        message_add(why, ", as on a division by zero");
    } else if (child_exit->impossible_address) {
        message_add(why, " on a wild pointer, far outside the heap");
    } else if (child_exit->has_address) {
        if (child_exit->stack_top - child_exit->address < STACK_MAX + STACK_MAX / 8) {
            message_add(why, ": stack overflow, perhaps from endless recursion");
            return;
        }
        message_add(why, " at ");
        address_describe(why, child_exit->address, child_exit->heap_size);
    }
}

ending_t isolate_run(void (*work)(void *), void *data, watch_t watch, message_t *why) {
    if (watch.no_fork) {
        work(data);
        return ENDED_WELL;
    }
    if (!child_exit) child_exit = isolate_share(sizeof *child_exit);
    *child_exit = (child_exit_t){0};
    signal(SIGCHLD, SIG_DFL); /* if our parent ignored it, there would be no status to wait for */
    fflush(NULL);
    int ends[2], status = 0;
    pid_t child = pipe(ends) == 0 ? fork() : -1;
    if (child < 0)
        fatal("cannot start a process: %s (--no-fork --strict needs none)", strerror(errno));
    if (child == 0) be_child(work, data, watch.output, ends[1]);

    close(ends[1]);
    bool in_time = supervise(ends[0], watch, why);
    close(ends[0]);
    if (!in_time) kill(child, SIGKILL);
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    if (child_exit->returned) return ENDED_WELL;
    if (!in_time) return ENDED_LATE;
    int crash = WIFSIGNALED(status) ? WTERMSIG(status) : child_exit->signal;
    if (crash)
        explain_crash(crash, why);
    else
        fail(why, "the allocator called exit(%d)", WEXITSTATUS(status));
    return !crash || crash == SIGABRT ? ENDED_QUIT : ENDED_FAULT;
}
