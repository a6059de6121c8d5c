#include "driver/blame/access_log.h"

/* Headers, footers and links all lie within this many bytes of their block's edge. */
enum { NEAR = 24 };

op_t access_log_op(const access_log_t *log, const trace_t *trace) {
    return log->op ? trace->ops[log->op - 1] : (op_t){0};
}

const access_t *access_log_read(const access_log_t *log, size_t nth) {
    if (nth >= log->read_count || nth >= LOG_READS) return NULL;
    return &log->reads[(log->read_count - 1 - nth) % LOG_READS];
}

static bool is_near(uintptr_t a, uintptr_t b) { return a - b + NEAR <= NEAR + NEAR; }

bool access_log_leads_to(const access_log_t *log, const access_t *read, uintptr_t address) {
    uintptr_t value = (uintptr_t)read->value, size = value & ~(uintptr_t)7,
              signed_size = (uintptr_t)(intptr_t)(int32_t)size;
    if (read->size < 4 || read->address == address) return false;
    if (is_near(value, address)) return read->size == sizeof value || value > NEAR;
    if (value > NEAR && is_near(log->heap_start + value, address)) return true;
    return size && read->content != BYTE_GLOBAL &&
           (is_near(read->address + size, address) || is_near(read->address - size, address) ||
            is_near(read->address + signed_size, address) ||
            is_near(read->address - signed_size, address));
}

const access_t *access_log_origin(const access_log_t *log, uintptr_t address) {
    enum { RECENT = 32 };
    const access_t *found = NULL;
    for (size_t i = 0; i < RECENT && (found = access_log_read(log, i)); i++)
        if (access_log_leads_to(log, found, address)) return found;
    found = NULL;
    for (const access_t *read = log->globals; read < log->globals + LOG_GLOBALS; read++)
        if (read->order > log->call_start && access_log_leads_to(log, read, address) &&
            (!found || read->order > found->order))
            found = read;
    return found;
}
