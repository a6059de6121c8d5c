#!/bin/sh
# mdriver on other people's allocators: it builds them, and explains each kind of bug.
. tests/support/lib.sh
needs_alignment 8
driver=$tmp/build/mdriver
printf 'a 0 40\na 200 100\nr 200 300\nf 0\nf 200\n' >"$tmp/five.rep"
printf 'a 0 8\nf 0\n' >"$tmp/two.rep"

make_apart MM=tests/allocators/broken.c "$driver"
exits 0
run "$driver" -g -f "$tmp/five.rep"
exits 0
prints '^correct:1$'
finish "make MM= builds another allocator, whose realloc on id 200 is not blamed"

# usage: explains BUG LINE PATTERN [OPTION...]
explains() {
    bug=$1 line=$2 pattern=$3
    shift 3
    run env BUG="$bug" "$driver" -v "$@" -f "$tmp/five.rep" -f "$tmp/two.rep"
    exits 1
    prints "^ERROR \[trace 0, line $line\]: "
    prints_in_order "$pattern"
    prints "five.rep:$line"
    prints "gdb --args .*mdriver --no-fork .*-f .*five.rep"
    prints '^ 0 +no +- +- +- +- +five.rep'
    prints '^ 1 +yes '
    prints '^Terminated with 1 errors$'
    finish "explains the bug '$bug'${1:+ with $1}, and goes on"
}

explains null 2 'SIGSEGV.*NULL or close.*op 2 of 5: a 200 100'
[ "$(getconf LONG_BIT)" = 32 ] || explains cut 2 'pointer cut to 32 bits'
explains past 2 'wrote outside the heap.* 0 bytes past the break'
explains far 2 'SIG(SEGV|BUS).* 100000 bytes past the break'
explains abort 2 'SIGABRT'
explains exit 2 'called exit\(0\)'
explains stack 2 'stack overflow'
explains loop 2 'timed out after 0.5 s without progress' --timeout 0.5
explains misaligned 2 'not aligned'
explains outside 2 'outside the heap'
explains overlap 2 'id 200 .*line 2\) overlaps id 0 .*line 1\)'
explains contains 2 'id 200 .*line 2\) overlaps id 0 .*line 1\)'
explains scribble 4 'byte 5 of id 0 .*from line 1'
explains scribble 2 'byte 5 of id 0 .*from line 1' --check
explains corrupt 2 'mm_check found the heap inconsistent' --check
explains shortcopy 3 'realloc did not preserve the data: byte 99 of id 200'
explains refuse 2 'mm_malloc returned NULL for 100 bytes'
explains zeroed 2 'returned NULL'
explains stale 2 'second run: does mm_init reset every global'

printf 'a 0 40\na 1 40\n' >"$tmp/leak.rep"
run env BUG=scribble "$driver" -f "$tmp/leak.rep"
exits 1
prints 'after the last op'
finish "checks the payloads that are never freed"

run env BUG=init "$driver" -g --autolab -f "$tmp/two.rep"
exits 0
prints_in_order 'mm_init failed.*correct:0\|perfidx:0\|\{"scores": \{"Autograded Score": 0'
finish "with -g a failure scores 0 and exits 0"

run env BUG=abort "$driver" --no-fork -f "$tmp/five.rep"
expect [ $status -gt 128 ]
finish "--no-fork lets the crash reach a debugger"

run env BUG=chatty "$driver" --json -f "$tmp/five.rep"
exits 0
never_prints hello
run env BUG=chatty "$driver" --json --no-fork -f "$tmp/five.rep"
never_prints hello
warns hello
prints '"index"'
finish "--json keeps what the allocator prints out of the JSON"

run env BUG=abort "$driver" --shell <"$tmp/five.rep"
exits 1
prints '^ERROR \[line 2\]: .*SIGABRT'
finish "the shell places a crash"

# usage: student SED-SCRIPT. Builds an edited copy of the fixture, from a path with a space.
student() {
    sed "$1" tests/allocators/broken.c >"$tmp/my mm.c"
    make_apart MM="$tmp/my mm.c" "$driver"
    exits 0
    run env BUG=corrupt "$driver" --check -f "$tmp/five.rep"
}

student 's/^int mm_check/static &/'
exits 1
prints 'mm_check found'
finish "--check reaches a static mm_check"

student 's/mm_check(void) {/other(void) {/'
exits 0
warns 'has no `int mm_check\(void\)`'
finish "builds without a checker, and says so"

for edit in 's/int mm_check(void)/static int mm_check(char *why)/;nonzero means' \
    's/int mm_check(void)/int mm_checkheap(int verbose)/;s/!corrupt/corrupt/;0 means' \
    's/int mm_check(void)/_Bool mm_checkheap(int line)/;true means' \
    's/int mm_check(void)/void mm_check()/;s/return !corrupt/if (corrupt) abort()/;returns nothing'; do
    student "${edit%;*}"
    exits 1
    prints "^--check calls mm_check.*${edit##*;}"
    prints '^ERROR \[trace 0, line 2\]'
    finish "--check calls a checker of which it says: ${edit##*;}"
done

student 's/^static void poke/void poke/; s/poke/note/g; s/^enum { HEADER.*/& int verbose;/'
prints 'mm_check found'
finish "a student's names do not clash with the driver's"

student 's/"Buggy"/(char *)8/'
exits 1
prints '^ERROR: .*team record does not point to a string'
finish "a wild pointer in the team record does not crash the driver"

student 's/"buggy", "", ""/"buggy", "Second", ""/'
exits 1
prints 'second member'
run "$driver" --autolab -f "$tmp/five.rep"
prints_in_order '\|\{"scores": \{"Autograded Score": 0\}[^|]*\|$'
run "$driver" --json -f "$tmp/five.rep"
prints '"index": 0,.*"error": "[^"]*second member'
run "$driver" -a -f "$tmp/five.rep"
exits 0
finish "refuses a half-filled team record, unless -a"

without_32_bits "$CC" "$tmp/only-64"
make_apart M32=1 CC="sh $tmp/only-64"
exits 2
warns gcc-multilib
finish "make M32=1 names the package that is missing"
