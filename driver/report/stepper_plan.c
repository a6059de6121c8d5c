/*
 * A call that only gets a value, such as a block's size, is folded into the line that made it. So
 * is an accessor that crashes, as the report names that line too.
 */
#include "driver/report/report.h"

enum {
    STEPS_MAX = 20000,
    STEPS_BEFORE = 15000, /* of those, the most that come before the fault */
    EDGE_STEPS = 24,      /* that are kept on each side of those that are left out */
    WRITES_OF_LINE = 100  /* in one op, after which that line's writes may be left out too */
};

static bool is_effect(event_kind_t kind) {
    return kind == EVENT_WRITE || kind == EVENT_COPY || kind == EVENT_SBRK;
}

/* ---- What each event is ---------------------------------------------------------------------- */

static bool is_folded(const call_t *call) {
    return call->is_accessor && !(call->is_active && call->has_returned);
}

/* A read of no bytes stands for a call of exit. A global's new value is told by its write. */
static bool is_step(const event_t *event, const planned_t *planned) {
    if (event->kind == EVENT_READ) return !event->size;
    if (planned->is_folded) return is_effect(event->kind);
    if (event->kind == EVENT_ASSIGN) return !source_has_global(event->name);
    if (event->kind == EVENT_LEAVE) return planned->line != 0;
    return event->kind != EVENT_ARGUMENT;
}

static void place_events(const calls_t *calls, planned_t *plan) {
    const event_t *events = calls->journal->events;
    const call_t *own = calls->items, *next = own + 1;
    for (size_t i = 0; i < calls->journal->count; i++) {
        if (next < calls->items + calls->count && next->first == i) {
            if (!is_folded(own) || next->caller == NOWHERE) own = next;
            next++;
        }
        bool is_edge = events[i].kind == EVENT_ENTER || events[i].kind == EVENT_LEAVE;
        plan[i] = (planned_t){own, events[is_edge || is_folded(own) ? own->first : i].line,
                              .is_folded = is_folded(own)};
        plan[i].is_step = is_step(&events[i], &plan[i]);
        if (i == own->last && own->caller != NOWHERE)
            own = &calls->items[calls->rows[own->caller].call];
    }
}

/* The report's line is the one that called any accessor, so that is shown once it has returned. */
static size_t opening_event(const explanation_t *explanation, const planned_t *plan) {
    const calls_t *calls = &explanation->calls;
    const event_t *events = calls->journal->events;
    size_t event = explanation->fault.event;
    if (!explanation->has_report) return 0;
    if (explanation->fault.named != NOWHERE) return explanation->fault.named;
    const row_t *row = calls_row(calls, event);
    if (plan[event].call->is_accessor) {
        while (event < row->last && plan[event + 1].call->is_accessor &&
               events[event + 1].kind != EVENT_OP)
            event++;
        return event;
    }
    while (event > row->first && (events[event].kind == EVENT_LEAVE ||
                                  (!plan[event].is_step && events[event].kind != EVENT_READ)))
        event--;
    return event;
}

/* ---- What is left out ------------------------------------------------------------------------ */

/* Between two events: leaves out all but so many steps after the first, and before the second. */
static void leave_out(planned_t *plan, size_t from, size_t to, size_t after, size_t before) {
    for (size_t kept = 0; from + 1 < to && kept < after;) {
        from++;
        kept += plan[from].is_step && !plan[from].is_left_out;
    }
    for (size_t kept = 0; from + 1 < to && kept <= before;) {
        to--;
        kept += plan[to].is_step && !plan[to].is_left_out;
    }
    for (size_t i = from + 1; i <= to && from + 1 < to; i++)
        plan[i].is_left_out = true;
}

/* How often a line has run, and has written, in the op that it last ran in. */
typedef struct {
    size_t op, steps, writes;
} line_use_t;

static bool is_news(const event_t *event, const planned_t *planned, line_use_t *uses) {
    line_use_t *use = &uses[planned->line];
    if (!planned->line) return true;
    if (use->op != planned->call->op) *use = (line_use_t){.op = planned->call->op};
    use->writes += is_effect(event->kind);
    return !use->steps++ || (is_effect(event->kind) && use->writes <= WRITES_OF_LINE);
}

/* Of a long search or an endless loop, only the first turns and the last are kept. */
static void shorten_loops(const explanation_t *explanation, planned_t *plan, size_t opening) {
    const journal_t *journal = explanation->journal;
    size_t lines = 0, last_news = 0, steps = 0;
    for (size_t i = 0; i < journal->count; i++)
        lines = size_max(lines, plan[i].line);
    line_use_t *uses = must_calloc(lines + 1, sizeof *uses);
    for (size_t i = 0; i < journal->count; i++) {
        bool is_kept = (plan[i].is_step && is_news(&journal->events[i], &plan[i], uses)) ||
                       i == opening || i + 1 == journal->count;
        steps += plan[i].is_step;
        if (!is_kept) continue;
        if (steps > 3 * (size_t)EDGE_STEPS) leave_out(plan, last_news, i, EDGE_STEPS, EDGE_STEPS);
        last_news = i;
        steps = 0;
    }
    free(uses);
}

planned_t *stepper_plan(const explanation_t *explanation, size_t *opening) {
    size_t count = explanation->journal->count, before = 0;
    planned_t *plan = must_calloc(count, sizeof *plan);
    place_events(&explanation->calls, plan);
    *opening = opening_event(explanation, plan);
    shorten_loops(explanation, plan, *opening);
    leave_out(plan, 0, *opening, 0, STEPS_BEFORE);
    for (size_t i = 0; i < *opening; i++)
        before += plan[i].is_step && !plan[i].is_left_out;
    leave_out(plan, *opening, count - 1, STEPS_MAX - before, EDGE_STEPS);
    return plan;
}
