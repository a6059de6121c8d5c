#!/bin/sh
# tracetool gen, fix and stat.
. tests/support/lib.sh

has_dense_ids() {
    [ "$(awk '$1 == "a" && !seen[$2]++ { n++ } END { print n }' "$1")" = "$(sed -n 2p "$1")" ]
}

mkdir "$tmp/made"
run sh traces/generate.sh "$tmp/made" "$tracetool"
exits 0
for trace in "$tmp"/made/*.rep; do
    expect cmp -s "$trace" "traces/${trace##*/}"
done
finish "gen remakes the bundled traces byte for byte"

echo 'a 0 8' >"$tmp/made/tiny.rep"
echo older >"$tmp/made/tiny.rep.kept"
run sh traces/generate.sh "$tmp/made" "$tracetool"
prints_in_order '^[^|]*tiny.rep.kept2\|$'
expect [ "$(cat "$tmp/made/tiny.rep.kept" "$tmp/made/tiny.rep.kept2" | tr '\n' '|')" = 'older|a 0 8|' ]
expect cmp -s "$tmp/made/tiny.rep" traces/tiny.rep
finish "remaking them sets a user's file aside, and says where"

run "$tracetool" gen coalesce --count 1 --large 30M -o "$tmp/large.rep"
exits 0
warns 'large.rep .*--max-heap [0-9]+M'
run "$mdriver" --max-heap "$(sed 's/.* //' "$tmp/err")" -f "$tmp/large.rep"
exits 0
finish "writing a trace too large for the default heap names the setting that it needs"

for trace in $bundled; do
    expect is_classic "$trace"
    expect has_dense_ids "$trace"
done
finish "every bundled trace is in classic form"

run "$tracetool" gen random --count=50 --small 1K --large 1025 --seed 2
expect [ "$(grep -Ec '^a [0-9]+ 102[45]$' "$tmp/out")" = 50 ]
mv "$tmp/out" "$tmp/seed2"
run "$tracetool" gen random --count=50 --small 1K --large 1025 --seed 3
expect not cmp -s "$tmp/out" "$tmp/seed2"
finish "gen follows its options and its seed"

printf 'f -1\nr 900 5\na 7 0\nr 900 9\nf 7\na 3\nr 900 0\nf 900\nA 900 2 # again\n' >"$tmp/odd.rep"
run "$tracetool" fix "$tmp/odd.rep"
prints_in_order '^18\|3\|5\|1\|a 0 5\|r 0 9\|a 1 9\|f 0\|a 2 2\|$'
finish "fix spells every op the classic way"

# usage: resized COUNT EVERY LIVE. Of COUNT blocks, LIVE at a time, one in EVERY is resized.
resized() {
    awk -v count="$1" -v every="$2" -v live="$3" 'BEGIN { for (i = 0; i < count; i++) {
        print "a", i, 8; if (i % every == 0) print "r", i, 16; if (i >= live) print "f", i - live
    } }' >"$tmp/resized.rep"
    expect not is_classic "$tmp/resized.rep"
    run "$tracetool" fix "$tmp/resized.rep" -o "$tmp/fixed.rep"
    expect is_classic "$tmp/fixed.rep"
    expect [ "$("$tracetool" stat "$tmp/resized.rep" | sed 's/at line.*//')" = \
        "$("$tracetool" stat "$tmp/fixed.rep" | sed 's/at line.*//')" ]
}
resized 1000 3 1000
expect has_dense_ids "$tmp/fixed.rep"
resized 1000 1 100
expect has_dense_ids "$tmp/fixed.rep"
resized 1000 1 1000
finish "fix gives resized blocks ids that the classic driver judges rightly"

printf '9 /* unused */\n2/* ids\n over two lines */\n4 // ops\n1\na 0 24 /**/\n/* x */ a 1 7//\nf 0 24\nf 1\n' >"$tmp/c.rep"
run "$tracetool" fix "$tmp/c.rep"
prints_in_order '^31\|2\|4\|1\|a 0 24\|a 1 7\|f 0\|f 1\|$'
is_quiet
finish "reads C's comments, and a free that repeats its size"

# usage: refuses TEXT MESSAGE
refuses() {
    printf '%b' "$1" >"$tmp/other.rep"
    run "$tracetool" stat "$tmp/other.rep"
    exits 2
    warns "other.rep:$2"
}
refuses 'a 0 8\n/* open\nf 0\n' '2: .*never ends'
refuses 'a 0 8\nf 0 9\n' "2: .*may repeat its block's size"
refuses '= Start\n@ ./x:[0x11] + 0x55a0 0x64\n' '1: .*mtrace.*tracetool record'
refuses 'x->malloc(100) = 0x55d0\n' '1: .*ltrace.*tracetool record'
awk 'BEGIN { for (i = 0; i < 200000; i++) printf "a 0 8 " }' >"$tmp/long.rep"
run "$tracetool" stat "$tmp/long.rep"
warns 'long.rep:1: .*limit of 1 MiB'
finish "names other tools' logs, an open comment and an endless line"

printf 'a 0 8\na 1 5000000000\n' >"$tmp/huge.rep"
echo kept >"$tmp/old"
run "$tracetool" fix "$tmp/huge.rep" -o "$tmp/old"
exits 2
warns 'huge.rep:2: '
expect [ "$(cat "$tmp/old")" = kept ]
finish "fix refuses what cannot be classic, and leaves the output as it was"

printf 'a 0 1\na 1 20\nr 1 23\nf 0\n' >"$tmp/small.rep"
run "$tracetool" stat "$tmp/small.rep"
prints '^ops: 4 \(2 malloc, 1 realloc, 1 free\)'
prints '^peak live bytes: 24 \(at line 3\)'
prints '75.00% at 8-byte alignment, 50.00% at 16'
prints ' 17 - +32 +2 #'
finish "stat gives the counts, the peak, the limit and the histogram"

# usage: stat_of OP... Runs stat on a trace of these ops.
stat_of() {
    printf '%s\n' "$@" >"$tmp/ops.rep"
    run "$tracetool" stat "$tmp/ops.rep"
    exits 0
}

stat_of 'a 0 24' 'a 1 100' 'a 2 24' 'a 3 100' 'a 4 24' 'f 1' 'f 3' 'a 5 7' 'a 6 120' 'r 5 24'
prints '^The trace has 8 requests, of 4 different sizes\.'
prints_in_order 'share\| +24 +4 +50\.0%\| +100 +2 +25\.0%\| +2 other sizes +2 +25\.0%\|'
prints 'in a row form 4 groups:'
prints 'from op 1 +5 mallocs of 24 and 100 bytes in turn$'
prints 'from op 6 +2 frees of 100 bytes$'
prints 'from op 8 +2 mallocs of 7 and 120 bytes$'
prints 'from op 10 +1 realloc to 24 bytes$'
finish "stat gives the commonest exact sizes, and the groups of ops"

awk 'BEGIN { for (i = 0; i < 300; i++) print "a 0", i % 150 + 1 "\nf 0" }' >"$tmp/even.rep"
run "$tracetool" stat "$tmp/even.rep"
prints_in_order '300 requests, of 150 different sizes\.\|No size is requested more than 2 times\.'
prints 'form 600 groups\. These are the first 8:'
expect [ "$(grep -c '^  from op' "$tmp/out")" = 8 ]
never_prints 'realloc resizes'
finish "stat lists no size if none is common, and only the first groups"

stat_of 'a 0 8' 'a 1 8' 'a 2 24'
prints 'from op 1 +3 mallocs of 8 or 24 bytes$'
finish "a group with two sizes names just those"

# Block 9 is the newest and 0 the oldest. Then 3 is none of the kinds, 4 is the first after it, 6
# the second after that, and 5 the one before. Of the last five, four are the oldest.
stat_of 'a 0 1' 'a 1 2' 'a 2 3' 'a 3 4' 'a 4 5' 'a 5 6' 'a 6 7' 'a 7 8' 'a 8 9' 'a 9 10' \
    'f 9' 'f 0' 'f 3' 'f 4' 'f 6' 'f 5' 'a 0 11' 'f 1' 'f 2' 'f 7' 'f 8' 'f 0'
prints '^No size is requested twice\.'
prints 'from op 1 +10 mallocs of between 1 and 10 bytes$'
prints 'allocates 11 blocks and frees 11\. At most 10 are live at once\.'
prints_in_order ' 6 +54\.5%  before the last request\| +5 +45\.5%  after the last request\|'
for row in '1 +9.1%  the only one' '1 +9.1%  the newest' '5 +45.5%  the oldest' '1 +9.1%  the first one after' \
    '1 +9.1%  the second one after' '1 +9.1%  the one just before' '1 +9.1%  none of these'; do
    prints " $row"
done
finish "stat counts when blocks are freed, and in what order"

stat_of 'f -1' 'a 0 100' 'r 0 90' 'r 0 80' 'r 0 80' 'r 1 8' 'r 1 40' 'r 0 0' 'f 0' 'a 0 8' 'r 0 9'
prints 'allocates 3 blocks and frees 1\. At most 2 are live at once\.'
prints 'resizes 3 blocks, 5 times in all: 2 to a larger size, 2 to a smaller, 1 to the same\.'
prints 'No block is resized more than 3 times\.'
prints 'commonest step is -10 bytes, in 2 resizes \(40\.0%\)\.'
prints 'In 1 call, realloc has no block to resize'
prints 'In 1 call, realloc to 0 bytes frees a block'
finish "stat counts what reallocs do, and takes a free of NULL for no block"

refused "$tracetool" <<'END'
|choose a command
bogus|no command 'bogus'
gen|the pattern is missing
gen bogus|no pattern 'bogus'
gen random --step 1|random has no option --step
gen random --count 0|--count must be from 1
gen grow --count|--count needs a value
gen random --small 9 --large 8|--small \(9\) is more than --large \(8\)
gen random --count 50M|at most 60000000 ops
gen grow --step 1G|cannot ask for [0-9]+ bytes
fix|the trace is missing
stat a b|unexpected 'b'
stat /absent|/absent:1: cannot open
record true|record needs -o FILE
record -o /absent/x true|/absent/x: cannot write
gen random -o /absent/x|/absent/x: cannot write
END
run "$tracetool" gen --help
exits 0
prints 'interleave'
finish "bad usage exits 2 with no output, and --help lists the patterns"

run "$tracetool" gen interleave --count 5 --seed 7
warns '--seed changes nothing'
"$tracetool" gen interleave --count 5 >"$tmp/plain.rep"
expect cmp -s "$tmp/out" "$tmp/plain.rep"
run "$tracetool" gen random --count 5 --seed 7
is_quiet
finish "a pattern with nothing random says so when it is given a seed"

for set in 7 7again 8; do run "$tracetool" set "$tmp/set$set" --seed "${set%again}"; done
exits 0
for trace in "$tmp"/set7/*.rep; do
    expect is_classic "$trace"
    expect cmp -s "$trace" "$tmp/set7again/${trace##*/}"
    expect not cmp -s "$trace" "$tmp/set8/${trace##*/}"
done
run "$mdriver" -g -t "$tmp/set7"
prints '^correct:11$'
run "$tracetool" set "$tmp/unseeded"
exits 2
finish "set writes eleven classic traces, which depend on the seed alone"
