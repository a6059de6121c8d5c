#include "driver/explain/evidence.h"

/* Headers, footers and links all lie within this many bytes of their block's edge. */
enum { NEAR = 24 };

const access_t *evidence_read(const evidence_t *evidence, size_t nth) {
    if (nth >= evidence->read_count || nth >= EVIDENCE_READS) return NULL;
    return &evidence->reads[(evidence->read_count - 1 - nth) % EVIDENCE_READS];
}

static bool is_near(uintptr_t a, uintptr_t b) { return a - b + NEAR <= NEAR + NEAR; }

bool evidence_leads_to(const evidence_t *evidence, const access_t *read, uintptr_t address) {
    uintptr_t value = (uintptr_t)read->value, size = value & ~(uintptr_t)7,
              signed_size = (uintptr_t)(intptr_t)(int32_t)size;
    if (read->size < 4 || read->address == address) return false;
    if (is_near(value, address)) return read->size == sizeof value || value > NEAR;
    if (value > NEAR && is_near(evidence->heap_start + value, address)) return true;
    return size && read->content != BYTE_GLOBAL &&
           (is_near(read->address + size, address) || is_near(read->address - size, address) ||
            is_near(read->address + signed_size, address) ||
            is_near(read->address - signed_size, address));
}

const access_t *evidence_origin(const evidence_t *evidence, uintptr_t address) {
    enum { RECENT = 32 };
    const access_t *found = NULL;
    for (size_t i = 0; i < RECENT && (found = evidence_read(evidence, i)); i++)
        if (evidence_leads_to(evidence, found, address)) return found;
    found = NULL;
    for (const access_t *read = evidence->globals; read < evidence->globals + EVIDENCE_GLOBALS;
         read++)
        if (read->order > evidence->call_start && evidence_leads_to(evidence, read, address) &&
            (!found || read->order > found->order))
            found = read;
    return found;
}
