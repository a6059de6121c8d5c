/*
 * The call that was running at the fault's moment is shown whole. Any room that is left goes to a
 * second call that had a part in it, and then to the lines that gave the values.
 */
#include "driver/report/report.h"

enum {
    SOURCE_LINES = 14,
    EARLIER_LINES = 4, /* of those, from the ops before the fault's */
    OTHER_LINES = 3,   /* the least for a second call; if they are not left, both calls are cut */
    SHOWN_MAX = 256
};

/* Some rows, with one for each line. */
typedef struct {
    const row_t *rows[SHOWN_MAX];
    size_t runs[SHOWN_MAX]; /* how often its line ran in that call, or 0 */
    size_t count;
} rows_t;

/* What is left of the first screen. */
typedef struct {
    const explanation_t *explanation;
    const older_t *older;
    idmap_t named, listed; /* the source lines that it names, and those whose code it has */
    size_t lines_left;
    size_t kept; /* source lines, for the second call */
} screen_t;

static void add_row(rows_t *rows, const row_t *row, size_t runs) {
    rows->rows[rows->count] = row;
    rows->runs[rows->count] = runs;
    rows->count += rows->count + 1 < SHOWN_MAX;
}

/* A loop is folded: of each line's runs this takes the last, up to the turn that has an event. */
static rows_t rows_of_call(const calls_t *calls, size_t event) {
    const row_t *own = calls_row(calls, event);
    rows_t rows = {0};
    bool is_past = false;
    for (const row_t *row = calls->rows; row <= calls->rows + calls->items[own->call].row; row++) {
        if (row->call != own->call || !row->line) continue;
        is_past = is_past || (row > own && row->loops);
        size_t i = 0;
        while (i < rows.count && rows.rows[i]->line != row->line)
            i++;
        if (i == rows.count) add_row(&rows, row, 0);
        if (!is_past && rows.rows[i] != own) rows.rows[i] = row;
        rows.runs[i]++;
    }
    return rows;
}

static size_t print_run(const screen_t *screen, const row_t *row, size_t runs, FILE *out) {
    const explanation_t *explanation = screen->explanation;
    const calls_t *calls = &explanation->calls;
    message_t note = {""};
    size_t run = 0;
    for (const row_t *each = calls->rows; runs > 1 && each <= row; each++)
        run += each->call == row->call && each->line == row->line;
    if (runs > 1) fail(&note, "run %zu of %zu", run, runs);
    if (!runs && calls->items[row->call].op != calls_at(calls, explanation->fault.event)->op)
        fail(&note, "in %s", finding_when(calls, row->first).text);
    return row_text_print(explanation, screen->older, row, note.text, out);
}

/* Takes the room for a row, if there is enough. */
static bool make_room(screen_t *screen, const row_t *row, size_t runs) {
    statement_t lines = source_statement(row->line);
    size_t unnamed = 0, size = 0;
    for (size_t line = lines.first; line <= lines.last; line++)
        unnamed += idmap_find(&screen->named, line) == screen->named.count;
    if (idmap_find(&screen->listed, row->line) < screen->listed.count ||
        (unnamed && screen->named.count + unnamed + screen->kept > SOURCE_LINES))
        return false;
    char *text = NULL;
    FILE *out = text_stream(&text, &size);
    size_t height = print_run(screen, row, runs, out);
    fclose(out);
    free(text);
    if (height + screen->kept > screen->lines_left) return false;
    screen->lines_left -= height;
    idmap_number(&screen->listed, row->line);
    for (size_t line = lines.first; line <= lines.last; line++)
        idmap_number(&screen->named, line);
    return true;
}

/* ---- Choosing -------------------------------------------------------------------------------- */

static size_t source_lines_of(const rows_t *rows) {
    size_t count = 0;
    for (size_t i = 0; i < rows->count; i++)
        count += source_statement(rows->rows[i]->line).last + 1 - rows->rows[i]->line;
    return count;
}

/* All of a call's rows that fit: those that gave the values first, and then the nearest. */
static rows_t fit_call(screen_t *screen, const rows_t *all, size_t event,
                       const origins_t *origins) {
    const row_t *own = calls_row(&screen->explanation->calls, event);
    bool is_taken[SHOWN_MAX] = {false};
    size_t at = 0;
    while (at + 1 < all->count && all->rows[at] != own)
        at++;
    is_taken[at] = make_room(screen, own, all->runs[at]);
    for (size_t i = 0; i < origins->count; i++)
        for (size_t j = 0; j < all->count; j++)
            if (all->rows[j] == origins->rows[i])
                is_taken[j] |= make_room(screen, all->rows[j], all->runs[j]);
    for (size_t distance = 1; distance < all->count; distance++)
        for (size_t j = at - distance, side = 0; side < 2; side++, j = at + distance)
            if (j < all->count) is_taken[j] |= make_room(screen, all->rows[j], all->runs[j]);
    rows_t fitting = {0};
    for (size_t i = 0; i < all->count; i++)
        if (is_taken[i]) add_row(&fitting, all->rows[i], all->runs[i]);
    return fitting;
}

static void add_in_order(rows_t *rows, const row_t *row) {
    size_t at = rows->count;
    add_row(rows, row, 0);
    for (; at && rows->rows[at - 1]->last > row->last; at--)
        rows->rows[at] = rows->rows[at - 1];
    rows->rows[at] = row;
}

/* Lines that have changed come first. What mm_init has set, for all later ops alike, comes last. */
static int turn_of(const screen_t *screen, const row_t *row, size_t op) {
    const calls_t *calls = &screen->explanation->calls;
    if (older_has_changed(screen->older, row->line)) return 0;
    return row->first < op && !calls->journal->events[calls->items[row->call].op].size ? 2 : 1;
}

/* Before all of those comes the line of an accessor that made the fault's own write. */
static rows_t fit_origins(screen_t *screen, const origins_t *origins) {
    const calls_t *calls = &screen->explanation->calls;
    const row_t *inner = &calls->rows[calls->row_of[screen->explanation->fault.event]];
    rows_t rows = {0};
    if (inner->line && make_room(screen, inner, 0)) add_in_order(&rows, inner);
    size_t op = calls_at(calls, screen->explanation->fault.event)->op, earlier = 0;
    for (int turn = 0; turn < 3; turn++) {
        for (size_t i = 0; i < origins->count; i++) {
            const row_t *row = origins->rows[i];
            bool is_earlier = row->first < op;
            if (turn_of(screen, row, op) != turn ||
                (turn && is_earlier && earlier >= EARLIER_LINES) || !make_room(screen, row, 0))
                continue;
            add_in_order(&rows, row);
            earlier += is_earlier;
        }
    }
    return rows;
}

/* ---- Printing -------------------------------------------------------------------------------- */

static void print_lines(const screen_t *screen, const rows_t *rows, FILE *out) {
    for (size_t i = 0; i < rows->count; i++)
        print_run(screen, rows->rows[i], rows->runs[i], out);
}

static const char *function_of(const row_t *row) { return source_line(row->line).function; }

/* Returns whether any of its lines were left out. */
static bool print_call(screen_t *screen, size_t event, const char *title, const origins_t *origins,
                       FILE *out) {
    rows_t all = rows_of_call(&screen->explanation->calls, event);
    if (!all.count || screen->lines_left < 2) return all.count;
    screen->lines_left--;
    rows_t rows = fit_call(screen, &all, event, origins);
    if (!rows.count) return true;
    fputs(title, out);
    if (rows.count < all.count)
        fprintf(out, " ran these, of %zu lines that all follow further down",
                source_lines_of(&all));
    else
        fputs(" ran these lines", out);
    bool has_mark =
        row_text_is_at_issue(screen->explanation, calls_row(&screen->explanation->calls, event));
    fputs(has_mark && rows.count == all.count ? " (> wrote one of those words):\n" : ":\n", out);
    print_lines(screen, &rows, out);
    return rows.count < all.count;
}

static void print_origins(screen_t *screen, const origins_t *origins, FILE *out) {
    if (screen->lines_left < 2) return;
    screen->lines_left--;
    rows_t rows = fit_origins(screen, origins);
    list_t functions = {0};
    for (size_t i = 0; i < rows.count; i++)
        if (!list_has(&functions, function_of(rows.rows[i])))
            list_add(&functions, function_of(rows.rows[i]));
    char *names = list_joined(&functions, ", ");
    if (rows.count) fprintf(out, "The values came by way of these lines, in %s:\n", names);
    print_lines(screen, &rows, out);
    free(names);
    list_free(&functions);
}

static message_t title_of(const explanation_t *explanation, size_t event) {
    return state_event(explanation->state, calls_at(&explanation->calls, event)->first, false);
}

call_text_chain_t call_text_chain(const explanation_t *explanation) {
    const calls_t *calls = &explanation->calls;
    call_text_chain_t chain = {0};
    for (const row_t *row = calls_row(calls, explanation->fault.event); row->line;
         row = calls_row(calls, calls->items[row->call].first)) {
        chain.left_out += chain.count == CHAIN_MAX;
        chain.count += chain.count < CHAIN_MAX;
        chain.rows[chain.count - 1] = row;
    }
    return chain;
}

call_text_t call_text_print(const explanation_t *explanation, const older_t *older, size_t lines,
                            FILE *out) {
    const calls_t *calls = &explanation->calls;
    const finding_t *fault = &explanation->fault;
    screen_t screen = {explanation, older, .lines_left = lines};
    call_text_chain_t chain = call_text_chain(explanation);
    for (size_t i = 0; i < chain.count; i++)
        idmap_number(&screen.named, chain.rows[i]->line);
    if (*explanation->ending.text.text)
        idmap_number(&screen.named, calls_row(calls, explanation->ending.event)->line);
    origins_t origins = origins_find(calls, fault->sources, 2);
    if (fault->other != NOWHERE) {
        rows_t own = rows_of_call(calls, fault->event), other = rows_of_call(calls, fault->other);
        size_t room =
            size_min(SOURCE_LINES - size_min(screen.named.count, SOURCE_LINES), lines - 2);
        screen.kept =
            size_min(other.count, own.count + OTHER_LINES <= room ? room - own.count : room / 2);
    }
    call_text_t shown = {
        .is_cut = {print_call(&screen, fault->event, title_of(explanation, fault->event).text,
                              &origins, out)}};
    if (fault->other != NOWHERE) {
        message_t title, when = {""};
        screen.kept = 0;
        if (calls_at(calls, fault->other)->op != calls_at(calls, fault->event)->op)
            fail(&when, " in %s,", finding_when(calls, fault->other).text);
        const call_t *own = calls_at(calls, fault->event), *other = calls_at(calls, fault->other);
        const char *order = other->last < own->first    ? "Before that,"
                            : other->first > own->last  ? "After that,"
                            : other->first < own->first ? "Around that,"
                                                        : "Within that,";
        fail(&title, "%s%s %s", order, when.text, title_of(explanation, fault->other).text);
        shown.is_cut[1] = print_call(&screen, fault->other, title.text, &origins, out);
    }
    if (fault->sources[0] != NOWHERE) print_origins(&screen, &origins, out);
    idmap_free(&screen.named);
    idmap_free(&screen.listed);
    return shown;
}

void call_text_print_rest(const explanation_t *explanation, const older_t *older, call_text_t shown,
                          FILE *out) {
    const size_t events[] = {explanation->fault.event, explanation->fault.other};
    for (size_t i = 0; i < 2; i++) {
        if (!shown.is_cut[i]) continue;
        rows_t rows = rows_of_call(&explanation->calls, events[i]);
        fprintf(out, "All the lines that %s ran:\n", title_of(explanation, events[i]).text);
        print_lines(&(screen_t){explanation, older, .lines_left = 0}, &rows, out);
    }
}
