/*
 * A file that is right at any word size reads each word just as it wrote it. One that was written
 * for 32 bits leaves 4 bytes for a pointer or a size_t, so at 64 bits its words overlap or are cut.
 */
#include "driver/journal/journal.h"
#include "memlib.h"

enum { NARROW = 4, WIDE = 8, MARGIN = 4096 };

/* How 4 bytes of the heap were last written. */
typedef enum { WRITTEN_NEVER, WRITTEN_ALONE, WRITTEN_LOW, WRITTEN_HIGH, WRITTEN_OTHER } written_t;

static struct {
    signs_t *signs;
    uintptr_t heap, globals, globals_end;
    size_t reach;     /* how much of the heap is followed */
    uint8_t *written; /* for each 4 bytes of that */
} watch;

void word_size_start(signs_t *signs) {
    free(watch.written);
    watch.signs = signs;
    watch.heap = (uintptr_t)mem_heap_lo();
    watch.reach = size_min(mem_get_limit(), MEM_THOROUGH_BYTES);
    watch.written = must_calloc(watch.reach / NARROW + WIDE, 1);
    for (const global_t *global = source_globals(); global->name; global++) {
        uintptr_t start = (uintptr_t)global->bytes, end = start + global->size;
        if (!watch.globals || start < watch.globals) watch.globals = start;
        if (end > watch.globals_end) watch.globals_end = end;
    }
}

static void see_sign(sign_t sign, uintptr_t address, uintptr_t pc) {
    signs_t *signs = watch.signs;
    sighting_t sighting = {sign, pc, address};
    signs->has_half_link |= sign == SIGN_HALF_LINK;
    if (!signs->first.sign) signs->first = sighting;
    if (!signs->first_half.sign && (sign == SIGN_HALF_LINK || sign == SIGN_HALF_WORD))
        signs->first_half = sighting;
}

/* Whether a number has the low 4 bytes of an address in a range, but is not that address. */
static bool is_cut_from(uint64_t number, uintptr_t start, size_t size) {
    return (uint32_t)(number - start) < size && number - start >= size;
}

/* Sees to what a load and a store share. Returns whether the bytes are in the heap. */
static bool see_access(uintptr_t address, size_t size, uintptr_t pc) {
    uintptr_t stack = (uintptr_t)__builtin_frame_address(0);
    if (is_cut_from(address, watch.heap - MARGIN, mem_heapsize() + MARGIN + MARGIN) ||
        is_cut_from(address, stack, MARGIN))
        see_sign(SIGN_FAR, address, pc);
    if (address - watch.heap >= watch.reach) return false;
    watch.signs->has_wide_words |= size == WIDE;
    if (size == WIDE && address % WIDE == NARROW) see_sign(SIGN_SKEWED, address, pc);
    return true;
}

static bool holds_link(uintptr_t address) {
    uint32_t value = (uint32_t)mem_read((const void *)address, NARROW);
    return !value || (uint32_t)(value - watch.heap) < mem_heapsize();
}

static bool holds_cut_address(uintptr_t address) {
    uint64_t value = mem_read((const void *)address, NARROW);
    return is_cut_from(value, watch.heap, mem_heapsize()) ||
           is_cut_from(value, watch.globals, watch.globals_end - watch.globals);
}

void word_size_load(uintptr_t address, size_t size, uintptr_t pc) {
    bool is_in_heap = see_access(address, size, pc),
         is_global = address - watch.globals < watch.globals_end - watch.globals;
    if (address % NARROW) return;
    if (size == NARROW && (is_in_heap || is_global) && holds_cut_address(address))
        see_sign(SIGN_CUT, address, pc);
    if (!is_in_heap) return;
    const uint8_t *written = &watch.written[(address - watch.heap) / NARROW];
    if (size == NARROW && (*written == WRITTEN_LOW || *written == WRITTEN_HIGH))
        see_sign(SIGN_PART, address, pc);
    bool is_mixed = written[0] == WRITTEN_ALONE || written[1] == WRITTEN_ALONE ||
                    written[0] == WRITTEN_HIGH || written[1] == WRITTEN_LOW;
    if (size != WIDE || !is_mixed) return;
    bool is_link =
        written[0] != WRITTEN_NEVER && written[0] != WRITTEN_OTHER && holds_link(address);
    see_sign(is_link ? SIGN_HALF_LINK : SIGN_HALF_WORD, address, pc);
}

/* Returns the record of the first 4 bytes. */
static uint8_t *overwrite(uintptr_t address, size_t size) {
    size_t offset = address - watch.heap, first = offset / NARROW,
           last = (offset + size_min(size, watch.reach - offset) - 1) / NARROW;
    return memset(&watch.written[first], WRITTEN_OTHER, last - first + 1);
}

void word_size_store(uintptr_t address, size_t size, uintptr_t pc) {
    if (!see_access(address, size, pc)) return;
    uint8_t *written = overwrite(address, size);
    if (address % NARROW || (size != NARROW && size != WIDE)) return;
    written[0] = size == WIDE ? WRITTEN_LOW : WRITTEN_ALONE;
    if (size == WIDE) written[1] = WRITTEN_HIGH;
}

void word_size_payload(uintptr_t address, size_t size) {
    if (size && see_access(address, 1, 0)) overwrite(address, size);
}

static message_t sign_text(sighting_t seen) {
    size_t offset = replay_offset((const void *)seen.address);
    message_t text = {""};
    switch (seen.sign) {
    case SIGN_HALF_LINK:
    case SIGN_HALF_WORD:
        fail(&text, "reads 8 bytes at offset %zu, which were not written as one word", offset);
        break;
    case SIGN_PART:
        fail(&text, "reads 4 bytes at offset %zu, which were last written as half of a word of 8",
             offset);
        break;
    case SIGN_SKEWED:
        fail(&text, "uses a word of 8 bytes at offset %zu, which is not a multiple of 8", offset);
        break;
    case SIGN_CUT: fail(&text, "reads an address from 4 bytes, which cannot hold it here"); break;
    case SIGN_FAR:
        fail(&text, "uses the address 0x%" PRIxPTR ", of which only the low 32 bits are right",
             seen.address);
        break;
    case SIGN_NONE: break;
    }
    return text;
}

/* In a run that passes, only a read of two words as one gives a value that 32 bits would not. */
bool word_size_may_matter(const signs_t *signs, symptom_t symptom, message_t *why) {
    const char *file = source_path();
    sighting_t seen = symptom == SYMPTOM_NONE ? signs->first_half : signs->first;
    if (seen.sign) {
        fail(why, "%s", file);
        if (source_line_of(seen.pc)) message_add(why, ":%" PRIu32, source_line_of(seen.pc));
        message_add(why, " %s", sign_text(seen).text);
        return true;
    }
    if (signs->has_wide_words) {
        fail(why, "a payload is not aligned, and %s keeps words of 8 bytes in the heap", file);
        return symptom == SYMPTOM_MISALIGNED;
    }
    /* A file that has only words of 4 bytes cannot have meant the size of a pointer to be 8. */
    const char *line = course_get()->line_that_differs;
    if (line)
        fail(why,
             "%s:%s uses the size of a pointer, a size_t or a long, but the file has kept no "
             "word of 8 bytes in the heap",
             file, line);
    return line && symptom != SYMPTOM_NONE;
}
