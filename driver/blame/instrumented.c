#include "driver/blame/instrumented.h"

#include <string.h>
#include <unistd.h>

#include "driver/blame/shadow.h"
#include "driver/run/isolate.h"
#include "driver/run/payload.h"
#include "lib/hooks/mm_instrumented.h"
#include "memlib.h"

#define CALLER ((uintptr_t)__builtin_return_address(0))

enum {
    BEFORE_HEAP = 4096, /* an access this far below the heap was meant for it */
    STACK_SPAN = 9 << 20,
    DEPTH_MAX = 64,     /* deeper calls share a frame */
    REWRITE_WITHIN = 8, /* accesses */
    STEPS_BASE = 40000, /* a call that takes this many steps, ... */
    STEPS_PER_ID = 200, /* ... and this many for each block of the trace, will never end */
    SPIN_STEPS = 8000   /* watched after that, to see where it spins */
};

/* The state of the child in which the second copy runs. */
static struct {
    access_log_t *log; /* NULL until a run starts: the copy's constructors come before that */
    const trace_t *trace;
    instrumented_options_t how;
    bool lenient, focused, just_stepped;
    shadow_t shadow;
    writer_t global_writers[LOG_GLOBALS];
    uintptr_t stack_top, heap_reach;
    uint16_t frame;
    size_t hidden_depth;
    uint64_t steps_left;
    block_t old; /* the payload that realloc was given */
    uintptr_t copy_target;
} now;

static site_t site_at(uintptr_t pc) { return (site_t){pc, now.frame}; }

static _Noreturn void stop(stop_t reason) {
    now.log->stop = reason;
    _exit(0);
}

static bool is_on_stack(uintptr_t address) { return now.stack_top - address < STACK_SPAN; }

static bool is_meant_for_heap(size_t offset) { return offset + BEFORE_HEAP < now.heap_reach; }

static bool is_in_heap(size_t offset, size_t size) {
    return offset <= now.log->heap_size && size <= now.log->heap_size - offset;
}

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

static bool splits_a_store(const access_t *read, size_t offset) {
    if (sizeof(void *) < 8 || read->size < 4 || read->size > 8) return false;
    if (read->size == 4) return read->writer.half != 0;
    writer_t high = shadow_writer(&now.shadow, offset + SHADOW_WORD);
    return read->writer.half == 2 || high.half == 1 || (read->writer.half == 1) != (high.half == 2);
}

static void load_heap(access_t *read, size_t offset) {
    access_log_t *log = now.log;
    read->value = mem_read((const void *)read->address, read->size);
    read->content = is_in_heap(offset, read->size) ? shadow_content(&now.shadow, offset, read->size)
                                                   : BYTE_OUTSIDE;
    read->writer = shadow_writer(&now.shadow, offset);
    /* What is fresh but not dirt was written behind our back, by libc or by a struct's assignment.
     */
    if (read->content == BYTE_FRESH && !now.lenient &&
        !memchr((const void *)read->address, MEM_DIRT_BYTE, read->size))
        read->content = BYTE_COPIED;
    if (read->content != BYTE_WRITTEN && read->content != BYTE_COPIED && !log->in_checker)
        suspect(read);
    log->split_pointer = log->split_pointer || splits_a_store(read, offset);
    const access_t *entrance =
        !log->read_count && now.how.stops_after ? access_log_origin(log, read->address) : NULL;
    if (entrance) log->entrance = *entrance;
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
    bool let_pass = now.how.lets_overlap && now.focused;
    if ((write->content == BYTE_PAYLOAD && !let_pass) ||
        (!is_in_heap(offset, write->size) && !now.lenient))
        stop(STOP_BAD_WRITE);
    writer.taint = taint_of(write);
    shadow_write(&now.shadow, offset, write->size, writer);
}

static void store(const void *ptr, size_t size, uintptr_t pc) {
    access_log_t *log = now.log;
    uintptr_t address = (uintptr_t)ptr;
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
    if (!now.steps_left) stop(STOP_LOOP);
    for (size_t i = 0; i < log->spin_count; i++)
        if (log->spins[i].pc == site.pc) return;
    if (log->spin_count < LOG_SPINS) log->spins[log->spin_count++] = site;
}

void instrumented_step(void) {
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
                                  parent->first_child};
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
    if (now.hidden_depth)
        now.hidden_depth--;
    else if (now.log)
        now.frame = now.log->frames[now.frame].caller.frame;
}

/* A short copy is how some allocators load a word. A long one is realloc's, and may read anything.
 */
void *instrumented_copy(void *to, const void *from, size_t size) {
    access_log_t *log = now.log;
    size_t old = (uintptr_t)now.old.ptr - log->heap_start;
    if (size && size <= sizeof(uint64_t) && from != now.old.ptr) load(from, size, CALLER);
    if (now.old.size && !is_on_stack((uintptr_t)to) && !is_on_stack((uintptr_t)from) &&
        (!log->copy.pc || from == now.old.ptr)) {
        log->copy = site_at(CALLER);
        log->copied = size;
        log->copy_is_astray = from != now.old.ptr;
        log->spoiler = shadow_writer(&now.shadow,
                                     shadow_find(&now.shadow, old, now.old.size - 1, BYTE_WRITTEN));
        now.copy_target = (uintptr_t)to;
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

static void *grow(long incr, uintptr_t pc) {
    access_log_t *log = now.log;
    void *start = mem_sbrk_wide(incr);
    log->heap_size = mem_heapsize();
    if (!incr) return start;
    log->growth = site_at(pc);
    log->growth_bytes = (size_t)incr;
    log->growth_op = log->op;
    log->growth_count++;
    return start;
}

void *instrumented_sbrk(int incr) { return grow(incr, CALLER); }

void *instrumented_sbrk_wide(long incr) { return grow(incr, CALLER); }

/* ---- The calls ------------------------------------------------------------------------------- */

static const mm_hooks_t *copy(void) { return mm_hook_listing_instrumented.mm_hook_copy; }

/* `bytes` is how much the call may fairly loop over, one step at a time. */
static void begin_call(uint64_t bytes) {
    access_log_t *log = now.log;
    log->call_start = log->order;
    log->read_count = log->step_count = log->spin_count = 0;
    log->split_pointer = log->in_checker = false;
    log->last = log->entrance = (access_t){0};
    log->way_out = (site_t){0};
    now.just_stepped = false;
    now.old = log->returned = (block_t){0};
    now.focused = log->op >= now.how.focus;
    now.steps_left = now.how.counts_steps
                         ? STEPS_BASE + STEPS_PER_ID * (uint64_t)now.trace->ids.count + 8 * bytes
                         : UINT64_MAX;
}

/* Returns the op's block, after taking it out of the live ones. */
static block_t begin_op(content_t becomes) {
    access_log_t *log = now.log;
    op_t op = now.trace->ops[log->op++];
    block_t old = log->blocks[op.slot];
    begin_call(op.size < MEM_THOROUGH_BYTES ? op.size : MEM_THOROUGH_BYTES);
    log->blocks[op.slot] = (block_t){0};
    shadow_set(&now.shadow, replay_offset(old.ptr), old.size, becomes);
    return old;
}

static void *end_op(void *ptr) {
    access_log_t *log = now.log;
    op_t op = now.trace->ops[log->op - 1];
    log->returned = (block_t){ptr, (size_t)op.size, op.line};
    if (now.how.stops_after && now.focused) stop(STOP_ASKED);
    if (!ptr || !is_in_heap(replay_offset(ptr), (size_t)op.size)) return ptr;
    log->blocks[op.slot] = log->returned;
    shadow_set(&now.shadow, replay_offset(ptr), (size_t)op.size, BYTE_PAYLOAD);
    return ptr;
}

static bool call_init(pool_t pool) {
    access_log_t *log = now.log;
    (void)pool;
    log->run++;
    log->op = 0;
    log->heap_size = log->growth_count = 0;
    memset(log->blocks, 0, now.trace->ids.count * sizeof(block_t));
    shadow_start(&now.shadow);
    now.stack_top = (uintptr_t)__builtin_frame_address(0) + BEFORE_HEAP;
    begin_call(0);
    return copy()->mm_hook_init();
}

static void *call_malloc(size_t size) {
    begin_op(BYTE_STALE);
    return end_op(copy()->mm_hook_malloc(size));
}

static void call_free(void *ptr) {
    begin_op(BYTE_STALE);
    copy()->mm_hook_free(ptr);
}

/* The replay would find this too, but by then the new payload has no writers. */
static void check_data_kept(const unsigned char *ptr, size_t size) {
    access_log_t *log = now.log;
    size_t offset = replay_offset(ptr), kept = now.old.size < size ? now.old.size : size;
    if (!is_in_heap(offset, size) || replay_offset(now.old.ptr) + now.old.size > MEM_THOROUGH_BYTES)
        return;
    if (shadow_find(&now.shadow, offset, size, BYTE_PAYLOAD) != offset + size)
        return; /* an overlap */
    size_t lost =
        now.lenient
            ? kept
            : payload_first_change(
                  ptr, (payload_t){now.trace->ops[log->op - 1].slot, PAYLOAD_RANDOM}, 0, kept);
    if (lost == kept) return;
    writer_t writer = shadow_writer(&now.shadow, offset + lost),
             before = shadow_writer(&now.shadow, offset + lost - 1);
    if (!log->copy.pc && lost && before.op == log->op && ptr != now.old.ptr) {
        log->copy = before.site; /* a loop of its own */
        log->copied = lost;
        now.copy_target = (uintptr_t)ptr;
    }
    if (writer.site.pc && writer.op == log->op && writer.site.pc != log->copy.pc)
        log->spoiler = writer;
    log->copy_is_astray = log->copy_is_astray || now.copy_target != (uintptr_t)ptr;
    log->kept = kept;
    log->lost_byte = lost;
    stop(STOP_DATA_LOST);
}

static void *call_realloc(void *ptr, size_t size) {
    access_log_t *log = now.log;
    block_t old = begin_op(BYTE_MOVING);
    now.old = old;
    log->copy = (site_t){0};
    log->copy_is_astray = false;
    log->spoiler = (writer_t){0};
    void *moved = copy()->mm_hook_realloc(ptr, size);
    if (moved) check_data_kept(moved, size);
    shadow_convert(&now.shadow, replay_offset(old.ptr), old.size, BYTE_MOVING, BYTE_STALE);
    return end_op(moved);
}

static bool call_check(void) {
    begin_call(now.log->heap_size + (uint64_t)now.trace->ids.count * now.trace->ids.count);
    now.log->in_checker = true;
    return copy()->mm_hook_check();
}

static size_t access_log_bytes(const trace_t *trace) {
    return sizeof(access_log_t) + trace->ids.count * sizeof(block_t);
}

access_log_t *instrumented_run(const trace_t *trace, const score_options_t *options,
                               instrumented_options_t how, result_t *result) {
    allocator_t allocator = *allocator_at(0);
    allocator.init = call_init;
    allocator.malloc = call_malloc;
    allocator.free = call_free;
    allocator.realloc = call_realloc;
    allocator.check = allocator.check ? call_check : NULL;

    now.log = isolate_share(access_log_bytes(trace));
    now.log->heap_start = (uintptr_t)mem_heap_lo();
    now.heap_reach = BEFORE_HEAP + mem_get_limit() + mem_pagesize();
    now.trace = trace;
    now.how = how;
    now.lenient = options->lenient;
    *result = score_trace(&allocator, trace, NULL, options, NULL);
    return now.log;
}

void instrumented_free(access_log_t *log, const trace_t *trace) {
    isolate_unshare(log, access_log_bytes(trace));
}
