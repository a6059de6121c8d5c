/* The trace reader. With an argument, the fuzzing goes on for that many rounds. */

#include "lib/trace/trace.h"
#include "tests/support/check.h"

enum { TEXT_MAX = 512, FUZZ_ROUNDS = 30000 };

static const char clean[] = "120\n2\n5\n1\na 0 10\na 1 20\nr 0 100\nf 1\nf 0\n";

static trace_t trace;
static remarks_t remarks;

static bool read_bytes(const char *bytes, size_t count) {
    trace_free(&trace);
    FILE *file = count ? fmemopen((void *)bytes, count, "rb") : fopen("/dev/null", "rb");
    if (!file) fatal("cannot open a stream");
    bool ok = read_stream(file, &trace, &remarks);
    fclose(file);
    return ok;
}

static bool read_text(const char *text) { return read_bytes(text, strlen(text)); }

/* The trace as trace_write prints it. Free it. */
static char *written(void) {
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    write_trace(&trace, out);
    fclose(out);
    return text;
}

static void expect_clean(const char *name, bool was_read) {
    char *text = written();
    CHECK(was_read && strcmp(text, clean) == 0);
    CHECK(!remarks.header_warning.line && !remarks.size_warning.line);
    free(text);
    check_done("reads %s", name);
}

static bool read_utf16(bool big_endian, bool marked) {
    char bytes[2 * sizeof clean] = {0};
    bytes[big_endian] = '\xff';
    bytes[!big_endian] = '\xfe';
    for (size_t i = 0; clean[i]; i++)
        bytes[2 + 2 * i + big_endian] = clean[i];
    return marked ? read_bytes(bytes, sizeof bytes) : read_bytes(bytes + 2, sizeof bytes - 2);
}

static void test_spellings(void) {
    static const char *const cases[][2] = {
        {"a clean file", clean},
        {"no header", "a 0 10\na 1 20\nr 0 100\nf 1\nf 0\n"},
        {"no final newline", "a 0 10\na 1 20\nr 0 100\nf 1\nf 0"},
        {"CRLF", "1\r\n2\r\n5\r\n1\r\na 0 10\r\na 1 20\r\nr 0 100\r\nf 1\r\nf 0\r\n"},
        {"CR", "1\r2\r5\r1\ra 0 10\ra 1 20\rr 0 100\rf 1\rf 0\r"},
        {"a UTF-8 BOM", "\357\273\2771\n2\n5\n1\na 0 10\na 1 20\nr 0 100\nf 1\nf 0\n"},
        {"tabs, spaces and blank lines", "\n a\t0  10 \n\n\ta 1 20\nr 0 100\t\nf 1\nf 0\n\n"},
        {"comments", "# caf\303\251\n0\n2 # ids\n5\n1\na 0 10#x\na 1 20\nr 0 100\nf 1\nf 0\n#"},
        {"upper case", "A 0 10\nA 1 20\nR 0 100\nF 1\nF 0\n"},
        {"ops in words", "malloc 0 10\nAlloc 1 20\nrealloc 0 100\nFREE 1\nfree 0\n"},
        {"commas", "1,,\n2,,\n5,,\n1,,\na,0,10\na, 1, 20\nr,0,100\nf,1,\nf,0,\n,,\n"},
        {"semicolons and quotes", "\"a\";\"0\";\"10\"\na;1;20\nr;0;100\nf;1;\nf;0;\n"},
        {"column headings", "op,id,size\na,0,10\na,1,20\nr,0,100\nf,1\nf,0\n"},
        {"a title", "A trace of mine\n1\n2\n5\n1\na 0 10\na 1 20\nr 0 100\nf 1\nf 0\n"},
        {"a title that starts with a number",
         "213 lab,,x\n1 2 5 1\na 0 10\na 1 20\nr 0 100\nf 1\nf 0\n"},
        {"a header of two numbers", "2\n5\na 0 10\na 1 20\nr 0 100\nf 1\nf 0\n"},
        {"valgrind's log",
         "==7== Memcheck, a memory error detector\n--7-- realloc(0x0,10)malloc(10) = 0x50\n"
         "hello\n--7-- free(0x0)\n--7-- calloc(4,5) = 0x90\n--8-- malloc(1) = 0x10\n"
         "--7-- realloc(0x50,100) = 0xF0\n--7-- _ZdlPvm(0x90)\n"
         "--7-- realloc(0xF0,0)free(0xF0)\n--7--  = 0\n"},
        {"valgrind's log with time stamps",
         "--00:00:00:00.5 7-- memalign(al 64, size 10) = 0x40\n"
         "--00:00:00:00.5 7-- _Znwm(20) = 0x80\n--00:00:00:00.5 7-- realloc(0x40,100) = 0x40\n"
         "--00:00:00:00.5 7-- free(0x80)\n--00:00:00:00.5 7-- free(0x40)\n"},
        {"a 2016 header", "3\n2\n5\n99999999999\na 0 10\na 1 20\nr 0 100\nf 1\nf 0\n"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        expect_clean(cases[i][0], read_text(cases[i][1]));
    expect_clean("UTF-16LE", read_utf16(false, true));
    expect_clean("UTF-16BE", read_utf16(true, true));
    expect_clean("UTF-16LE without a BOM", read_utf16(false, false));
}

static void test_dialects(void) {
    CHECK(read_text("f -1\nr 7 50\nr 7 0\nf 7\na 7 8\nf 7\na 7 0\na 9000000000000 5000000000\n"));
    CHECK(trace.op_count == 8 && trace.ids.count == 3 && trace.peak_bytes == 5000000000);
    check_done("reads later handouts' ops, sparse ids and sizes over 4 GiB");

    CHECK(read_text("0\n1\n999999999999\n1\na 0 8\nf 0\n") && trace.op_count == 2);
    CHECK(remarks.header_warning.line == 3);
    CHECK(strstr(remarks.header_warning.cause.text, "999999999999 ops but the body has 2"));
    check_done("runs the body when the header disagrees, and gives both numbers");

    CHECK(read_text("a 0 24\nf 0\na 1\na 2\n") && trace.peak_bytes == 48);
    CHECK(remarks.size_warning.line == 3);
    check_done("repeats the previous size for a missing one, and warns");

    CHECK(read_text("9\n1\n4\n1\na 0 64\nw 0 64\nW 0 8\nf 0\n") && trace.op_count == 2);
    CHECK(remarks.skip_warning.line == 6 && !remarks.header_warning.line);
    check_done("skips ops that allocate nothing, with one warning");
}

static void test_mistakes(void) {
    static const struct {
        const char *text, *cause;
        uint32_t line;
    } cases[] = {
        {"a 0 8\nx 0\n", "unknown op 'x'", 2},
        {"a 0 -8\n", "negative", 1},
        {"a -2 8\n", "negative", 1},
        {"\r\n\r\na 0 99999999999999999999\n", "too large", 3},
        {"a 0 8k\n", "'8k'", 1},
        {"a 0 8 9\n", "unexpected '9'", 1},
        {"a 0 8\nf 0 8 8\n", "unexpected '8'", 2},
        {"a 0 8\nf 1\n", "never allocated", 2},
        {"a 0 8\nf 0\nf 0\n", "freed on line 2", 3},
        {"a 0 8\na 0 8\n", "already live (since line 1)", 2},
        {"a 0\n", "size is missing", 1},
        {"f\n", "needs an id", 1},
        {"1\n2\n3\na 0 8\n", "3 of its four numbers", 4},
        {"==7== Memcheck\n==7== \n", "--trace-malloc=yes", 3},
        {"==7== Memcheck\n--7-- malloc(8)hello\n", "no result", 2},
        {"a 0 8\n5\n", "unknown op", 2},
        {"mallco 0 8\nf 0\n", "unknown op 'mallco'", 1},
        {"a 0 8\nc 1 8\n", "unknown op 'c'", 2},
        {"my trace\na 0 8\n", "put # before it", 1},
        {"12x\n1\n1\n1\na 0 8\n", "'12x'", 1},
        {"a 0 8\na,,8\n", "field is empty", 2},
        {"a 0 8\na,\"1,000\"\n", "'1,000'", 2},
        {"a 0 1,000\n", "unexpected '000'", 1},
        {"\37\213\10\10", "gzip -dc", 1},
        {"", "empty", 1},
        {"1\n2\n3\n4\n", "empty", 4},
        {"\177ELF\2\1\1", "binary", 1},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        CHECK(!read_text(cases[i].text) && remarks.error.line == cases[i].line);
        if (!CHECK(strstr(remarks.error.cause.text, cases[i].cause)))
            printf("# it said: %s\n", remarks.error.cause.text);
        check_done("refuses mistake %zu: %s", i + 1, cases[i].cause);
    }
}

static size_t mutate(char *text, size_t size, random_t *random) {
    static const char *const pieces[] = {"\n",
                                         "\r",
                                         " ",
                                         "#",
                                         ",",
                                         "\"",
                                         "w 1 1\n",
                                         "-1",
                                         "0",
                                         "a 3 7\n",
                                         "r 1 0\n",
                                         "f 1\n",
                                         "\377\376",
                                         "\357\273\277",
                                         "9223372036854775807",
                                         "a 5 9223372036854775807\n"};
    size_t at = (size_t)random_between(random, 0, size),
           kind = (size_t)random_between(random, 0, 3);
    const char *piece = pieces[random_between(random, 0, sizeof pieces / sizeof *pieces - 1)];
    char byte = (char)random_between(random, 0, UINT8_MAX);
    size_t added = kind == 0 ? 0 : kind == 1 ? 1 : strlen(piece), cut = kind < 2 && at < size;
    if (size + added > TEXT_MAX) return size;
    memmove(text + at + added, text + at + cut, size - at - cut);
    memcpy(text + at, kind == 1 ? &byte : piece, added);
    return size + added - cut;
}

/* Damaged text is refused with a line and a cause, or gives a trace that can be read back. */
static void test_fuzz(uint64_t rounds) {
    random_t random = {rounds};
    uint64_t accepted = 0;
    for (uint64_t round = 0; round < rounds; round++) {
        char text[TEXT_MAX];
        size_t size = sizeof clean - 1;
        memcpy(text, clean, size);
        for (uint64_t edits = random_skewed(&random, 1, 64); edits; edits--)
            size = mutate(text, size, &random);
        if (!read_bytes(text, size)) {
            CHECK(remarks.error.line >= 1 && remarks.error.line <= size + 1);
            CHECK(remarks.error.cause.text[0] && !trace.op_count);
            continue;
        }
        accepted++;
        char *once = written();
        CHECK(read_text(once) && !remarks.header_warning.line);
        char *twice = written();
        CHECK(strcmp(once, twice) == 0);
        free(once);
        free(twice);
    }
    CHECK(accepted > rounds / 20 && accepted < rounds);
    check_done("survives seeded damage");
}

int main(int argc, char **argv) {
    test_spellings();
    test_dialects();
    test_mistakes();
    test_fuzz(argc > 1 ? number_option("the count", argv[1], 1000, INT64_MAX) : FUZZ_ROUNDS);
    trace_free(&trace);
    return check_status();
}
