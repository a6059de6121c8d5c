#include "driver/explain/listing.h"

#include "driver/run/mm_traced.h"

enum { CALLERS_MAX = 6 };

const char *listing_missing(void) { return mm_hook_listing_traced.mm_hook_missing; }

const char *listing_path(void) { return mm_hook_table.mm_hook_source; }

/* A return address is just past its call, so the mark to find is the last one before it. */
static size_t number_at(uintptr_t pc) {
    enum { LINE_BYTES_MAX = 1 << 16 };
    const size_t *best = NULL;
    bool has_later = false;
    for (const size_t *mark = mm_hook_listing_traced.mm_hook_marks; *mark; mark += 2) {
        if (*mark < pc && (!best || *mark >= *best)) best = mark;
        has_later = has_later || *mark >= pc;
    }
    return best && has_later && pc - *best < LINE_BYTES_MAX ? best[1] : 0;
}

line_t listing_line(const evidence_t *evidence, site_t *site) {
    const mm_traced_t *listing = &mm_hook_listing_traced;
    for (; site->pc && site->frame; *site = evidence->frames[site->frame].caller) {
        size_t number = number_at(site->pc);
        if (number && number <= listing->mm_hook_line_count)
            return (line_t){number, listing->mm_hook_lines[2 * number - 2],
                            listing->mm_hook_lines[2 * number - 1]};
    }
    return (line_t){0, "", ""};
}

static void print_line(line_t line, int indent, const char *lead, FILE *out) {
    fprintf(out, "%*s%s%s:%zu in %s: %.120s\n", indent, "", lead, listing_path(), line.number,
            line.function, line.text);
}

void listing_print_callers(const evidence_t *evidence, site_t site, int indent, FILE *out) {
    size_t last = listing_line(evidence, &site).number;
    for (int shown = 0; shown < CALLERS_MAX;) {
        site = evidence->frames[site.frame].caller;
        line_t line = listing_line(evidence, &site);
        if (!line.number) return;
        if (line.number == last) continue; /* recursion */
        print_line(line, indent, "called from ", out);
        last = line.number;
        shown++;
    }
}

void listing_print_site(const evidence_t *evidence, site_t site, int indent, FILE *out) {
    line_t line = listing_line(evidence, &site);
    if (line.number) print_line(line, indent, "", out);
    listing_print_callers(evidence, site, indent + 2, out);
}
