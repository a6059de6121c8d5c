/*
 * A line takes its values from the lines that last set its variables, from the line that called its
 * function, from the returns of the calls that it makes, and from the writes to the words that it
 * reads. Those are followed back in turn, so the nearest come first.
 */
#include "driver/fault/fault.h"

typedef struct {
    const calls_t *calls;
    origins_t found;
    size_t reads[ORIGINS_MAX]; /* for each row, how many reads of memory lie between it and the
                                  start */
    size_t reads_now;
} search_t;

static void add(search_t *search, size_t event) {
    origins_t *found = &search->found;
    const row_t *row = event == NOWHERE ? NULL : calls_row(search->calls, event);
    if (!row || !row->line || found->count == ORIGINS_MAX) return;
    for (size_t i = 0; i < found->count; i++)
        if (found->rows[i] == row) return;
    search->reads[found->count] = search->reads_now;
    found->rows[found->count++] = row;
}

/* The event that last set a variable of a row's call, before that row; or NOWHERE. */
static size_t setter_of(const calls_t *calls, const row_t *row, const char *name, size_t length) {
    const call_t *call = &calls->items[row->call];
    for (size_t i = row->first; i-- > call->first;) {
        const event_t *event = &calls->journal->events[i];
        bool is_own = event->kind == EVENT_ASSIGN
                          ? calls->rows[calls->row_of[i]].call == row->call
                          : event->kind == EVENT_ARGUMENT && calls->row_of[i] == call->caller;
        if (is_own && strlen(event->name) == length && !strncmp(event->name, name, length))
            return i;
    }
    return NOWHERE;
}

/* A line that only passes a variable on says nothing, so this goes on to the line that set it. */
static void add_variable(search_t *search, const row_t *row, const char *name, size_t length) {
    const calls_t *calls = search->calls;
    size_t setter = setter_of(calls, row, name, length);
    if (setter != NOWHERE && calls->journal->events[setter].kind == EVENT_ARGUMENT) {
        const call_t *call = &calls->items[row->call];
        const row_t *caller = &calls->rows[call->caller];
        name = source_argument(caller->line, source_line(row->line).function,
                               setter - call->first - 1, &length);
        if (name && setter_of(calls, caller, name, length) != NOWHERE) {
            add_variable(search, caller, name, length);
            return;
        }
    }
    add(search, setter);
}

static void add_variables(search_t *search, const row_t *row) {
    for (statement_t lines = source_statement(row->line); lines.first <= lines.last;
         lines.first++) {
        size_t size = 0;
        const char *code = source_code(source_line(lines.first).text, &size);
        for (const char *at = code; at < code + size; at++) {
            size_t length = source_name_length(at);
            const char *next = at + length + strspn(at + length, " \t");
            bool is_set = *next == '=' && next[1] != '=' && !(at == code + 1 && *code == '*');
            if (length && !is_set) add_variable(search, row, at, length);
            at += length - (length != 0);
        }
    }
}

/* A line may have run only because the last test before it came out true. */
static void add_test(search_t *search, const row_t *row) {
    const calls_t *calls = search->calls;
    for (size_t i = row->first; i-- > calls->items[row->call].first;) {
        if (calls->journal->events[i].kind != EVENT_TEST ||
            calls->rows[calls->row_of[i]].call != row->call)
            continue;
        if (calls->journal->events[i].value) add(search, i);
        return;
    }
}

/* A return seldom says much by itself, so the line that set its value follows at once. */
static void add_results(search_t *search, const row_t *row) {
    const calls_t *calls = search->calls;
    for (size_t i = row->first; i <= row->last; i++) {
        const call_t *inner = calls_at(calls, i);
        if (calls->journal->events[i].kind == EVENT_RETURN && inner != &calls->items[row->call] &&
            calls_row(calls, inner->first) == row) {
            add(search, i);
            add_variables(search, calls_row(calls, i));
        }
    }
}

/* A word that holds something else by now has been in a payload since. A zero leads nowhere. */
static void add_writers(search_t *search, const row_t *row) {
    enum { READS_MAX = 16 };
    const event_t *events = search->calls->journal->events;
    for (size_t i = row->last + 1, reads = 0; i-- > row->first && reads < READS_MAX;) {
        if (events[i].kind != EVENT_READ || calls_row(search->calls, i) != row) continue;
        size_t writer = calls_writer(search->calls, state_offset(events[i].address), i, true);
        if (writer != NOWHERE && events[i].value &&
            (events[writer].size != events[i].size || events[writer].value == events[i].value))
            add(search, writer);
        reads++;
    }
}

origins_t origins_find(const calls_t *calls, const size_t *events, size_t count) {
    search_t search = {.calls = calls};
    for (size_t i = 0; i < count; i++)
        add(&search, events[i]);
    for (size_t i = 0; i < search.found.count; i++) {
        const row_t *row = search.found.rows[i];
        search.reads_now = search.reads[i];
        add_test(&search, row);
        add_results(&search, row);
        add_variables(&search, row);
        if (search.reads_now++ == 0) add_writers(&search, row);
    }
    return search.found;
}
