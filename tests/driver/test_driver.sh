#!/bin/sh
# mdriver's flags, output lines and exit statuses.
. tests/support/lib.sh
tiny=$root/traces/tiny.rep
mkdir "$tmp/some" "$tmp/course"
cp "$tiny" "$tmp/some/b.rep"
cp traces/tiny-realloc.rep "$tmp/some/a.REP"
echo 'not a trace' >"$tmp/some/notes.txt"

cd "$tmp" || exit
run "$mdriver" -V
cd "$root" || exit
for trace in $bundled; do
    prints "^Testing .*$trace\$"
    prints " yes .* ${trace#*/}\$"
done
finish "passes the bundled traces, from any working directory"

run "$mdriver" -vg -t "$tmp/some"
exits 0
figures=' +[0-9]+% +[0-9]+ +0\.[0-9]+ +[0-9]+'
prints_in_order "Results for mm malloc:\|trace  valid  util     ops      secs  Kops +name\| 0 +yes$figures +a.REP\| 1 +yes$figures +b.rep\|Total$figures\|\|Perf index = [0-9]+ \(util\) \+ [0-9]+ \(thru\) = [0-9]+/100\|correct:2\|perfidx:[0-9]+\|\$"
finish "prints the course's lines, for every .rep in order of name"

run "$mdriver" -f "$tiny" -f traces/tiny.rep
prints '^Perf index'
never_prints '^Results|^correct'
finish "prints the table only when asked"

# First fit needs 3,200 bytes and three table entries of 8 for a peak of 2,400.
printf 'a 0 1600\na 1 800\nf 0\nr 1 1600\n' >"$tmp/hole.rep"
run "$mdriver" --json --allocator first-fit -f "$tmp/hole.rep"
prints '"peak_bytes": 2400'
prints '"heap_bytes": 3224'
prints '"util": 0.744416873449131'
prints '"util_points": 44.665012406947'
finish "utilization is the peak over the heap with its bookkeeping, and earns 60 points"

run "$mdriver" -l -f "$tiny"
prints_in_order 'Results for libc malloc.*Results for mm malloc.*times the throughput of libc'
finish "-l times libc too"

for name in amptjp cccp cp-decl expr coalescing random random2 binary binary2 realloc realloc2 short1; do
    cp "$tiny" "$tmp/course/$name-bal.rep"
done
run "$mdriver" -vg -t "$tmp/course"
prints_in_order 'amptjp.*cccp.*cp-decl.*expr.*coalescing.*random-.*random2.*binary-.*binary2.*realloc-.*realloc2.*correct:11'
warns 'short1-bal.rep'
warns '--all'
run "$mdriver" -g --all -t "$tmp/course"
prints '^correct:12$'
finish "runs the course's eleven in its order, and the rest with --all"

echo '#define DEFAULT_TRACEFILES "tiny.rep", "sed.rep"' >"$tmp/list.h"
make_apart "$tmp/build/malloclab"
touch -t 200001010000 "$tmp/build/objects/native/driver/run.o"
make_apart CPPFLAGS="-include $tmp/list.h" "$tmp/build/mdriver"
run "$tmp/build/mdriver" -vg
prints_in_order 'tiny.rep.*sed.rep.*correct:2'
finish "DEFAULT_TRACEFILES chooses the traces"

printf 'a 0 8\n\nf 3\n' >"$tmp/some/ab.rep"
run "$mdriver" -vg -t "$tmp/some"
exits 2
warns 'ab.rep:3: free of id 3'
prints_in_order 'a.REP.*b.rep.*correct:2'
never_prints '^ERROR|Terminated'
finish "a bad trace exits 2, is not blamed on the allocator, and hides no other result"

for path in "$tmp/some" "$tmp/absent.rep" "$mdriver" /dev/null; do
    run "$mdriver" -f "$path"
    exits 2
    warns "^$path:1: "
done
finish "refuses a directory, a missing file, a binary and an empty file"

printf 'a 0 8\na 1 30000000\n' >"$tmp/big.rep"
run "$mdriver" -f "$tmp/big.rep"
exits 2
warns 'big.rep:2: .*--max-heap'
run "$mdriver" --max-heap 32M -f "$tmp/big.rep"
exits 0
run "$mdriver" --max-heap 3000 -f "$tiny"
exits 1
prints 'out of heap.*--max-heap'
printf 'a 0 9000000000000000\n' >"$tmp/giant.rep"
run "$mdriver" -f "$tmp/giant.rep"
exits 2
warns 'giant.rep:1: .*no heap here'
expect not grep -q max-heap "$tmp/err"
finish "a trace that cannot fit names --max-heap, if that can help"

refused "$mdriver" <<'END'
-x|option.* -- .?x
--bogus|option .--bogus
stray|unexpected 'stray'
-f|requires an argument
--max-heap lots|--max-heap needs a whole number
--max-heap 2T|--max-heap must be from 1 to
--timeout -1|--timeout needs a number of seconds
--allocator none|no allocator 'none'; choose from mm,
--pool 9|--pool is for --shell
--json --autolab|choose one of --json
--compare -g|--compare runs every allocator
-t /absent|/absent: cannot list
--plot /absent/page.html|page.html: cannot write
--plot x.rep|x.rep looks like a trace
END
run "$mdriver" -h
exits 0
prints '^Usage: mdriver'
finish "bad usage exits 2, and -h exits 0"

odd=$tmp/$(printf '"</x\\\001\377.rep' | tr / -)
cp "$tiny" "$odd"
run "$mdriver" -Vgl --json -f "$odd" -f "$tmp/some/ab.rep"
exits 2
prints_in_order '^\{.*"index": [0-9].*\}\|$'
prints '\\"\\u003c-x\\\\\\u0001\\u00ff.rep"'
prints 'free of id 3'
never_prints '^(Team|Perf|correct|Testing)'
finish "--json prints only JSON, with errors, and keeps a name as text"

run "$mdriver" --autolab='Malloc "lab"' -f "$tiny"
prints_in_order 'Perf index.*\|\{"scores": \{"Malloc \\"lab\\"": [0-9]+\}, "scoreboard": \[.*\]\}\|$'
run "$mdriver" --autolab='Part: one' -f "$tiny"
prints '^\{"scores": \{"Part\\u003a one": '
finish "--autolab ends with Autolab's line"

"$tracetool" gen powerlaw --count 100001 >"$tmp/<script>.rep"
run "$mdriver" --plot "$tmp/page.html" -f "$tmp/<script>.rep"
exits 0
expect [ "$(wc -c <"$tmp/page.html")" -lt 200000 ]
expect grep -q 'u003cscript' "$tmp/page.html"
expect grep -q '</html>' "$tmp/page.html"
expect not grep -Eq 'https?:|src=|<script>\.rep' "$tmp/page.html"
finish "--plot writes one small page that needs no network"

make_apart FACT_speed_max=1 "$tmp/build/mdriver" # so that no point depends on measured speed
run "$tmp/build/mdriver" --details --allocator first-fit -f traces/interleave.rep
exits 0
prints_in_order 'Perf index.*holes between blocks.*Requests of 400 bytes.*a little[| ]+too[| ]+small'
run "$mdriver" --json --allocator first-fit -f "$tmp/hole.rep"
prints '"waste": \{"alignment": 0, "overhead": 24, "holes": 0, "unused_end": 0, "growth_after_peak": 800\}'
finish "--details names the requests that found no hole; --json has the split"

run "$mdriver" --compare -f "$tiny" -f traces/tiny-realloc.rep
exits 0
for name in mm first-fit next-fit best-fit worst-fit boundary-tag buddy-tree buddy implicit explicit segregated; do
    prints "^$name +2/2 +[0-9.]+% +[0-9]+ +[0-9]+\$"
done
run "$mdriver" --compare --max-heap 1M -f "$tiny"
exits 0
prints 'outside the heap.*: first-fit next-fit best-fit worst-fit buddy-tree buddy$'
prints '^buddy +0/1 .*out of heap: tiny.rep'
prints '^buddy-tree +1/1'
finish "--compare has a row for each allocator, and shows one that runs out of heap"
