#include <stdio.h>

#include "baselines/baselines.h"

enum { TAG = 4 };

size_t book_alignment;

static uint32_t tag_at(uint32_t offset) { return *(const uint32_t *)pool_address(offset); }

static uint32_t size_at(uint32_t block) { return tag_at(block - TAG) & ~7U; }

bool book_check(void) {
    bool prev_is_free = false;
    uint32_t block = (uint32_t)book_alignment;
    for (; block < pool_end(); block += size_at(block)) {
        uint32_t header = tag_at(block - TAG), size = size_at(block);
        if (!size || size > pool_end() - block) return pool_complain("a bad size", block);
        if (tag_at(block + size - 2 * TAG) != header) return pool_complain("a bad footer", block);
        if (prev_is_free && header % 2 == 0) return pool_complain("two free neighbours", block);
        prev_is_free = header % 2 == 0;
    }
    return tag_at(block - TAG) == 1 || pool_complain("a bad epilogue", block);
}

void book_dump(void) {
    for (uint32_t block = (uint32_t)book_alignment; size_at(block); block += size_at(block))
        printf("%8u: %8u bytes, %s\n", block, size_at(block),
               block == book_alignment   ? "prologue"
               : tag_at(block - TAG) % 2 ? "allocated"
                                         : "free");
}

size_t book_reserved(void *ptr) { return size_at(pool_offset(ptr)); }
