#include "driver/blame/source_lines.h"

#include "driver/blame/source_words.h"
#include "lib/hooks/mm_instrumented.h"

enum { CALLERS_MAX = 6, HELPER_STATEMENTS = 4 };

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

line_t source_line_at(size_t number) {
    const mm_instrumented_t *listing = &mm_hook_listing_instrumented;
    if (!number || number > listing->mm_hook_line_count) return (line_t){0, "", ""};
    return (line_t){number, listing->mm_hook_lines[2 * number - 2],
                    listing->mm_hook_lines[2 * number - 1]};
}

line_t source_line(const access_log_t *log, site_t *site) {
    for (; site->pc && site->frame; *site = log->frames[site->frame].caller) {
        line_t line = source_line_at(number_at(site->pc));
        if (line.number) return line;
    }
    return source_line_at(0);
}

/* Such a function has a few statements, and no branch or loop. */
static bool is_helper(line_t line) {
    static const char *const branches[] = {"if", "for", "while", "switch"};
    size_t number = line.number, statements = 0;
    while (text_is(source_line_at(number - 1).function, line.function))
        number--;
    for (line_t each; text_is((each = source_line_at(number)).function, line.function); number++) {
        if (source_words_is_comment(each.text) || strstr(each.text, "dbg_") ||
            source_words_find(each.text, "assert"))
            continue;
        for (size_t i = 0; i < sizeof branches / sizeof *branches; i++)
            if (source_words_find(each.text, branches[i])) return false;
        for (const char *at = each.text; (at = strchr(at, ';')); at++)
            statements++;
    }
    return statements <= HELPER_STATEMENTS;
}

site_t source_skip_helpers(const access_log_t *log, site_t site) {
    for (line_t line; *(line = source_line(log, &site)).function && is_helper(line);) {
        site_t caller = log->frames[site.frame].caller;
        if (!*source_line(log, &caller).function) break;
        site = caller;
    }
    return site;
}

/* The line of the nearest brace above a line that is still open there, or 0. */
static size_t opening_line(line_t line) {
    int closed = 0;
    for (line_t each = line; each.number;) {
        each = source_line_at(each.number - 1);
        if (!text_is(each.function, line.function)) break;
        if (source_words_opens(each.text, &closed)) return each.number;
    }
    return 0;
}

size_t source_only_guard(line_t line) {
    line_t head = source_line_at(opening_line(line));
    bool compares = source_words_compares(head.text);
    while (head.number && !source_words_find(head.text, "if")) {
        if (source_words_find(head.text, "else")) return 0;
        head = source_line_at(head.number - 1);
        if (strpbrk(head.text, ";{") || !text_is(head.function, line.function)) return 0;
        compares = compares || source_words_compares(head.text);
    }
    /* The function's own brace is the only one that may be open at the `if`. */
    size_t outer = opening_line(head);
    return compares && !opening_line(source_line_at(outer)) ? head.number : 0;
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
