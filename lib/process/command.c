#include "lib/process/process.h"

bool command_run(char **output, const char *format, ...) {
    /* Some messages are read, and not only shown. A make that runs us is not the command's. */
    static const char *const variables[] = {"LC_ALL", "C", "MAKEFLAGS", "", "MFLAGS", "", NULL};
    char *command = NULL;
    va_list args;
    va_start(args, format);
    if (vasprintf(&command, format, args) < 0) fatal("out of memory");
    va_end(args);
    outcome_t outcome = process_run(
        (process_t){.words = (char *[]){"/bin/sh", "-c", command, NULL}, .variables = variables});
    if (output) *output = outcome.output;
    return outcome.status == 0;
}

bool command_exists(const char *program) {
    return command_run(NULL, "command -v %s", text_quoted(program));
}

/* Reads one word, up to a blank or one of `ends`, and takes off its quotes. */
static char *next_word(const char **text, const char *ends) {
    char *word = must_calloc(strlen(*text) + 1, 1), *end = word, quote = 0;
    const char *at = *text;
    for (; *at && (quote || (!strchr(" \t\n", *at) && !strchr(ends, *at))); at++) {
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

static list_t words_before(const char **text, const char *ends) {
    list_t words = {0};
    while (**text && !strchr(ends, **text)) {
        if (text_starts(*text, "\\\n"))
            *text += 2;
        else if (**text == '#')
            *text += strcspn(*text, "\n");
        else if (strchr(" \t\n", **text))
            ++*text;
        else
            list_take(&words, next_word(text, ends));
    }
    *text += strspn(*text, ends);
    return words;
}

list_t command_next(const char **text) { return words_before(text, "\n;&|"); }

list_t command_words(const char *text) { return words_before(&text, ""); }

list_t command_paths(const char *text) {
    if (!path_is_file(text)) return command_words(text);
    list_t paths = {0};
    list_add(&paths, text);
    return paths;
}
