#!/bin/sh
# mdriver --shell, and the textbook's worked examples.
. tests/support/lib.sh

# usage: session 'COMMAND;COMMAND;...' [OPTION...]
session() {
    printf '%s\n' "$1" | tr ';' '\n' >"$tmp/in"
    shift
    run "$mdriver" --shell "$@" <"$tmp/in"
    exits 0
}

session 'a 0 500;a 1 500;a 2 200;f 0;a 2 200;f 1;dump' --allocator next-fit --pool 1000
prints_in_order '^offset=0 size=500\|offset=500 size=500\|failed\|freed\|offset=0 size=200\|freed\|free areas: 1\|  800 bytes at 200\|allocations: 1\|'
prints '^  id 2: requested=200 offset=0 size=200$'
finish "worked example: next-fit"

# This leaves holes of 200 at 0, 300 at 210, 100 at 520 and 150 at 630, and the rover at the last.
holes='a 0 200;a 1 10;a 2 300;a 3 10;a 4 100;a 5 10;f 0;f 2;f 4'
for case in first:0 worst:210 best:520 next:630; do
    session "$holes;a 6 90" --allocator "${case%:*}-fit" --pool 780
    prints_in_order "offset=${case#*:} size=90\|\$"
    finish "${case%:*}-fit picks its own hole"
done

session 'dump;a 0 100;f 0;dump' --allocator boundary-tag --pool 4096
whole='  free: 4084 bytes at 12, after a 12-byte header\|total: 4096 bytes\|'
prints_in_order "^$whole.*offset=3996 size=112\|freed\|$whole"
finish "worked example: boundary-tag"

session 'a 0 48;a 1 160;a 2 200;a 3 32;f 0;f 1;f 3;dump' --allocator buddy-tree --pool 512
prints_in_order '^offset=8 size=64\|offset=264 size=256\|failed\|offset=136 size=64\|(freed\|){3}512 bytes at 0: free\|live ids'
finish "worked example: buddy-tree"

requests='a 0 16;a 1 256;a 2 16384;a 3 131072;a 4 263168'
session "$requests;dump" --allocator buddy
for list in 262144:7 131072:0 65536:1 32768:1 16384:0 8192:1 4096:1 2048:1 1024:1 512:1 256:0 128:1 \
    64:1 32:1 16:1; do
    prints " ${list%:*} bytes: ${list#*:} free"
done
prints '^direct mapping: 266240 bytes'
session "$requests;f 0;f 1;f 2;f 3;f 4;dump" --allocator buddy
prints ' 262144 bytes: 8 free'
expect [ "$(grep -c ': 0 free' "$tmp/out")" = 14 ]
never_prints '^direct mapping'
finish "worked example: buddy"

session 'a 0 100;r 0 2000;a 1 9999;dump;check;quit;a 2 8' --pool 4096
prints_in_order '^offset=16 size=1(04|12)\|offset=16 size=20(08|16)\|failed\|.* allocated\|.*id 0: requested=2000 .*\|ok\|$'
finish "steps through mm, in a fixed pool"

session 'bogus;a 0;a x 1;f 7;random;save;a 0 8;a 0 8;help'
expect [ "$(grep -c '^error: line' "$tmp/out")" = 7 ]
prints_in_order 'offset=.*already live.*random N \[SEED\]'
finish "goes on after a mistyped command"

for name in mm best-fit boundary-tag buddy-tree buddy segregated; do
    session "random 200 7;check;save $tmp/my ops.rep" --allocator $name
    expect [ "$(grep -c '^[arf] .* -> ' "$tmp/out")" = 200 ]
    prints '^ok$'
    cp "$tmp/out" "$tmp/first"
    session "random 200 7;check;save $tmp/my ops.rep" --allocator $name
    expect cmp -s "$tmp/out" "$tmp/first"
    run "$mdriver" -v --allocator $name -f "$tmp/my ops.rep"
    prints '^ 0 +yes +[0-9]+% +200 '
    is_quiet
    finish "$name: random repeats with its seed, and save writes a trace"
done

run "$mdriver" --shell --allocator buddy-tree --pool 1000
exits 2
warns 'power of two'
finish "says which pools an allocator takes"

session "a 9 8;load traces/tiny.rep 2;f 0;a 0 8;step;check;save $tmp/on.rep"
prints_in_order '\|loaded 2 of 12 ops from traces/tiny.rep\|freed\|offset=[^|]*\|f 0 -> freed\|ok\|saved 5 ops'
cp traces/tiny.rep "$tmp/a trace 7"
session "load $tmp/a trace 7;step"
prints_in_order 'loaded 12 of 12 ops.*no op left'
finish "load starts over at any point of a trace, and step goes on"

printf 'a 0 8\nload /absent\nf 0\n' >"$tmp/in"
run "$mdriver" --shell <"$tmp/in"
exits 2
warns '^/absent:1: '
prints '^freed$'
finish "a load that fails loses nothing"
