#!/bin/sh
# The steps that --explain counts, and the bound on mm.c's sweeps that they show.
. tests/support/lib.sh
needs_alignment 8

# usage: steps_per_op TRACE. Prints a whole number.
steps_per_op() {
    "$mdriver" --explain --json --max-heap 200M -f "$1" |
        sed -n 's/.*"ops": \([0-9]*\), "peak.*"steps": \([0-9]*\), "steps_ops": \1,.*/\2 \1/p' |
        awk '{ print int($1 / $2) }'
}

# usage: stays_flat 'WHAT' 'AWK CODE'. Each trace first leaves N free slots that no sweep can close.
stays_flat() {
    for n in 3000 30000; do
        awk -v n=$n 'BEGIN {
            for (i = 0; i < 2 * n; i++) print "a", i, 16
            for (i = 0; i < n; i++) print "f", 2 * (i * 7919 % n)
            id = 2 * n
            '"$2"'
        }' >"$tmp/$n.rep"
    done
    small=$(steps_per_op "$tmp/3000.rep") large=$(steps_per_op "$tmp/30000.rep")
    echo "# $1: $small steps per op, and $large at ten times the size"
    expect [ "$large" -lt $((small * 3 / 2)) ]
    expect [ "$large" -lt 500 ]
    finish "sweeps stay bounded when $1"
}

stays_flat 'a slot is freed before each small growth' \
    'for (i = 0; i < n; i++) { print "a", id, 16; print "f", id++; print "a", id++, 300 }'
stays_flat 'many slots are freed between growths' \
    'for (i = 0; i < n / 200; i++) {
         for (j = 0; j < 400; j++) { print "a", id, 16; print "f", id++ }
         print "a", id++, 300 }'
stays_flat 'each sweep makes room, so that the heap never grows' \
    'for (i = 0; i < n / 100; i++) {
         print "a", id, n; big = id++
         for (j = 0; j < 100; j++) print "a", id + j, 200
         print "f", big
         for (j = 0; j < 100; j++) print "f", id++
         print "a", id, n + 20000; print "f", id++ }'

driver=$tmp/build/mdriver
edit implicit
make_apart MM="$mine" "$driver"
awk 'BEGIN { for (i = 0; i < 2000; i++) print "a", i, 24 }' >"$tmp/rising.rep"
run "$driver" --details -f "$tmp/rising.rep"
prints " 9[0-9]\.[0-9]%  $mine:$(line_of 'for (char *block = pro'): for "
prints_in_order 'runs about 100[0-9] times in each call of malloc.*search.*grows with[| ]+the[| ]+heap'
grep 'rising.rep$' "$tmp/out" | tail -n 1 >"$tmp/first"
run "$driver" --details -f "$tmp/rising.rep"
expect grep -qF -e "$(cat "$tmp/first")" "$tmp/out"
finish "--details names a search, with the same count each time"

run "$driver" --details -f traces/grow.rep
prints 'realloc copied [0-9]{9} bytes'
finish "--details counts the bytes that realloc copies"

make_apart MM="$mine" FACT_speed_max=1000000000000 "$driver"
run "$driver" --explain -f "$tmp/rising.rep"
prints_in_order "Speed loses 40\.0 points.*steps of the first [0-9]+ ops of rising.rep are in[| ]+$mine:$(line_of 'for (char *block = pro'), which"
finish "--explain names the line that loses the points for speed"

make_apart MM="$mine" FACT_mark='throughput / 1e3' "$driver"
run "$driver" --explain -f "$tmp/rising.rep"
prints_in_order '1\. \+[0-9.]+ points[^|]*\| +Keep [^|]*(explicit|segregated).*an op visits (9|10)[0-9][0-9]\.[0-9] blocks'
finish "a step for speed gives the blocks that a search visits"
