#include "driver/trace/lines.h"

#include <errno.h>
#include <string.h>

#include "driver/trace/trace.h"

enum {
    BROKEN = -2, /* half a UTF-16 unit */
    DOS_EOF = 0x1a,
    NO_BREAK_SPACE = 0xa0,
    ZERO_WIDTH_SPACE = 0x200b,
    WIDE_SPACE = 0x3000,
    BYTE_ORDER_MARK = 0xfeff,
    REPLACEMENT = 0xfffd
};

static int next_byte(lines_t *lines) {
    if (lines->ahead_count) return lines->ahead[--lines->ahead_count];
    lines->bytes_read++;
    return getc_unlocked(lines->file);
}

static void unread(lines_t *lines, int byte) { lines->ahead[lines->ahead_count++] = byte; }

/* UTF-16 shows by its byte order mark, or by the zero half of a first character in ASCII. */
static void detect_encoding(lines_t *lines) {
    int first = next_byte(lines), second = next_byte(lines);
    lines->encoding = ENCODING_UTF8;
    if ((first == 0xff && second == 0xfe) || (first > 0 && second == 0))
        lines->encoding = ENCODING_UTF16LE;
    if ((first == 0xfe && second == 0xff) || (first == 0 && second > 0))
        lines->encoding = ENCODING_UTF16BE;
    unread(lines, second);
    unread(lines, first);
}

/* Decodes the rest of a UTF-8 character. A byte that starts none is taken as Latin-1. */
static int finish_utf8(lines_t *lines, int lead) {
    int more = lead >= 0xf0 ? 3 : lead >= 0xe0 ? 2 : 1, code = lead & (0x3f >> more);
    for (int i = 0; i < more; i++) {
        int byte = next_byte(lines);
        if ((byte & 0xc0) != 0x80) {
            unread(lines, byte);
            return lead;
        }
        code = code << 6 | (byte & 0x3f);
    }
    return code < 0x80 ? REPLACEMENT : code;
}

static int next_character(lines_t *lines) {
    int first = next_byte(lines);
    if (first == EOF) return EOF;
    if (lines->encoding == ENCODING_UTF8) return first < 0xc0 ? first : finish_utf8(lines, first);
    int second = next_byte(lines);
    if (second == EOF) return BROKEN;
    return lines->encoding == ENCODING_UTF16LE ? second << 8 | first : first << 8 | second;
}

static bool is_blank(int c) {
    return c == ' ' || c == '\t' || c == '\f' || c == '\v' || c == DOS_EOF || c == NO_BREAK_SPACE ||
           c == ZERO_WIDTH_SPACE || c == WIDE_SPACE || c == BYTE_ORDER_MARK;
}

static bool check_character(const lines_t *lines, int c, message_t *why) {
    if (lines->bytes_read > LINES_BYTES_MAX) return fail(why, "a trace must be under 2 GiB");
    if (c == BROKEN) return fail(why, "not a text file, or UTF-16 cut off inside a character");
    if (c < ' ' && !is_blank(c))
        return fail(why, "not a text file: it holds the binary byte 0x%02x", (unsigned)c);
    return true;
}

/* Adds a character to the last word, which has `*length` bytes so far. */
static bool extend_word(lines_t *lines, size_t *length, int c, message_t *why) {
    char *word = lines->words[lines->word_count - 1];
    if (*length + sizeof "<U+1FFFFF>" > LINE_WORD_BYTES)
        return fail(why, "'%.20s...' is too long for an op or a number", word);
    if (c <= '~')
        word[(*length)++] = (char)c;
    else
        *length += (size_t)sprintf(word + *length, "<U+%04X>", (unsigned)c & 0x1fffffU);
    word[*length] = '\0';
    return true;
}

/* Reads one line, which may have no words. Sets `*ended` if the file ends with it. */
static bool read_line(lines_t *lines, bool *ended, message_t *why) {
    size_t length = 0;
    bool skipping = false;
    int c = next_character(lines);
    if (c == '\n' && lines->after_cr) c = next_character(lines);
    for (; c != EOF && c != '\n' && c != '\r'; c = next_character(lines)) {
        if (!check_character(lines, c, why)) return false;
        skipping = skipping || c == '#' || (!length && lines->word_count == LINE_WORDS_MAX);
        if (skipping || is_blank(c)) {
            length = 0;
            continue;
        }
        if (!length) lines->word_count++;
        if (!extend_word(lines, &length, c, why)) return false;
    }
    lines->after_cr = c == '\r';
    *ended = c == EOF;
    return !*ended || !ferror(lines->file) || fail(why, "cannot read: %s", strerror(errno));
}

bool lines_next(lines_t *lines, message_t *why) {
    if (lines->encoding == ENCODING_UNKNOWN) detect_encoding(lines);
    lines->word_count = 0;
    for (bool ended = false; !lines->word_count && !ended && !lines->failed;) {
        if (++lines->number > TRACE_LINES_MAX)
            lines->failed = !fail(why, "a trace can have at most %d lines", TRACE_LINES_MAX);
        else
            lines->failed = !read_line(lines, &ended, why);
    }
    return lines->word_count && !lines->failed;
}
