#!/bin/sh
# What a single call leaves, and the calls that lack a statement.
. tests/support/lib.sh
needs_alignment 8
driver=$tmp/build/mdriver
"$tracetool" gen powerlaw --count 600 --live 60 --large 2000 >"$tmp/churn.rep"
churn="-f $tmp/churn.rep"

edit implicit '    if (block) place(block, size);
    return block;' '    if (block) place(block, size);
    return header(block);'
shows 'return header(block)' 'in mm_malloc returns offset 12 as the payload\. That is where this op wrote the block.s header' $churn
finish "the header is returned in the place of the payload"

edit explicit '(bytes > sizeof(links_t) ? bytes : sizeof(links_t))' bytes
shows 'aligned(TAGS + bytes)' 'A header, two links and a footer need 24 bytes, and this block has 16' $churn
finish "a free block that is too small for its links gets the sum, and the line that chose its size"

edit explicit 'block; block = links(block)->next)' 'block && links(block)->next; block = links(block)->next)'
shows 'block && links' 'find_fit\(24\) returns NULL, although block [0-9]+ is free.* It never read that block.s header' --max-heap 1M -f traces/coalesce.rep --shrink "$tmp/small.rep"
expect not grep -q '^hint:.*?' "$tmp/out"
run "$driver" -a --max-heap 1M -f "$tmp/small.rep"
exits 1
finish "a heap that fills up shows the search that missed a block, and --shrink saves a trace that fails"

edit implicit 'size_of(block) >= size' 'size_of(block) < size - size'
shows '< size - size' 'It did read that block.s header.*header of [0-9]+ is size [0-9]+, free; false' --max-heap 1M -f traces/coalesce.rep
finish "a search that read the block is shown with its test on that very block"

edit explicit '    unlink_block(block);
    if (rest' '    if (rest'
shows 'size_t rest' 'leads to block [0-9]+, which is in use.* -> [0-9]+ \(in use\).* place\(block [0-9]+, [0-9]+\) ran these' $churn
printf 'a 0 4088\n' >"$tmp/whole.rep"
run "$driver" --blocks 1 -f "$tmp/whole.rep"
prints '^  head -> 12 \(in use\)$'
finish "a head that leads to a used block is shown and marked"

edit segregated '    insert(next_block(block));' ''
shows 'set_tags(next_block(block), rest, 0)' 'is free, but no free list leads to it.* heads\[[0-9]+\] -> .* place\(block [0-9]+, [0-9]+\) ran these' $churn
finish "a block that is never listed shows the call that made it, and a head has its own name"

edit explicit '    links(block)->next = head;' ''
shows 'links(block)->prev = NULL' 'insert\(block [0-9]+\) ran these' $churn
finish "a link that is never set shows the call that set the other"

edit implicit 'static char *prologue;' 'static char *prologue, *rover;' 'char *block = prologue;' 'char *block = rover ? rover : prologue;' \
    '    if (block) place(block, size);' '    if (block) place(rover = block, size);' '    prologue = start' '    rover = NULL;
    prologue = start'
printf 'a 0 100\na 1 100\nf 0\nf 1\na 2 100\na 3 100\nf 3\nf 2\na 4 5000\na 5 100\na 6 300\n' >"$tmp/rover.rep"
shows 'size += size_of(block)' 'Since coalesce.* rover leads to block [0-9]+, but that is now a part of block' -f "$tmp/rover.rep"
finish "next fit's pointer that is left inside a merged block"

edit implicit '    char *block = find_fit(size);' '    char *block; /* a local */
    if (bytes < 100) block = find_fit(size);'
make_apart MM="$mine" "$driver"
run "$driver" -a --check --skip-random $churn # the optimized copy may well be lucky
prints_in_order "mine.c:$(($(line_of 'a local') + 2)) in mm_malloc reads the local variable block, which nothing has set.*mine.c:$(line_of 'a local')\\."
finish "a local that was never set"

edit implicit '    char *block = find_fit(size);' '    size_t best;
    char *block = find_fit(best > size && !size ? 0 : size);' 'payload < bytes ? payload : bytes' 'payload / 4'
shows 'payload / 4' 'in mm_realloc copies [0-9]+ bytes\. Then' -f traces/grow.rep
finish "one whose value makes no difference does not hide the fault"

long='(size_t)(payload < bytes ? payload : bytes) / 2 + 0 * (payload + bytes + payload + bytes + payload + bytes)'
edit implicit 'payload < bytes ? payload : bytes' "$long"
shows '/ 2 + 0 *' 'copies [0-9]+ bytes to block [0-9]+ from block [0-9]+' -f traces/grow.rep
expect grep -qF "$long);" "$tmp/out"
finish "a long line keeps all of its source and its values"

edit explicit 'if (next) links(next)->prev = prev;' '#if 0
    if (next) {
#endif
    if (next && prev) links(next)->prev = prev;'
shows 'next && prev' 'unlink_block\(block 12\) ran these.* prev = NULL' -f traces/sed.rep
finish "a dead branch with a bracket too many costs no values"

edit implicit '    if (!ptr) return;' '    if (!ptr) return;
    if (size_of(ptr) > 20) mm_free(ptr);'
shows '> 20) mm_free' 'called [0-9]+ more, the last of which called mm_free' $churn
finish "the callers in an endless recursion are folded"

# The head is a node outside the heap, to which the first and the last block lead.
edit explicit 'static char *head;' 'static links_t ring;
#define head ring.next' '    head = NULL;' '    ring.next = ring.prev = (char *)&ring;' \
    'links(block)->prev = NULL;' 'links(block)->prev = (char *)&ring;' \
    'block; block = links' 'block != (char *)&ring; block = links' '    if (next) links(next)->prev = prev;' ''
shows 'links(prev)->next = next' 'Since unlink_block\(block [0-9]+\) returned.* prev = &ring' $churn
never_prints 'on one already|outside the heap \(0x'
finish "a ring with a sentinel is one list, and the sentinel has its name"
