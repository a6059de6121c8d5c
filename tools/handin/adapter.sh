# shellcheck shell=sh
# adapter.sh - part of handin.sh: fits a classic mm.c to the 2013 or the 2016 handout.

print_calloc() {
    cat <<END

/* Allocates an array filled with zeros. Returns NULL if it is empty or too large. */
void *mm_calloc(size_t count, size_t size) {
    if (size == 0 || count > (size_t)-1 / size) return NULL;
    void *ptr = mm_malloc(count * size);
    if (ptr) $1(ptr, 0, count * size);
    return ptr;
}
END
}

print_2013() {
    echo '#include <stdlib.h>'
    echo '#include <string.h>'
    print_calloc memset
    cat <<END

/* Ends the program if the heap is inconsistent. */
void mm_checkheap(int line) {
    if ($1) return;
    fprintf(stderr, "mm_checkheap failed at line %d\\n", line);
    exit(1);
}
END
}

print_2016() {
    print_calloc mem_memset
    cat <<END

/* Starts an empty heap. Returns whether it could. */
bool mm_init(void) {
    return classic_init() >= 0;
}

/* Returns whether the heap is consistent. */
bool mm_checkheap(int line) {
    if ($1) return true;
    fprintf(stderr, "mm_checkheap failed at line %d\\n", line);
    return false;
}

/* The handout has no memmove. This copies in pieces that are short enough not to overlap. */
void *move_bytes(void *to, const void *from, size_t size) {
    bool upward = (uintptr_t)to > (uintptr_t)from;
    size_t gap = upward ? (uintptr_t)to - (uintptr_t)from : (uintptr_t)from - (uintptr_t)to;
    for (size_t done = 0; gap && done < size; done += gap) {
        size_t piece = size - done < gap ? size - done : gap;
        size_t at = upward ? size - done - piece : done;
        mem_memcpy((char *)to + at, (const char *)from + at, piece);
    }
    return to;
}
END
}

# usage: adapt HANDOUT HAS_CHECKER <classic.c >adapted.c
adapt() {
    renames='mm_calloc classic_calloc mm_checkheap classic_checkheap'
    if [ "$1" = 2016 ]; then
        renames="$renames mm_init classic_init memcpy mem_memcpy memset mem_memset memmove move_bytes"
        printf '#include <stdint.h>\n#include <stdio.h>\n\n'
        printf 'void *move_bytes(void *to, const void *from, size_t size); /* in the adapter */\n\n'
    fi
    # shellcheck disable=SC2086 # a list of words
    filter adapt $renames
    printf '\n/* ---- Adapter for the %s handout ---- */\n' "$1"
    if [ "$2" = yes ]; then "print_$1" 'mm_check()'; else "print_$1" '1 /* there is no mm_check */'; fi
}
