#include "driver/report/report.h"

/* The lines of the files in share/pages, which the build turns into strings. */
static const char *const page_start[] = {
#include "start.html.inc"
    NULL};

typedef struct {
    const char *const *lines;
    printer_t *print_data;
    const void *data;
} page_t;

static void print_page(const void *data, FILE *out) {
    const page_t *page = data;
    for (const char *const *line = page_start; *line; line++)
        fprintf(out, "%s\n", *line);
    for (const char *const *line = page->lines; *line; line++) {
        if (text_is(*line, "@DATA@"))
            page->print_data(page->data, out);
        else
            fprintf(out, "%s\n", *line);
    }
}

/* A plot from before the pages named their generator is known by its title and its data. */
static bool is_our_page(FILE *file) {
    char start[4096] = "";
    return fread(start, 1, sizeof start - 1, file) &&
           (strstr(start, "<meta name=\"generator\" content=\"malloclab\">") ||
            (strstr(start, "<title>The heap over time</title>") && strstr(start, "id=\"data\"")));
}

const outfile_kind_t page_kind = {"one of this program's pages", NULL, is_our_page, false};

bool page_write(const outfile_t *output, const char *const *lines, printer_t *print_data,
                const void *data) {
    message_t why;
    bool is_written = outfile_write(output, print_page, &(page_t){lines, print_data, data}, &why);
    if (is_written)
        note("wrote %s", output->path);
    else
        note("%s: %s", output->path, why.text);
    return is_written;
}
