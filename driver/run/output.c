#include "driver/run/run.h"

enum { STREAMS = 2, BUFFER_BYTES = 1 << 16 };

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
