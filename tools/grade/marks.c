#include "tools/grade/marks.h"

#include <stdlib.h>
#include <string.h>

#include "lib/base/text.h"

/* ---- The driver's JSON ----------------------------------------------------------------------- */

/*
 * Where the next field with a key has its value. No string holds a key, as its quotes are
 * escaped.
 */
static const char *value_of(const char *json, const char *key) {
    char *pattern = must_format("\"%s\": ", key);
    const char *at = json ? strstr(json, pattern) : NULL;
    at = at ? at + strlen(pattern) : NULL;
    free(pattern);
    return at;
}

/* The driver escapes only quotes, backslashes and single bytes. */
static char *string_at(const char *at) {
    char *text = must_calloc(strlen(at) + 1, 1), *end = text;
    if (*at++ != '"') return text;
    for (; *at && *at != '"'; at++) {
        if (text_starts(at, "\\u") && strnlen(at, 6) == 6) {
            *end++ = (char)strtol((char[]){at[4], at[5], '\0'}, NULL, 16);
            at += 5;
        } else {
            at += at[0] == '\\' && at[1];
            *end++ = *at;
        }
    }
    return text;
}

bool marks_read(const char *json, marks_t *marks, char **report) {
    const char *extra = value_of(json, "extra_data"), *error = value_of(extra, "first_error"),
               *summary = value_of(json, "output");
    const char *const keys[] = {"score", "valid_traces", "utilization", "kops"};
    double *const figures[] = {&marks->index, &marks->valid_traces, &marks->utilization,
                               &marks->kops};
    if (!error || !summary) return false;
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++) {
        const char *value = value_of(i ? extra : json, keys[i]);
        *figures[i] = value ? strtod(value, NULL) : 0;
    }
    char *text = string_at(error);
    fail(&marks->first_error, "%s", text);
    free(text);

    text_add(report, "%s", text = string_at(summary));
    free(text);
    for (const char *test = value_of(json, "tests"), *output = NULL;
         (test = value_of(test, "name")) && (output = value_of(test, "output"));) {
        char *name = string_at(test);
        text_add(report, "\n== %s\n%s", name, text = string_at(output));
        free(name);
        free(text);
    }
    return true;
}

/* ---- CSV ------------------------------------------------------------------------------------- */

/* A spreadsheet would run a text that begins like a formula, unless an apostrophe comes first. */
static void print_cell(const char *text, FILE *out) {
    char first = text[strspn(text, " \t\r\n")];
    bool is_quoted = strpbrk(text, ",\";\r\n\t");
    fputs(is_quoted ? "\"" : "", out);
    if (first && strchr("=+-@", first)) fputc('\'', out);
    for (const char *at = text; *at; at++) {
        if (*at == '"') fputc('"', out);
        fputc((unsigned char)*at < ' ' ? ' ' : *at, out);
    }
    fputs(is_quoted ? "\"" : "", out);
}

void marks_print_heading(FILE *out) {
    fputs("name,index,valid_traces,utilization,throughput,rules_broken,first_error\n", out);
}

void marks_print_row(const char *name, const marks_t *marks, FILE *out) {
    print_cell(name, out);
    fprintf(out, ",%.0f,%.0f,", marks->index, marks->valid_traces);
    if (marks->valid_traces > 0)
        fprintf(out, "%.2f,%.0f,", marks->utilization, marks->kops);
    else
        fputs(",,", out);
    print_cell(marks->rules_broken.text, out);
    fputc(',', out);
    print_cell(marks->first_error.text, out);
    fputc('\n', out);
}
