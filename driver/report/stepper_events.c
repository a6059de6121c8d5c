/*
 * Each record has a kind, its event's number and its line. One that is `hidden` is no step, and is
 * there only for what it changes. Places are offsets from the heap's start, and values are strings,
 * as a number in JavaScript has only 53 bits.
 */
#include "driver/report/report.h"

enum { NEAR_HEAP = 4096 }; /* a word this far below the heap is still drawn */

typedef struct {
    const explanation_t *explanation;
    state_t *state;
    const event_t *events;
    const planned_t *plan;
    bool *is_needed; /* for each event that is left out: whether later steps depend on it */
    FILE *out;
} printer_state_t;

/* Whether the page has the word at an address: it is in or near the heap, or in a global. */
static bool is_drawn(uintptr_t address) {
    size_t offset = state_offset(address);
    for (const global_t *global = source_globals(); global->name; global++)
        if (offset - global->offset < global->size) return true;
    return offset + NEAR_HEAP < state_reach() + NEAR_HEAP;
}

static void print_offset(const char *key, uintptr_t address, FILE *out) {
    if (is_drawn(address)) fprintf(out, ", \"%s\": %td", key, (ptrdiff_t)state_offset(address));
}

static void print_place(const event_t *event, FILE *out) {
    print_offset("at", event->address, out);
    fprintf(out, ", \"size\": %zu", event->size);
}

static void begin_record(const printer_state_t *printer, const char *kind, size_t index) {
    const planned_t *planned = &printer->plan[index];
    fprintf(printer->out, "%s\n{\"kind\": \"%s\", \"event\": %zu, \"line\": %" PRIu32,
            index ? "," : "", kind, index, planned->line);
}

/* A block's start and its payload have one name, so a value says which it is. */
static message_t event_text(const printer_state_t *printer, size_t index) {
    const event_t *event = &printer->events[index];
    message_t text = state_event(printer->state, index, true);
    if ((event->kind == EVENT_ASSIGN || event->kind == EVENT_RETURN) &&
        event->type == MM_HOOK_POINTER && state_block(printer->state, event->value) != NOWHERE)
        message_add(&text, " (offset %zu)", state_offset((uintptr_t)event->value));
    return text;
}

static void print_text(const printer_state_t *printer, size_t index) {
    json_write_text("text", event_text(printer, index).text, printer->out);
}

/* The pointers among some events' values, which the picture marks. */
static void print_pointers(const printer_state_t *printer, size_t first, size_t end) {
    const char *comma = "";
    fputs(", \"pointers\": [", printer->out);
    for (const event_t *event = printer->events + first; event < printer->events + end; event++) {
        if (event->type != MM_HOOK_POINTER || !is_drawn((uintptr_t)event->value)) continue;
        fprintf(printer->out, "%s{\"at\": %td", comma,
                (ptrdiff_t)state_offset((uintptr_t)event->value));
        json_write_text("name", event->kind == EVENT_RETURN ? "the result" : event->name,
                        printer->out);
        fputc('}', printer->out);
        comma = ", ";
    }
    fputc(']', printer->out);
}

/* ---- Each kind of record --------------------------------------------------------------------- */

static void print_op(const printer_state_t *printer, size_t index) {
    const trace_t *trace = printer->explanation->journal->trace;
    size_t number = printer->events[index].size;
    message_t text = finding_when(&printer->explanation->calls, index);
    begin_record(printer, "op", index);
    if (number) {
        op_t op = trace->ops[number - 1];
        message_add(&text, " (%s)", trace_op_text(trace, op).text);
        fprintf(printer->out, ", \"id\": \"%" PRIu64 "\", \"size\": %" PRIu64,
                trace->ids.keys[op.slot], op.size);
    }
    json_write_text("text", text.text, printer->out);
}

/* The driver does not fill a payload that it has refused. */
static void print_end(const printer_state_t *printer, size_t index) {
    const journal_t *journal = printer->explanation->journal;
    bool is_refused = index + 1 == journal->count && journal->result.verdict != VERDICT_VALID &&
                      journal->result.stage == STAGE_OPS &&
                      journal->result.failed_at.number == journal->op;
    begin_record(printer, "end", index);
    print_offset("at", printer->events[index].address, printer->out);
    json_write_flag("is_null", !printer->events[index].address, printer->out);
    json_write_flag("is_filled", printer->events[index].type && !is_refused, printer->out);
}

static void print_entry(const printer_state_t *printer, size_t index) {
    const call_t *call = printer->plan[index].call;
    begin_record(printer, "call", index);
    fprintf(printer->out, ", \"entry\": %" PRIu64, printer->events[index].value);
    print_text(printer, index);
    print_pointers(printer, index + 1, index + 1 + call->pointers + call->numbers);
}

/* A folded call, with its result if it has one. */
static void print_folded(const printer_state_t *printer, size_t index) {
    const call_t *call = printer->plan[index].call;
    message_t text = state_event(printer->state, call->first, false);
    if (call->has_returned)
        message_add(&text, " %s", event_text(printer, call->last - 1).text);
    else
        message_add(&text, " is called");
    begin_record(printer, "detail", index);
    json_write_text("text", text.text, printer->out);
}

static void print_note(const printer_state_t *printer, size_t index) {
    const event_t *event = &printer->events[index];
    begin_record(printer, event->kind == EVENT_TEST ? "test" : "note", index);
    if (event->kind == EVENT_READ)
        json_write_text("text", "calls exit or abort, or fails an assertion", printer->out);
    else
        print_text(printer, index);
    if (event->kind == EVENT_ASSIGN || event->kind == EVENT_RETURN)
        print_pointers(printer, index, index + 1);
}

/* The page has no word for a place that is far away, so it gets the text. */
static void print_access(const printer_state_t *printer, size_t index) {
    const event_t *event = &printer->events[index];
    begin_record(printer, event->kind == EVENT_READ ? "read" : "write", index);
    print_place(event, printer->out);
    fprintf(printer->out, ", \"value\": \"%" PRIu64 "\"", event->value);
    if (event->kind == EVENT_WRITE) fprintf(printer->out, ", \"old\": \"%" PRIu64 "\"", event->old);
    if (!is_drawn(event->address)) print_text(printer, index);
}

static void print_copy(const printer_state_t *printer, size_t index) {
    const event_t *event = &printer->events[index];
    begin_record(printer, "copy", index);
    print_place(event, printer->out);
    print_offset("from", (uintptr_t)event->value, printer->out);
    if (event->type) fprintf(printer->out, ", \"byte\": %" PRIu64, event->old);
    print_text(printer, index);
}

static void print_sbrk(const printer_state_t *printer, size_t index) {
    begin_record(printer, "sbrk", index);
    fprintf(printer->out, ", \"size\": %" PRIu64, printer->events[index].value);
    print_text(printer, index);
}

/* The run has ended in this access, so it is not known to have been made. */
static void print_last_access(const printer_state_t *printer, size_t index) {
    const journal_t *journal = printer->explanation->journal;
    const event_t *event = &printer->events[index];
    begin_record(printer, "attempt", index);
    print_place(event, printer->out);
    fprintf(printer->out, ", \"address\": \"0x%" PRIxPTR "\"", event->address);
    json_write_text("verb", event->kind == EVENT_READ ? "read" : "write", printer->out);
    json_write_flag("has_crashed", !journal->harm && journal->result.symptom == SYMPTOM_CRASH,
                    printer->out);
}

/* ---- Which events have a record -------------------------------------------------------------- */

typedef void record_printer_t(const printer_state_t *printer, size_t index);

static void print_leave(const printer_state_t *printer, size_t index) {
    begin_record(printer, "leave", index);
}

/* A read that has crashed has no value. A last write may have crashed, or been stopped. */
static bool is_last_access(const printer_state_t *printer, size_t index) {
    const journal_t *journal = printer->explanation->journal;
    const event_t *event = &printer->events[index];
    if (index + 1 < journal->count || !event->size) return false;
    if (event->kind == EVENT_READ) return !event->value && journal->result.symptom == SYMPTOM_CRASH;
    return event->kind == EVENT_WRITE || event->kind == EVENT_COPY;
}

/* To report a global's new value, the second copy reads it. The user's line does not. */
static bool is_own_read(const printer_state_t *printer, size_t index) {
    const event_t *next = &printer->events[index + 1];
    return index + 1 < printer->explanation->journal->count && next->kind == EVENT_ASSIGN &&
           source_has_global(next->name);
}

static record_printer_t *printer_of(const printer_state_t *printer, size_t index) {
    const event_t *event = &printer->events[index];
    const planned_t *planned = &printer->plan[index];
    const call_t *call = planned->call;
    if (planned->is_left_out && !printer->is_needed[index]) return NULL;
    if (is_last_access(printer, index)) return print_last_access;
    if (planned->is_folded && index == (call->has_returned ? call->last : call->first))
        return print_folded;
    if (event->kind == EVENT_READ && event->size)
        return is_drawn(event->address) && !is_own_read(printer, index) ? print_access : NULL;
    if (event->kind == EVENT_LEAVE && !planned->is_folded) return print_leave;
    if (!planned->is_step) return NULL;
    switch (event->kind) {
    case EVENT_OP: return print_op;
    case EVENT_END: return print_end;
    case EVENT_ENTER: return print_entry;
    case EVENT_WRITE: return print_access;
    case EVENT_COPY: return print_copy;
    case EVENT_SBRK: return print_sbrk;
    default: return print_note;
    }
}

/* Of the events that are left out: the last write to each word, and calls that have shown steps. */
static bool *find_needed(const event_t *events, const planned_t *plan, size_t count) {
    bool *is_needed = must_calloc(count, sizeof *is_needed);
    size_t next_shown = NOWHERE;
    idmap_t written = {0};
    for (size_t i = count; i--;) {
        event_kind_t kind = events[i].kind;
        if (!plan[i].is_left_out) {
            next_shown = i;
            idmap_free(&written);
        } else if (kind == EVENT_WRITE) {
            size_t known = written.count;
            is_needed[i] =
                idmap_number(&written, (uint64_t)events[i].address << 4 ^ events[i].size) == known;
        } else if (kind == EVENT_ENTER) {
            is_needed[i] = next_shown <= plan[i].call->last;
        } else {
            is_needed[i] =
                kind == EVENT_OP || kind == EVENT_END || kind == EVENT_COPY || kind == EVENT_SBRK;
        }
    }
    for (size_t i = 0, last_shown = 0; i < count; i++) {
        if (!plan[i].is_left_out) last_shown = i;
        if (events[i].kind == EVENT_LEAVE)
            is_needed[i] = !plan[i].is_folded && last_shown >= plan[i].call->first;
    }
    idmap_free(&written);
    return is_needed;
}

void stepper_events_print(const explanation_t *explanation, const planned_t *plan, FILE *out) {
    const journal_t *journal = explanation->journal;
    printer_state_t printer = {explanation,
                               explanation->state,
                               journal->events,
                               plan,
                               find_needed(journal->events, plan, journal->count),
                               out};
    for (size_t i = 0, left_out = 0; i < journal->count; i++) {
        record_printer_t *print = printer_of(&printer, i);
        if (print) {
            print(&printer, i);
            fputs(plan[i].is_left_out ? ", \"hidden\": true}" : "}", out);
        }
        left_out = plan[i].is_left_out ? left_out + plan[i].is_step : 0;
        if (plan[i].is_left_out && !plan[i + 1].is_left_out) {
            begin_record(&printer, "skip", i);
            fprintf(out, ", \"count\": %zu}", left_out);
        }
    }
    free(printer.is_needed);
}
