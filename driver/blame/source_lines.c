#include "driver/blame/source_lines.h"

#include "lib/hooks/mm_instrumented.h"

enum { CALLERS_MAX = 6 };

const char *source_missing(void) { return mm_hook_listing_instrumented.mm_hook_missing; }

const char *source_path(void) { return mm_hook_table.mm_hook_source; }

/* A return address is just past its call, so the mark to find is the last one before it. */
static size_t number_at(uintptr_t pc) {
    enum { LINE_BYTES_MAX = 1 << 16 };
    const size_t *best = NULL;
    bool has_later = false;
    for (const size_t *mark = mm_hook_listing_instrumented.mm_hook_marks; *mark; mark += 2) {
        if (*mark < pc && (!best || *mark >= *best)) best = mark;
        has_later = has_later || *mark >= pc;
    }
    return best && has_later && pc - *best < LINE_BYTES_MAX ? best[1] : 0;
}

line_t source_line(const access_log_t *log, site_t *site) {
    const mm_instrumented_t *listing = &mm_hook_listing_instrumented;
    for (; site->pc && site->frame; *site = log->frames[site->frame].caller) {
        size_t number = number_at(site->pc);
        if (number && number <= listing->mm_hook_line_count)
            return (line_t){number, listing->mm_hook_lines[2 * number - 2],
                            listing->mm_hook_lines[2 * number - 1]};
    }
    return (line_t){0, "", ""};
}

static void print_line(line_t line, int indent, const char *lead, FILE *out) {
    fprintf(out, "%*s%s%s:%zu in %s: %.120s\n", indent, "", lead, source_path(), line.number,
            line.function, line.text);
}

void source_print_callers(const access_log_t *log, site_t site, int indent, FILE *out) {
    size_t last = source_line(log, &site).number;
    for (int shown = 0; shown < CALLERS_MAX;) {
        site = log->frames[site.frame].caller;
        line_t line = source_line(log, &site);
        if (!line.number) return;
        if (line.number == last) continue; /* recursion */
        print_line(line, indent, "called from ", out);
        last = line.number;
        shown++;
    }
}

void source_print_site(const access_log_t *log, site_t site, int indent, FILE *out) {
    line_t line = source_line(log, &site);
    if (line.number) print_line(line, indent, "", out);
    source_print_callers(log, site, indent + 2, out);
}
