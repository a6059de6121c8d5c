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
prints '^Block format: a header of 4 bytes; size = header & ~0x7; bit 0 is set if the block is used; footers in all blocks; a free block has two links of 8 bytes \(pointers\) in a doubly linked list; the first block is at offset 12, and a header of size 0'
prints_in_order ' 12 +112  free[^|]*\| +124 +32  id 1, 20 bytes requested [^|]*\| +156 +112  free'
prints '^  head -> 156 <-> 12 <-> 300$'
finish "--blocks: the format in a line, each block, and the list in its own order"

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
warns 'give it one trace'
run "$driver" --b 3 -f traces/tiny.rep
warns 'stopping before op 3'
finish "--blocks cuts a long heap, and refuses what it cannot do; --b is still --break"

printf 'a 0 100\na 1 20\nf 0\ndump\n' >"$tmp/commands"
run "$driver" --shell <"$tmp/commands"
prints_in_order 'Block format: .* 12 +112  free.* 124 +32  id 1, .*head -> 12 <-> 156\|'
finish "the shell's dump lists the blocks and the lists of a file with no mm_dump"

run "$driver" --plot "$tmp/page.html" -f "$tmp/churn.rep"
expect grep -q '"header": 4, "free": \[[0-9]' "$tmp/page.html"
expect grep -q '"source": "[^"]*mine.c"' "$tmp/page.html"
finish "the plot has the free blocks, and the source file"

run "$driver" --check -f "$tmp/churn.rep" -f traces/tiny-realloc.rep
exits 0
never_prints 'warning|skipped|not checked'
run "$mdriver" --check -f "$tmp/churn.rep"
prints '^Block format: none fits'
never_prints 'warning|skipped'
run "$mdriver" --allocator buddy --blocks 6 -f "$tmp/holes.rep"
prints_in_order 'none fits.*id 1, 20 bytes requested'
finish "a sound allocator gets no warning, and one with no such format is not given one"

edit segregated '    coalesce(ptr);' '    if (size_of(ptr) != 5008) coalesce(ptr);
    if (size_of(ptr) == 6008) links(ptr)->next = ptr;'
make_apart MM="$mine" "$driver"
printf 'a 0 5000\na 1 6000\na 2 4096\nf 0\n' >"$tmp/lost.rep"
run "$driver" --blocks 4 -f "$tmp/lost.rep"
prints '^  free, but on no list: [0-9]+$'
sed 's/f 0/f 1/' "$tmp/lost.rep" >"$tmp/loop.rep"
run "$driver" --blocks 4 -f "$tmp/loop.rep"
prints '^  heads\[[0-9]+\] -> [0-9]+ -> [0-9]+ \(again: a loop\)$'
finish "heads in the heap are found, and a block on no list and a loop are marked"

edit implicit '*header(block) = (uint32_t)size | allocated;' '*header(block) = (uint32_t)size / 8 | allocated << 31;' \
    '*footer(block) = (uint32_t)size | allocated;' '*footer(block) = *header(block);' '*header(block) & ~7U' '*header(block) << 3' \
    '*header(block) % 2 == 1' '*header(block) >> 31' 'TAGS) & ~7U' 'TAGS) << 3' '(block)) = 1;' '(block)) = 1U << 31;' \
    '(prologue)) = 1;' '(prologue)) = 1U << 31;'
make_apart MM="$mine" "$driver"
run "$driver" --blocks 6 -f "$tmp/holes.rep"
prints 'times 8; bit 31 is set if the block is used; footers in all blocks; no links'
prints ' 12 +112  free'
finish "a size in larger units, with the flag in the top bit"

edit implicit 'memcpy(moved, ptr, payload < bytes ? payload : bytes)' 'memmove(moved, ptr, payload ? bytes : 0)'
make_apart MM="$mine" "$driver"
printf 'a 0 16\na 1 400\nr 0 200\nr 0 300\n' >"$tmp/longer.rep"
run "$driver" --check -f "$tmp/longer.rep" -f "$tmp/longer.rep"
exits 0
prints_in_order "warning: .*mine.c:$(line_of 'memmove(') in mm_realloc reads past the end of the old block"
expect [ "$(grep -c warning: "$tmp/out")" = 1 ]
never_prints 'was sound'
run "$driver" --check --json -f "$tmp/longer.rep"
prints '"valid": true.*"warnings": \["[^"]*reads past'
finish "a realloc that reads past the old block is valid, with one warning"

edit implicit '    if (block) place(block, size);' '    if (block) place(block, size);
    if (bytes == 5000) *footer(block) = 9;'
make_apart MM="$mine" "$driver"
printf 'a 0 5000\n' >"$tmp/rare.rep"
run "$driver" --check -g -f "$tmp/rare.rep"
prints_in_order "warning: .*its[| ]+footer,[| ]+at[| ]+offset[| ]+[0-9]+,[| ]+is[| ]+\"size[| ]+8,[| ]+used\".*mine.c:$(line_of 'bytes == 5000') .*correct:1"
finish "a broken invariant in a valid run is a warning"

exact='size > CHUNK ? size : CHUNK'
edit implicit '    coalesce(ptr);' '' "$exact" size 'return coalesce(block);' '(void)coalesce; return block;'
make_apart MM="$mine" FACT_speed_max=1 "$driver" # so that no point depends on measured speed
printf 'a 0 4000\na 1 4000\nf 0\nf 1\na 2 7000\n' >"$tmp/unmerged.rep"
run "$driver" --check --details -f "$tmp/unmerged.rep"
prints_in_order '1\. \+[0-9.]+ points.*Coalesce each.*unmerged.rep gains most.*not[| ]+merged.*op 5,.*entirely[| ]+free'
never_prints 'estimate|warning'
finish "free neighbours that are not merged are legal, and --details names them after the route"

edit implicit
make_apart MM="$mine" FACT_speed_max=1 "$driver"
run "$driver" --explain -f traces/grow.rep -f traces/interleave.rep
prints 'Let realloc keep a block that is large enough'
expect [ "$(wc -l <"$tmp/out")" -le 40 ]
finish "--explain fits a screen, and realloc in place is on its route"

edit implicit 'rest < MIN_BLOCK' 'rest < 999999' "$exact" size
make_apart MM="$mine" "$driver"
printf 'a 0 1000\na 1 8\nf 0\na 2 100\na 3 2000\na 4 8\nf 4\nr 3 2001\n' >"$tmp/unsplit.rep"
run "$driver" --details -f "$tmp/unsplit.rep"
prints ' (896|9[0-9][0-9]) in remainders that were not split off'
prints_in_order 'In 1 of those it copied although the next block was free'
finish "--details counts remainders, and copies that realloc did not need"

edit implicit 'size_of(block) >= size' 'size_of(block) > size' "$exact" size
make_apart MM="$mine" "$driver"
printf 'a 0 1000\na 1 8\nf 0\na 2 1000\n' >"$tmp/passed.rep"
run "$driver" --details -f "$tmp/passed.rep"
prints 'In 1 of the 3 times that the heap grew, a free block that fitted was passed over'
run "$driver" --json -f "$tmp/passed.rep"
prints '"waste": \{"alignment": 0, "overhead": 32, "holes": 0, "unused_end": 8, "growth_after_peak": 1000\}, "waste_is_exact": true'
finish "--details sees a block that was passed over, and the JSON has the exact counts"

# The blocks take 112, 112, 112 and 216 bytes, after 12 bytes of padding and prologue.
edit implicit "$exact" size
make_apart MM="$mine" "$driver"
printf 'a 0 97\na 1 97\na 2 97\nf 1\na 3 201\nf 0\nf 2\nf 3\na 4 504\n' >"$tmp/early.rep"
run "$driver" --details -f "$tmp/early.rep"
prints_in_order 'final size after op 5 \(line 5\)\. It had 3 live blocks then, and 3 of[| ]+them[| ]+were[| ]+freed'
prints_in_order 'held:\| +395 [^|]*payloads[^|]*\| +21 [^|]*alignment[^|]*\| +32 [^|]*overhead beside 3 blocks\|'
prints_in_order '\| +112 [^|]*holes between blocks at that time\| +8 [^|]*not yet used'
run "$driver" --json -f "$tmp/early.rep"
prints '"waste": \{"alignment": 0, "overhead": 24, "holes": 32, "unused_end": 8, "growth_after_peak": 0\}, "waste_is_exact": true'
finish "--details describes a heap that had its size long before the peak, and the JSON keeps to the peak"

printf 'a 0 1001\na 1 8\na 2 8\nf 0\na 3 1008\n' >"$tmp/kept.rep"
run "$driver" --details -f "$tmp/kept.rep"
prints 'the peak, which was at op 5'
never_prints 'already had its final size'
finish "--details describes only the peak if most blocks of the last growth are still live then"

# Only a free block's link is ever written, and a bug ends each run before that word is used again.
cat >"$mine" <<'END'
#include "memlib.h"
#include "mm.h"
typedef struct node { struct node *next; size_t units; } node_t;
static node_t *head;
int mm_init(void) { head = NULL; return 0; }
void *mm_malloc(size_t bytes) {
    size_t units = (bytes + 31) / 16;
    if (head && head->units >= units) return head + 1; /* it stays on the list */
    node_t *block = mem_sbrk((int)units * 16);
    if (block == (void *)-1) return NULL;
    block->units = units;
    return block + 1;
}
void mm_free(void *ptr) {
    node_t *block = (node_t *)ptr - 1;
    block->next = head;
    head = block;
}
void *mm_realloc(void *ptr, size_t bytes) { return ptr ? NULL : mm_malloc(bytes); }
END
lab show --mm "$mine" "$tmp/holes.rep" 6
prints_in_order 'Block format: a header of 16 bytes.* no[| ]+bit[| ]+was[| ]+seen'
finish "a word that a used block never had written is not taken for its flags"
