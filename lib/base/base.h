/* base.h - errors, numbers, strings, paths and files, which every program here uses. */
#ifndef BASE_BASE_H
#define BASE_BASE_H

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* ---- error.c: error messages, and the errors that end the program. */

#define PRINTF_LIKE(index) __attribute__((format(printf, index, (index) + 1)))

enum { EXIT_ALLOCATOR = 1, EXIT_USAGE = 2 };

/* A cause, without the file's name. It holds no pointer, so it can pass between processes. */
typedef struct {
    char text[640];
} message_t;

/* Sets a message. Returns false, so that a check can end with `return fail(...)`. */
PRINTF_LIKE(2) bool fail(message_t *message, const char *format, ...);

/* Adds to the end of a message. */
PRINTF_LIKE(2) void message_add(message_t *message, const char *format, ...);

/* The name that notes and fatal errors begin with. */
extern const char *error_prefix;

/* Prints a line on standard error. */
PRINTF_LIKE(1) void note(const char *format, ...);

/* Prints a line on standard error and exits with EXIT_USAGE. */
PRINTF_LIKE(1) _Noreturn void fatal(const char *format, ...);

/*
 * On a terminal, and once the program has run for a while, these keep a line that says what it is
 * doing. `progress_say` sets the words. A loop that waits shows them with a share from 0 to 1, or
 * with a negative one for none, and takes them away when it ends.
 */
PRINTF_LIKE(1) void progress_say(const char *format, ...);
void progress_show(double share);
void progress_hide(void);

/* From now on, words that stay for long are printed as a note where there is no terminal. */
void progress_log(void);

/* These allocate from libc, and are fatal when it has no memory. */
void *must_calloc(size_t count, size_t size);
PRINTF_LIKE(1) char *must_format(const char *format, ...);

/* Returns an array with room for `count` items, at least doubling it. New items are not set. */
void *must_grow(void *array, size_t *capacity, size_t count, size_t size);

/* ---- The time, and sizes. */

/* Seconds on a monotonic clock. */
static inline double clock_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

/* The seconds of processor time that this process and its ended children have had. */
static inline double clock_processor_seconds(void) {
    static const int whose[] = {RUSAGE_SELF, RUSAGE_CHILDREN};
    double seconds = 0;
    for (size_t i = 0; i < sizeof whose / sizeof *whose; i++) {
        struct rusage usage;
        getrusage(whose[i], &usage);
        seconds += (double)(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
                   (double)(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) * 1e-6;
    }
    return seconds;
}

/* Start it at {clock_now(), 0}, and read it often. */
typedef struct {
    double last, seconds;
} stopwatch_t;

/* A long gap means that this program was stopped, as by Ctrl-Z, and counts for one second. */
static inline double stopwatch_read(stopwatch_t *watch) {
    double now = clock_now();
    watch->seconds += now - watch->last < 1 ? now - watch->last : 1;
    watch->last = now;
    return watch->seconds;
}

static inline size_t size_min(size_t a, size_t b) { return a < b ? a : b; }
static inline size_t size_max(size_t a, size_t b) { return a > b ? a : b; }

/* ---- random: seeded random numbers (SplitMix64). Integers only, so all platforms agree. */

typedef struct {
    uint64_t state; /* start it at the seed */
} random_t;

/* Scrambles a number so that every bit depends on all the others. */
static inline uint64_t random_mix(uint64_t x) {
    x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
    return x ^ (x >> 31);
}

/* A number from `low` to `high`, both included. They must not span all 64 bits. */
static inline uint64_t random_between(random_t *random, uint64_t low, uint64_t high) {
    random->state += UINT64_C(0x9e3779b97f4a7c15);
    return low + random_mix(random->state) % (high - low + 1);
}

/* The same for a `low` of 1 or more, with each doubling of the size half as likely as the last. */
static inline uint64_t random_skewed(random_t *random, uint64_t low, uint64_t high) {
    while (low <= high / 2 && random_between(random, 0, 1))
        low *= 2;
    return random_between(random, low, low <= high / 2 ? 2 * low - 1 : high);
}

/* ---- number.c: numbers as people type them. */

/* Reads a word as a decimal number up to INT64_MAX. `what` names it in the message. */
bool number_parse(const char *word, const char *what, uint64_t *value, message_t *why);

/*
 * Reads an option's value, in decimal or after 0x. It may end in K, M, G or T (1024s). Fatal if it
 * is out of range.
 */
uint64_t number_option(const char *name, const char *text, uint64_t min, uint64_t max);

/* Whether a word could be meant as a number: it starts with a digit, perhaps after a sign. */
bool number_like(const char *word);

/* ---- expression.c: a course's mark, as an expression. docs/handouts.md has the language. */

typedef struct {
    double index, utilization, throughput, valid_traces, traces, rules_broken, lucky_traces, late;
} mark_inputs_t;

/* Gives the mark, which is never below 0, to two decimals. Or says what the text lacks. */
bool expression_mark(const char *text, mark_inputs_t inputs, double *mark, message_t *why);

/* ---- list.c: a list of strings, which owns them. */

/* All zeros is an empty list. In any other, a NULL follows the last item. */
typedef struct {
    char **items;
    size_t count, capacity;
} list_t;

/* Appends a copy. */
void list_add(list_t *list, const char *text);

/* Appends a string from malloc, and takes it over. */
void list_take(list_t *list, char *text);

/* Appends a copy of each item of another list. */
void list_extend(list_t *list, const list_t *more);

bool list_has(const list_t *list, const char *text);
size_t list_count(const list_t *list, const char *text);

/* Puts the items in the order of their bytes. */
void list_sort(list_t *list);

/* The items with a space between each two, quoted as a shell would need them. Free it. */
char *list_quoted(const list_t *list);

/* The items with a text between each two. Free it. */
char *list_joined(const list_t *list, const char *between);

void list_free(list_t *list);

/*
 * ---- text.c: strings. A function that returns `char *` returns a new string, unless it says not.
 */

/* Appends to a string, which may start as NULL. */
PRINTF_LIKE(2) void text_add(char **text, const char *format, ...);

/* A stream whose output is in `*text` once it is closed. */
FILE *text_stream(char **text, size_t *size);

bool text_is(const char *text, const char *other);
bool text_starts(const char *text, const char *prefix);
bool text_ends(const char *text, const char *suffix);

/* Cuts the next line off a text and returns it, in place. Returns NULL at the end. */
char *text_next_line(char **text);

/* A text with every `old` in it replaced. */
char *text_replaced(const char *text, const char *old, const char *replacement);

/* Reads a character of UTF-8, and returns its length. A byte that starts none stands for itself. */
size_t text_character(const char *text, uint32_t *code);

/* How many letters must be added, dropped, changed or swapped to make one word the other. */
size_t text_distance(const char *a, const char *b);

/* The word in a list, which must not be empty, that is nearest to another. Case does not count. */
const char *text_nearest(const char *word, const list_t *words);

/* "s", unless the count is 1. */
const char *text_plural(uint64_t count);

/* Adds some bytes, or a text that may be NULL, to a checksum. */
uint64_t text_digest_bytes(uint64_t sum, const void *bytes, size_t size);
uint64_t text_digest(uint64_t sum, const char *text);

/* Any bytes as a C string literal. */
char *text_literal(const char *text);

/* A word as a shell has to be given it, so that it stays as it is. */
char *text_quoted(const char *word);

/* ---- paragraph.c: sentences, broken into lines that fit a terminal. */

/* Prints a paragraph after `indent` spaces. Its later lines are indented by two more. */
PRINTF_LIKE(3) void paragraph_write(FILE *out, int indent, const char *format, ...);

/*
 * ---- path.c: the names of files. A function that returns `char *` returns a new string: free it.
 */

/* The part of a path after its last slash. */
const char *path_file_name(const char *path);

/* The part before it, or ".". */
char *path_folder(const char *path);

/* A name in a folder. An absolute name stays as it is. */
char *path_join(const char *folder, const char *name);

/* Whether a name ends in an extension such as ".rep", in either case. */
bool path_has_extension(const char *path, const char *extension);

/* Whether two paths lead to one existing file. */
bool path_same_file(const char *a, const char *b);

bool path_is_file(const char *path);
bool path_is_folder(const char *path);

/* The names in a folder, in the order of their bytes. A hidden one begins with a dot. */
list_t path_list(const char *folder);
list_t path_list_hidden_too(const char *folder);

/* Makes a folder and those above it, unless they are there. A failure of the second is fatal. */
bool path_try_folder(const char *path);
void path_make_folder(const char *path);

/* The running program's own file. */
char *path_of_program(const char *argv0);

/* The folder of this project's libraries: under the program's own, or beside it once installed. */
char *path_of_libraries(const char *argv0);

/* A path from the running program's folder if there is such a file, or else the path as it is. */
char *path_bundled(const char *argv0, const char *relative_path);

/* ---- textfile.c: whole files, read into memory. */

/* Any file's bytes, with a 0 after them. NULL, with errno set, if it cannot be read. */
char *textfile_bytes(const char *path, size_t *size);

/* Adds a file's contents, or the fact that it is missing, to a checksum. */
uint64_t textfile_digest(uint64_t sum, const char *path);

/* A file with LF for any line end and no byte order mark. NULL if it is unreadable or no text. */
char *textfile_read(const char *path, message_t *why);

/*
 * ---- outfile.c: output that appears whole or not at all, and never in the place of a user's work.
 */

typedef struct {
    const char *name, *extension;  /* such as "a trace" and ".rep"; the latter may be NULL */
    bool (*recognise)(FILE *file); /* whether a file of any name is plainly of this kind */
    bool is_irreplaceable;         /* whether running the command again may not bring it back */
} outfile_kind_t;

/*
 * An output may replace a file that is empty, has its kind's extension, or is plainly of its kind.
 * `force` lets it replace any other. Nothing lets it replace one of `inputs`, or an allocator's
 * source. The old bytes of a forced or irreplaceable file are kept beside it, and a note says
 * where.
 */
typedef struct {
    const char *path;
    const outfile_kind_t *kind;
    const list_t *inputs; /* the paths that the command reads, or NULL */
    bool force;
    bool cannot_be_forced; /* the command has no --force to suggest */
} outfile_t;

typedef void printer_t(const void *data, FILE *out);

/* Says early, before long work, whether an output may and can be written. It changes nothing. */
bool outfile_probe(const outfile_t *output, message_t *why);

/* Writes beside the path and then renames, so a failure leaves an old file as it was. */
bool outfile_write(const outfile_t *output, printer_t *writer, const void *data, message_t *why);

/* The same as outfile_probe, but a failure is fatal. An output with no path passes. */
void outfile_insist(const outfile_t *output);

/* These write a file of the program's own, whole or not at all. The last two are fatal if not. */
bool outfile_try_bytes(const char *path, const void *bytes, size_t size);
void outfile_text(const char *path, const char *text);
void outfile_copy(const char *from, const char *to);

/* Writes whole or not at all. A different file that was there is then kept as FILE.kept. */
bool outfile_try_keeping(const char *path, const char *text);

/*
 * For an output that people may edit. A hidden copy beside it remembers what was written, so an
 * edited file is known, and is kept as FILE.kept. The second takes the output away in that manner.
 */
bool outfile_track(const char *path, const char *text);
bool outfile_withdraw(const char *path);

/* Returns a stream for standard output, and sends all else that is printed to standard error. */
FILE *outfile_claim_stdout(void);

/* Fatal if anything printed on standard output, or on the stream that claimed it, was lost. */
void outfile_finish_stdout(FILE *out);

/* ---- json.c: JSON, written to a stream and read from a text. */

/* Prints any bytes as a valid string. It escapes `<`, which could end a script, and `shunned`. */
void json_write_string(const char *text, unsigned char shunned, FILE *out);

/* Each of these prints a comma and a field. A NULL text and an unknown number are `null`. */
void json_write_text(const char *key, const char *text, FILE *out);
void json_write_flag(const char *key, bool value, FILE *out);
void json_write_number(const char *key, double value, bool known, FILE *out);
void json_write_list(const char *key, const list_t *list, FILE *out);

/*
 * A value is known by the place in the text where it starts. Each of these takes NULL for a value
 * that is not there. The first three return NULL for one that is missing, or is `null`.
 */
const char *json_field(const char *object, const char *key);
const char *json_first(const char *array);
const char *json_next(const char *item);
double json_number(const char *value); /* `true` is 1, and anything else that is no number 0 */
char *json_text(const char *value);    /* "" for anything but a string; free it */

#endif
