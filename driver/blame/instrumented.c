#include "driver/blame/instrumented_state.h"
#include "lib/hooks/mm_instrumented.h"
#include "memlib.h"

enum {
    STEPS_BASE = 40000, /* a call that takes this many steps, ... */
    STEPS_PER_ID = 200  /* ... and this many for each block of the trace, will never end */
};

instrumented_state_t now;

void instrumented_stop(stop_t reason) {
    if (now.how.runs_on && reason != STOP_LOOP) return;
    now.log->stop = reason;
    _exit(0);
}

static const mm_hooks_t *copy(void) { return mm_hook_listing_instrumented.mm_hook_copy; }

/* `bytes` is how much the call may fairly loop over, one step at a time. */
static void begin_call(uint64_t bytes) {
    access_log_t *log = now.log;
    log->call_start = log->order;
    log->read_count = log->step_count = log->spin_count = 0;
    log->cut_pointer = log->in_checker = false;
    log->last = (access_t){0};
    log->way_out = log->libc_call = (site_t){0};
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
    now.given = old;
    heap_watch_begin_call();
    shadow_set(&now.shadow, replay_offset(old.ptr), old.size, becomes);
    return old;
}

static void end_call(void) {
    heap_watch_end_call();
    if (now.how.stops_after && now.focused) instrumented_stop(STOP_ASKED);
}

static void *end_op(void *ptr) {
    access_log_t *log = now.log;
    op_t op = now.trace->ops[log->op - 1];
    log->returned = (block_t){ptr, (size_t)op.size, op.line};
    end_call();
    if (!ptr || !instrumented_is_in_heap(replay_offset(ptr), (size_t)op.size)) return ptr;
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
    heap_watch_begin_call();
    if (!copy()->mm_hook_init()) return false;
    end_call();
    return true;
}

static void *call_malloc(size_t size) {
    begin_op(BYTE_STALE);
    return end_op(copy()->mm_hook_malloc(size));
}

static void call_free(void *ptr) {
    begin_op(BYTE_STALE);
    copy()->mm_hook_free(ptr);
    end_call();
}

/* The replay would find this too, but by then the new payload has no writers. */
static void check_data_kept(const unsigned char *ptr, size_t size) {
    access_log_t *log = now.log;
    size_t offset = replay_offset(ptr), kept = now.old.size < size ? now.old.size : size;
    if (!instrumented_is_in_heap(offset, size) ||
        replay_offset(now.old.ptr) + now.old.size > MEM_THOROUGH_BYTES)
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
    instrumented_stop(STOP_DATA_LOST);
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
