#include "course/csource/command.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/base/text.h"

static _Noreturn void become(const char *command, int output) {
    dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
    dup2(output, STDOUT_FILENO);
    dup2(output, STDERR_FILENO);
    setenv("LC_ALL", "C", 1); /* some messages are read, and not only shown */
    execl("/bin/sh", "sh", "-c", command, (char *)NULL);
    _exit(EXIT_USAGE);
}

static char *read_to_end(int input) {
    char *text = NULL;
    size_t length = 0, capacity = 0;
    for (ssize_t got = 1; got > 0; length += got > 0 ? (size_t)got : 0) {
        text = must_grow(text, &capacity, length + BUFSIZ + 1, 1);
        got = read(input, text + length, BUFSIZ);
    }
    text[length] = '\0';
    return text;
}

bool command_run(char **output, const char *format, ...) {
    char *command = NULL;
    va_list args;
    va_start(args, format);
    int length = vasprintf(&command, format, args), ends[2], status = 0;
    va_end(args);
    fflush(stdout);
    pid_t child = length >= 0 && pipe(ends) == 0 ? fork() : -1;
    if (child < 0) fatal("cannot start a process: %s", strerror(errno));
    if (child == 0) become(command, ends[1]);
    close(ends[1]);
    char *text = read_to_end(ends[0]);
    close(ends[0]);
    if (output) *output = text;
    return waitpid(child, &status, 0) == child && status == 0;
}

bool command_exists(const char *program) {
    return command_run(NULL, "command -v %s", text_quoted(program));
}

/* Reads one word, and takes off its quotes. */
static char *next_word(const char **text) {
    char *word = must_calloc(strlen(*text) + 1, 1), *end = word, quote = 0;
    const char *at = *text;
    for (; *at && (quote || !strchr(" \t\n;&|", *at)); at++) {
        if (*at == '\\' && at[1] && (!quote || (quote == '"' && strchr("\"\\$`\n", at[1])))) {
            if (*++at != '\n') *end++ = *at;
        } else if (*at == quote) {
            quote = 0;
        } else if (!quote && (*at == '"' || *at == '\'')) {
            quote = *at;
        } else {
            *end++ = *at;
        }
    }
    *text = at;
    return word;
}

list_t command_next(const char **text) {
    list_t words = {0};
    while (**text && !strchr("\n;&|", **text)) {
        if (text_starts(*text, "\\\n"))
            *text += 2;
        else if (**text == '#')
            *text += strcspn(*text, "\n");
        else if (**text == ' ' || **text == '\t')
            ++*text;
        else
            list_take(&words, next_word(text));
    }
    *text += strspn(*text, "\n;&|");
    return words;
}

list_t command_words(const char *text) { return command_next(&text); }

static list_t scratches;

static void remove_scratches(void) { command_run(NULL, "rm -rf -- %s", list_quoted(&scratches)); }

char *command_scratch(const settings_t *settings) {
    char *folder = path_join(settings->temporary, "malloclab.XXXXXX");
    if (!mkdtemp(folder)) fatal("%s: cannot make this folder: %s", folder, strerror(errno));
    if (!scratches.count) atexit(remove_scratches);
    list_add(&scratches, folder);
    return folder;
}
