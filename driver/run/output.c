#include "driver/run/run.h"

enum { STREAMS = 2, BUFFER_BYTES = 1 << 16 };

static int real_stdout = -1;

/* What a constructor in mm.c prints must not get in among the results. */
static __attribute__((constructor(101))) void divert_stdout(void) {
    real_stdout = dup(STDOUT_FILENO);
    if (real_stdout >= 0) dup2(STDERR_FILENO, STDOUT_FILENO);
}

void output_begin(void) {
    fflush(stdout);
    if (real_stdout >= 0) dup2(real_stdout, STDOUT_FILENO);
    close(real_stdout);
    setvbuf(stdout, NULL, _IOLBF, 0); /* what an allocator prints must not die with it */
}

static FILE *reopened(size_t index, const char *mode) {
    FILE *stream = freopen("/dev/null", mode, index ? stderr : stdout);
    if (!stream) _exit(EXIT_USAGE); /* there is nowhere left to say why */
    return stream;
}

void output_refuse(void) {
    for (size_t i = 0; i < STREAMS; i++)
        reopened(i, "r");
}

void output_discard(void) {
    static char buffers[STREAMS][BUFFER_BYTES];
    for (size_t i = 0; i < STREAMS; i++)
        setvbuf(reopened(i, "w"), buffers[i], _IOFBF, BUFFER_BYTES);
}

void output_send(int descriptor) {
    for (size_t i = 0; i < STREAMS; i++) {
        FILE *stream = reopened(i, "w");
        setvbuf(stream, NULL, _IONBF, 0);
        dup2(descriptor, fileno(stream));
    }
}
