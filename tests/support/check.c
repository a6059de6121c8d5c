#include "tests/support/check.h"

enum { SHOWN_MAX = 5 }; /* failures shown per test */

static size_t checks, failures;
static bool any_failed;
static FILE *capture;
static int saved_stderr;

bool check_that(bool holds, const char *text, const char *file, int line) {
    checks++;
    if (!holds && failures++ < SHOWN_MAX) printf("# %s:%d: %s\n", file, line, text);
    return holds;
}

void check_done(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs(checks && !failures ? "ok " : "FAIL ", stdout);
    vprintf(format, arguments);
    va_end(arguments);
    putchar('\n');
    fflush(stdout);
    any_failed = any_failed || !checks || failures;
    checks = failures = 0;
}

int check_status(void) { return any_failed; }

void check_capture(void) {
    capture = tmpfile();
    saved_stderr = dup(STDERR_FILENO);
    if (!capture || saved_stderr < 0) fatal("cannot capture standard error");
    dup2(fileno(capture), STDERR_FILENO);
}

const char *check_captured(void) {
    static char text[4096];
    dup2(saved_stderr, STDERR_FILENO);
    close(saved_stderr);
    rewind(capture);
    text[fread(text, 1, sizeof text - 1, capture)] = '\0';
    fclose(capture);
    return text;
}
