/* What the second copy calls at each load, store, step and call. */
#include "driver/blame/instrumented_hooks.h"

#include "driver/blame/instrumented_state.h"
#include "memlib.h"

#define CALLER ((uintptr_t)__builtin_return_address(0))

enum {
    STACK_SPAN = 9 << 20,
    DEPTH_MAX = 64,     /* deeper calls share a frame */
    REWRITE_WITHIN = 8, /* accesses */
    SPIN_STEPS = 8000   /* the last steps of an endless loop are watched, to see where it spins */
};

static site_t site_at(uintptr_t pc) { return (site_t){pc, now.frame}; }

static bool is_on_stack(uintptr_t address) { return now.stack_top - address < STACK_SPAN; }

static bool is_meant_for_heap(size_t offset) { return offset + BEFORE_HEAP < now.heap_reach; }

static access_t *note_access(uintptr_t address, size_t size, uintptr_t pc) {
    access_log_t *log = now.log;
    log->last = (access_t){.address = address,
                           .size = size,
                           .order = ++log->order,
                           .site = site_at(pc),
                           .op = log->op};
    log->steps[log->step_count++ % LOG_STEPS] = log->last.site;
    now.just_stepped = false;
    return &log->last;
}

/* A global's place in the tables. One that collides with another just takes over. */
static size_t global_index(uintptr_t address) { return address / SHADOW_WORD % LOG_GLOBALS; }

/* ---- Loads ----------------------------------------------------------------------------------- */

static void suspect(const access_t *read) {
    access_log_t *log = now.log;
    suspect_t *each = log->suspects, *end = each + log->suspect_count;
    while (each < end &&
           (each->first.site.pc != read->site.pc || each->first.site.frame != read->site.frame))
        each++;
    if (each == log->suspects + LOG_SUSPECTS) return;
    log->suspect_count += each == end;
    each->latest = *read;
    if (each->first.order > log->call_start) return;
    const access_t *origin = now.focused ? access_log_origin(log, read->address) : NULL;
    *each = (suspect_t){*read, *read, origin ? *origin : (access_t){0}, each->calls + 1, false};
}

/* Whether 8 bytes are read across half of an 8-byte store, as when pointers lie 4 bytes apart. */
static bool splits_a_store(const access_t *read, size_t offset) {
    if (sizeof(void *) < 8 || read->size != 8) return false;
    writer_t low = read->writer, high = shadow_writer(&now.shadow, offset + SHADOW_WORD);
    return low.half == 2 || high.half == 1;
}

static void load_heap(access_t *read, size_t offset) {
    access_log_t *log = now.log;
    read->value = mem_read((const void *)read->address, read->size);
    read->content = instrumented_is_in_heap(offset, read->size)
                        ? shadow_content(&now.shadow, offset, read->size)
                        : BYTE_OUTSIDE;
    read->writer = shadow_writer(&now.shadow, offset);
    /*
     * What is fresh but not dirt was written behind our back, by libc or by a struct's
     * assignment.
     */
    if (read->content == BYTE_FRESH && !now.lenient &&
        !memchr((const void *)read->address, MEM_DIRT_BYTE, read->size))
        read->content = BYTE_COPIED;
    if (read->content != BYTE_WRITTEN && read->content != BYTE_COPIED && !log->in_checker)
        suspect(read);
    log->cut_pointer = log->cut_pointer || splits_a_store(read, offset);
    focus_watch_load(read);
    log->reads[log->read_count++ % LOG_READS] = *read;
}

static void load_elsewhere(access_t *read) {
    access_log_t *log = now.log;
    access_t *known = &log->globals[global_index(read->address)];
    if (known->address != read->address)
        return; /* never written, so a constant or a wild address */
    read->value = mem_read((const void *)read->address, read->size);
    read->content = BYTE_GLOBAL;
    read->writer = now.global_writers[global_index(read->address)];
    *known = *read;
    focus_watch_load(read);
    if (read->writer.run < log->run && !log->leftover.size) log->leftover = *read;
}

static __attribute__((noinline)) void load_slowly(uintptr_t address, size_t size, uintptr_t pc) {
    size_t offset = address - now.log->heap_start;
    if (is_meant_for_heap(offset))
        load_heap(note_access(address, size, pc), offset);
    else if (!is_on_stack(address))
        load_elsewhere(note_access(address, size, pc));
}

/* Until the op in focus, a read of what the allocator wrote is of no interest. */
static inline void load(const void *address, size_t size, uintptr_t pc) {
    size_t offset = (uintptr_t)address - now.log->heap_start;
    if (now.how.tally) {
        now.how.tally->heap_reads += offset < now.log->heap_size;
        return;
    }
    rule_t broken = shadow_broken_rule(&now.shadow, offset);
    if (broken != RULES) now.log->breaches[broken].was_read = true;
    if (!now.focused && offset < now.shadow.touched && now.shadow.contents[offset] == BYTE_WRITTEN)
        return;
    load_slowly((uintptr_t)address, size, pc);
}

/* ---- Stores ---------------------------------------------------------------------------------- */

/* One more than the suspect that has just read an address, or 0. */
static uint8_t taint_of(const access_t *write) {
    for (size_t i = 0; i < now.log->suspect_count; i++) {
        suspect_t *each = &now.log->suspects[i];
        if (each->latest.address != write->address ||
            write->order - each->latest.order > REWRITE_WITHIN)
            continue;
        each->rewrites = true;
        return (uint8_t)(i + 1);
    }
    return 0;
}

static void store_heap(access_t *write, size_t offset, writer_t writer) {
    size_t payload = shadow_find(&now.shadow, offset, write->size, BYTE_PAYLOAD);
    write->content = payload != offset + write->size ? BYTE_PAYLOAD : BYTE_OUTSIDE;
    write->value = now.log->heap_start + payload;
    bool is_harmful = write->content == BYTE_PAYLOAD ||
                      (!instrumented_is_in_heap(offset, write->size) && !now.lenient);
    heap_watch_store(write, is_harmful);
    if (is_harmful) instrumented_stop(STOP_BAD_WRITE);
    writer.taint = taint_of(write);
    writer.order = (uint32_t)write->order;
    shadow_write(&now.shadow, offset, write->size, writer);
}

static void store(const void *ptr, size_t size, uintptr_t pc) {
    access_log_t *log = now.log;
    uintptr_t address = (uintptr_t)ptr;
    if (now.how.tally) return;
    writer_t writer = {.site = site_at(pc), .op = log->op, .run = log->run};
    if (is_meant_for_heap(address - log->heap_start)) {
        if (size) store_heap(note_access(address, size, pc), address - log->heap_start, writer);
    } else if (!is_on_stack(address)) {
        note_access(address, size, pc);
        access_t *known = &log->globals[global_index(address)];
        if (known->address != address) *known = (access_t){.address = address};
        now.global_writers[global_index(address)] = writer;
    }
}

/* ---- The hooks ------------------------------------------------------------------------------- */

#define INSTRUMENTED_DEFINE(size)                        \
    void instrumented_load##size(const void *address) {  \
        if (now.log) load(address, size, CALLER);        \
    }                                                    \
    void instrumented_store##size(const void *address) { \
        if (now.log) store(address, size, CALLER);       \
    }
INSTRUMENTED_SIZES(INSTRUMENTED_DEFINE)

void instrumented_load_range(const void *address, size_t size) {
    if (now.log) load(address, size < 16 ? size : 16, CALLER);
}

void instrumented_store_range(const void *address, size_t size) {
    if (now.log) store(address, size, CALLER);
}

void instrumented_ignore(void) {}

void instrumented_quit(void) {
    if (now.log) note_access(0, 0, CALLER);
    _exit(1);
}

static void note_spin(site_t site) {
    access_log_t *log = now.log;
    if (!now.steps_left) instrumented_stop(STOP_LOOP);
    for (size_t i = 0; i < log->spin_count; i++)
        if (log->spins[i].pc == site.pc) return;
    if (log->spin_count < LOG_SPINS) log->spins[log->spin_count++] = site;
}

void instrumented_step(void) {
    if (now.how.tally) tally_step(now.how.tally, site_at(CALLER));
    if (!now.focused) return;
    site_t site = site_at(CALLER);
    now.log->steps[now.log->step_count++ % LOG_STEPS] = site;
    now.just_stepped = true;
    if (--now.steps_left < SPIN_STEPS) note_spin(site);
}

void instrumented_enter(const void *function, const void *call_site) {
    (void)function;
    if (!now.log) return;
    frame_t *frames = now.log->frames, *parent = &frames[now.frame];
    uint16_t child = parent->first_child;
    while (child && frames[child].caller.pc != (uintptr_t)call_site)
        child = frames[child].sibling;
    if (!child && !now.hidden_depth && parent->depth < DEPTH_MAX &&
        now.log->frame_count + 1 < LOG_FRAMES) {
        child = (uint16_t)++now.log->frame_count;
        frames[child] = (frame_t){site_at((uintptr_t)call_site), (uint16_t)(parent->depth + 1), 0,
                                  parent->first_child, CALLER};
        parent->first_child = child;
    }
    if (child && !now.hidden_depth)
        now.frame = child;
    else
        now.hidden_depth++;
}

/* Compilers give a function's way out a step of its own, and the line of any one `return`. */
void instrumented_leave(void) {
    access_log_t *log = now.log;
    if (now.just_stepped) {
        site_t site = log->steps[--log->step_count % LOG_STEPS];
        if (log->frames[site.frame].depth >= log->frames[log->way_out.frame].depth)
            log->way_out = site;
    }
    now.just_stepped = false;
    if (now.focused) log->last_exit = site_at(CALLER);
    if (now.hidden_depth)
        now.hidden_depth--;
    else if (now.log)
        now.frame = now.log->frames[now.frame].caller.frame;
}

/*
 * A short copy is how some allocators load a word. A long one is realloc's, and may read
 * anything.
 */
void *instrumented_copy(void *to, const void *from, size_t size) {
    access_log_t *log = now.log;
    size_t old = (uintptr_t)now.old.ptr - log->heap_start;
    if (now.how.tally) {
        now.how.tally->copied_bytes += now.old.size && size > sizeof(uint64_t) ? size : 0;
        return memmove(to, from, size);
    }
    if (size && size <= sizeof(uint64_t) && from != now.old.ptr) load(from, size, CALLER);
    if (now.old.size && !is_on_stack((uintptr_t)to) && !is_on_stack((uintptr_t)from) &&
        (!log->copy.pc || from == now.old.ptr)) {
        log->copy = site_at(CALLER);
        log->copied = size;
        log->copy_is_astray = from != now.old.ptr;
        log->spoiler = shadow_writer(&now.shadow,
                                     shadow_find(&now.shadow, old, now.old.size - 1, BYTE_WRITTEN));
        now.copy_target = (uintptr_t)to;
        if (from == now.old.ptr) heap_watch_copy(size);
    }
    store(to, size, CALLER);
    if (!is_meant_for_heap((uintptr_t)from - log->heap_start))
        note_access((uintptr_t)from, size, CALLER);
    return memmove(to, from, size);
}

void *instrumented_fill(void *to, int byte, size_t size) {
    store(to, size, CALLER);
    return memset(to, byte, size);
}

void instrumented_zero(void *to, size_t size) {
    store(to, size, CALLER);
    memset(to, 0, size);
}

unsigned long long instrumented_read(const void *address, size_t size) {
    load(address, size, CALLER);
    return mem_read(address, size);
}

void instrumented_write(void *address, unsigned long long value, size_t size) {
    store(address, size, CALLER);
    mem_write(address, value, size);
}

static void *from_libc(void *block, uintptr_t pc) {
    if (!now.log) return block;
    now.log->libc_call = site_at(pc);
    now.log->libc_block = (uintptr_t)block;
    return block;
}

void *instrumented_malloc(size_t size) { return from_libc(malloc(size), CALLER); }

void *instrumented_calloc(size_t count, size_t size) {
    return from_libc(calloc(count, size), CALLER);
}

static void *grow(long incr, uintptr_t pc) {
    access_log_t *log = now.log;
    void *start = mem_sbrk_wide(incr);
    if (incr) log->growth_failed = log->heap_size == mem_heapsize();
    log->heap_size = mem_heapsize();
    if (!incr) return start;
    log->growth = site_at(pc);
    log->growth_bytes = (size_t)incr;
    log->growth_op = log->op;
    log->growth_step = log->step_count;
    log->growth_count++;
    return start;
}

void *instrumented_sbrk(int incr) { return grow(incr, CALLER); }

void *instrumented_sbrk_wide(long incr) { return grow(incr, CALLER); }
