#!/bin/sh
# The line to blame, the advice, and --shrink, on the students' files in tests/cases.
. tests/lib.sh
driver=$tmp/build/mdriver
"$tracetool" gen powerlaw --count 1500 --live 100 --large 2000 -o "$tmp/churn.rep"

# usage: blames CASE 'TEXT OF THE LINE' DEED OPTION...
blames() {
    file=tests/cases/$1.c deed=$3
    line=$(grep -Fn -e "$2" "$file" | sed 's/:.*//;q')
    shift 3
    make_apart MM="$file" "$driver"
    run "$driver" -a --timeout 0.3 "$@"
    exits 1
    prints_in_order "\|$file:$line: in [a-z_]+: this line $deed.*\|ERROR \[trace 0"
}

# The small trace is classic, has few ops, and fails with the same words.
shrinks() {
    symptom=$(sed -n 's/^ERROR [^:]*: \([a-zA-Z_ ]*\).*/\1/p' "$tmp/out")
    expect is_classic "$tmp/small.rep"
    expect [ "$(sed -n 3p "$tmp/small.rep")" -le 12 ]
    run "$driver" -a --timeout 0.3 -f "$tmp/small.rep"
    prints "^ERROR .*: $symptom"
    rm "$tmp/small.rep"
}

blames free-list-cycle 'for (b = head' 'never leaves this loop' -f "$tmp/churn.rep" --shrink "$tmp/small.rep"
prints_in_order 'It spins in.*if \(b->size >= size\).*last written in op [0-9]+.* in push: '
shrinks
finish "an endless loop: its lines, and who wrote the link"

blames split-keeps-old-size 'TAG(b + n - 4) = LEN(b)' '(writes|was the last)' -f "$tmp/churn.rep" --shrink "$tmp/small.rep"
prints '^  That was in op [0-9]+ \(trace line [0-9]+: a '
shrinks
finish "a bad tag: the line and the op that wrote it"

run "$driver" -f "$tmp/churn.rep" -f "$tmp/churn.rep" -f traces/powerlaw.rep
expect [ "$(grep -c 'That was in op' "$tmp/out")" = 1 ]
expect [ "$(grep -c 'the same line as for trace 0' "$tmp/out")" = 2 ]
expect [ "$(grep -c -e '--shrink small.rep' "$tmp/out")" = 1 ]
finish "traces that fail at one line get the long report once"

run "$driver" --json --plot "$tmp/page.html" -f "$tmp/churn.rep"
prints "\"blame\": \{\"line\": $line, .*\"function\": \"mm_malloc\""
expect grep -q '"moments": \[[1-9]' "$tmp/page.html"
finish "--json has the line, and --plot draws a failed trace"

blames used-bit-read-from-payload '(TAG(b) & 1)' 'reads a live payload as if' -f "$tmp/churn.rep" --shrink "$tmp/small.rep"
shrinks
finish "a live payload read as metadata"

blames next-fit-stale-rover 'void mark(' 'was the last to write' -f traces/cc1.rep
prints_in_order 'in join: mark.*stale pointer.*It started from a global[^|]*\|[^|]*rover = b;'
finish "a stale pointer into a merged block"

blames realloc-copies-too-little 'memcpy(q' 'copies 992 bytes, where realloc must keep 1000' -f traces/grow.rep --shrink "$tmp/small.rep"
shrinks
finish "a short copy"

blames realloc-grows-without-sbrk 'return b; }' 'ran last' -f traces/grow.rep --shrink "$tmp/small.rep"
prints 'The heap last grew'
shrinks
finish "a block that ends outside the heap"

blames pointer-slots-4-bytes-apart 'if (b) HEAD(i)' crashes -f tests/cases/pointer-slots-4-bytes-apart.rep
prints_in_order 'last written in op 2 .* in mm_free: HEAD.*make M32=1'
finish "a crash: its line, who wrote the bad pointer, and the hint of 32 bits"

blames heap-at-fixed-address 'while (LEN(b)' crashes -f traces/tiny.rep
prints "assume the heap's address"
finish "an assumed address"

blames static-not-reset 'if (first) return' 'reads a global that still holds' -f traces/tiny.rep
finish "a global that mm_init does not reset"

blames mm-check-zero-is-ok 'int mm_check' 'ran last' --check -f traces/tiny.rep
prints_in_order 'another[| ]+convention.*nonzero'
finish "a checker that returns 0 for no errors"

blames checkheap-not-run 'void mm_checkheap' 'ends the program' --check -f traces/tiny.rep
finish "a checker that exits"

for case in 'relies-on-zeroed-heap:TAG(p + 4) |= 1:reads heap memory that was never written' \
    'writes-past-break-harmlessly:TAG(first) = 0:writes outside the heap'; do
    rest=${case#*:}
    blames "${case%%:*}" "${rest%:*}" "${rest#*:}" -f "$tmp/churn.rep"
    prints_in_order 'stricter than the course.*--lenient'
    run "$driver" --lenient -g -f "$tmp/churn.rep"
    prints '^correct:1$'
    finish "${case%%:*}: the course forgives it, and so does --lenient"
done

make_apart MM=tests/cases/leak-free-does-nothing.c "$driver"
run "$driver" --max-heap 1M -f traces/coalesce.rep --shrink "$tmp/small.rep"
prints_in_order 'bytes are live in a heap of .*This is a leak'
never_prints 'raises it'
expect [ "$(sed -n 3p "$tmp/small.rep")" -le 12 ]
finish "out of heap: a leak"

# Each freed block is a little smaller than any later request, and is walled in by one that stays.
awk 'BEGIN { for (i = 0; i < 400; i++) { print "a", 3 * i, 800 + 16 * i; print "a", 3 * i + 1, 8; print "f", 3 * i;
             print "a", 3 * i + 2, 8; print "f", 3 * i + 2 } }' >"$tmp/walls.rep"
sed 's/^    if (rest < 16) n += rest;/    if (rest) n += rest;/' tests/cases/no-team-record.c >"$tmp/whole.c"
make_apart MM="$tmp/whole.c" "$driver"
run "$driver" --max-heap 256K -f "$tmp/walls.rep"
prints_in_order 'bytes are live in a heap of .*fragmentation'
never_prints 'This is a leak'
finish "out of heap: fragmentation"

# usage: planted SED-SCRIPT. Builds a correct allocator with a bug put in.
planted() {
    sed "$1" tests/cases/no-team-record.c >"$tmp/planted.c"
    make_apart MM="$tmp/planted.c" "$driver"
    run "$driver" -f "$tmp/churn.rep"
}

planted 's/^    if (b) { mark(b, LEN(b), 0);/    if (b) { TAG(b + LEN(b)) = 0; mark(b, LEN(b), 0);/'
prints_in_order 'planted.c:47: in mm_free: this line writes into a live payload.*a payload changed'
finish "a write into a live payload, long before it shows"

planted 's/^    mark(b, n, 1);/    mark(b, n, 0);/'
prints_in_order 'planted.c:13: in mark: this line was the last to write the word .*called from [^|]*planted.c:41 in mm_malloc[^|]*\|  That was in op 1 .*overlaps'
finish "an overlap: the line and op that wrote the word that misled the call"

sed 's/^    char \*b = first;/#ifdef __OPTIMIZE__\
    first = 0;\
#endif\
&/' tests/cases/no-team-record.c >"$tmp/planted.c"
make_apart MM="$tmp/planted.c" MM_DEFINES=-O1 "$driver"
run "$driver" -f traces/tiny.rep
exits 1
prints_in_order '^ERROR .*SIGSEGV.*no line of mm.c is named: a copy of mm.c without optimization passes'
finish "a failure that the second copy does not share gets the plain report, and the reason"

run "$mdriver" --shrink "$tmp/none.rep" -f traces/tiny.rep
exits 0
warns 'nothing to shrink'
run "$mdriver" --shrink mm.c -f traces/tiny.rep
exits 2
warns 'mm.c: .*--force'
finish "--shrink writes nothing for a valid trace, and keeps the rule for outputs"

run "$mdriver" --break 3 -f traces/tiny.rep
exits 0
warns 'stopping before op 3 \(f 0\)'
finish "--break does no harm without a debugger"
