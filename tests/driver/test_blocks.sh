#!/bin/sh
# The block format, its invariants, --blocks and exact waste, on allocators whose format is known.
. tests/support/lib.sh
needs_alignment 8
driver=$tmp/build/mdriver
"$tracetool" gen powerlaw --count 1500 --live 100 --large 2000 >"$tmp/churn.rep"
printf 'a 0 100\na 1 20\na 2 100\na 3 20\nf 0\nf 2\n' >"$tmp/holes.rep"

edit explicit
make_apart MM="$mine" "$driver"
run "$driver" --blocks 6 -f "$tmp/holes.rep"
exits 0
prints '^Block format: a header of 4 bytes; size = header & ~0x7; bit 0 is set if the block is used; bit 1 is set if the previous block is used; footers in free blocks; a free block has two links of 8 bytes \(pointers\) in a doubly linked list; the first block is at offset 20, and a header of size 0'
prints_in_order ' 20 +104  free, links to none and 148 [^|]*\| +124 +24  id 1, 20 bytes requested [^|]*\| +148 +104  free, links to 20 and none '
finish "--blocks: the format in a line, and each block with its id or its links"

run "$driver" --blocks 900 -f "$tmp/churn.rep"
prints 'Add --all'
cut=$(wc -l <"$tmp/out")
run "$driver" --blocks 900 --all -f "$tmp/churn.rep"
never_prints ' more$'
expect [ "$(wc -l <"$tmp/out")" -gt "$cut" ]
run "$driver" --blocks 7 -f "$tmp/holes.rep"
exits 2
warns 'has only 6 ops'
run "$driver" --blocks 1
exits 2
run "$driver" --b 3 -f traces/tiny.rep
warns 'stopping before op 3'
finish "--blocks cuts a long heap, and refuses what it cannot do; --b is still --break"

printf 'a 0 100\na 1 20\nf 0\ndump\n' >"$tmp/commands"
run "$driver" --shell <"$tmp/commands"
prints_in_order 'Block format: .* 20 +104  free.* 124 +24  id 1, '
finish "the shell's dump lists the blocks of a file with no mm_dump"

run "$driver" --check -f "$tmp/churn.rep" -f traces/tiny-realloc.rep
exits 0
never_prints 'warning|skipped|not checked'
run "$mdriver" --check -f "$tmp/churn.rep"
prints '^Block format: none fits'
never_prints 'warning|skipped'
run "$mdriver" --allocator buddy --blocks 6 -f "$tmp/holes.rep"
prints_in_order 'none fits.*id 1, 20 bytes requested'
finish "a sound allocator gets no warning, and one with no such format is not given one"

edit implicit 'TAG(b - 4) = TAG(b + n - 8) = n | used;' 'TAG(b - 4) = TAG(b + n - 8) = n / 8 | used << 31;' \
    '(TAG((b) - 4) & ~7u)' '(TAG((b) - 4) << 3)' '(TAG((b) - 4) & 1)' '(TAG((b) - 4) >> 31)' \
    '(TAG(b - 8) & 1)) { unsigned m = TAG(b - 8);' '(TAG(b - 8) >> 31)) { unsigned m = TAG(b - 8) << 3;' \
    'TAG(p + 4) = 1;' 'TAG(p + 4) = 1u << 31;' 'TAG(b + n - 4) = 1;' 'TAG(b + n - 4) = 1u << 31;'
make_apart MM="$mine" "$driver"
run "$driver" --blocks 6 -f "$tmp/holes.rep"
prints 'times 8; bit 31 is set if the block is used; footers in all blocks; no links'
prints ' 4 +112  free'
finish "a size in larger units, with the flag in the top bit"

edit explicit '        TAG(b + have - 4) |= 2;' ''
blames 'TAG(b - 4) = have | 3' 'is part of a call that does not note in the next header' \
    -f "$tmp/churn.rep" --shrink "$tmp/small.rep"
prints_in_order 'so the header must hold 0x.*path through mm_malloc.*before op.*free.*And after it.*Block format'
expect [ "$(sed -n 3p "$tmp/small.rep")" -le 12 ]
run "$driver" -a --check -f "$tmp/small.rep"
prints ":$line: .*does not note in the next header"
finish "a missing write: its path, the expected value and the blocks; --shrink keeps that rule"

run "$driver" --plot "$tmp/page.html" -f "$tmp/churn.rep"
expect grep -q '"header": 4, "free": \[[0-9]' "$tmp/page.html"
expect grep -q '"source": "[^"]*mine.c"' "$tmp/page.html"
finish "the page has the free blocks, and the source file"

edit explicit 'if (h->next) h->next->back = h->back;' 'if (h->next) h->next->back = NULL;'
blames 'h->next->back = NULL' 'writes a link that does not lead back' -f "$tmp/churn.rep"
finish "a wrong link"

edit explicit 'size < 20 ? 24 : (size + 11)' '(size + 11)'
printf 'a 0 8\na 1 100\na 2 100\nf 0\nf 1\na 3 100\n' >"$tmp/small-block.rep"
blames '(size + 11)' 'chooses the size of a block of 16 bytes, which has no room' -f "$tmp/small-block.rep"
never_prints M32
finish "a block with no room for links"

edit explicit 'if (LEN(h) >= n) return' 'if (LEN(h) <= n) return'
blames 'LEN(h) <= n' 'chooses a block that is smaller than the request' -f "$tmp/churn.rep"
finish "a search that accepts a block that is too small"

in_place='size_t keep = LEN(p) - 4;
    unsigned n = (size + 11) & ~7u, have = LEN(p);'
printf 'a 0 100\na 1 400\na 2 8\nr 0 300\nf 1\n' >"$tmp/grow.rep"
edit explicit 'size_t keep = LEN(p) - 4;' "$in_place
    if (have - n > 23) {
        TAG((char *)p - 4) = n | (TAG((char *)p - 4) & 3);
        TAG((char *)p + n - 4) = (have - n) | 3;
        return p;
    }"
blames 'have - n > 23' 'lets realloc grow its block in place to 304 bytes, but there is room for only 104' \
    -f "$tmp/grow.rep"
finish "realloc grows a block into a used one: the test that allowed it"

edit explicit 'size_t keep = LEN(p) - 4;' "$in_place
    if (n > have) {
        unsigned both = have + LEN((char *)p + have);
        if (both >= n) {
            TAG((char *)p - 4) = both | (TAG((char *)p - 4) & 3);
            return p;
        }
    }"
blames '= both |' 'lets realloc grow its block in place to 512 bytes' -f "$tmp/grow.rep"
finish "if several tests allowed that, none is accused"

as_in_the_book='TAG(b - 4) = n | used; TAG(b + LEN(b) - 8) = n | used;'
edit implicit 'mem_sbrk(n)' 'mem_sbrk(n - 8)' 'TAG(b - 4) = TAG(b + n - 8) = n | used;' "$as_in_the_book"
blames 'mem_sbrk(n - 8)' 'asks mem_sbrk for 104 bytes, which is too little for the request of 100 and the rest' \
    -f "$tmp/holes.rep"
finish "the heap grows by enough for the payload, and not for its block"

edit implicit 'TAG(b - 4) = TAG(b + n - 8) = n | used;' "$as_in_the_book" \
    'TAG(b + n - 4) = 1;' 'TAG(b + LEN(b)) = 1;'
blames 'TAG(b + LEN(b)) = 1' 'writes outside the heap' -f "$tmp/holes.rep"
finish "if the block fits, a write past the break is not blamed on mem_sbrk"

edit implicit '(size + 15) & ~7u' '(size + 7) & ~7u'
blames '(size + 7) & ~7u' 'works out a size' -f "$tmp/churn.rep"
finish "a size that leaves out the header and footer"

edit implicit 'LEN(b) - 8 < size ? LEN(b) - 8 : size;' 'size;' 'memcpy(' 'memmove('
make_apart MM="$mine" "$driver"
printf 'a 0 16\na 1 400\nr 0 200\nr 0 300\n' >"$tmp/longer.rep"
run "$driver" --check -f "$tmp/longer.rep" -f "$tmp/longer.rep"
exits 0
prints ":$(line_of 'memmove('): warning: .*reads past the end of the old block: it copies 200 bytes from a payload of 16"
expect [ "$(grep -c warning: "$tmp/out")" = 1 ]
run "$driver" --check --json -f "$tmp/longer.rep"
prints '"valid": true.*"warnings": \["[^"]*reads past'
finish "a realloc that reads past the old block is valid, with one warning"

edit implicit 'if (rest < 16) n += rest; else mark(b + n, rest, 0);
    mark(b, n, 1);' 'if (rest < 16) n += rest; else mark(b + n, rest, 0);
    mark(b, n, 1);
    if (size == 5000) TAG(b + n - 8) = 9;'
make_apart MM="$mine" "$driver"
printf 'a 0 5000\na 1 8\n' >"$tmp/rare.rep"
run "$driver" --check -g -f "$tmp/rare.rep"
prints_in_order ":$(line_of 'size == 5000'): warning: [^|]*footer that does not agree.*correct:1"
finish "a broken invariant in a valid run is a warning"

edit implicit 'mark(b, LEN(b), 0); join(b);' 'mark(b, LEN(b), 0); (void)join;'
make_apart MM="$mine" FACT_speed_max=1 "$driver" # so that no point depends on measured speed
printf 'a 0 4000\na 1 4000\nf 0\nf 1\na 2 7000\n' >"$tmp/unmerged.rep"
run "$driver" --check --explain -f "$tmp/unmerged.rep"
prints_in_order 'not[| ]+merged.*op 5,.*entirely[| ]+free.*1\. About [0-9.]+ points\. Merge'
never_prints 'estimate|warning'
finish "free neighbours that are not merged are legal, and --explain names them"

edit implicit 'if (rest < 16) n' 'if (rest) n'
make_apart MM="$mine" "$driver"
printf 'a 0 1000\na 1 8\nf 0\na 2 100\na 3 2000\na 4 8\nf 4\nr 3 2001\n' >"$tmp/unsplit.rep"
run "$driver" --explain -f "$tmp/unsplit.rep"
prints ' 896 in remainders that were not split off'
prints_in_order 'In 1 of those it copied although the next block was free'
finish "--explain counts remainders, and copies that realloc did not need"

edit implicit '(USED(b) || LEN(b) < n)' '(USED(b) || LEN(b) <= n)'
make_apart MM="$mine" "$driver"
printf 'a 0 1000\na 1 8\nf 0\na 2 1000\n' >"$tmp/passed.rep"
run "$driver" --explain -f "$tmp/passed.rep"
prints 'In 1 of the 3 times that the heap grew, a free block that fitted was passed over'
run "$driver" --json -f "$tmp/passed.rep"
prints '"waste": \{"alignment": 0, "overhead": 24, "holes": 0, "unused_end": 8, "growth_after_peak": 1000\}, "waste_is_exact": true'
finish "--explain sees a block that was passed over, and the JSON has the exact counts"
