#include "driver/report/report.h"

enum { WIDTH = 100, EFFECTS_COLUMN = 52, EFFECTS_INDENT = 16 };

size_t row_text_wrap(size_t column, size_t indent, const list_t *parts, const char *between,
                     FILE *out) {
    size_t lines = 1;
    for (size_t i = 0; i < parts->count; i++) {
        const char *end = i + 1 < parts->count ? between : "";
        size_t length = strlen(parts->items[i]) + strlen(end);
        if (i && column + 1 + length > WIDTH) {
            column = (size_t)fprintf(out, "\n%*s", (int)indent, "") - 1;
            lines++;
        } else if (i) {
            column += (size_t)fprintf(out, " ");
        }
        column += (size_t)fprintf(out, "%s%s", parts->items[i], end);
    }
    fputc('\n', out);
    return lines;
}

/* ---- What a row did -------------------------------------------------------------------------- */

static message_t read_text(const explanation_t *explanation, size_t index) {
    const event_t *read = &explanation->journal->events[index];
    const char *odd = handlers_oddity(explanation->state, &explanation->calls, index);
    message_t text = {""};
    if (odd) {
        fail(&text, "reads offset %td, %s", (ptrdiff_t)state_offset(read->address), odd);
    } else if (state_offset(read->address) == explanation->fault.sought) {
        state_seek(explanation->state, index);
        fail(&text, "%s is %s", state_place(explanation->state, read->address).text,
             state_word(explanation->state, read->address, read->size, read->value).text);
    } else if (index + 1 == explanation->journal->count && read->size) {
        fail(&text, "reads address 0x%" PRIxPTR, read->address);
    }
    return text;
}

/* Gives the last of some writes that follow one another in memory, as memset's do. */
static size_t end_of_fill(const event_t *events, size_t index, size_t last) {
    while (index < last && events[index + 1].kind == EVENT_WRITE &&
           events[index + 1].address == events[index].address + events[index].size &&
           events[index + 1].value == events[index].value)
        index++;
    return index;
}

static bool is_at_issue(const explanation_t *explanation, const event_t *event) {
    const size_t *words = explanation->fault.words;
    size_t offset = state_offset(event->address);
    return (event->kind == EVENT_WRITE || event->kind == EVENT_COPY) &&
           (words[0] - offset < event->size || words[1] - offset < event->size);
}

/* An event's text, or "". An accessor's locals are left out, and a global is told by its write. */
static message_t effect_of(const explanation_t *explanation, const row_t *row, size_t *index) {
    const calls_t *calls = &explanation->calls;
    const event_t *events = calls->journal->events, *event = &events[*index];
    bool is_own = &calls->rows[calls->row_of[*index]] == row;
    message_t text = {""};
    if (!is_own && (calls_row(calls, *index) != row || event->kind < EVENT_READ)) return text;
    if (event->kind == EVENT_READ) return read_text(explanation, *index);
    if (event->kind == EVENT_ASSIGN && source_has_global(event->name)) return text;
    if (event->kind == EVENT_ENTER && calls->items[calls_entered(calls, *index)].is_accessor)
        return text;
    bool is_link = event->kind == EVENT_WRITE &&
                   (!event->old || state_offset((uintptr_t)event->old) < state_reach());
    text = state_event(explanation->state, *index, is_link && is_at_issue(explanation, event));
    if (event->kind != EVENT_WRITE) return text;
    size_t end = end_of_fill(events, *index, row->last);
    if (end > *index + 1) {
        message_add(&text, ", and so are the next %zu words", end - *index);
        *index = end;
    }
    if (*index + 1 == calls->journal->count) /* it may have crashed */
        fail(&text, "writes to %s", state_place(explanation->state, event->address).text);
    return text;
}

/* A header and a footer that get the same value are told together. */
static bool join_tags(list_t *effects, const char *effect) {
    static const char both[] = "header and footer";
    const size_t length = strlen("header");
    char **last = effects->count ? &effects->items[effects->count - 1] : NULL;
    if (!last ||
        !((text_starts(*last, "header of") && text_starts(effect, "footer of")) ||
          (text_starts(*last, "footer of") && text_starts(effect, "header of"))) ||
        !text_is(*last + length, effect + length))
        return false;
    free(*last);
    *last = must_format("%s%s", both, effect + length);
    return true;
}

static list_t effects_of(const explanation_t *explanation, const row_t *row) {
    list_t effects = {0};
    for (size_t i = row->first; i <= row->last; i++) {
        message_t effect = effect_of(explanation, row, &i);
        bool may_repeat = explanation->journal->events[i].kind == EVENT_TEST;
        if (*effect.text && !join_tags(&effects, effect.text) &&
            (may_repeat || !list_has(&effects, effect.text)))
            list_add(&effects, effect.text);
    }
    if (effects.count == 1 && text_is(effects.items[0], "false") && !row->loops &&
        strstr(source_line(row->line).text, ") ") && strstr(source_line(row->line).text, " = ") &&
        !explanation->calls.items[row->call].is_search)
        text_add(&effects.items[0], ", so it wrote nothing");
    return effects;
}

/* ---- Printing -------------------------------------------------------------------------------- */

bool row_text_is_at_issue(const explanation_t *explanation, const row_t *row) {
    const finding_t *fault = &explanation->fault;
    const size_t moments[] = {fault->event, fault->other};
    for (size_t i = 0; i < 2; i++)
        if (moments[i] != NOWHERE && calls_row(&explanation->calls, moments[i]) == row &&
            is_at_issue(explanation, &explanation->journal->events[moments[i]]))
            return true;
    return false;
}

/* Returns the column at which it ends. */
static size_t print_code(size_t line, char mark, const older_t *older, FILE *out) {
    size_t length = 0;
    const char *code = source_code(source_line(line).text, &length);
    size_t column = (size_t)fprintf(out, "%c%c%s:%zu  ", older_has_changed(older, line) ? '*' : ' ',
                                    mark, path_file_name(source_path()), line);
    for (size_t i = 0; i < length; i++)
        fputc(iscntrl((unsigned char)code[i]) ? ' ' : code[i], out);
    return column + length;
}

size_t row_text_print(const explanation_t *explanation, const older_t *older, const row_t *row,
                      const char *note, FILE *out) {
    statement_t lines = source_statement(row->line);
    char mark = row_text_is_at_issue(explanation, row) ? '>' : ' ';
    size_t column = 0, count = lines.last - lines.first;
    for (size_t line = lines.first; line <= lines.last; line++) {
        if (line > lines.first) fputc('\n', out);
        column = print_code(line, mark, older, out);
    }
    count += column / (WIDTH + 1);
    list_t effects = effects_of(explanation, row);
    if (*note && !effects.count) list_add(&effects, "");
    if (*note) {
        char *first = effects.items[0];
        effects.items[0] = must_format("%s%s%s", note, *first ? ": " : "", first);
        free(first);
    }
    char *joined = list_joined(&effects, "; ");
    size_t length = effects.count ? strlen(joined) : 0,
           start = size_max(column + 2, EFFECTS_COLUMN);
    if (start + length > WIDTH) start = size_max(column + 2, WIDTH - size_min(length, WIDTH));
    if (length && start + strlen(effects.items[0]) + 1 > WIDTH + (effects.count == 1)) {
        fputc('\n', out);
        count++;
        column = 0;
        start = EFFECTS_INDENT;
    }
    if (length) fprintf(out, "%*s", (int)(start - column), "");
    count += row_text_wrap(start, EFFECTS_INDENT, &effects, ";", out);
    free(joined);
    list_free(&effects);
    return count;
}
