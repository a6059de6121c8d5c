#!/bin/sh
# HANDOUT=folder: the facts, the score, and the hand-in.
. tests/support/lib.sh
. tests/course/handouts.sh
driver=$tmp/build/mdriver
result=$tmp/build/handin/mm.c
small="$tmp/small course"
fingerprint() { find "$small" "$tmp/large" "$tmp/bare" -type f -exec cksum {} + | sort; }
fingerprint >"$tmp/before"

# usage: submit FOLDER. Builds the hand-in with a copy of the course's Makefile, and runs the driver.
submit() {
    rm -rf "$tmp/copy" && cp -R "$1" "$tmp/copy" && cp "$result" "$tmp/copy/mm.c"
    run $MAKE -C "$tmp/copy"
    exits 0
    expect not grep -q 'mm\.c:' "$tmp/err"
    run sh -c 'cd "$1" && ./mdriver' sh "$tmp/copy"
}

make_apart HANDOUT="$small" "$driver"
exits 0
prints 'malloc: void \*mm_malloc\(uint32_t\)'
prints 'alignment: 16 +heap_limit: 3M +sbrk_failure: NULL +sbrk_cost: costly'
prints 'global_arrays: forbidden \(assumed\)'
run "$driver" -Vg
prints_in_order 'Scoring mm.c, for the handout in .*small course.*space.rep.*both.rep.*valid.rep.*\+ 25 \(thru\).*correct:3'
run "$driver" --json
prints '"alignment": 16, "max_heap": 3145728'
finish "finds a course's facts, and runs its list with its limit and formula"

make_apart handin HANDOUT="$small" NAME=Ada ID=ada@example.org
exits 0
prints_in_order "^source: mm.c\|.*\|$result\|\$"
expect grep -q 'define MM_GROW_IN_STEPS 1' "$result"
expect [ "$(grep -A2 '^team_t team' "$result" | tr -d ' \n')" = 'team_tteam={(char*)"Ada",(char*)"ada@example.org",' ]
submit "$small"
prints '^a full heap gives NULL$'
finish "hands in to a course with other types, another team record and strict flags"

if [ "$(getconf LONG_BIT)" = 64 ]; then
    make_apart HANDOUT="$tmp/large" "$driver"
    run "$driver" -vg
    prints ' valid.rep \(validity only\)$'
    prints_in_order 'Total +9[0-9]% +12 .*Perf index = 50 \(util\).*estimate.*correct:3'
    printf 'a 0 3000000000\na 1 24\nf 0\na 2 36000000000\nr 1 48\n' >"$tmp/giant.rep"
    run "$driver" --check -f "$tmp/giant.rep"
    exits 0
    finish "heeds weights, calls a relative score an estimate, and validates giant blocks"

    make_apart handin HANDOUT="$tmp/large"
    exits 0
    expect not grep -Eq '(^|[^_])mem(cpy|set|move|_sbrk)\(' "$result"
    if command -v clang-format >/dev/null; then
        expect grep -q '^   return' "$result"
    else
        prints '^skipped: .*clang-format'
    fi
    submit "$tmp/large"
    prints 'gives a block'
    warns 'mm_checkheap failed at line 2'
    expect not grep -q 'at line 1' "$tmp/err"
    if command -v nm >/dev/null; then
        expect [ "$(nm -g "$tmp/copy/mm.o" | grep -c ' [TDBS] ')" = 6 ]
    fi
    finish "hands in with the course's names, style and exports, and a working calloc and checker"
fi

make_apart HANDOUT="$tmp/bare" MM="$mine" "$driver"
exits 0
prints 'heap_limit: 5000000'
prints 'util_weight: 0.6 \(assumed\)'
run "$driver" -g
prints '^correct:4$'
make_apart handin HANDOUT="$tmp/bare" MM=mm.c
submit "$tmp/bare"
warns 'mm_checkheap failed at line 2'
finish "does without config.h, and links the course's library"

make_apart handin MM=mm.c
exits 2
warns 'last built for the handout in .*bare'
finish "does not hand in for another course than the one that was scored"

make_apart HANDOUT="$tmp/bare" FACT_heap_limit=1M FACT_traces=both.rep "$driver"
prints 'heap_limit: 1M \(set\)'
run "$driver" --json
prints '"correct": 1,'
prints '"max_heap": 1048576'
for setting in FACT_colour=red FACT_sbrk_cost=dear FACT_util_weight=2 FACT_heap_limit=lots; do
    make_apart HANDOUT="$tmp/bare" "$setting" "$driver"
    exits 2
    warns "${setting%=*}"
done
finish "any fact can be overridden, and a bad override is named"

fingerprint >"$tmp/after"
expect cmp -s "$tmp/before" "$tmp/after"
expect [ ! -e "$tmp/submitted" ]
finish "nothing is written in a course's folder, and neither its driver nor submit is run"

# usage: refuses PATTERN FOLDER
refuses() {
    make_apart HANDOUT="$2" "$driver"
    exits 2
    warns "$1"
    expect [ "$(grep -vc '^[a-z]*make[^ ]*: ' "$tmp/err")" = 1 ]
}
refuses 'has no mm.h' "$root/docs"
refuses 'HANDOUT must be' "$tmp/absent"
handout paged -O2 "int mm_init(void); $sized" mem_map size_t NULL 0 4096
refuses 'another assignment: its memlib.h has no mem_sbrk' "$tmp/paged"
handout layout -O2 "int mm_init(void); $sized typedef struct { size_t size; } block_t;" mem_sbrk int NULL 0 4096
echo 'block_t *first;' >>"$course/mdriver.c"
refuses 'another assignment: .*block_t' "$tmp/layout"
finish "a folder that is no handout, or another assignment, gets one line"
