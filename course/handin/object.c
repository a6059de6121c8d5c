/* Each offset is that of a field in the format's own structures, all taken as little-endian. */
#include "course/handin/trial.h"

static const uint64_t ELF_MAGIC = 0x464c457f, MACH_O_MAGIC = 0xfeedfacf;
static const uint64_t MACH_O_DATA = 0x415441445f5f; /* "__DATA" */

enum { ELF_WRITABLE_AND_LOADED = 3, MACH_O_SEGMENT = 0x19 };

static uint64_t field(FILE *file, uint64_t offset, unsigned size) {
    uint64_t value = 0;
    fseek(file, (long)offset, SEEK_SET);
    for (unsigned i = 0; i < size; i++)
        value |= (uint64_t)(getc(file) & 0xff) << 8 * i;
    return value;
}

static uint64_t elf_data_bytes(FILE *file) {
    unsigned word = field(file, 4, 1) == 2 ? 8 : 4;
    uint64_t section = field(file, 24 + 2 * word, word), stride = field(file, 34 + 3 * word, 2),
             bytes = 0;
    for (uint64_t left = field(file, 36 + 3 * word, 2); left; left--, section += stride) {
        uint64_t flags = field(file, section + 8, word),
                 size = field(file, section + 8 + 3 * word, word);
        if ((flags & ELF_WRITABLE_AND_LOADED) == ELF_WRITABLE_AND_LOADED) bytes += size;
    }
    return bytes;
}

static uint64_t mach_o_data_bytes(FILE *file) {
    uint64_t command = 32, bytes = 0;
    for (uint64_t left = field(file, 16, 4); left; left--, command += field(file, command + 4, 4)) {
        if (field(file, command, 4) != MACH_O_SEGMENT) continue;
        for (uint64_t i = 0, count = field(file, command + 64, 4); i < count; i++) {
            uint64_t section = command + 72 + 80 * i;
            if (field(file, section + 16, 8) == MACH_O_DATA) bytes += field(file, section + 40, 8);
        }
    }
    return bytes;
}

bool object_data_bytes(const char *path, uint64_t *bytes) {
    FILE *file = fopen(path, "rb");
    if (!file) return false;
    uint64_t magic = field(file, 0, 4);
    bool is_elf = magic == ELF_MAGIC && field(file, 5, 1) == 1,
         known = is_elf || magic == MACH_O_MAGIC;
    if (known) *bytes = is_elf ? elf_data_bytes(file) : mach_o_data_bytes(file);
    fclose(file);
    return known;
}
