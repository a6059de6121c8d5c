#include "driver/report/json_write.h"

#include <stdint.h>

/* The length of the well-formed UTF-8 character of two bytes or more at `text`, or 0. */
static size_t utf8_length(const unsigned char *text) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    if (*text < 0xc0 || *text > 0xf4) return 0;
    size_t length = *text >= 0xf0 ? 4 : *text >= 0xe0 ? 3 : 2;
    uint32_t code = *text & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xc0) != 0x80) return 0;
        code = code << 6 | (text[i] & 0x3fU);
    }
    bool surrogate = code >= 0xd800 && code <= 0xdfff;
    return code >= least[length] && code <= 0x10ffff && !surrogate ? length : 0;
}

void json_write_string(const char *text, unsigned char shunned, FILE *out) {
    fputc('"', out);
    for (const unsigned char *at = (const unsigned char *)text; *at;) {
        size_t length = utf8_length(at);
        if (length)
            fwrite(at, 1, length, out);
        else if (*at == '"' || *at == '\\')
            fprintf(out, "\\%c", *at);
        else if (*at < ' ' || *at > '~' || *at == '<' || *at == shunned)
            fprintf(out, "\\u%04x", *at); /* a byte that is not UTF-8 is taken as Latin-1 */
        else
            fputc(*at, out);
        at += length ? length : 1;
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
