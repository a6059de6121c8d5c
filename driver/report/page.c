#include "driver/report/report.h"

/* The lines of the files in share/pages, which the build turns into strings. */
static const char *const page_start[] = {
#include "start.html.inc"
    NULL};

typedef struct {
    const page_t *page;
    const void *data;
} filled_page_t;

static void print_between(const char *before, const char *const *lines, const char *after,
                          FILE *out) {
    fputs(before, out);
    for (const char *const *line = lines; *line; line++)
        fprintf(out, "%s\n", *line);
    fputs(after, out);
}

static void print_page(const void *data, FILE *out) {
    const filled_page_t *filled = data;
    const page_t *page = filled->page;
    print_between("", page_start, "", out);
    print_between("<style>\n", page->style, "</style>\n", out);
    print_between("", page->markup, "<script type=\"application/json\" id=\"data\">\n", out);
    page->print_data(filled->data, out);
    print_between("</script>\n<script>\n\"use strict\";\n", page->script, "</script>\n</html>\n",
                  out);
}

/* A plot from before the pages named their generator is known by its title and its data. */
static bool is_our_page(FILE *file) {
    char start[4096] = "";
    return fread(start, 1, sizeof start - 1, file) &&
           (strstr(start, "<meta name=\"generator\" content=\"malloclab\">") ||
            (strstr(start, "<title>The heap over time</title>") && strstr(start, "id=\"data\"")));
}

const outfile_kind_t page_kind = {"one of this program's pages", NULL, is_our_page, false};

bool page_write(const outfile_t *output, const page_t *page, const void *data) {
    message_t why;
    bool is_written = outfile_write(output, print_page, &(filled_page_t){page, data}, &why);
    if (is_written)
        note("wrote %s", output->path);
    else
        note("%s: %s", output->path, why.text);
    return is_written;
}
