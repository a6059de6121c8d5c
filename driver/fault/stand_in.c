#include "driver/fault/fault.h"

enum { FIRST_EVENTS = 5000 }; /* whose writes are set beside a format */

/* Whether most of a journal's writes are to what a format has as a header, a footer or a link. */
static bool writes_agree(journal_t *journal, const format_t *format) {
    journal->how.format = format;
    state_t *state = state_start(journal);
    state->skips_fills = true; /* a payload in the wrong place would hide the format */
    size_t writes = 0, agreeing = 0;
    for (size_t i = 0; i < size_min(journal->count, FIRST_EVENTS); i++) {
        size_t offset = state_offset(journal->events[i].address);
        if (journal->events[i].kind != EVENT_WRITE || state_is_head(state, offset)) continue;
        state_seek(state, i);
        writes++;
        agreeing += state_has_role(state, offset);
    }
    state_free(state);
    return writes && 3 * agreeing >= 2 * writes;
}

static bool guess_format(const journal_t *journal, format_t *format) {
    word_write_t *writes = must_calloc(FIRST_EVENTS, sizeof *writes);
    size_t count = 0, heap_size = 0;
    for (size_t i = 0; i < size_min(journal->count, FIRST_EVENTS); i++) {
        const event_t *event = &journal->events[i];
        if (event->kind == EVENT_SBRK) heap_size = (size_t)event->value;
        if (event->kind == EVENT_WRITE)
            writes[count++] =
                (word_write_t){state_offset(event->address), event->size, event->value, heap_size};
    }
    bool is_found = learn_from_writes(writes, count, format);
    free(writes);
    return is_found;
}

/* A guess may also know of links that a bug has kept from being learned. */
static bool says_more(const format_t *guess, const format_t *learned) {
    return !learned->known || (guess->link_count > learned->link_count &&
                               guess->header == learned->header && !learned->previous_used.mask);
}

const format_t *stand_in_format(journal_t *start, const format_t *older, format_t *guess) {
    static const format_t unknown = {.why_not = {"it fails too soon to tell"}};
    const format_t *learned = start->how.format;
    /*
     * A format that does not fit even the heap that mm_init leaves was learned from a bug's work.
     */
    if (start->broken.is_real && !start->broken.op &&
        VITAL_RULES >> start->broken.violation.rule & 1)
        learned = &unknown;
    if (!learned->known && older && older->known && writes_agree(start, older)) return older;
    return guess_format(start, guess) && says_more(guess, learned) && writes_agree(start, guess)
               ? guess
               : learned;
}
