#include "lib/base/base.h"

/* ---- Writing --------------------------------------------------------------------------------- */

void json_write_string(const char *text, unsigned char shunned, FILE *out) {
    fputc('"', out);
    for (const unsigned char *at = (const unsigned char *)text; *at;) {
        uint32_t code = 0;
        size_t length = text_character((const char *)at, &code);
        if (length > 1)
            fwrite(at, 1, length, out);
        else if (*at == '"' || *at == '\\')
            fprintf(out, "\\%c", *at);
        else if (*at < ' ' || *at > '~' || *at == '<' || *at == shunned)
            fprintf(out, "\\u%04x", *at); /* a byte that is not UTF-8 is taken as Latin-1 */
        else
            fputc(*at, out);
        at += length;
    }
    fputc('"', out);
}

void json_write_text(const char *key, const char *text, FILE *out) {
    fprintf(out, ", \"%s\": ", key);
    if (text)
        json_write_string(text, 0, out);
    else
        fputs("null", out);
}

void json_write_flag(const char *key, bool value, FILE *out) {
    fprintf(out, ", \"%s\": %s", key, value ? "true" : "false");
}

void json_write_number(const char *key, double value, bool known, FILE *out) {
    fprintf(out, known ? ", \"%s\": %.17g" : ", \"%s\": null", key, value);
}

void json_write_list(const char *key, const list_t *list, FILE *out) {
    fprintf(out, ", \"%s\": [", key);
    for (size_t i = 0; i < list->count; i++) {
        fputs(i ? ", " : "", out);
        json_write_string(list->items[i], 0, out);
    }
    fputc(']', out);
}

/* ---- Reading --------------------------------------------------------------------------------- */

static const char *after_blanks(const char *at) { return at + strspn(at, " \t\r\n"); }

static const char *after_string(const char *at) {
    for (at++; *at && *at != '"'; at++)
        at += *at == '\\' && at[1];
    return at + (*at != '\0');
}

/* The comma or bracket that ends a value, or the end of a text that was cut short. */
static const char *after_value(const char *at) {
    for (int depth = 0; *at && (depth || !strchr(",]}", *at));) {
        depth += (*at == '[' || *at == '{') - (*at == ']' || *at == '}');
        at = *at == '"' ? after_string(at) : at + 1;
    }
    return at;
}

static const char *value_at(const char *at) {
    at = after_blanks(at);
    return strchr("n]}", *at) ? NULL : at;
}

const char *json_first(const char *array) {
    return array && strchr("[{", *array) && *array ? value_at(array + 1) : NULL;
}

const char *json_next(const char *item) {
    const char *end = item ? after_value(item) : "";
    return *end == ',' ? value_at(end + 1) : NULL;
}

const char *json_field(const char *object, const char *key) {
    size_t length = strlen(key);
    for (const char *at = json_first(object); at && *at == '"'; at = json_next(at)) {
        if (strncmp(at + 1, key, length) != 0 || at[length + 1] != '"') continue;
        const char *colon = after_blanks(after_string(at));
        return *colon == ':' ? value_at(colon + 1) : NULL;
    }
    return NULL;
}

double json_number(const char *value) {
    return !value ? 0 : *value == 't' ? 1 : strtod(value, NULL);
}

/* This undoes json_write_string, which escapes only quotes, backslashes and single bytes. */
char *json_text(const char *value) {
    if (!value || *value != '"') return must_calloc(1, 1);
    char *text = must_calloc((size_t)(after_string(value) - value), 1), *end = text;
    for (const char *at = value + 1; *at && *at != '"'; at++) {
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
