#include "lib/trace/lines.h"

#include "lib/trace/trace.h"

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
    lines->magic = (first & 0xff) << 8 | (second & 0xff);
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

static bool refuse_binary(const lines_t *lines, int c, message_t *why) {
    static const struct {
        int magic;
        const char *format, *tool;
    } packers[] = {{0x1f8b, "gzip", "gzip -dc"},
                   {0x425a, "bzip2", "bzip2 -dc"},
                   {0xfd37, "xz", "xz -dc"},
                   {0x28b5, "zstd", "zstd -dc"},
                   {0x504b, "zip", "unzip -p"}};
    for (size_t i = 0; i < sizeof packers / sizeof *packers; i++)
        if (packers[i].magic == lines->magic)
            return fail(why, "this is a %s file; unpack it first: %s FILE > unpacked.rep",
                        packers[i].format, packers[i].tool);
    return fail(why, "not a text file: it holds the binary byte 0x%02x", (unsigned)c);
}

static bool check_character(const lines_t *lines, int c, message_t *why) {
    if (lines->bytes_read > LINES_BYTES_MAX) return fail(why, "a trace must be under 2 GiB");
    if (c == BROKEN) return fail(why, "not a text file, or UTF-16 cut off inside a character");
    return c >= ' ' || is_blank(c) || refuse_binary(lines, c, why);
}

/* How far a line has been read. */
typedef struct {
    size_t length; /* of the word so far */
    int previous;  /* the character before, if it could be half of a C comment's mark */
    bool skipping, quoted, field_filled, after_empty_field;
} scan_t;

static void extend_word(lines_t *lines, scan_t *scan, int c) {
    if (!scan->length) lines->word_count++;
    char *word = lines->words[lines->word_count - 1];
    if (scan->after_empty_field) fail(&lines->flaw, "a field is empty, before a filled one");
    scan->field_filled = true;
    if (scan->length + sizeof "<U+1FFFFF>" > LINE_WORD_BYTES)
        fail(&lines->flaw, "'%.20s...' is too long for an op or a number", word);
    else if (c <= '~')
        word[scan->length++] = (char)c;
    else
        scan->length += (size_t)sprintf(word + scan->length, "<U+%04X>", (unsigned)c & 0x1fffffU);
    word[scan->length] = '\0';
}

/* A C comment starts where a word could, or just after a number. Other slashes are in a title. */
static bool starts_c_comment(const lines_t *lines, const scan_t *scan, int c) {
    if (scan->previous != '/' || (c != '/' && c != '*') || scan->skipping || !scan->length)
        return false;
    return strspn(lines->words[lines->word_count - 1], "0123456789") == scan->length - 1;
}

/* Sees to comments as C writes them. Returns whether a character belongs to one. */
static bool take_c_comment(lines_t *lines, scan_t *scan, int c) {
    if (lines->comment_line) {
        if (scan->previous == '*' && c == '/') lines->comment_line = 0;
        scan->previous = lines->comment_line ? c : 0;
        return true;
    }
    if (!starts_c_comment(lines, scan, c)) {
        scan->previous = c;
        return false;
    }
    lines->words[lines->word_count - 1][scan->length - 1] = '\0';
    lines->word_count -= scan->length == 1;
    scan->length = 0;
    scan->previous = 0;
    scan->skipping = c == '/';
    lines->comment_line = c == '*' ? lines->number : 0;
    return true;
}

/* Inside quotes a comma is part of the word, so that "1,000" is not taken for two numbers. */
static void take_character(lines_t *lines, scan_t *scan, int c) {
    bool separates = (c == ',' || c == ';') && !scan->quoted;
    if (c == '#' || (!scan->length && lines->word_count == LINE_WORDS_MAX)) scan->skipping = true;
    if (c == '"') scan->quoted = !scan->quoted;
    if (separates) {
        scan->after_empty_field = !scan->field_filled && lines->word_count;
        scan->field_filled = false;
    }
    if (scan->skipping || separates || c == '"' || is_blank(c))
        scan->length = 0;
    else
        extend_word(lines, scan, c);
}

/* Reads one line, which may have no words. Sets `*ended` if the file ends with it. */
static bool read_line(lines_t *lines, bool *ended, message_t *why) {
    scan_t scan = {0};
    uint32_t start = lines->bytes_read;
    int c = next_character(lines);
    if (c == '\n' && lines->after_cr) c = next_character(lines);
    for (; c != EOF && c != '\n' && c != '\r'; c = next_character(lines)) {
        if (!check_character(lines, c, why)) return false;
        if (lines->bytes_read - start > LINE_BYTES_MAX)
            return fail(
                why,
                "this line is longer than the limit of 1 MiB; a trace has one op on each line");
        if (!take_c_comment(lines, &scan, c)) take_character(lines, &scan, c);
    }
    lines->after_cr = c == '\r';
    *ended = c == EOF;
    if (*ended && lines->comment_line) {
        lines->number = lines->comment_line;
        return fail(why, "the comment that starts here with /* never ends");
    }
    return !*ended || !ferror(lines->file) || fail(why, "cannot read: %s", strerror(errno));
}

bool lines_next(lines_t *lines, message_t *why) {
    if (lines->encoding == ENCODING_UNKNOWN) detect_encoding(lines);
    lines->word_count = 0;
    lines->flaw.text[0] = '\0';
    for (bool ended = false; !lines->word_count && !ended && !lines->failed;) {
        if (++lines->number > TRACE_LINES_MAX)
            lines->failed = !fail(why, "a trace can have at most %d lines", TRACE_LINES_MAX);
        else
            lines->failed = !read_line(lines, &ended, why);
    }
    return lines->word_count && !lines->failed;
}
