#include "driver/blame/source_words.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

static bool is_in_name(char letter) { return isalnum((unsigned char)letter) || letter == '_'; }

static bool is_code(const char *at) {
    return *at && !(at[0] == '/' && (at[1] == '/' || at[1] == '*'));
}

const char *source_words_find(const char *line, const char *word) {
    size_t length = strlen(word);
    for (const char *at = line; is_code(at); at++)
        if (strncmp(at, word, length) == 0 && !is_in_name(at[length]) &&
            (at == line || !is_in_name(at[-1])))
            return at;
    return NULL;
}

bool source_words_is_comment(const char *line) {
    return !is_code(line) || (line[0] == '*' && (line[1] == ' ' || line[1] == '/' || !line[1]));
}

bool source_words_opens(const char *line, int *closed) {
    if (source_words_is_comment(line)) return false;
    const char *at = line;
    while (is_code(at))
        at++;
    while (at > line) {
        at--;
        if (*at == '}') ++*closed;
        if (*at == '{' && !(*closed)--) return true;
    }
    return false;
}

bool source_words_compares(const char *line) {
    for (const char *at = line; is_code(at); at++) {
        if ((at[0] == '-' && at[1] == '>') || (strchr("<>", at[0]) && at[1] == at[0]))
            at++;
        else if (strchr("<>", at[0]))
            return true;
    }
    return false;
}

bool source_words_derives(const char *line, const char *head) {
    char parameter[64];
    const char *end = strchr(head, ')');
    while (end && end > head && !is_in_name(end[-1]))
        end--;
    const char *start = end;
    while (start && start > head && is_in_name(start[-1]))
        start--;
    if (start == end || source_words_is_comment(line)) return false;
    snprintf(parameter, sizeof parameter, "%.*s", (int)(end - start), start);
    for (const char *at = line + 1; is_code(at); at++)
        if (at[0] == '=' && at[1] != '=' && !strchr("=!<>", at[-1]))
            return source_words_find(at, parameter) != NULL;
    return false;
}
