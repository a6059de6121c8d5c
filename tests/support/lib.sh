# shellcheck shell=sh
# lib.sh - what the shell tests share. A test is `run`, some assertions, and then `finish NAME`.
set -u
export LC_ALL=C
unset MAKEFLAGS MFLAGS MAKELEVEL LAB_SETTINGS
root=$PWD
bin=$(cd "$BIN" && pwd)
mdriver=$(cd "${DRIVER%/*}" && pwd)/mdriver
malloclab=$bin/malloclab
tracetool=$bin/tracetool
tmp=$(mktemp -d) && tmp=$(cd "$tmp" && pwd -P) || exit
trap 'chmod -R u+w "$tmp"; rm -rf "$tmp"' EXIT
trap exit PIPE
assertions=0 failures=0
export XDG_CACHE_HOME="$tmp/cache"
mkdir "$XDG_CACHE_HOME" && cp -Rp "$BUILD/tests/cache" "$XDG_CACHE_HOME/malloclab" 2>/dev/null
export USE_FILE="$tmp/settings" # what the user has told `make use` is not for the tests

# The traces that come with the project. A user's own may lie beside them.
bundled=$(sed -n '/^| trace /d; s/^| \([a-z0-9-]*\) |.*/traces\/\1.rep/p' traces/README.md)

# Runs a command, and keeps its status, output and errors for the assertions.
run() {
    "$@" >"$tmp/out" 2>"$tmp/err"
    status=$?
}

# usage: expect COMMAND...
expect() {
    assertions=$((assertions + 1))
    "$@" && return
    failures=$((failures + 1))
    printf '# expected: %s\n' "$*"
    cat "$tmp/out" "$tmp/err" 2>/dev/null | tail -n 12 | sed 's/^/#   /'
}

not() { ! "$@"; }
exits() { expect [ "$status" = "$1" ]; }
prints() { expect grep -Eq -e "$1" "$tmp/out"; }
never_prints() { expect not grep -Eq -e "$1" "$tmp/out"; }
warns() { expect grep -Eq -e "$1" "$tmp/err"; }
is_quiet() { expect not grep -qv "^The course's own driver was not run" "$tmp/err"; }

# The whole output, with its lines joined by |, matches a pattern.
prints_in_order() {
    tr '\n' '|' <"$tmp/out" >"$tmp/joined"
    expect grep -Eq -e "$1" "$tmp/joined"
}

finish() {
    if [ $assertions != 0 ] && [ $failures = 0 ]; then echo "ok $1"; else echo "FAIL $1"; fi
    assertions=0 failures=0
}

# For a case that needs none before it: whether `make test CASE=...` leaves it in.
is_wanted() { case $1 in *"${CASE:-}"*) ;; *) false ;; esac; }

runs_32() {
    echo 'int main(void) { return 0; }' | $CC -m32 -include errno.h -x c -o "$tmp/32" - 2>/dev/null &&
        { "$tmp/32" || qemu-i386 "$tmp/32"; } 2>/dev/null
}

# usage: without_32_bits COMPILER SCRIPT. Writes a compiler that builds nothing for 32 bits.
without_32_bits() {
    printf '#!/bin/sh\ncase " $* " in *" -m32 "*) echo "error: no 32 bits" >&2 && exit 1 ;; esac\nexec %s "$@"\n' "$1" >"$2"
    chmod +x "$2"
}

can_record() { [ "$(uname -s)" = Linux ]; }

# For a script whose expected offsets and sizes are those of one alignment.
needs_alignment() {
    [ "$ALIGNMENT" = "$1" ] || { echo "skip ${0##*/}, whose figures are for an alignment of $1" && exit; }
}

# A fault that a test has planted is for the driver to find, and not for a sanitizer.
case $CFLAGS in *-fsanitize*) export MM_DEFINES=-fno-sanitize=all ;; esac

# Runs make as for the build under test, on a copy of its objects, with all output under $tmp/build.
make_apart() {
    if [ ! -d "$tmp/build" ]; then
        mkdir "$tmp/build" && cp -Rp "$OBJ" "$tmp/build/objects" && cp -Rp "$BUILD/cache" "$tmp/build"
        cp -Rp "$BUILD/tests/cache" "$tmp/build" 2>/dev/null
    fi
    [ "$ALIGNMENT" = 8 ] || set -- ALIGNMENT="$ALIGNMENT" "$@"
    [ "$CFLAGS" = '-O2 -g' ] || set -- CFLAGS="$CFLAGS" "$@"
    run $MAKE -s -C "$root" BUILD="$tmp/build" BIN="$tmp/build" OBJ="$tmp/build/objects" "$@"
}

# Runs malloclab in the same way, in the current folder.
lab() {
    case ${1:-} in
    why | tune | check | show | diff | handin | score | plot | shell | compare | driver | build | run)
        command=$1 && shift
        set -- "$command" --cflags="${MM_DEFINES:-}" "$@"
        [ "$ALIGNMENT" = 8 ] || { shift && set -- "$command" --alignment "$ALIGNMENT" "$@"; }
        ;;
    esac
    run "$malloclab" "$@"
}

# usage: refused PROGRAM <<END, with a line of `WORDS|PATTERN` for each bad usage.
refused() {
    while IFS='|' read -r words pattern; do
        eval "run \"\$1\" $words" </dev/null
        exits 2
        warns "$pattern"
    done
}

# usage: edit ALLOCATOR [OLD NEW]...
# Writes $mine: baselines/book/ALLOCATOR.c with each OLD, which must stand there once, replaced
# by its NEW. An empty OLD stands for the end of the file.
mine=$tmp/mine.c
edit() {
    cp "$root/baselines/book/$1.c" "$mine"
    shift
    while [ $# != 0 ]; do
        OLD=$1 NEW=$2 awk '{ text = text $0 "\n" } END {
            old = ENVIRON["OLD"]; at = old == "" ? length(text) + 1 : index(text, old)
            rest = substr(text, at + length(old))
            printf "%s%s%s", substr(text, 1, at - 1), ENVIRON["NEW"], old == "" ? "\n" : rest
            exit !at || (old != "" && index(rest, old))
        }' "$mine" >"$mine.new" || echo "FAIL an edit does not apply: $1"
        mv "$mine.new" "$mine"
        shift 2
    done
}

# The number of the first line of $mine that holds some text.
line_of() { grep -Fn -e "$1" "$mine" | sed 's/:.*//;q'; }

# usage: shows 'TEXT OF THE LINE' PATTERN OPTION...
# Builds $driver from $mine, which must fail. The report's first screen has that line and the pattern,
# a picture of the heap, and at most 14 source lines.
shows() {
    line=$(line_of "$1") pattern=${2:?an empty pattern matches any report}
    shift 2
    make_apart MM="$mine" "$driver"
    run "$driver" -a --timeout 0.3 "$@"
    exits 1
    head -n 30 "$tmp/out" | tr '\n' ' ' | tr -s ' ' >"$tmp/screen"
    expect grep -q "mine.c:$line " "$tmp/screen"
    expect grep -Eq -e "$pattern" "$tmp/screen"
    expect [ "$(grep -Eo 'mine.c:[0-9]+' "$tmp/screen" | sort -u | wc -l)" -le 14 ]
    expect grep -Eq ' (before it|the heap): ' "$tmp/screen"
    expect [ "$(wc -l <"$tmp/out")" -le 70 ]
    prints '^ERROR \[trace 0, line [0-9]+\]: '
}

# Edits that more than one script needs.
no_team='team_t team = {"book", "The book", "book", "", ""};'

edit_for_2016() {
    edit implicit '#include <string.h>' '#include <stdbool.h>
#include <string.h>' "$no_team" '#ifdef DRIVER
#define malloc mm_malloc
#define memcpy mem_memcpy
#endif' 'int mm_init' 'bool mm_init' '== -1) return -1;' '== -1) return false;' 'return 0;' 'return true;' \
        'void *mm_malloc' 'void *malloc' 'ALIGNMENT 8' 'ALIGNMENT 16' \
        '' 'bool mm_checkheap(int line) { (void)line; return true; }' "$@"
}

# usage: edit_for_helper FOLDER. The allocator then needs the helper.c that this writes there.
edit_for_helper() {
    echo 'unsigned block_size(unsigned request);' >"$1/helper.h"
    echo 'unsigned block_size(unsigned request) { return (request + 15) & ~7u; }' >"$1/helper.c"
    edit implicit 'static char *prologue;' '#include "helper.h"
static char *prologue;' 'aligned(TAGS + bytes)' 'block_size(bytes)'
}

# A file that divides by zero in its first mm_malloc.
edit_to_divide() {
    edit implicit 'static char *prologue;' 'static char *prologue;
static size_t frees;' '    if (bytes == 0 ||' '    if (bytes / frees == 7) return NULL;
    if (bytes == 0 ||' 'if (!ptr) return;' 'if (!ptr) return; else frees++;'
}

# These two are right at 32 bits. The first keeps each link in a word of 4 bytes, at any word size.
edit_for_narrow_links() {
    edit explicit 'char *next, *prev;' 'uint32_t next, prev;' \
        'static char *head;' 'static char *head;
#define LINK(pointer) ((unsigned)(pointer))
#define BLOCK(link) ((char *)(link))' \
        '->next = head;' '->next = LINK(head);' '->prev = NULL;' '->prev = 0;' \
        'links(links(block)->next)->prev = block;' 'links(head)->prev = LINK(block);' \
        '*next = links(block)->next, *prev = links(block)->prev;' \
        '*next = BLOCK(links(block)->next), *prev = BLOCK(links(block)->prev);' \
        '->prev = prev;' '->prev = LINK(prev);' '->next = next;' '->next = LINK(next);' \
        'block = links(block)->next)' 'block = BLOCK(links(block)->next))' "$@"
}

# The second has two pointers in a block of 16 bytes.
edit_for_4_byte_pointers() {
    edit explicit 'TAGS + sizeof(links_t) }' '16 }' '(bytes > sizeof(links_t) ? bytes : sizeof(links_t))' bytes
}

# Whether the classic driver would accept a trace, and judge a correct realloc rightly on it.
is_classic() {
    awk 'NR <= 4 { header[NR] = $0; if ($0 !~ /^[0-9]+$/) bad = 1; next }
         !/^([ar] [0-9]+ [1-9][0-9]*|f [0-9]+)$/ || $3 > 2147483647 { bad = 1 }
         ($1 == "a") == ($2 in live) || ($1 == "r" && $2 % 256 >= 128) { bad = 1 }
         { live[$2]; if ($1 == "f") delete live[$2]; if ($2 + 1 > ids) ids = $2 + 1 }
         END { exit bad || ids != header[2] || NR - 4 != header[3] }' "$1"
}
