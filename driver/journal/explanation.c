/* Every sentence here says what the journal holds. None says what the mistake is. */
#include "driver/journal/journal.h"
#include "memlib.h"

enum { SCREEN = 28, ROWS_MIN = 12, LISTS_SHOWN = 4, WRITES_SHOWN = 6 };

/* How much a row has to do with the fault. */
enum {
    WEIGHT_NAMED = 150,
    WEIGHT_CLOSE = 105,
    WEIGHT_BREACH_OP = 75,
    WEIGHT_OWN_OP = 60,
    WEIGHT_NEAR_OP = 36,
    WEIGHT_ANY_OP = 14
};

typedef struct {
    explanation_t *explanation;
    const journal_t *journal;
    rows_t rows;
    size_t last; /* event */
    FILE *out;
} teller_t;

static const event_t *event_at(const teller_t *teller, size_t index) {
    return &teller->journal->events[index];
}

static const event_t *op_of(const teller_t *teller, size_t event) {
    const rows_t *rows = &teller->rows;
    return event_at(teller, rows->items[rows->items[rows->row_of[event]].op].first);
}

static size_t op_start(const teller_t *teller, size_t event) {
    return (size_t)(op_of(teller, event) - teller->journal->events);
}

static size_t heap_offset(uintptr_t address) { return address - (uintptr_t)mem_heap_lo(); }

/* The latest event of a kind that has a line, in the op of `event` and up to it; or NOWHERE. */
static size_t latest(const teller_t *teller, size_t event, event_kind_t kind) {
    for (size_t i = event; i > op_start(teller, event); i--)
        if (event_at(teller, i)->kind == kind && rows_line(&teller->rows, i).number) return i;
    return NOWHERE;
}

/* The latest write to a byte of the heap, up to an event and in its run; or NOWHERE. */
static size_t writer_of(const teller_t *teller, size_t offset, size_t event) {
    for (size_t i = event; offset != NOWHERE && i != NOWHERE; i--) {
        const event_t *write = event_at(teller, i);
        if (write->kind == EVENT_OP && !write->size) break;
        if ((write->kind == EVENT_WRITE || write->kind == EVENT_COPY) &&
            offset - heap_offset(write->address) < write->size)
            return i;
    }
    return NOWHERE;
}

static message_t when(const teller_t *teller, size_t event) {
    const event_t *op = op_of(teller, event);
    message_t text;
    fail(&text, op->size ? "op %zu" : "mm_init", op->size);
    if (op->value > 1) message_add(&text, " of the second run");
    return text;
}

/* Names an event's line, and has its row shown. */
static message_t named(teller_t *teller, size_t event) {
    line_t line = rows_line(&teller->rows, event);
    message_t text = {"code outside the file"};
    if (line.number)
        fail(&text, "%s:%zu in %s", path_file_name(source_path()), line.number, line.function);
    if (line.number && !teller->explanation->line.number) teller->explanation->line = line;
    rows_favour(&teller->rows, event, WEIGHT_NAMED);
    return text;
}

/* Prints a sentence. The first is the summary. */
PRINTF_LIKE(2) static void say(teller_t *teller, const char *format, ...) {
    message_t text;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text.text, sizeof text.text, format, arguments);
    va_end(arguments);
    if (!*teller->explanation->summary.text) teller->explanation->summary = text;
    paragraph_write(teller->out, 0, "%s", text.text);
}

static void say_event(teller_t *teller, size_t event, const char *what) {
    say(teller, "In %s, %s %s.", when(teller, event).text, named(teller, event).text, what);
}

/* The same for what is not wrong in itself, and so cannot be the summary. */
static void say_background(teller_t *teller, size_t event, const char *what) {
    message_t summary = teller->explanation->summary;
    say_event(teller, event, what);
    teller->explanation->summary = summary;
}

/* ---- Reads that are worth a mention ---------------------------------------------------------- */

/*
 * What is odd about a read of the heap, or NULL. Correct code may make one, and ignore the value.
 */
static const char *oddity(const teller_t *teller, state_t *state, size_t index) {
    enum { REWRITE_WITHIN = 12, NEAR = 4096 };
    const event_t *read = event_at(teller, index);
    if (read->kind != EVENT_READ || heap_offset(read->address) + NEAR >= mem_get_limit() + NEAR)
        return NULL;
    for (size_t i = index; i <= size_min(index + REWRITE_WITHIN, teller->last); i++)
        if (event_at(teller, i)->kind == EVENT_WRITE &&
            event_at(teller, i)->address == read->address)
            return NULL;
    state_seek(state, index);
    uint32_t below = 0, above = 0;
    blocks_around(&state->now.payloads, (const void *)read->address, &below, &above);
    block_t block = blocks_get(&state->now.payloads, below);
    if (read->address - (uintptr_t)block.ptr < block.size) return "in a live payload";
    if (heap_offset(read->address) >= state->now.listing.heap.size) return "outside the heap";
    blocks_around(&state->before.payloads, (const void *)read->address, &below, &above);
    block = blocks_get(&state->before.payloads, below);
    if (read->address - (uintptr_t)block.ptr < block.size && state->now.op.kind == OP_REALLOC) {
        const row_t *row = &teller->rows.items[teller->rows.row_of[index]];
        size_t writer = writer_of(teller, heap_offset(read->address), index);
        bool is_users = writer == NOWHERE || writer < op_start(teller, index);
        return is_users && row->tests && !row->writes ? "in the payload that it was given" : NULL;
    }
    bool is_known =
        !teller->journal->how.first_op || (uint32_t)read->value == MEM_DIRT_BYTE * 0x01010101U;
    return is_known && teller->rows.writers[index] == NOWHERE &&
                   writer_of(teller, heap_offset(read->address), index) == NOWHERE
               ? "which mm.c has never written"
               : NULL;
}

/* Mentions the first odd read in an op, by a line that made none in the ops before. */
static void tell_odd_read(teller_t *teller, size_t end) {
    enum { EVENTS_BACK = 20000 };
    state_t *state = state_start(teller->journal);
    idmap_t lines = {0};
    for (size_t i = end > EVENTS_BACK ? end - EVENTS_BACK : 0; i <= end; i++) {
        const char *odd = oddity(teller, state, i);
        size_t known = lines.count;
        if (!odd || idmap_number(&lines, rows_line(&teller->rows, i).number) < known) continue;
        rows_favour(&teller->rows, i, WEIGHT_CLOSE);
        if (i < op_start(teller, end)) continue;
        message_t what;
        fail(&what, "reads the word at offset %td, %s",
             (ptrdiff_t)heap_offset(event_at(teller, i)->address), odd);
        say_event(teller, i, what.text);
        break;
    }
    idmap_free(&lines);
    state_free(state);
}

/* The first read in the second run of a global that the first run set. An address comes first. */
static size_t leftover_read(const teller_t *teller) {
    size_t found = NOWHERE;
    for (size_t i = 0; i <= teller->last; i++) {
        const event_t *read = event_at(teller, i);
        size_t writer = teller->rows.writers[i];
        if (read->kind != EVENT_READ || writer == NOWHERE ||
            heap_offset(read->address) < mem_get_limit() ||
            op_of(teller, writer)->value == op_of(teller, i)->value)
            continue;
        if (heap_offset((uintptr_t)read->value) < mem_get_limit()) return i;
        if (found == NOWHERE && read->value) found = i;
    }
    return found;
}

static void tell_leftover(teller_t *teller) {
    size_t read = leftover_read(teller);
    if (read == NOWHERE) return;
    state_t *state = state_start(teller->journal);
    message_t what;
    fail(&what,
         "reads the global %s, which has kept its value from the first run: mm_init did not set it "
         "again",
         state_place(state, event_at(teller, read)->address).text);
    say_event(teller, read, what.text);
    size_t init = teller->rows.count;
    while (init && (teller->rows.items[init - 1].depth ||
                    event_at(teller, teller->rows.items[init - 1].first)->size))
        init--;
    for (size_t i = init; i < teller->rows.count && teller->rows.items[i].depth; i++)
        if (teller->rows.items[i].depth == 1) teller->rows.items[i].weight = WEIGHT_CLOSE;
    state_free(state);
}

/* ---- Differences that wrap ------------------------------------------------------------------- */

/* Says which line chose a block that an event's function was given, if a search in that op did. */
static void tell_choice(teller_t *teller, size_t event) {
    const rows_t *rows = &teller->rows;
    size_t caller = rows->items[rows->row_of[event]].parent, given = event;
    while (given > op_start(teller, event) &&
           (rows->row_of[given] != caller || event_at(teller, given)->kind != EVENT_ARGUMENT ||
            event_at(teller, given)->type != MM_HOOK_POINTER))
        given--;
    for (size_t i = op_start(teller, event); i < given; i++) {
        const event_t *result = event_at(teller, i), *test = result - 1;
        const row_t *row = &rows->items[rows->row_of[i]];
        if (result->kind != EVENT_RETURN || result->value != event_at(teller, given)->value ||
            result->line != row->line || !rows->items[row->parent].tests ||
            rows->items[row->parent].writes)
            continue;
        bool is_accepted = test->kind == EVENT_TEST && test->value;
        state_t *state = state_start(teller->journal);
        message_t what;
        fail(&what, "%s%s", is_accepted ? "finds its condition true, and the function " : "",
             state_event(state, i).text);
        say_background(teller, i - is_accepted, what.text);
        for (row_t *step = &rows->items[row->parent]; step < row; step++)
            if (step->parent == row->parent && step->weight < WEIGHT_CLOSE)
                step->weight = WEIGHT_CLOSE;
        state_free(state);
        return;
    }
}

/* Mentions the first one in a call that writes. A search may well work one out and ignore it. */
static void tell_wrap(teller_t *teller, size_t end) {
    const rows_t *rows = &teller->rows;
    for (size_t i = 0; i <= end; i++) {
        const event_t *wrap = event_at(teller, i);
        if (wrap->kind != EVENT_WRAP || !rows->items[rows->items[rows->row_of[i]].parent].writes)
            continue;
        message_t what;
        fail(&what, "works out %s, which is %td. As it is unsigned, it wraps to a huge number",
             wrap->name, (ptrdiff_t)wrap->value);
        tell_choice(teller, i);
        say_event(teller, i, what.text);
        return;
    }
}

/* ---- The fault ------------------------------------------------------------------------------- */

static void tell_breach(teller_t *teller, const broken_rule_t *broken) {
    const violation_t *violation = &broken->violation;
    size_t start = op_start(teller, broken->event),
           writer = writer_of(teller, violation->word, broken->event),
           related = writer_of(teller, violation->related, broken->event);
    if (violation->rule == RULE_COPY) {
        say_event(teller, broken->event, violation->text.text);
        return;
    }
    say(teller, "After %s, %s.", when(teller, broken->event).text, violation->text.text);
    if (writer != NOWHERE && writer > start) {
        say(teller, "The word at offset %zu was last written by %s.", violation->word,
            named(teller, writer).text);
    } else if (related != NOWHERE && related > start) {
        say(teller, "That op did not write the word at offset %zu. %s wrote the one at %zu.",
            violation->word, named(teller, related).text, violation->related);
    } else {
        say(teller, "That op did not write the word at offset %zu.", violation->word);
    }
    rows_favour(&teller->rows, related, WEIGHT_CLOSE);
    for (size_t i = 0; i < 2 && writer != NOWHERE; i++, writer = teller->rows.writers[writer])
        rows_favour(&teller->rows, writer, writer > start ? WEIGHT_NAMED : WEIGHT_BREACH_OP);
}

/* Whatever ran last is still in the call that failed, or has just left it. */
static size_t last_with_line(const teller_t *teller) {
    size_t event = teller->last;
    while (event > op_start(teller, event) && !event_at(teller, event)->line)
        event--;
    return event;
}

/* The event that says most about a call whose result the driver has refused, and what it did. */
static size_t source_of_result(const teller_t *teller, message_t *what) {
    symptom_t symptom = teller->journal->result.symptom;
    size_t libc = latest(teller, teller->last, EVENT_LIBC),
           copy = latest(teller, teller->last, EVENT_COPY),
           growth = latest(teller, teller->last, EVENT_SBRK);
    if (symptom == SYMPTOM_OUTSIDE && libc != NOWHERE) {
        fail(what, "gets memory from libc's allocator, and not from the heap");
        return libc;
    }
    if (symptom == SYMPTOM_NOT_PRESERVED && copy != NOWHERE) {
        fail(what, "copies %zu bytes", event_at(teller, copy)->size);
        return copy;
    }
    if (teller->journal->result.verdict == VERDICT_OUT_OF_HEAP && growth != NOWHERE) {
        fail(what, "asks mem_sbrk for %td bytes", (ptrdiff_t)event_at(teller, growth)->size);
        return growth;
    }
    fail(what, "is the last line to run");
    return last_with_line(teller);
}

/* Says where the length of a copy that lost data was first worked out, in the same function. */
static void tell_length(teller_t *teller, size_t copy) {
    const rows_t *rows = &teller->rows;
    for (size_t i = op_start(teller, copy); i < copy; i++) {
        const event_t *event = event_at(teller, i);
        if (event->kind != EVENT_ASSIGN || event->type == MM_HOOK_POINTER ||
            event->value != event_at(teller, copy)->size ||
            rows->items[rows->row_of[i]].parent != rows->items[rows->row_of[copy]].parent)
            continue;
        message_t what;
        fail(&what, "sets %s to %" PRIu64, event->name, event->value);
        say_background(teller, i, what.text);
        return;
    }
}

/* Says where the heap ends, if the last op has grown it. */
static void tell_growth(teller_t *teller) {
    size_t growth = latest(teller, teller->last, EVENT_SBRK);
    if (growth == NOWHERE) return;
    message_t what;
    fail(&what, "asks mem_sbrk for %td bytes. The heap then ends at offset %" PRIu64,
         (ptrdiff_t)event_at(teller, growth)->size, event_at(teller, growth)->value);
    say_background(teller, growth, what.text);
}

static void tell_end(teller_t *teller) {
    const journal_t *journal = teller->journal;
    const event_t *last = event_at(teller, teller->last);
    const char *cause = journal->result.cause.text;
    size_t event = last_with_line(teller);
    message_t what;
    if (journal->harm == HARM_LOOP) {
        size_t test = latest(teller, teller->last, EVENT_TEST);
        event = test == NOWHERE ? event : test;
        fail(&what, "is still running after far more steps than this heap could need");
    } else if (journal->harm) {
        if (journal->harm == HARM_OUTSIDE && !last->value) tell_growth(teller);
        fail(&what, "writes %zu byte%s at offset %td, ", last->size, text_plural(last->size),
             (ptrdiff_t)heap_offset(last->address));
        if (journal->harm == HARM_PAYLOAD)
            message_add(&what, "and so into the live payload of id %" PRIu64, journal->harmed_id);
        else
            message_add(&what, "and so outside the heap");
    } else {
        event = source_of_result(teller, &what);
        if (journal->result.symptom == SYMPTOM_NOT_PRESERVED &&
            event_at(teller, event)->kind == EVENT_COPY)
            tell_length(teller, event);
        if (journal->result.symptom == SYMPTOM_CRASH)
            fail(&what, "%.*s", (int)strcspn(cause, "\n"), cause);
        else
            message_add(&what, ". Then: %.*s", (int)strcspn(cause, "\n"), cause);
    }
    say_event(teller, event, what.text);
    if (journal->in_checker)
        say(teller,
            "That is in your own checker, %s, which may itself be mistaken. --without-checker runs "
            "the driver's checks alone.",
            mm_hook_table.mm_hook_checker);
}

/* ---- The heap -------------------------------------------------------------------------------- */

static void print_lists(const char *title, const listing_t *listing, FILE *out) {
    list_t lists = free_lists_describe(listing, 6);
    for (size_t i = 0; i < size_min(lists.count, LISTS_SHOWN); i++)
        fprintf(out, "  %-18s %.120s\n", i ? "" : title, lists.items[i]);
    if (lists.count > LISTS_SHOWN)
        fprintf(out, "  %-18s and %zu more lists\n", "", lists.count - LISTS_SHOWN);
    list_free(&lists);
}

/* The lists that an op has changed, or else the first one. */
static void print_first_lists(const teller_t *teller, size_t event) {
    state_t *state = state_start(teller->journal);
    state_seek(state, event);
    list_t lists[2] = {free_lists_describe(&state->before.listing, 5),
                       free_lists_describe(&state->after.listing, 5)};
    for (size_t i = 0; i < 2; i++) {
        size_t shown = 0;
        while (shown < lists[i].count && list_has(&lists[!i], lists[i].items[shown]))
            shown++;
        if (shown < lists[i].count || (i && shown))
            fprintf(teller->out, "  free list %s %s: %.100s\n", i ? "after" : "before",
                    when(teller, event).text, lists[i].items[shown % lists[i].count]);
    }
    list_free(&lists[0]);
    list_free(&lists[1]);
    state_free(state);
}

static void print_heap(const teller_t *teller, size_t event, size_t from, size_t to) {
    state_t *state = state_start(teller->journal);
    state_seek(state, event);
    for (int is_after = !op_of(teller, event)->size; is_after < 2; is_after++) {
        listing_t listing = is_after ? state->after.listing : state->before.listing;
        listing.from = from;
        listing.to = to;
        listing.context = 1;
        bool has_ended = event_at(teller, event)->kind == EVENT_END;
        fprintf(teller->out, "The heap %s %s:\n",
                !is_after   ? "before"
                : has_ended ? "after"
                            : "at that point of",
                when(teller, event).text);
        format_text_print_blocks(&listing, teller->out);
        print_lists("free lists:", &listing, teller->out);
    }
    state_free(state);
}

static void print_writes(const teller_t *teller, size_t offset, size_t event) {
    size_t writes[WRITES_SHOWN], count = 0;
    for (size_t at = writer_of(teller, offset, event); at != NOWHERE && count < WRITES_SHOWN;
         at = writer_of(teller, offset, at - 1))
        writes[count++] = at;
    state_t *state = state_start(teller->journal);
    if (count) fprintf(teller->out, "The latest writes to the word at offset %zu:\n", offset);
    while (count--) {
        line_t line = rows_line(&teller->rows, writes[count]);
        fprintf(teller->out, "  %s, line %zu in %s: %s\n", when(teller, writes[count]).text,
                line.number, line.function, state_event(state, writes[count]).text);
    }
    state_free(state);
}

/* ---- The whole ------------------------------------------------------------------------------- */

static size_t count_lines(FILE *out, char *const *text) {
    size_t count = 0;
    fflush(out);
    for (const char *at = *text; (at = strchr(at, '\n')); at++)
        count++;
    return count;
}

/* What was seen outranks a rule of the learned format, if the two are about the same op. */
static bool leads_with_breach(const journal_t *journal) {
    const broken_rule_t *broken = &journal->broken;
    if (!broken->is_real || broken->event >= journal->count) return false;
    return journal->how.warns || journal->in_checker || broken->op < journal->op ||
           journal->run > 1 || journal->result.stage == STAGE_END ||
           journal->result.symptom == SYMPTOM_OVERLAP;
}

/* An op works on the block that an earlier one returned. */
static void favour_origin(teller_t *teller, size_t event) {
    const op_t *ops = teller->journal->trace->ops;
    size_t number = op_of(teller, event)->size;
    for (size_t i = op_start(teller, event); number && ops[number - 1].kind != OP_ALLOC && i--;) {
        size_t earlier = op_of(teller, i)->size;
        if (event_at(teller, i)->kind != EVENT_END || !earlier ||
            ops[earlier - 1].slot != ops[number - 1].slot)
            continue;
        rows_favour(&teller->rows, latest(teller, i, EVENT_RETURN), WEIGHT_BREACH_OP + 10);
        return;
    }
}

static void favour_ops(teller_t *teller, size_t event, bool has_breach) {
    for (size_t i = 0; i < teller->rows.count; i++)
        if (teller->rows.items[i].first <= event && teller->rows.items[i].weight < WEIGHT_ANY_OP)
            teller->rows.items[i].weight = WEIGHT_ANY_OP;
    favour_origin(teller, event);
    rows_favour_op(&teller->rows, event, has_breach ? WEIGHT_BREACH_OP : WEIGHT_OWN_OP);
    if (op_start(teller, event))
        rows_favour_op(&teller->rows, op_start(teller, event) - 1, WEIGHT_NEAR_OP - 10);
    if (has_breach) rows_favour_op(&teller->rows, teller->last, WEIGHT_NEAR_OP - 10);
}

void explanation_tell(explanation_t *explanation, const char *opening) {
    const journal_t *journal = explanation->journal;
    const broken_rule_t *broken = &journal->broken;
    size_t size = 0;
    teller_t teller = {explanation, journal, rows_gather(journal), journal->count - 1,
                       text_stream(&explanation->report, &size)};
    bool has_breach = leads_with_breach(journal);
    explanation->event = has_breach ? broken->event : teller.last;
    explanation->may_be_32 = sizeof(void *) == 8 && journal->widths != 8 &&
                             (journal->widths != 4 || journal->result.symptom == SYMPTOM_CRASH);
    if (*opening) paragraph_write(teller.out, 0, "%s", opening);

    if (journal->run > 1) tell_leftover(&teller);
    if (!journal->how.warns && !journal->in_checker) {
        tell_wrap(&teller, explanation->event);
        tell_odd_read(&teller, explanation->event);
    }
    if (has_breach)
        tell_breach(&teller, broken);
    else
        tell_end(&teller);
    if (!explanation->line.number)
        explanation->line =
            rows_line(&teller.rows, latest(&teller, explanation->event, EVENT_WRITE) == NOWHERE
                                        ? last_with_line(&teller)
                                        : latest(&teller, explanation->event, EVENT_WRITE));

    favour_ops(&teller, explanation->event, has_breach);
    if (has_breach
            ? broken->violation.rule >= RULE_LINK_TARGET && broken->violation.rule <= RULE_LINK_BACK
            : journal->harm == HARM_LOOP)
        print_first_lists(&teller, explanation->event);
    fputs("The lines that led there, with what each did (some are left out):\n", teller.out);
    rows_print(&teller.rows,
               SCREEN - size_min(count_lines(teller.out, &explanation->report), SCREEN - ROWS_MIN),
               teller.out);
    if (has_breach && !journal->how.warns && journal_has_failed(journal)) tell_end(&teller);

    size_t word =
        has_breach ? broken->violation.word : heap_offset(event_at(&teller, teller.last)->address);
    fputc('\n', teller.out);
    print_heap(&teller, explanation->event,
               has_breach && broken->violation.related != NOWHERE ? broken->violation.related
                                                                  : word,
               has_breach ? broken->violation.block : word);
    if (has_breach) print_writes(&teller, word, explanation->event);
    if (journal->how.format->known)
        paragraph_write(teller.out, 0, "%s", format_text_describe(journal->how.format).text);
    fclose(teller.out);
    rows_free(&teller.rows);
}
