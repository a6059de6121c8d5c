#!/bin/sh
# The line to blame, the advice, and --shrink, on sound allocators with one bug put in.
. tests/support/lib.sh
needs_alignment 8
driver=$tmp/build/mdriver
"$tracetool" gen powerlaw --count 1500 --live 100 --large 2000 >"$tmp/churn.rep"

# The small trace is classic, has few ops, and fails with the same words.
shrinks() {
    symptom=$(sed -n 's/^ERROR [^:]*: \([a-zA-Z_ ]*\).*/\1/p' "$tmp/out")
    expect is_classic "$tmp/small.rep"
    expect [ "$(sed -n 3p "$tmp/small.rep")" -le 12 ]
    run "$driver" -a --timeout 0.3 -f "$tmp/small.rep"
    prints "^ERROR .*: $symptom"
    rm "$tmp/small.rep"
}

edit explicit 'enlist(b, n);' 'enlist(b, n); enlist(b, n);'
printf 'a 0 100\na 1 8\nf 0\na 2 200\n' >"$tmp/twice.rep"
blames 'for (hole *h' 'never leaves this loop' -f "$tmp/twice.rep" --shrink "$tmp/small.rep"
prints_in_order 'It spins in.*if \(LEN\(h\) >= n\).*last written in op [0-9]+.* in enlist: '
shrinks
finish "an endless loop: its lines, and who wrote the link"

cp tests/examples/split-keeps-old-size.c "$mine"
blames 'TAG(b + n - 4) = LEN(b)' '(writes|was the last)' -f "$tmp/churn.rep" --shrink "$tmp/small.rep"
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

edit implicit '(USED(b) || LEN' '((TAG(b) & 1) || LEN'
blames '(TAG(b) & 1)' 'reads a live payload as if' -f "$tmp/churn.rep" --shrink "$tmp/small.rep"
shrinks
finish "a live payload read as metadata"

edit implicit 'static char *first;' 'static char *first, *rover;' 'first = p + 8' 'rover = first = p + 8' \
    'char *b = first;' 'char *b = rover;
    while (LEN(b) && (USED(b) || LEN(b) < n)) b += LEN(b);
    if (!LEN(b)) b = first;' 'mark(b, n, 1);' 'mark(b, n, 1);
    rover = b;'
blames '    mark(b, n, 0);' 'merges the block at offset [0-9]+ into another, but leaves a pointer' -f traces/cc1.rep
prints_in_order 'through [^|]* in mark.*It is a global[^|]*\|[^|]*rover = b;'
finish "a stale pointer into a merged block"

cp tests/examples/realloc-copies-too-little.c "$mine"
blames 'memcpy(q' 'copies 992 bytes, where realloc must keep 1000' -f traces/grow.rep --shrink "$tmp/small.rep"
shrinks
finish "a short copy"

edit implicit 'char *b = p, *q =' 'char *b = p;
    if (b && !LEN(b + LEN(b))) { TAG(b - 4) = ((size + 15) & ~7u) | 1; return b; }
    char *q ='
blames 'return b; }' 'writes a header whose size does not lead' -f traces/grow.rep --shrink "$tmp/small.rep"
prints_in_order 'a size of 1208. It must be from 4[| ]+to 1112'
shrinks
finish "a block that ends outside the heap"

edit explicit 'table + 8 * (' 'table + 4 * ('
printf 'a 0 8\nf 0\na 1 100\n' >"$tmp/heads.rep"
blames 'if (LEN(h) >= n)' crashes -f "$tmp/heads.rep"
prints_in_order 'last written in op 2 .* in enlist: LIST.*make M32=1'
finish "a crash: its line, who wrote the bad pointer, and the hint of 32 bits"

edit implicit 'static char *first;' 'static unsigned offset;
#define first ((char *)0x800000000 + offset)' 'first = p + 8' 'offset = (unsigned)(size_t)(p + 8)'
blames 'while (LEN(b)' crashes -f traces/tiny.rep
prints "assume the heap's address"
finish "an assumed address"

edit implicit 'char *p = mem_sbrk(8);' 'if (first) return 0;
    char *p = mem_sbrk(8);'
blames 'if (first) return' 'reads a global that still holds' -f traces/tiny.rep
finish "a global that mm_init does not reset"

edit implicit '' 'int mm_check(void) { int errors = 0; return errors; }'
blames 'int mm_check' 'ran last' --check -f traces/tiny.rep
prints_in_order 'another[| ]+convention.*nonzero'
finish "a checker that returns 0 for no errors"

edit implicit '' '#include <stdlib.h>
void mm_checkheap(int verbose) { (void)verbose; puts("heap is broken"); exit(1); }'
blames 'void mm_checkheap' 'ends the program' --check -f traces/tiny.rep
finish "a checker that exits"

forgiven() {
    prints_in_order 'stricter than the course.*--lenient'
    run "$driver" --lenient -g -f "$tmp/churn.rep"
    prints '^correct:1$'
}

edit implicit 'TAG(p) = TAG(p + 4) = 1;' 'TAG(p) = 1;
    TAG(p + 4) |= 1;'
blames 'TAG(p + 4) |= 1' 'writes something other than an end mark' -f "$tmp/churn.rep"
prints 'memory that was never written'
finish "relying on zeros"

edit implicit 'if (!USED(b + n))' 'if (LEN(b + n) && !USED(b + n))' '        TAG(b + n - 4) = 1;' ''
make_apart MM="$mine" "$driver"
run "$driver" --timeout 0.3 -f "$tmp/churn.rep" -f traces/sed.rep
never_prints 'stricter than'
run "$driver" --timeout 0.3 --lenient -f "$tmp/churn.rep" -f traces/sed.rep
exits 1
finish "no new end mark: the course's heap keeps old bytes, so --lenient fails it and no hint says otherwise"

edit implicit 'char *b = p, *q =' 'if (p && *(char **)p) **(char **)p = 0;
    char *b = p, *q ='
printf 'a 0 40\nr 0 80\n' >"$tmp/id0.rep"
make_apart MM="$mine" "$driver"
run "$driver" -f "$tmp/id0.rep"
exits 1
run "$driver" --lenient -f "$tmp/id0.rep"
exits 0
finish "--lenient fills a payload with its id, as the book's driver does"

edit implicit 'return 0;' 'TAG(first) = 0;
    return 0;'
blames 'TAG(first) = 0' 'writes outside the heap' -f "$tmp/churn.rep"
forgiven
finish "a write just past the break: the course forgives it, and so does --lenient"

edit implicit 'if (b) { mark(b, LEN(b), 0); join(b); }' '(void)b; (void)join;'
make_apart MM="$mine" "$driver"
run "$driver" --max-heap 1M -f traces/coalesce.rep --shrink "$tmp/small.rep"
prints_in_order 'bytes are live in a heap of .*This is a leak'
never_prints 'raises it'
expect [ "$(sed -n 3p "$tmp/small.rep")" -le 12 ]
finish "out of heap: a leak"

# Each freed block is a little smaller than any later request, and is walled in by one that stays.
awk 'BEGIN { for (i = 0; i < 400; i++) { print "a", 3 * i, 800 + 16 * i; print "a", 3 * i + 1, 8; print "f", 3 * i;
             print "a", 3 * i + 2, 8; print "f", 3 * i + 2 } }' >"$tmp/walls.rep"
edit implicit 'if (rest < 16) n' 'if (rest) n'
make_apart MM="$mine" "$driver"
run "$driver" --max-heap 256K -f "$tmp/walls.rep"
prints_in_order 'bytes are live in a heap of .*fragmentation'
never_prints 'This is a leak'
finish "out of heap: fragmentation"

edit implicit '(size + 15) & ~7u' '(size + 8 + 4095) & ~4095u'
make_apart MM="$mine" "$driver"
for frees in 0 1; do
    awk -v frees=$frees 'BEGIN { for (i = 0; i < 200; i++) { print "a", i, 40; if (frees && i % 4 == 0) print "f", i } }' \
        >"$tmp/small-sizes.rep"
    run "$driver" --max-heap 256K -f "$tmp/small-sizes.rep"
    prints_in_order 'freeing is not the main cause.* 40[| ]+bytes[| ]+on[| ]+average'
    never_prints 'leak|fragmentation'
done
finish "out of heap: blocks far larger than their requests are not put down to freeing"

edit implicit 'if (b) { mark' 'if (b) { TAG(b + LEN(b)) = 0; mark'
blames 'TAG(b + LEN(b)) = 0' 'writes into a live payload' -f "$tmp/churn.rep"
prints 'a payload changed'
finish "a write into a live payload, long before it shows"

edit implicit 'mark(b, n, 1);' 'mark(b, n, 0); /* still free */'
blames 'still free' 'was the last to write the word' -f "$tmp/churn.rep"
prints_in_order 'That was in op 1 .*no bit was seen to tell used from free.*overlaps'
finish "an overlap: the line and op that wrote the word that misled the call"

edit implicit '    char *b = first;' '#ifdef __OPTIMIZE__
    first = 0;
#endif
    char *b = first;'
make_apart MM="$mine" MM_DEFINES=-O1 "$driver"
run "$driver" -a -f traces/tiny.rep
exits 1
prints_in_order '^ERROR .*SIGSEGV.*no line of mm.c is named: a copy of mm.c without optimization passes'
finish "a failure that the second copy does not share gets the plain report, and the reason"

edit implicit '    char *b = first;' '#ifndef __OPTIMIZE__
    first = 0;
#endif
    char *b = first;' 'mark(b + n, rest, 0)' 'mark(b + n, rest + 8, 0)'
make_apart MM="$mine" MM_DEFINES=-O1 "$driver"
run "$driver" -a -f "$tmp/churn.rep"
prints_in_order '^ERROR .*fails in another op, op 1,.*about that copy[| ]+alone\|  > [^|]*crashes'
never_prints "^$mine"
finish "a second copy that fails in another op is reported apart"

edit implicit 'char *b = p, *q = mm_malloc(size);' 'return NULL; /* later */
}
void *unused(void *p, size_t size) {
    char *b = p, *q = mm_malloc(size);'
blames 'later */' 'ran last.*never asked mem_sbrk' -f traces/grow.rep
never_prints 'libc|M32'
finish "a stub"

edit implicit '#include <string.h>' '#include <stdlib.h>
#include <string.h>' '*q = mm_malloc(size)' '*q = malloc(size)'
blames '= malloc(size)' "calls libc's allocator" -f traces/grow.rep
finish "a block from libc"

edit implicit 'if (b) { mark' 'typedef struct { void *next, *back; } links;
    if (b) *(links *)(b + LEN(b)) = (links){0, 0};
    if (b) { mark'
blames '(links){0, 0}' 'writes (into a live payload|outside the heap)' -f "$tmp/churn.rep"
finish "the assignment of a struct"

edit implicit 'if ((b = mem_sbrk(n)) == (void *)-1) return NULL;' 'b = mem_sbrk(n);
        if ((int)(long)b < 0)
            return NULL;' 'char *p = mem_sbrk(8);' 'char *p = mem_sbrk(8); printf("%p\n", (void *)p);' \
    '#include <string.h>' '#include <stdio.h>
#include <string.h>'
make_apart MM="$mine" "$driver"
if "$driver" -a -f traces/tiny.rep | grep -q '^0x100090000010$'; then
    blames '(int)(long)b' 'comes just before .* mem_sbrk had succeeded' -f traces/tiny.rep
    prints "depends on the heap's address"
    finish "a verdict that depends on the heap's address is the same each time, and is reported"
else
    echo "skipped: a verdict that depends on the heap's address: the usual address cannot be had here"
fi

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
