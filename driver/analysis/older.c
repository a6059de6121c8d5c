/*
 * The build has left a command that looks for an older version which passes a trace. It prints that
 * version's name in one line, what older_print_format printed for it in the next, and its source.
 */
#include "driver/analysis/analysis.h"

#include "memlib.h"

enum { LINES_MAX = 5000 }; /* that are compared; the table has their square */

void older_print_format(const format_t *format, FILE *out) {
    fprintf(out, "%" PRIxPTR " ", (uintptr_t)mem_heap_lo());
    for (size_t i = 0; i < sizeof *format; i++)
        fprintf(out, "%02x", ((const unsigned char *)format)[i]);
    fputc('\n', out);
}

/* A link that is a pointer depends on the heap's address, which was another process's. */
static format_t format_from(const char *line) {
    enum { INSIDE = 64 };
    format_t format = {0};
    char *digits = NULL;
    uint64_t heap = strtoull(line, &digits, 16);
    if (strlen(digits++) != 1 + 2 * sizeof format) return format;
    for (size_t i = 0; i < sizeof format; i++, digits += 2)
        ((unsigned char *)&format)[i] =
            (unsigned char)strtoul((char[]){digits[0], digits[1], 0}, NULL, 16);
    format.is_older = true;
    for (link_t *link = format.links; link < format.links + format.link_count; link++)
        if (!link->is_relative && link->scale == 1 &&
            format_link_target(link, heap, 0) + INSIDE <= INSIDE)
            link->bias += heap - (uintptr_t)mem_heap_lo();
    return format;
}

/* ---- Comparing ------------------------------------------------------------------------------- */

/* The lines that have code, each as a checksum that blanks and a comment play no part in. */
typedef struct {
    uint64_t sums[LINES_MAX];
    size_t numbers[LINES_MAX], count;
} lines_t;

static void add_line(lines_t *lines, const char *text, size_t number) {
    size_t length = 0;
    const char *code = source_code(text, &length);
    if (!length || lines->count == LINES_MAX) return;
    uint64_t sum = 0;
    for (size_t i = 0; i < length; i++)
        if (!isspace((unsigned char)code[i])) sum = text_digest_bytes(sum, code + i, 1);
    lines->sums[lines->count] = sum;
    lines->numbers[lines->count++] = number;
}

/* The lines that stay are the longest sequence that both have in common. */
static void compare(older_t *older, const lines_t *old, const lines_t *new) {
    size_t width = new->count + 1;
    uint16_t *common = must_calloc((old->count + 1) * width, sizeof *common);
    for (size_t i = old->count; i--;)
        for (size_t j = new->count; j--;)
            common[i * width + j] =
                (uint16_t)(old->sums[i] == new->sums[j]
                               ? common[(i + 1) * width + j + 1] + 1U
                               : size_max(common[(i + 1) * width + j], common[i * width + j + 1]));
    size_t removed = 0, added = 0;
    for (size_t i = 0, j = 0; j < new->count;) {
        if (i < old->count && old->sums[i] == new->sums[j]) {
            older->follows_removal[new->numbers[j]] = removed > added;
            removed = added = 0;
            i++;
            j++;
        } else if (i < old->count && common[(i + 1) * width + j] >= common[i * width + j + 1]) {
            removed++;
            i++;
        } else {
            older->has_changed[new->numbers[j++]] = true;
            added++;
        }
    }
    free(common);
}

static older_t *older_from(char *text) {
    const char *name = text_next_line(&text), *format = text_next_line(&text);
    if (!name || !format) return NULL;
    lines_t *old = must_calloc(2, sizeof *old), *new = old + 1;
    size_t count = 0;
    for (const char *line = NULL; (line = text_next_line(&text));)
        add_line(old, line, 0);
    while (source_line(++count).number)
        add_line(new, source_line(count).text, count);
    older_t *older = must_calloc(1, sizeof *older + 2 * (count + 1) * sizeof(bool));
    *older = (older_t){.format = format_from(format), .has_changed = (bool *)(older + 1)};
    older->follows_removal = older->has_changed + count + 1;
    fail(&older->name, "%s", name);
    compare(older, old, new);
    free(old);
    return older;
}

older_t *older_find(const result_t *fault) {
    const course_t *course = course_get();
    if (!course->try_older || source_missing() || !path_is_file(fault->path)) return NULL;
    char *command = hints_retry_command(course->try_older, fault, true), *text = NULL;
    progress_say("looking for an older version that passes");
    progress_show(-1);
    fflush(NULL);
    FILE *pipe = popen(command, "r"); /* NOLINT(cert-env33-c): every word is quoted */
    size_t size = 0;
    bool has_text = pipe && getdelim(&text, &size, '\0', pipe) > 0;
    older_t *older = pipe && pclose(pipe) == 0 && has_text ? older_from(text) : NULL;
    progress_hide();
    free(command);
    free(text);
    return older;
}

bool older_has_changed(const older_t *older, size_t line) {
    return older && older->has_changed[line];
}
