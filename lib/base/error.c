#include "lib/base/base.h"

const char *error_prefix = "mdriver";

bool fail(message_t *message, const char *format, ...) {
    va_list args;
    va_start(args, format);
    vsnprintf(message->text, sizeof message->text, format, args);
    va_end(args);
    return false;
}

void message_add(message_t *message, const char *format, ...) {
    size_t length = strlen(message->text);
    va_list args;
    va_start(args, format);
    vsnprintf(message->text + length, sizeof message->text - length, format, args);
    va_end(args);
}

static message_t activity;
static bool is_progress_shown, is_progress_logged;
static double said_at, next_note; /* the second counts from the first */

void progress_log(void) { is_progress_logged = true; }

void progress_say(const char *format, ...) {
    va_list args;
    va_start(args, format);
    vsnprintf(activity.text, sizeof activity.text, format, args);
    va_end(args);
    said_at = clock_now();
    next_note = 0;
}

static void note_if_slow(void) {
    enum { FIRST_SECONDS = 10, THEN_SECONDS = 30 };
    double seconds = clock_now() - said_at;
    if (seconds < FIRST_SECONDS + next_note) return;
    note("%s, for %.0f s now", activity.text, seconds);
    next_note += THEN_SECONDS;
}

void progress_show(double share) {
    static const double QUIET_SECONDS = 1;
    static double start;
    if (start == 0) start = clock_now();
    double seconds = clock_now() - start;
    if (seconds < QUIET_SECONDS || !*activity.text) return;
    if (!isatty(STDERR_FILENO)) {
        if (is_progress_logged) note_if_slow();
        return;
    }
    fprintf(stderr, "\r%.64s: %.0f%s\033[K", activity.text, share < 0 ? seconds : 100 * share,
            share < 0 ? " s" : "%");
    is_progress_shown = true;
}

void progress_hide(void) {
    if (is_progress_shown) fputs("\r\033[K", stderr);
    is_progress_shown = false;
}

static __attribute__((format(printf, 1, 0))) void print_note(const char *format, va_list args) {
    progress_hide();
    fflush(stdout);
    fprintf(stderr, "%s: ", error_prefix);
    vfprintf(stderr, format, args);
    fputc('\n', stderr);
}

void note(const char *format, ...) {
    va_list args;
    va_start(args, format);
    print_note(format, args);
    va_end(args);
}

void fatal(const char *format, ...) {
    va_list args;
    va_start(args, format);
    print_note(format, args);
    va_end(args);
    exit(EXIT_USAGE);
}

static void *must_have(void *memory) {
    if (!memory) fatal("out of memory");
    return memory;
}

void *must_calloc(size_t count, size_t size) { return must_have(calloc(count ? count : 1, size)); }

char *must_format(const char *format, ...) {
    char *text = NULL;
    va_list args;
    va_start(args, format);
    int length = vasprintf(&text, format, args);
    va_end(args);
    return must_have(length < 0 ? NULL : text);
}

void *must_grow(void *array, size_t *capacity, size_t count, size_t size) {
    if (count <= *capacity) return array;
    *capacity = count > 2 * *capacity ? count : 2 * *capacity;
    return must_have(*capacity > SIZE_MAX / size ? NULL : realloc(array, *capacity * size));
}
