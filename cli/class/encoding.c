#include "cli/class/class.h"

void encoding_put(uint32_t code, FILE *out) {
    static const unsigned leads[] = {0, 0xc0, 0xe0, 0xf0};
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    fputc((int)(leads[more] | code >> 6 * more), out);
    while (more--)
        fputc((int)(0x80 | (code >> 6 * more & 0x3f)), out);
}

static uint32_t unit_at(const char *bytes, bool is_big_endian) {
    return (uint32_t)(unsigned char)bytes[!is_big_endian] << 8 |
           (unsigned char)bytes[is_big_endian];
}

/* UTF-16 shows by its byte order mark, or by the zero half of a first character in ASCII. */
static bool starts_utf16(const char *bytes, bool is_big_endian) {
    uint32_t first = unit_at(bytes, is_big_endian);
    return first == 0xfeff || (first && first < 0x80);
}

bool encoding_is_utf16(const char *bytes, size_t size) {
    return size >= 2 && size % 2 == 0 && (starts_utf16(bytes, true) || starts_utf16(bytes, false));
}

static void put_utf16(const char *bytes, size_t size, FILE *out) {
    bool is_big_endian = starts_utf16(bytes, true);
    for (size_t at = 0; at < size; at += 2) {
        uint32_t code = unit_at(bytes + at, is_big_endian);
        if (code >= 0xd800 && code < 0xdc00 && at + 2 < size) {
            at += 2;
            code = 0x10000 + ((code & 0x3ff) << 10 | (unit_at(bytes + at, is_big_endian) & 0x3ff));
        }
        encoding_put(code, out);
    }
}

/* A byte that is no part of a character in UTF-8 is one of Windows-1252. */
static void put_bytes(const char *bytes, size_t size, FILE *out) {
    static const wchar_t from_128[] = L"€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";
    for (size_t at = 0, length = 0; at < size; at += length) {
        uint32_t code = 0;
        length = text_character(bytes + at, &code);
        bool is_own = length == 1 && code >= 0x80 && code < 0xa0;
        encoding_put(is_own ? (uint32_t)from_128[code - 0x80] : code, out);
    }
}

char *encoding_decode(const char *bytes, size_t size) {
    char *text = NULL;
    size_t length = 0;
    FILE *out = text_stream(&text, &length);
    (encoding_is_utf16(bytes, size) ? put_utf16 : put_bytes)(bytes, size, out);
    fclose(out);
    if (strlen(text) == length) return text;
    free(text);
    return NULL;
}
