# shellcheck shell=sh
# handouts.sh - small courses of our own, which mix the facts that real ones differ in.

# usage: handout NAME FLAGS MM.H GROW INCREMENT FULL COSTLY LIMIT [MORE-MEMLIB.H]
handout() {
    course=$tmp/$1
    mkdir -p "$course/include" "$course/data/graded"
    cp "$root"/tests/course/handout/*.c "$course"
    printf 'CC = %s\nCFLAGS = -Iinclude -D_GNU_SOURCE %s\nmdriver: mdriver.o mm.o memlib.o\nmdriver.o memlib.o: CFLAGS += -w\nsubmit:\n\ttouch "%s/submitted"\n' \
        "$CC" "$2" "$tmp" >"$course/Makefile"
    printf '#include <stdbool.h>\n#include <stdint.h>\n#include <stdio.h>\nvoid mm_free(void *ptr);\n%s\n' "$3" >"$course/include/mm.h"
    cat >"$course/include/memlib.h" <<END
#include <stdint.h>
#include <unistd.h>
#define GROW $4
#define INCREMENT $5
#define FULL $6
#define COSTLY $7
#define LIMIT $8
void mem_init(void);
void *$4($5 incr);
void *mem_heap_lo(void), *mem_heap_hi(void);
size_t mem_heapsize(void);
${9:-}
END
    sed '1s/.*/1/' "$root/traces/tiny.rep" >"$course/data/graded/both.rep"
    sed '1s/.*/2/' "$root/traces/tiny-realloc.rep" >"$course/data/graded/space.rep"
    printf '0\n1\n1\n1\na 0 1\n' >"$course/data/graded/valid.rep"
    cp "$root/traces/tiny.rep" "$course/data/graded/ungraded.rep"
}

# usage: config 'NAME VALUE'...
config() {
    printf '#define %s\n' 'TRACEDIR "/on/the/server/"' \
        'DEFAULT_TRACEFILES "space.rep", "both.rep", "valid.rep"' "$@" >"$course/config.h"
}

sized='void *mm_malloc(size_t size), *mm_realloc(void *ptr, size_t size);'
later="$sized void *mm_calloc(size_t count, size_t size);"
strict='-std=c11 -O2 -Werror -Wall -Wextra -Wpedantic -Wconversion -Wmissing-prototypes -Wwrite-strings'

# Sizes of 32 bits, a team of one, and a costly mem_sbrk that fails with NULL.
handout 'small course' "$strict" 'int mm_init(void);
void *mm_malloc(uint32_t size), *mm_realloc(void *ptr, uint32_t size);
typedef struct { char *name; char *email; } team_t; extern team_t team;' \
    mem_sbrk unsigned NULL 1 MAX_HEAP '#include "../config.h"'
config 'ALIGNMENT 16' 'MAX_HEAP (3 << 20)' 'UTIL_WEIGHT 0.75' 'AVG_LIBC_THRUPUT 1e3'

# Its own names for memlib, a heap of 64 GiB, weights, and a reference allocator.
handout large "$strict -DDRIVER" "bool mm_init(void); bool mm_checkheap(int line); $later" \
    heap_sbrk intptr_t '((void *)-1)' 0 '(1UL << 36)' '#define COPY heap_memcpy
#define FILL heap_memset
void *heap_memcpy(void *to, const void *from, size_t size), *heap_memset(void *to, int byte, size_t size);'
config 'ALIGNMENT 16' 'MAX_HEAP_SIZE (1ULL << 36)' 'UTIL_WEIGHT .5' 'MIN_SPACE .25' 'MAX_SPACE .5' \
    'MIN_SPEED_RATIO .3' 'MAX_SPEED_RATIO .9'
printf 'BasedOnStyle: LLVM\nIndentWidth: 3\n' >"$course/.clang-format"

# No config.h, a checker that returns 0 for a sound heap, and a library for the students.
handout bare '-O1 -Wall -Werror -DDRIVER' "int mm_init(void); int mm_checkheap(int line); $later" \
    mem_sbrk long '((void *)-1)' 0 5000000 '#define ALIGNMENT 8'
edit_for_helper "$course"
echo 'mdriver: helper.o' >>"$course/Makefile"

# usage: handout_for_32 NAME. A course like the book's, with warnings as errors.
handout_for_32() {
    handout "$1" '-Wall -Werror -O2 -m32' "int mm_init(void); $sized
typedef struct { char *teamname, *name1, *id1, *name2, *id2; } team_t; extern team_t team;" \
        mem_sbrk int '((void *)-1)' 0 5000000
    echo 'LDFLAGS = -m32' >>"$course/Makefile"
    config 'ALIGNMENT 8' 'MAX_HEAP 5000000' 'UTIL_WEIGHT .6' 'AVG_LIBC_THRUPUT 1'
    cp "$root/traces/sed.rep" "$course/data/graded/both.rep"
}
