#include "driver/run/run.h"

#include "memlib.h"

enum {
    NEAR = 4096,      /* a field's offset from a pointer is seldom more */
    NEARBY = 64 << 20 /* beyond this, a distance from the heap says nothing */
};

/* Whether only the low 32 bits are those of a heap address, and too large to be a mere offset. */
static bool looks_cut(uintptr_t address, size_t heap_size) {
    uint32_t from_heap = (uint32_t)(address - (uintptr_t)mem_heap_lo() + NEAR);
    uint64_t high = (uint64_t)address >> 32;
    return sizeof address > sizeof from_heap && (high == 0 || high == UINT32_MAX) &&
           from_heap <= heap_size + NEAR + NEAR && (uint32_t)(uintptr_t)mem_heap_lo() > NEARBY;
}

/* Whether this is an offset, or the low half of a heap address, added to a round number. */
static bool looks_rebased(uintptr_t address, size_t heap_size) {
    uint32_t low = (uint32_t)address,
             from_heap = (uint32_t)(address - (uintptr_t)mem_heap_lo() + NEAR);
    uint64_t high = (uint64_t)address >> 32;
    bool is_round = high && high < 0x100 && (high & (high - 1)) == 0 &&
                    high != (uint64_t)(uintptr_t)mem_heap_lo() >> 32;
    return is_round && (low <= heap_size + NEAR || from_heap <= heap_size + NEAR + NEAR);
}

/* Whether this is a word of untouched heap, taken as a pointer or added to one as a size. */
static bool looks_dirty(uintptr_t address, size_t heap_size) {
    uint32_t dirt = MEM_DIRT_BYTE * 0x01010101U;
    uint32_t from_heap = (uint32_t)(address - (uintptr_t)mem_heap_lo() + NEAR);
    return (uint32_t)address - dirt + NEAR <= NEAR + NEAR ||
           from_heap - dirt <= heap_size + NEAR + NEAR ||
           from_heap + dirt <= heap_size + NEAR + NEAR;
}

void address_describe(message_t *message, uintptr_t address, size_t heap_size) {
    uintptr_t start = (uintptr_t)mem_heap_lo(), end = start + heap_size;
    message_add(message, "0x%" PRIxPTR ", ", address);
    if (address - start < heap_size)
        message_add(message, "inside the heap at offset %" PRIuPTR, address - start);
    else if (address - end < NEARBY)
        message_add(message, "%" PRIuPTR " bytes past the break (the heap has %zu bytes)",
                    address - end, heap_size);
    else if (start - address < NEARBY)
        message_add(message, "%" PRIuPTR " bytes before the heap's start", start - address);
    else if (address + NEAR < NEAR + NEAR)
        message_add(message, "which is NULL or close to it, outside the heap");
    else {
        message_add(message, "far outside the heap (0x%" PRIxPTR " to 0x%" PRIxPTR ")", start, end);
        if (looks_rebased(address, heap_size))
            message_add(message, "\n  hint: mm.c seems to assume the heap's address, which only "
                                 "some courses fix. Add offsets to "
                                 "mem_heap_lo(). If your course does fix it, work in its folder, "
                                 "or set the fact heap_address");
        else if (looks_cut(address, heap_size))
            message_add(message,
                        "\n  hint: this looks like a heap pointer cut to 32 bits. Keep pointers in "
                        "8 bytes, or as offsets. If your course uses 32 bits, %s",
                        course_get()->way_to_32);
        else if (looks_dirty(address, heap_size))
            message_add(message,
                        "\n  hint: this seems to come from heap memory that was never written. "
                        "New heap memory is filled with 0x%X here, and not with zeros",
                        (unsigned)MEM_DIRT_BYTE);
    }
}
