/*
 * A screen holds about twenty rows, and a short trace has hundreds. The weights here only choose
 * which to print. They make no claim about the cause.
 */
#include "driver/journal/journal.h"

enum { HELPER_ROWS = 5, WIDTH = 100, CODE_WIDTH = 58, NAME_MAX_SHOWN = 10, CALLS_MAX = 256 };

static size_t add_row(rows_t *rows, row_t row) {
    rows->items = must_grow(rows->items, &rows->capacity, rows->count + 1, sizeof row);
    rows->items[rows->count] = row;
    return rows->count++;
}

/* ---- Gathering ------------------------------------------------------------------------------- */

/* A call that has not returned yet. */
typedef struct {
    size_t caller, row; /* the rows that made it, and that it is at; the same until it has one */
    size_t rows;        /* how many it has had */
    bool is_plain;      /* so far it has tested nothing, and called only helpers */
    size_t first_row;
} call_t;

static void end_call(rows_t *rows, const call_t *call, call_t *outer) {
    bool is_helper = call->is_plain && call->rows <= HELPER_ROWS && rows->items[call->caller].depth;
    for (size_t i = call->first_row; is_helper && i < rows->count; i++)
        rows->items[i].is_in_helper = true;
    outer->is_plain = outer->is_plain && is_helper;
}

/* A call in which the run has ended is a helper's if the function has no more lines than one. */
static bool is_short(const rows_t *rows, const call_t *call) {
    line_t line = source_line(rows->items[call->row].line);
    size_t first = line.number, last = line.number;
    while (first > 1 && text_is(source_line(first - 1).function, line.function))
        first--;
    while (source_line(last + 1).number && text_is(source_line(last + 1).function, line.function))
        last++;
    return last - first <= HELPER_ROWS;
}

static void note_event(rows_t *rows, size_t index, call_t *call) {
    const event_t *event = &rows->journal->events[index];
    bool has_line = event->line && event->kind != EVENT_ARGUMENT;
    if (has_line && (call->row == call->caller || rows->items[call->row].line != event->line)) {
        const row_t *caller = &rows->items[call->caller];
        call->row = add_row(rows, (row_t){index, index, call->caller, caller->op, event->line,
                                          .depth = caller->depth + 1});
        call->rows++;
    }
    rows->row_of[index] = call->row;
    rows->items[call->row].decides |= event->kind == EVENT_ASSIGN || event->kind == EVENT_RETURN;
    rows->items[call->row].takes_branch |= event->kind == EVENT_TEST && event->value;
    call->is_plain = call->is_plain && event->kind != EVENT_TEST && event->kind != EVENT_SBRK;
    for (row_t *row = &rows->items[call->row];; row = &rows->items[row->parent]) {
        row->last = index;
        row->writes |= event->kind >= EVENT_WRITE;
        row->tests |= event->kind == EVENT_TEST;
        if (!row->depth) break;
    }
}

static void find_writers(rows_t *rows) {
    enum { WORD = 4 };
    idmap_t words = {0};
    size_t *latest = must_calloc(3 * rows->journal->count + 1, sizeof *latest); /* plus one */
    for (size_t i = 0; i < rows->journal->count; i++) {
        const event_t *event = &rows->journal->events[i];
        bool is_access = event->kind == EVENT_READ || event->kind == EVENT_WRITE;
        size_t writer = 0;
        for (uintptr_t word = event->address / WORD;
             is_access && word <= (event->address + event->size - 1) / WORD && event->size;
             word++) {
            size_t *slot = &latest[idmap_number(&words, word)];
            writer = size_max(writer, *slot);
            if (event->kind == EVENT_WRITE) *slot = i + 1;
        }
        rows->writers[i] = writer - 1;
    }
    idmap_free(&words);
    free(latest);
}

rows_t rows_gather(const journal_t *journal) {
    rows_t rows = {journal, .row_of = must_calloc(journal->count + 1, sizeof(size_t)),
                   .writers = must_calloc(journal->count + 1, sizeof(size_t))};
    call_t calls[CALLS_MAX] = {0};
    size_t depth = 0;
    rows.items = must_grow(NULL, &rows.capacity, 1, sizeof(row_t));
    for (size_t i = 0; i < journal->count; i++) {
        event_kind_t kind = journal->events[i].kind;
        if (kind == EVENT_OP) {
            size_t op = add_row(&rows, (row_t){i, i, rows.count, .op = rows.count});
            calls[depth = 0] = (call_t){.caller = op, .row = op};
        }
        call_t *call = &calls[size_min(depth, CALLS_MAX - 1)];
        note_event(&rows, i, call);
        if (kind == EVENT_ENTER && ++depth < CALLS_MAX)
            calls[depth] = (call_t){call->row, call->row, 0, true, rows.count};
        if (kind == EVENT_LEAVE && depth && depth-- < CALLS_MAX) end_call(&rows, call, call - 1);
    }
    for (; depth && depth < CALLS_MAX && is_short(&rows, &calls[depth]); depth--)
        end_call(&rows, &calls[depth], &calls[depth - 1]);
    for (size_t i = 0; i < journal->count; i++)
        while (rows.items[rows.row_of[i]].is_in_helper)
            rows.row_of[i] = rows.items[rows.row_of[i]].parent;
    find_writers(&rows);
    return rows;
}

line_t rows_line(const rows_t *rows, size_t event) {
    return source_line(rows->items[rows->row_of[event]].line);
}

void rows_free(rows_t *rows) {
    free(rows->items);
    free(rows->row_of);
    free(rows->writers);
}

/* ---- Choosing -------------------------------------------------------------------------------- */

static void raise_to(row_t *row, int weight) {
    row->weight = weight > row->weight ? weight : row->weight;
}

void rows_favour(rows_t *rows, size_t event, int weight) {
    enum { STEP_BACK = 12, SOURCE_MAX = 62, LEAST = 36, ROWS_BACK = 3 };
    if (event >= rows->journal->count || weight < LEAST) return;
    size_t own = rows->row_of[event], first = own;
    if (rows->items[own].weight >= weight) return;
    raise_to(&rows->items[own], weight);
    if (!rows->items[own].depth) return;
    weight = weight - STEP_BACK < SOURCE_MAX ? weight - STEP_BACK : SOURCE_MAX;
    for (size_t back = 0; back < ROWS_BACK && rows->items[first - 1].depth;
         back += !rows->items[first].is_in_helper)
        raise_to(&rows->items[--first], weight - STEP_BACK);
    for (size_t i = rows->items[first].first; i <= event; i++)
        if (rows->journal->events[i].kind == EVENT_READ)
            rows_favour(rows, rows->writers[i], weight);
}

void rows_favour_op(rows_t *rows, size_t event, int weight) {
    if (event >= rows->journal->count) return;
    size_t op = rows->items[rows->row_of[event]].op;
    for (size_t i = op; i < rows->count && rows->items[i].op == op; i++)
        raise_to(&rows->items[i], weight);
}

/* Whether a row calls a function that has rows of its own. */
static bool makes_call(const rows_t *rows, const row_t *row) {
    return row + 1 < rows->items + rows->count && row[1].depth > row->depth && !row[1].is_in_helper;
}

/* Whether a row is in a free or a realloc. A mistake there often shows only in a later op. */
static bool is_given_block(const rows_t *rows, const row_t *row) {
    size_t number = rows->journal->events[rows->items[row->op].first].size;
    return number && rows->journal->trace->ops[number - 1].kind != OP_ALLOC;
}

/*
 * A line counts for more if it does something, and if no earlier op ran it without a fault. The
 * numbers were chosen on mutants like those of `make bench-reports`, which measures a change.
 */
static int own_weight(const rows_t *rows, const row_t *row, bool is_new) {
    enum { WRITES = 7, DECIDES = 8, TESTS = 4, NEW = 14, CALLS = 30, GIVEN_BLOCK = 30 };
    enum { BRANCH = 30, HELPER = 40, ONLY_LOOKS = 21 };
    bool caller_writes = rows->items[row->parent].writes;
    int weight = row->tests ? TESTS : 0;
    if (row->decides || row->takes_branch) weight = DECIDES;
    if (row->writes) weight = WRITES + (makes_call(rows, row) ? CALLS : 0);
    if (is_new) weight += NEW;
    if (!is_new && row->takes_branch && !row->writes && caller_writes) weight += BRANCH;
    if (is_given_block(rows, row)) weight += GIVEN_BLOCK;
    if (row->is_in_helper) weight -= row->writes ? HELPER / 2 : HELPER;
    if (row->depth > 1 && !caller_writes) weight -= ONLY_LOOKS;
    return weight;
}

static void weigh(rows_t *rows, size_t *first_ops) {
    for (row_t *row = rows->items; row < rows->items + rows->count; row++) {
        if (!first_ops[row->line]) first_ops[row->line] = row->op + 1;
        row->weight += own_weight(rows, row, first_ops[row->line] == row->op + 1);
    }
}

/* The lines that showing a row would add, with its callers. */
static size_t cost_of(const rows_t *rows, const row_t *row) {
    size_t cost = 0;
    for (; !row->is_shown; row = &rows->items[row->parent]) {
        cost++;
        if (!row->depth) break;
    }
    return cost;
}

static void choose(rows_t *rows, size_t lines) {
    enum { REPEAT = 60, PER_LINE = 5 };
    size_t line_count = 1;
    while (source_line(line_count).number)
        line_count++;
    size_t *first_ops = must_calloc(line_count, sizeof *first_ops);
    int *shown = must_calloc(line_count, sizeof *shown);
    weigh(rows, first_ops);
    for (;;) {
        row_t *best = NULL;
        int most = 0;
        for (row_t *row = rows->items; row < rows->items + rows->count; row++) {
            size_t cost = cost_of(rows, row);
            int worth = row->weight - shown[row->line] * REPEAT - (int)cost * PER_LINE;
            if (!cost || cost > lines || !row->depth || worth < most) continue;
            best = row;
            most = worth;
        }
        if (!best) break;
        for (lines -= cost_of(rows, best); !best->is_shown; best = &rows->items[best->parent]) {
            best->is_shown = true;
            shown[best->line]++;
        }
    }
    free(first_ops);
    free(shown);
}

/* ---- Printing -------------------------------------------------------------------------------- */

static bool is_global(const char *name) {
    for (const global_t *global = source_globals(); global->name; global++)
        if (text_is(global->name, name)) return true;
    return false;
}

/* A header says more than a footer, and a line may be cut short, so a header goes first. */
static void add_effect(message_t *text, const char *effect) {
    message_t before = *text;
    if (text_ends(effect, "wraps") && text_ends(before.text, effect)) return; /* in a macro */
    if (!*before.text)
        fail(text, "%s", effect);
    else if (text_starts(effect, "header") && text_starts(before.text, "footer"))
        fail(text, "%s; %s", effect, before.text);
    else
        message_add(text, "; %s", effect);
}

/* Whether a call is the one whose rows follow, or else the row's last, and is no helper's. */
static bool enters_shown(const rows_t *rows, size_t row, size_t event) {
    size_t next = row + 1;
    while (next < rows->count && rows->items[next].first <= event)
        next++;
    if (next == rows->count || rows->items[next].parent != row || rows->items[next].is_in_helper)
        return false;
    size_t shown = row + 1;
    while (shown < rows->count && rows->items[shown].depth > rows->items[row].depth &&
           !rows->items[shown].is_shown)
        shown++;
    for (size_t i = event + 1;
         shown < rows->count && rows->items[shown].parent == row && i < rows->items[shown].first;
         i++)
        if (rows->journal->events[i].kind == EVENT_ENTER &&
            rows->journal->events[i].line == rows->items[row].line && i > rows->items[next].first)
            return false;
    return true;
}

static bool is_effect_of(const rows_t *rows, size_t row, size_t index) {
    const event_t *event = &rows->journal->events[index];
    if (rows->row_of[index] != row) return false;
    if (event->kind == EVENT_WRITE)
        return index + 1 < rows->journal->count; /* or it may have crashed */
    if (event->kind > EVENT_WRITE) return true;
    if (event->line != rows->items[row].line) return false;
    if (event->kind == EVENT_ENTER) return enters_shown(rows, row, index);
    return event->kind != EVENT_ASSIGN || !is_global(event->name); /* whose write is shown */
}

/* What a row did itself or through helpers. A loop in one line may do much, so its end is kept. */
static message_t effects_of(const rows_t *rows, state_t *state, size_t index) {
    enum { EVENTS_BACK = 300 };
    const row_t *row = &rows->items[index];
    message_t text = {""};
    size_t end = row->last + 1, i = row->first;
    for (size_t j = index + 1; j < rows->count && rows->items[j].depth > row->depth; j++)
        if (rows->items[j].is_shown && !rows->items[j].is_in_helper)
            end = size_min(end, rows->items[j].first);
    if (end - i > EVENTS_BACK) i = end - EVENTS_BACK;
    for (; i < end; i++) {
        if (!is_effect_of(rows, index, i)) continue;
        message_t effect = state_event(state, i);
        char *old = strstr(effect.text, ": "), *new = strstr(effect.text, " -> ");
        if (old && new && rows->writers[i] == NOWHERE && strstr(effect.text, " of "))
            memmove(old + 2, new + 4, strlen(new + 4) + 1);
        if (*effect.text) add_effect(&text, effect.text);
    }
    return text;
}

static void print_op(const rows_t *rows, const row_t *row, const char *call, FILE *out) {
    const event_t *op = &rows->journal->events[row->first];
    const trace_t *trace = rows->journal->trace;
    fputs(op->value > 1 ? "  second run, " : "  ", out);
    if (op->size)
        fprintf(out, "op %zu, %s: ", op->size, trace_op_text(trace, trace->ops[op->size - 1]).text);
    fprintf(out, "%.70s\n", call);
}

/* A line's code, without its indentation, its tabs or a comment after it. */
static void add_code(message_t *text, const char *code, size_t room) {
    code += strspn(code, " \t");
    size_t length = strlen(code), start = strlen(text->text);
    for (size_t i = 1; i + 1 < length; i++)
        if (code[i] == '/' && strchr("/*", code[i + 1]) && strchr(" \t;", code[i - 1])) length = i;
    while (length && isspace((unsigned char)code[length - 1]))
        length--;
    bool is_cut = start + length > room;
    if (is_cut) length = room > start + 3 ? room - start - 3 : 0;
    while (is_cut && length && (code[length] & 0xc0) == 0x80) /* not inside a UTF-8 character */
        length--;
    message_add(text, "%.*s%s", (int)length, code, is_cut ? "..." : "");
    for (char *at = text->text; *at; at++)
        if (iscntrl((unsigned char)*at)) *at = ' ';
}

void rows_print(rows_t *rows, size_t lines, FILE *out) {
    state_t *state = state_start(rows->journal);
    choose(rows, lines);
    for (size_t i = 0; i < rows->count; i++) {
        const row_t *row = &rows->items[i];
        if (!row->is_shown) continue;
        if (!row->depth) {
            print_op(rows, row, state_event(state, size_min(row->first + 1, row->last)).text, out);
            continue;
        }
        message_t effects = effects_of(rows, state, i), code;
        if (row->tests && !row->writes && strstr(source_line(row->line).text, " = ") &&
            text_is(effects.text, "false"))
            message_add(&effects, ", so it wrote nothing");
        size_t length = strlen(effects.text);
        const char *name = path_file_name(source_path());
        bool is_named = strlen(name) <= NAME_MAX_SHOWN;
        fail(&code, "%*s%s%s%zu  ", 2 + (int)size_min(row->depth, 8), "", is_named ? name : "line",
             is_named ? ":" : " ", row->line);
        add_code(&code, source_line(row->line).text,
                 size_max(CODE_WIDTH + 8, WIDTH - 2 - size_min(length, WIDTH - 2)));
        int room = WIDTH - 2 - (int)size_max(strlen(code.text), CODE_WIDTH - 8);
        bool is_cut = (int)length > room;
        fprintf(out, "%-*s  %.*s%s\n", length ? CODE_WIDTH - 8 : 0, code.text,
                is_cut ? room - 3 : room, effects.text, is_cut ? "..." : "");
    }
    state_free(state);
}
