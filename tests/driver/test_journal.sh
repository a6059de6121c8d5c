#!/bin/sh
# The failure report, the advice and --shrink, on sound allocators with one bug put in.
. tests/support/lib.sh
needs_alignment 8
driver=$tmp/build/mdriver
"$tracetool" gen powerlaw --count 1500 --live 100 --large 2000 >"$tmp/churn.rep"
churn="-f $tmp/churn.rep"

edit explicit 'if (next) links(next)->prev = prev;' 'if (next && prev) links(next)->prev = prev;'
shows 'if (next && prev)' 'These [0-9] ops are enough.*Since unlink_block\(block 12\) returned in op [0-9], head leads to block [0-9]+, but the prev link of that block leads to block 12' $churn --shrink "$tmp/small.rep"
prints 'if \(next && prev\).* false, so it wrote nothing'
prints_in_order '\| +head -> 12 <-> [0-9]+\|  after it: +head -> [0-9]+ \(its prev link leads to block 12\)'
prints '^mm_malloc\([0-9]+\), at mine.c:[0-9]+, called place\(block 12, [0-9]+\), which at mine.c:[0-9]+ called'
expect [ "$(grep -c '^ [ >]mine.c:' "$tmp/out")" = 4 ] # all that unlink_block ran, and no more
expect is_classic "$tmp/small.rep"
run "$driver" -a --timeout 0.3 -f "$tmp/small.rep"
exits 1
finish "a link that was not updated: the lists, the line that wrote nothing, and a short trace that fails too"

run "$driver" -a --timeout 0.3 $churn $churn $churn
expect [ "$(grep -c ' ran these lines' "$tmp/out")" = 1 ]
expect [ "$(tail -n 4 "$tmp/out" | grep -c '^ERROR \[trace [12], line [0-9]*\]: ')" = 2 ]
finish "one report is printed, and a line for each other trace"

run "$driver" -a --timeout 0.3 --json --plot "$tmp/page.html" $churn $churn
expect [ "$(grep -c '"blame": {"line": [1-9][0-9]*, "op_number": [1-9][0-9]*, "file": "[^"]*mine.c", "function": "[a-z]' "$tmp/out")" = 2 ]
expect grep -q '"moments": \[[1-9]' "$tmp/page.html"
lab plot --mm "$mine" --timeout 0.3 "$tmp/page.html" "$tmp/churn.rep"
expect grep -q '"moments": \[[1-9]' "$tmp/page.html"
finish "--json has a line for each failure, and a plot draws a failed trace"

run "$driver" -a --timeout 0.3 --page "$tmp/page.html" $churn
warns 'wrote .*page.html'
expect grep -q '"summary": "Since unlink_block' "$tmp/page.html"
echo '<!DOCTYPE html><p>my own page' >"$tmp/own.html"
for option in --page --plot; do
    run "$driver" -a $option "$tmp/own.html" $churn
    exits 2
    warns "not one of this program's pages"
done
expect grep -q 'my own' "$tmp/own.html"
finish "a page replaces one of ours, and no other"

edit explicit '    coalesce(ptr);' '    char *merged = coalesce(ptr);
    if (merged != ptr) insert(merged);'
shows 'insert(merged)' 'in mm_free puts block [0-9]+ on a free list, but it is on one already.*insert\(block [0-9]+\).*insert\(block [0-9]+\)' $churn
finish "a block that is listed twice"

edit explicit 'payload < bytes ? payload : bytes' payload
printf 'a 0 200\nr 0 128\nf 0\n' >"$tmp/shrink.rep"
shows 'memcpy(moved' 'header of block [0-9]+ holds 0x[0-9a-f]{8},.* after it: .*\[[0-9]+: 0x[0-9a-f]{8}\]' -f "$tmp/shrink.rep"
finish "the heap in a report has the bytes that a long copy has put over a header"

edit implicit 'block = next_block(block))' 'block = size < 300 ? next_block(block) : block)'
shows 'size < 300' 'One op is enough.*is still running after' $churn
finish "an endless loop"

cp tests/examples/realloc-copies-too-little.c "$mine"
shows 'memcpy(q' 'mine.c:[0-9]+ in mm_realloc copies [0-9]+ bytes. Then: realloc did not preserve' -f traces/grow.rep
finish "a short copy"

edit implicit 'if (!is_allocated(block) && size_of' 'if (!(*(uint32_t *)block & 1) && size_of'
shows '(uint32_t *)block & 1' '& 1\) && size_of\(block\) >= size\) return block; reads offset [0-9]+, (in a live payload|which the allocator has never)' $churn
finish "a payload that is read as a tag"

edit implicit 'set_tags(next_block(block), rest, 0);' 'set_tags(next_block(block), rest + 8, 0);'
shows 'rest + 8' 'in place writes 4 bytes at offset [0-9]+, and so outside the heap' $churn
finish "a write past the break is put down to the line that called the helper"

edit implicit '&& size_of(block) >= size' '&& size_of(block) + 64 >= size'
shows '+ 64 >= size' 'in find_fit returns block [0-9]+, which is too small\. It has [0-9]+ bytes, and a request of [0-9]+ needs at least' $churn
finish "a search that returns too small a block"

edit implicit 'size_t rest = size_of(block) - size;' 'size_t rest = size - size_of(block);'
shows 'rest = size - size_of' 'in place works out size - size_of\(block\), which is -[0-9]+\. As it is unsigned' $churn
finish "a difference that wraps"

edit implicit 'mem_sbrk((int)size)' 'mem_sbrk((int)size - 8)'
shows 'size - 8' 'outside the heap.*mem_sbrk\(4088\) moves the break to 4104' $churn
finish "a write past the break comes with the heap's last growth"

edit implicit '    void *moved = mm_malloc(bytes);' '    if (*(uint32_t *)ptr > bytes) return ptr;
    void *moved = mm_malloc(bytes);'
shows '(uint32_t *)ptr > bytes' '> bytes\) return ptr; reads offset [0-9]+, in the payload that it was given' -f traces/grow.rep
finish "realloc tests a word of the user's payload"

printf '%s\n' 'static char *list_head;' 'static void scribble(char *at) { *at = 0; }' >"$tmp/own.h"
edit explicit 'static char *head;' '#include "own.h"
#define head list_head' '    coalesce(ptr);' '    size_t size = size_of(ptr);
    scribble((char *)ptr + size);
    coalesce(ptr);'
shows 'scribble((char' "mine.c:$(line_of 'scribble((char') in mm_free writes 1 byte" $churn
prints '^ +list_head -> '
finish "what a header's function does counts for the line that called it, and its globals are known"

edit implicit 'aligned(TAGS + bytes)' 'aligned(bytes)'
shows 'aligned(bytes)' 'size = 8' $churn
finish "a size that leaves out the tags, with the value of the variable"

edit implicit 'char *start = mem_sbrk' 'if (prologue) return 0;
    char *start = mem_sbrk'
shows 'if (prologue) return' 'run twice.*reads the global prologue, which has kept its value' -f traces/tiny.rep
finish "a global that mm_init does not reset"

edit implicit '' 'int mm_check(void) { int errors = 0; return errors; }'
shows 'int mm_check' 'That is in your own checker, mm_check' --check -f traces/tiny.rep
run "$driver" -a --check --without-checker -f traces/tiny.rep
exits 0
prints 'the heap was sound after each of'
finish "a faulty checker is named as the student's own, and can be left out"

edit implicit '    if (!ptr) return mm_malloc(bytes);' '    if (ptr) return NULL; /* later */'
shows 'later */' 'is the last line to run. Then: mm_realloc returned NULL' -f traces/grow.rep
never_prints 'libc|M32'
finish "a stub"

edit implicit '#include <string.h>' '#include <stdlib.h>
#include <string.h>' '*moved = mm_malloc(bytes)' '*moved = malloc(bytes)'
shows '= malloc(bytes)' "gets memory from libc's allocator" -f traces/grow.rep
finish "a block from libc"

edit explicit '    coalesce(ptr);' '    *links(next_block(ptr)) = (links_t){0, 0};
    coalesce(ptr);'
shows '(links_t){0, 0}' "mine.c:$(line_of '(links_t){0, 0}') in mm_free writes [0-9]+ bytes at offset [0-9]+, and so into the live payload" $churn
finish "the assignment of a struct"

edit explicit 'links(block)->next = head;' '*(uint32_t *)&links(block)->next = (uint32_t)(uintptr_t)head;'
shows '(uintptr_t)head' 'One op is enough.* in insert crashed with SIG' $churn
if runs_32; then prints 'built for 32 bits, the file passes'; else prints 'reads 8 bytes of which it had written only 4'; fi
run "$driver" -a --timeout 0.3 --gradescope $churn
prints 'reads 8 bytes of which it had written only 4'
finish "a file that was written for 32 bits is told so, by a try or else by what it read"

edit implicit 'static char *prologue;' 'static char *prologue;
static int old_style(a) int a; { return a; }
#define BEGIN {
static int odd(register int bits) BEGIN return old_style(bits); }
static int returns_nothing(int *at) { if (*at) return (void)0, odd(1); switch (*at) { case 1: *at = 2; default:; } return 0; }' \
    'set_tags(block, size, 1);' 'set_tags(block, size + 8 * !!returns_nothing, 1);'
shows 'size + 8 *' 'in place writes 4 bytes at offset 4112, and so outside the heap' $churn
finish "unusual C still gets a report"

edit implicit '    char *block = find_fit' '#ifdef __OPTIMIZE__
    prologue = 0;
#endif
    char *block = find_fit'
make_apart MM="$mine" MM_DEFINES="${MM_DEFINES:-} -O1" "$driver"
run "$driver" -a -f traces/tiny.rep
exits 1
prints_in_order '^ERROR .*SIGSEGV.*no line of mine.c is shown: a copy of mm.c without optimization passes'
finish "a failure that the second copy does not share gets the plain report, and the reason"

edit implicit 'return 0;' '*header(next_block(prologue) + WORD) = 0; /* past */
    return 0;'
shows 'past */' 'In mm_init, mine.c:[0-9]+ in mm_init writes 4 bytes at offset 16, and so outside the heap' $churn
run "$driver" --lenient -g $churn
prints '^correct:1$'
make_apart MM="$mine" HANDOUT=2013 "$driver"
run "$driver" -g $churn
prints_in_order 'warning: 1 trace passes only by luck.*mine.c:[0-9]+ in.*writes[| ]+4[| ]+bytes.*Perf index.*correct:1'
make_apart MM="$mine" HANDOUT=2013 FACT_checks=strict "$driver"
run "$driver" -g $churn
prints '^perfidx:0$'
finish "a write just past the break fails, but with a course it passes by luck, unless staff say not"

edit implicit '    set_tags(ptr, size_of(ptr), 0);
    coalesce(ptr);' ''
make_apart MM="$mine" "$driver"
run "$driver" --max-heap 1M -f traces/coalesce.rep --shrink "$tmp/small.rep"
prints_in_order 'This is a leak.*bytes are live in a heap of'
never_prints 'raises it'
expect [ "$(sed -n 3p "$tmp/small.rep")" -le 12 ]
finish "out of heap: a leak"

# Each freed block is a little smaller than any later request, and is walled in by one that stays.
awk 'BEGIN { for (i = 0; i < 400; i++) { print "a", 2 * i, 4096 + 16 * i; print "a", 2 * i + 1, 8; print "f", 2 * i } }' >"$tmp/walls.rep"
edit implicit 'rest < MIN_BLOCK' 'rest < 999999' 'size > CHUNK ? size : CHUNK' 'size' '    coalesce(ptr);' '' 'return coalesce(block);' 'return block;' \
    '&& size_of(block) >= size' '&& size_of(block) == size'
printf 'a 9000 24\nf 9000\na 9000 24\nf 9000\n%.0s' $(seq 20) | cat - "$tmp/walls.rep" >"$tmp/reuse.rep"
make_apart MM="$mine" "$driver"
run "$driver" --max-heap 256K -f "$tmp/reuse.rep"
prints_in_order 'This[| ]+is[| ]+fragmentation'
never_prints 'This is a leak'
finish "out of heap: fragmentation"

edit implicit 'aligned(TAGS + bytes)' '(TAGS + bytes + 4095) & ~4095u'
make_apart MM="$mine" "$driver"
awk 'BEGIN { for (i = 0; i < 200; i++) { print "a", i, 40; if (i % 4 == 0) print "f", i } }' >"$tmp/small-sizes.rep"
run "$driver" --max-heap 256K -f "$tmp/small-sizes.rep"
prints_in_order 'freeing is not the main cause.* 40[| ]+bytes[| ]+on[| ]+average'
never_prints 'leak|fragmentation'
finish "out of heap: blocks far larger than their requests are not put down to freeing"

edit implicit 'if ((intptr_t)block == -1) return NULL;' 'if ((int)(intptr_t)block < 0) return NULL;' \
    '    prologue = start' '    printf("%p\n", (void *)start);
    prologue = start'
make_apart MM="$mine" "$driver"
if [ "$CFLAGS" = "${CFLAGS#*-fsanitize}" ] && "$driver" -a -f traces/tiny.rep 2>&1 | grep -q '^0x100090000010$'; then
    shows '(int)(intptr_t)block' 'in mm_malloc is the last line to run. Then: mm_malloc returned NULL' -f traces/tiny.rep
    prints "depends on the heap's address"
    finish "a verdict that depends on the heap's address is the same each time, and is reported"
else
    echo "skip a verdict that depends on the heap's address: the two addresses cannot be had here"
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
