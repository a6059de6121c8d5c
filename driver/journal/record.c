/* All but the last four functions run in the child, where the second copy does. */
#include "driver/journal/hooks.h"
#include "driver/journal/journal.h"
#include "memlib.h"

#define CALLER ((uintptr_t)__builtin_return_address(0))

enum {
    STEPS_BASE = 40000, /* a call that takes this many steps, ... */
    STEPS_PER_ID = 200, /* ... and this many for each block of the trace, will never end */
    STACK_SPAN = 9 << 20,
    NEAR_HEAP = 4096,   /* an access this far below the heap was meant for it */
    WORDWISE_MAX = 512, /* a longer write is kept as one event, without its values */
    WAITING_MAX = 16,
    LOCALS_MAX = 64,
    UNSET_BYTE = 0xfe, /* a pointer that is made of these leads nowhere */
    DEPTH_MAX = 64
};

typedef struct {
    const char *name;
    uintptr_t address;
    size_t size;
    uint32_t line;
} local_t;

static struct {
    journal_t *journal; /* NULL outside a run, as when the copy's constructors are called */
    const allocator_t *copy;
    tally_t *tally;
    bool is_keeping;
    uintptr_t heap, stack_top;
    size_t heap_size, heap_reach;
    uint64_t steps_left;
    blocks_t live;
    block_t given; /* the payload that free or realloc was given */
    invariants_t rules;
    broken_rule_t waiting[WAITING_MAX]; /* those whose words have been neither read nor mended */
    size_t waiting_count;
    size_t unsettled, settled_end; /* the latest writes, whose new values are still to come */
    local_t locals[LOCALS_MAX];    /* the latest that were declared with no value, in a ring */
    size_t local_count;
    size_t depth;
    int loops[DEPTH_MAX];        /* for each call, the line of the loop that it is in, or 0 */
    uint32_t callers[DEPTH_MAX]; /* and the line of mm.c that it was last called from */
} now;

static size_t own_depth(void) { return size_min(now.depth, DEPTH_MAX - 1); }

/* ---- Events ---------------------------------------------------------------------------------- */

/* A store follows its hook, so its value is read in the next one. A struct's follows two hooks. */
static void settle(bool is_final) {
    for (size_t i = now.unsettled; i < now.settled_end; i++) {
        event_t *write = &now.journal->events[i];
        write->value = mem_read((const void *)write->address, write->size);
    }
    if (is_final) now.unsettled = now.settled_end = 0;
}

static event_t *keep(event_t event) {
    static event_t spare;
    if (!now.is_keeping || now.journal->count == EVENTS_MAX) return &spare;
    if (event.kind != EVENT_WRITE) settle(event.kind != EVENT_READ);
    now.journal->events[now.journal->count] = event;
    return &now.journal->events[now.journal->count++];
}

static event_t *keep_at(uintptr_t pc, event_t event) {
    now.journal->last_pc = pc;
    event.line = now.is_keeping ? source_line_of(pc) : 0;
    if (!event.line) event.line = now.callers[own_depth()];
    return keep(event);
}

static _Noreturn void stop(harm_t harm) {
    now.journal->harm = harm;
    _exit(0);
}

/* ---- Rules ----------------------------------------------------------------------------------- */

static bool is_watching(void) {
    return now.rules.format && !now.rules.has_stopped && now.journal->run == 1 &&
           !now.journal->broken.is_real;
}

static void note_violation(const violation_t *violation) {
    journal_t *journal = now.journal;
    rule_t rule = violation->rule;
    broken_rule_t broken = {*violation, journal->op, journal->count - now.is_keeping, true};
    if (journal->broken.is_real || !violation_counts(journal->how.format, rule)) return;
    if (journal->how.warns || VITAL_RULES >> rule & 1)
        journal->broken = broken;
    else if (rule < RULE_PREVIOUS_FREE && now.waiting_count < WAITING_MAX)
        now.waiting[now.waiting_count++] = broken;
}

/* An allocator may break a rule by design, so a violation counts only once its word is read. */
static void use_word(size_t offset, size_t size, bool is_write) {
    for (size_t i = 0; i < now.waiting_count; i++) {
        broken_rule_t *broken = &now.waiting[i], *first = &now.journal->broken;
        if (broken->violation.word - offset >= size) continue;
        if (!is_write && (!first->is_real || broken->op < first->op)) *first = *broken;
        *broken = now.waiting[--now.waiting_count];
        i--;
    }
}

static void check_rules(block_t placed, op_t op) {
    size_t offset = placed.size ? replay_offset(placed.ptr) : NOWHERE;
    if (!is_watching() || (op.size && offset >= now.heap_size)) return; /* the replay reports it */
    change_t change = {now.given.ptr ? replay_offset(now.given.ptr) : NOWHERE, offset, placed.size,
                       now.journal->trace->ids.keys[op.slot]};
    unsigned broken = invariants_check(&now.rules, heap_now(), change);
    for (rule_t rule = 0; broken >> rule; rule++)
        if (broken >> rule & 1) note_violation(&now.rules.found.of[rule]);
}

/* Copying as many bytes as the whole block has is common, and reads only tags too many. */
static void check_copy_length(size_t size) {
    size_t from = replay_offset(now.given.ptr);
    const map_block_t *block = block_map_at(&now.rules.map, from - now.rules.format->header);
    violation_t violation = {.rule = RULE_COPY, .word = from, .related = NOWHERE, .block = from};
    if (!block || size <= block->size) return;
    fail(&violation.text,
         "reads past the end of the old block: it copies %zu bytes from a payload of %zu, in a "
         "block of %zu",
         size, now.given.size, block->size);
    note_violation(&violation);
}

/* A heap that fills up may first have grown many times, although it had room. */
static void check_growth(bool is_refused) {
    journal_t *journal = now.journal;
    const format_t *format = now.rules.format;
    size_t request = journal->op ? (size_t)journal->trace->ops[journal->op - 1].size : 0;
    if (!request || !is_watching() || !format->used.mask || !(is_refused || journal->how.growth))
        return;
    census_t census = census_take(format, &now.live, now.heap_size);
    growth_reason_t reason = waste_growth_reason(&census, census_block_for(format, request));
    if (reason != GROWTH_HOLE_MISSED && reason != GROWTH_NOT_MERGED) return;
    journal->growth = reason;
    if (reason == journal->how.growth) stop(HARM_GROWTH);
}

/* ---- Loads and stores ------------------------------------------------------------------------ */

static bool is_on_stack(uintptr_t address) { return now.stack_top - address < STACK_SPAN; }

static void note_width(uintptr_t address, size_t size) {
    if (size == 4 || size == 8) now.journal->widths |= (unsigned)size | (address % size != 0);
}

static void load_local(const void *ptr, size_t size, uintptr_t pc) {
    if (size > 8 || mem_read(ptr, size) != UINT64_MAX / 0xff * UNSET_BYTE >> (64 - 8 * size))
        return;
    for (size_t age = 1; age <= size_min(now.local_count, LOCALS_MAX); age++) {
        const local_t *local = &now.locals[(now.local_count - age) % LOCALS_MAX];
        if ((uintptr_t)ptr - local->address >= local->size) continue;
        keep_at(pc, (event_t){EVENT_UNSET, .value = local->line, .name = local->name});
        now.journal->unset_local = local->line;
        now.journal->unset_op = now.journal->op;
        if (now.journal->how.watched_local == local->line) stop(HARM_UNSET);
        return;
    }
}

static void load(const void *ptr, size_t size, uintptr_t pc) {
    uintptr_t address = (uintptr_t)ptr;
    bool is_in_heap = address - now.heap < now.heap_size;
    if (now.tally) now.tally->heap_reads += is_in_heap;
    if (!now.journal || now.tally) return;
    if (is_on_stack(address)) {
        if (size && now.local_count) load_local(ptr, size, pc);
        return;
    }
    now.journal->last_pc = pc;
    now.journal->work++;
    if (now.journal->how.seeks_signs) word_size_load(address, size, pc);
    if (is_in_heap && now.waiting_count) use_word(address - now.heap, size, false);
    if (!now.is_keeping) return;
    if (is_in_heap) note_width(address, size);
    event_t *read =
        keep_at(pc, (event_t){EVENT_READ, .address = address, .size = size_min(size, 8)});
    read->value = mem_read(ptr, read->size);
}

static harm_t harm_of_store(const unsigned char *ptr, size_t size) {
    size_t offset = (uintptr_t)ptr - now.heap;
    if (offset + NEAR_HEAP >= now.heap_reach) return HARM_NONE;
    uint32_t near[2];
    blocks_around(&now.live, ptr, &near[0], &near[1]);
    for (size_t i = 0; i < 2; i++) {
        block_t block = blocks_get(&now.live, near[i]);
        if (!block.size ||
            (block.ptr > ptr ? (size_t)(block.ptr - ptr) >= size : ptr >= block.ptr + block.size))
            continue;
        now.journal->harmed_id = now.journal->trace->ids.keys[near[i]];
        return HARM_PAYLOAD;
    }
    bool is_inside = offset <= now.heap_size && size <= now.heap_size - offset;
    return is_inside || now.journal->level != LEVEL_STRICT ? HARM_NONE : HARM_OUTSIDE;
}

static void keep_words(uintptr_t address, size_t size, uintptr_t pc) {
    size_t first = now.journal->count, width = size <= 8 ? size : sizeof(void *);
    settle(true);
    for (size_t at = 0; at < size; at += width) {
        event_t *write = keep_at(pc, (event_t){EVENT_WRITE, .address = address + at,
                                               .size = size_min(width, size - at)});
        write->old = write->value = mem_read((const void *)(address + at), write->size);
    }
    now.unsettled = first;
    now.settled_end = now.journal->count;
}

/* Returns the event of a long write, or else NULL. */
static event_t *store(const void *ptr, size_t size, const void *from, uintptr_t pc) {
    uintptr_t address = (uintptr_t)ptr;
    event_t *copy = NULL;
    if (!now.journal || now.tally || !size || is_on_stack(address)) return NULL;
    harm_t harm = harm_of_store(ptr, size);
    now.journal->last_pc = pc;
    now.journal->work++;
    if (now.journal->how.seeks_signs) word_size_store(address, size, pc);
    if (harm || size > WORDWISE_MAX || (from && !is_on_stack((uintptr_t)from)))
        copy = keep_at(
            pc, (event_t){EVENT_COPY, .address = address, .size = size, .value = (uintptr_t)from});
    else if (now.is_keeping)
        keep_words(address, size, pc);
    if (address - now.heap < now.heap_size) {
        note_width(address, size);
        use_word(address - now.heap, size, true);
        if (is_watching()) invariants_touch(&now.rules, address - now.heap, size);
    }
    if (harm) stop(harm);
    return copy;
}

/* ---- The hooks ------------------------------------------------------------------------------- */

#define INSTRUMENTED_DEFINE(size)                                                      \
    void instrumented_load##size(const void *address) { load(address, size, CALLER); } \
    void instrumented_store##size(const void *address) { store(address, size, NULL, CALLER); }
INSTRUMENTED_SIZES(INSTRUMENTED_DEFINE)

void instrumented_load_range(const void *address, size_t size) { load(address, size, CALLER); }

void instrumented_store_range(const void *address, size_t size) {
    store(address, size, NULL, CALLER);
}

void instrumented_ignore(void) {}

void instrumented_quit(void) {
    if (now.journal) keep_at(CALLER, (event_t){.kind = EVENT_READ});
    _exit(1);
}

static int *own_loop(void) { return &now.loops[own_depth()]; }

void instrumented_step(void) {
    if (now.tally) {
        line_count_t *count =
            &now.tally->lines[*own_loop() ? (uint32_t)*own_loop() : source_line_of(CALLER)];
        now.tally->steps++;
        count->steps++;
    } else if (now.journal) {
        now.journal->work++;
        if (!--now.steps_left) stop(HARM_LOOP);
    }
}

/* Only mm.c's own functions are kept. What others do counts for the line that called them. */
void instrumented_enter(const void *function, const void *call_site) {
    int loop = *own_loop();
    uint32_t line = now.is_keeping ? source_line_of(CALLER) : 0;
    uint32_t caller = now.is_keeping ? source_line_of((uintptr_t)call_site) : 0;
    (void)function;
    if (!caller) caller = now.callers[own_depth()];
    now.depth++;
    *own_loop() = loop;
    now.callers[own_depth()] = caller;
    if (line) keep((event_t){EVENT_ENTER, .line = caller, .value = line});
}

void instrumented_leave(void) {
    now.depth--;
    if (now.is_keeping && source_line_of(CALLER)) keep((event_t){.kind = EVENT_LEAVE});
}

void mm_hook_note(int kind, int line, const char *name, int type, size_t value) {
    if (now.is_keeping)
        keep((event_t){(uint8_t)(EVENT_ARGUMENT + kind), (uint8_t)type, (uint32_t)line,
                       .value = value, .name = name});
}

int mm_hook_test(int line, int is_loop, int holds) {
    if (now.tally && is_loop) {
        *own_loop() = holds ? line : now.depth > 1 && now.depth < DEPTH_MAX ? own_loop()[-1] : 0;
        now.tally->lines[line].runs[now.tally->kind] += (uint64_t)holds;
    }
    if (now.is_keeping)
        keep((event_t){EVENT_TEST, (uint8_t)is_loop, (uint32_t)line, .value = (uint64_t)holds});
    return holds;
}

void *mm_hook_unset(int line, const char *name, void *address, size_t size) {
    if (!now.journal || now.journal->how.locals == LOCALS_AS_THEY_ARE) return NULL;
    now.locals[now.local_count++ % LOCALS_MAX] =
        (local_t){name, (uintptr_t)address, size, (uint32_t)line};
    return memset(address, now.journal->how.locals == LOCALS_ZEROED ? 0 : UNSET_BYTE, size);
}

/* A short copy is how some allocators load a word. A long one is realloc's. */
void *instrumented_copy(void *to, const void *from, size_t size) {
    bool is_of_payload = now.given.size && from == now.given.ptr;
    if (now.tally && size > sizeof(uint64_t)) now.tally->copied_bytes += size;
    if (size && size <= sizeof(uint64_t) && !is_of_payload) load(from, size, CALLER);
    if (!size && now.journal)
        keep_at(CALLER, (event_t){EVENT_COPY, .address = (uintptr_t)to, .value = (uintptr_t)from});
    store(to, size, from, CALLER);
    if (is_of_payload && is_watching()) check_copy_length(size);
    return memmove(to, from, size);
}

static void *fill(void *to, int byte, size_t size, uintptr_t pc) {
    event_t *copy = store(to, size, NULL, pc);
    if (copy) {
        copy->type = 1;
        copy->old = (unsigned char)byte;
    }
    return memset(to, byte, size);
}

void *instrumented_fill(void *to, int byte, size_t size) { return fill(to, byte, size, CALLER); }

void instrumented_zero(void *to, size_t size) { fill(to, 0, size, CALLER); }

unsigned long long instrumented_read(const void *address, size_t size) {
    load(address, size, CALLER);
    return mem_read(address, size);
}

void instrumented_write(void *address, unsigned long long value, size_t size) {
    store(address, size, NULL, CALLER);
    mem_write(address, value, size);
}

static void *from_libc(void *block, uintptr_t pc) {
    if (now.journal) keep_at(pc, (event_t){EVENT_LIBC, .address = (uintptr_t)block});
    return block;
}

void *instrumented_malloc(size_t size) { return from_libc(malloc(size), CALLER); }

void *instrumented_calloc(size_t count, size_t size) {
    return from_libc(calloc(count, size), CALLER);
}

static void *grow(long incr, uintptr_t pc) {
    if (!now.journal || !incr) return mem_sbrk_wide(incr);
    event_t *growth =
        keep_at(pc, (event_t){EVENT_SBRK, .size = (size_t)incr, .value = now.heap_size});
    if (incr > 0) check_growth((size_t)incr > mem_get_limit() - now.heap_size);
    void *start = mem_sbrk_wide(incr);
    now.journal->is_refused = mem_heapsize() == now.heap_size;
    growth->value = now.heap_size = mem_heapsize();
    return start;
}

void *instrumented_sbrk(int incr) { return grow(incr, CALLER); }

void *instrumented_sbrk_wide(long incr) { return grow(incr, CALLER); }

/* ---- The driver's calls ---------------------------------------------------------------------- */

static void start_keeping(journal_t *journal) {
    unsigned char *globals = journal->globals;
    journal->heap_size = size_min(now.heap_size, MEM_THOROUGH_BYTES);
    memcpy(journal->heap, mem_heap_lo(), journal->heap_size);
    for (const global_t *global = source_globals(); global->name; globals += global++->size)
        memcpy(globals, global->bytes, global->size);
    for (uint32_t slot = 0; slot < journal->trace->ids.count; slot++)
        journal->blocks[slot] = blocks_get(&now.live, slot);
    now.is_keeping = true;
}

/* `bytes` is how much the call may fairly loop over, one step at a time. */
static void allow_steps(uint64_t bytes) {
    now.steps_left = STEPS_BASE + STEPS_PER_ID * (uint64_t)now.journal->trace->ids.count +
                     8 * bytes + now.heap_size;
}

static op_t begin_op(size_t number) {
    journal_t *journal = now.journal;
    op_t op = number ? journal->trace->ops[number - 1] : (op_t){0};
    if (journal->how.keeps && !now.is_keeping && number == journal->how.first_op &&
        journal->run >= journal->how.first_run)
        start_keeping(journal);
    journal->op = number;
    allow_steps(op.size < MEM_THOROUGH_BYTES ? op.size : MEM_THOROUGH_BYTES);
    now.given = blocks_get(&now.live, op.slot);
    blocks_set(&now.live, op.slot, (block_t){0});
    keep((event_t){EVENT_OP, .size = number, .value = journal->run});
    return op;
}

static void *end_op(op_t op, void *ptr) {
    block_t placed = {ptr, ptr ? (size_t)op.size : 0, op.line};
    level_t level = now.journal->level;
    if (now.journal->run > 1) level = replay_second_level(level);
    keep((event_t){EVENT_END, level != LEVEL_NO_FILL, .address = (uintptr_t)ptr});
    if (now.journal->how.seeks_signs) word_size_payload((uintptr_t)ptr, placed.size);
    check_rules(placed, op);
    if (now.journal->how.warns && now.journal->broken.is_real) stop(HARM_NONE);
    if (placed.size && !now.tally) blocks_set(&now.live, op.slot, placed);
    return ptr;
}

static bool call_init(pool_t pool) {
    now.journal->run++;
    now.heap = (uintptr_t)mem_heap_lo();
    now.heap_size = now.waiting_count = 0;
    now.stack_top = (uintptr_t)__builtin_frame_address(0) + NEAR_HEAP;
    blocks_clear(&now.live);
    if (now.journal->how.seeks_signs) word_size_start(&now.journal->signs);
    op_t op = begin_op(0);
    if (!now.copy->init(pool)) return false;
    end_op(op, NULL);
    return true;
}

static void *call_malloc(size_t size) {
    op_t op = begin_op(now.journal->op + 1);
    return end_op(op, now.copy->malloc(size));
}

static void call_free(void *ptr) {
    op_t op = begin_op(now.journal->op + 1);
    now.copy->free(ptr);
    end_op(op, NULL);
}

static void *call_realloc(void *ptr, size_t size) {
    op_t op = begin_op(now.journal->op + 1);
    return end_op(op, now.copy->realloc(ptr, size));
}

/* The events of a checker that passes are of no interest, and are dropped. */
static bool call_check(void) {
    journal_t *journal = now.journal;
    size_t count = journal->count, waiting = now.waiting_count;
    allow_steps((uint64_t)journal->trace->ids.count * journal->trace->ids.count +
                8 * now.heap_size);
    now.waiting_count = 0;
    journal->in_checker = true;
    if (!now.copy->check()) return false;
    settle(true);
    journal->in_checker = false;
    journal->count = count;
    now.waiting_count = waiting;
    return true;
}

static size_t journal_bytes(const trace_t *trace, recording_t how) {
    size_t heap = size_min(mem_get_limit(), MEM_THOROUGH_BYTES);
    return sizeof(journal_t) +
           (how.keeps ? EVENTS_MAX * sizeof(event_t) + trace->ids.count * sizeof(block_t) + heap
                      : 0);
}

journal_t *journal_record(const trace_t *trace, const score_options_t *options, recording_t how) {
    allocator_t watched = *(now.copy = source_allocator());
    watched.init = call_init;
    watched.malloc = call_malloc;
    watched.free = call_free;
    watched.realloc = call_realloc;
    watched.check = watched.check ? call_check : NULL;

    journal_t *journal = isolate_share(journal_bytes(trace, how));
    journal->trace = trace;
    journal->how = how;
    journal->level = options->checks.level;
    if (how.keeps) {
        journal->events = (event_t *)(journal + 1);
        journal->blocks = (block_t *)(journal->events + EVENTS_MAX);
        journal->heap = (unsigned char *)(journal->blocks + trace->ids.count);
    }
    source_line_of(0); /* sorts the lines once, and not in each child */
    now.journal = journal;
    now.tally = how.tally;
    now.heap_reach = NEAR_HEAP + mem_get_limit() + mem_pagesize();
    now.rules.format = how.format && how.format->known ? how.format : NULL;
    journal->result = score_trace(&watched, trace, NULL, options, NULL);
    if (journal->result.symptom == SYMPTOM_QUIT) /* one hook stands in for all of these */
        fail(&journal->result.cause, "the allocator called exit or abort, or an assertion failed");
    now.journal = NULL;
    now.tally = NULL;
    return journal;
}

bool journal_has_failed(const journal_t *journal) {
    if (journal->how.warns) return journal->harm || journal->broken.is_real;
    return journal->harm || journal->result.verdict != VERDICT_VALID;
}

void journal_free(journal_t *journal) {
    if (journal) isolate_unshare(journal, journal_bytes(journal->trace, journal->how));
}
