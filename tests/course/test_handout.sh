#!/bin/sh
# HANDOUT=folder: the facts, the score, and the hand-in.
. tests/support/lib.sh
needs_alignment 8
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
lab course --handout "$small"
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
lab course --handout "$tmp/bare"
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

run "$driver" --json
prints '"correct": 1,'
prints '"max_heap": 1048576'
lab course --handout "$tmp/bare" --fact heap_address=0x800000000 --fact HEAP_LIMIT='20*(1<<20)' --fact util_weight=75% \
    --fact sbrk_failure=null --fact traces=both.rep,space.rep --fact sbrk='void *mem_sbrk(long incr);'
for fact in 'heap_address: 0x800000000' 'heap_limit: 20M' 'util_weight: 0.75' 'sbrk_failure: NULL' 'traces: 2 listed' \
    'sbrk: void \*mem_sbrk\(long\)'; do prints "$fact \(set\)"; done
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

# Where a case is about the course alone, a short file compiles in a tenth of the time that ours takes.
short=$tmp/short.c
edit explicit "$no_team" '' && cp "$mine" "$short"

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

# usage: plain NAME. An ordinary course, for a test to change.
plain() {
    handout "$1" "${2:--O2}" "int mm_init(void); $sized ${3:-}" mem_sbrk int '((void *)-1)' 0 5000000
    config 'ALIGNMENT 8' 'MAX_HEAP 5000000' 'UTIL_WEIGHT .6' 'AVG_LIBC_THRUPUT 1e3'
}

plain broken
echo 'these words are not C' >>"$course/config.h"
refuses 'its config.h does not compile: .*config.h:7' "$course"
expect [ ! -e "$driver" ]
finish "a header that does not compile gets one line, and leaves no driver with an old score"

plain eighty
echo 'void mark(double share) { printf("Perf index = %.0f/80\n", share * 80); }' >>"$course/mdriver.c"
make_apart HANDOUT="$course" MM="$short" "$driver"
run "$driver" -g --autolab
prints_in_order '\|This was assumed[^|]*: the formula\. [^|]*FACT_formula[^|]*\|Perf index = [^|]*\+ 32 \(thru\) = [0-9]+/80\|correct:3\|perfidx:[0-9]+\|\{"scores"[^|]*\|$'
run "$driver" --json
prints '"assumed": \["formula"\], "scale": 80'
make_apart HANDOUT="$course" MM="$short" FACT_formula=linear "$driver"
run "$driver"
never_prints assumed
finish "reads the scale, and says beside the score what was assumed"

make_apart HANDOUT="$course" MM="$short" FACT_scale=50 "$driver"
sed '/^assumed/d; /^formula/d; /^mem[_l][ir]/d; /^realloc_use/d; /^scale/d' "$tmp/build/handout/facts" >"$tmp/old.facts"
make_apart HANDOUT="$tmp/old.facts" MM="$short" "$driver"
run "$driver" --json
prints '"correct": 3,'
prints '"assumed": \["formula", "scale"\], "scale": 100'
finish "a record without the newer facts opens whole"

plain linear
cat >>"$course/mdriver.c" <<'END'
#include "config.h"
typedef struct { double secs, ops, util; } row;
void mark(const row *rows, int count) {
    double time = 0, calls = 0, space = 0, mean, speed, first, second, all;
    for (int k = 0; k < count; k++) { time += rows[k].secs; calls += rows[k].ops; space += rows[k].util; }
    mean = space / count;
    speed = calls / time;
    first = UTIL_WEIGHT * mean;
    if (speed > AVG_LIBC_THRUPUT) second = (1.0 - UTIL_WEIGHT);
    else second = ((double)(1.0 - UTIL_WEIGHT)) * (speed / AVG_LIBC_THRUPUT);
    all = (first + second) * 100.0; /* more */
    printf("Perf index = %.0f/100\n", all);
}
END
edit implicit "$no_team" ''
lab score --handout "$course" --mm "$mine"
exits 0
never_prints '\*|assumed'
sed 's|/\* more \*/|all -= 5;|' "$course/mdriver.c" >"$tmp/joined" && mv "$tmp/joined" "$course/mdriver.c"
lab score --handout "$course" --mm "$mine"
prints_in_order 'scores [0-9]+/100\*: .*\|\* assumed: formula '
finish "the formula is read where the driver has its steps, and is marked as assumed otherwise"

plain above/lab '$(MORE) --param max-inline-insns-auto=40'
echo 'MORE = -O1 -DCOURSE' >"$tmp/above/Rules.common"
{ echo 'include ../Rules.common' && cat "$course/Makefile"; } >"$tmp/joined" && mv "$tmp/joined" "$course/Makefile"
mv "$course/data/graded" "$tmp/above/traces"
cp traces/tiny.rep "$course/sample.rep"
make_apart HANDOUT="$course" MM="$short" "$driver"
lab course --handout "$course"
prints 'flags: .*-O1 -DCOURSE --param max-inline-insns-auto=40( |$)'
run "$driver" -v
prints_in_order 'above/traces.*space.rep.*both.rep.*valid.rep'
rm "$tmp/above/Rules.common"
make_apart HANDOUT="$course" MM="$short" "$driver"
run "$driver"
prints "^This was assumed.*the compiler's flags"
finish "follows an included Makefile, keeps a flag's operand, and finds traces beside the folder"

plain optional -O2 'void mm_sweep(void);'
printf '#include "mm.h"\nint main(void) { mm_sweep(); }\n' >"$course/bonus.c"
echo 'mdriver: | bonus.o' >>"$course/Makefile"
edit implicit "$no_team" '' 'void *mm_realloc' 'void *unused_resize'
make_apart HANDOUT="$course" MM="$mine" FACT_traces=both.rep "$driver"
exits 0
run "$driver"
exits 0
run "$driver" -f traces/tiny-realloc.rep
prints 'the file has no mm_realloc'
finish "takes a lab with a second driver, and one whose driver never calls realloc"

plain renamed
edit implicit "$no_team" ''
cp "$mine" "$course/best.c"
{ sed -n 1,2p "$course/Makefile" && printf '%s\n\t%s\n' \
    'mdriver.fast: mdriver.o mm.o memlib.o' '$(CC) -o $@ mdriver.o mm.o memlib.o' \
    'mm.o: best.c' '$(CC) $(CFLAGS) -c best.c -o mm.o'; } >"$tmp/joined" && mv "$tmp/joined" "$course/Makefile"
echo 'this is no object file' >"$course/mm.o"
make_apart handin HANDOUT="$course" MM="$short"
expect [ "$(tail -n 1 "$tmp/out")" = "$tmp/build/handin/mm.c" ]
warns "own driver was not run.*RUN_DRIVER=1"
make_apart handin HANDOUT="$course" MM="$short" RUN_DRIVER=1
prints_in_order "ok: the course's own driver ran it.*a full heap gives NULL"
expect cmp -s "$mine" "$course/best.c"
sed 's/return 0;/puts("ERROR: the id must be a number"); return 1;/' "$course/mdriver.c" >"$tmp/joined" && mv "$tmp/joined" "$course/mdriver.c"
make_apart handin HANDOUT="$course" MM="$short" RUN_DRIVER=1
exits 2
warns 'the id must be a number'
expect [ ! -e "$tmp/build/handin/mm.c" ]
finish "the course's own driver is run only when asked, in a copy, by the Makefile's own names"

plain library -O2 '
#include "list.h"'
echo 'struct list { int n; }; void list_init(struct list *list);' >"$course/include/list.h"
printf 'release: CFLAGS += -O3 -DGRADED\nrelease: mdriver\n' >>"$course/Makefile"
sed 's/-O2/-Og/' "$course/Makefile" >"$tmp/joined" && mv "$tmp/joined" "$course/Makefile"
lab course --handout "$course"
prints 'init: int mm_init'
prints 'GRADED \(assumed\)'
printf '#!/bin/sh\nmake -B release && ./mdriver\n' >"$course/grade"
lab course --handout "$course"
prints 'GRADED( *$|   )'
finish "mm.h may include a library, and the flags are those of the target that is graded"

plain unaligned
grep -v ALIGNMENT "$course/config.h" >"$tmp/joined" && mv "$tmp/joined" "$course/config.h"
make_apart HANDOUT="$course" MM="$mine" "$driver"
run "$driver"
exits 0
prints_in_order 'This was assumed[^|]*the alignment[^|]*\|Perf index'
edit implicit "$no_team" '' 'aligned(TAGS + bytes)' 'aligned(bytes)'
make_apart HANDOUT="$course" MM="$mine" "$driver"
run "$driver"
prints_in_order 'This was assumed[^|]*course: the alignment\.[^|]*\|Terminated with'
make_apart handin HANDOUT="$course" MM=mm.c
prints '^skipped: alignment to 16 bytes'
expect grep -q '^#define MM_ALIGNMENT 16' "$tmp/build/handin/mm.c"
finish "no file fails on an assumed alignment, and a failure too says what was assumed"

plain past-end
sed 's/start + used - 1;/start + used;/; s/-1, 0);/-1, 0) + 4;/' "$root/tests/course/handout/memlib.c" >"$course/memlib.c"
make_apart handin HANDOUT="$course" MM=mm.c
exits 0
prints "^ok: it passes the same traces on the course's own memlib.c"
edit implicit "$no_team" ''
make_apart handin HANDOUT="$course" MM="$mine"
exits 2
warns "fails on the course's own, .*memlib.c"
warns '^On space.rep, .*not aligned'
rm "$course/memlib.c"
make_apart handin HANDOUT="$course" MM="$mine"
prints "^skipped: the run on the course's own memlib.c"
finish "the last trial is on the course's own memlib"
