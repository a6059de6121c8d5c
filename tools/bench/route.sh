#!/bin/sh
# usage: route.sh MALLOCLAB HANDOUT...
# The first part of `make bench-advice`. Asks for the route of each of the book's allocators on each
# handout, makes its steps in tests/examples/stepwise.c, and sets each real gain beside the promise.
set -eu
malloclab=$1
shift
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# usage: run COMMAND FILE FLAGS. The later handouts have no team record.
run() {
    grep -v '^team_t' "$2" >"$work/mm.c"
    "$malloclab" "$1" --json -a --handout "$handout" --mm "$work/mm.c" --cflags "-DALIGNMENT=$alignment $3"
}

# Reads the index and the points for speed from a result.
points() { sed -n 's/.*"thru_points": \([0-9.e-]*\), "index": \([0-9.e-]*\).*/\2 \1/p'; }

# usage: index FILE FLAGS [RESULT]. Unless speed has all of its points or none, it is the middle one of five runs.
index() {
    for round in 1 2 3 4 5; do
        if [ "$round" = 1 ] && [ $# = 3 ]; then cat "$3"; else run score "$1" "$2"; fi | points | tee "$work/one"
        if [ "$round" = 1 ] && awk '{ exit $2 != int($2) }' "$work/one"; then break; fi
    done | sort -n | awk '{ all[NR] = $1 } END { print all[int((NR + 1) / 2)] }'
}

echo '| handout | allocator | step | promised | gained | mark |'
for handout; do
    alignment=$("$malloclab" course --record --handout "$handout" | sed -n 's/^alignment = //p')
    for start in implicit: explicit:-DEXPLICIT_LIST=0 segregated:-DSEGREGATED_LISTS=0; do
        name=${start%:*} flags=${start#*:}
        run why "baselines/book/$name.c" '' >"$work/why"
        grep '"changes"' "$work/why" >"$work/steps" || true
        before=$(index "baselines/book/$name.c" '' "$work/why")
        while IFS= read -r step; do
            changes=$(echo "$step" | sed 's/\].*//' | tr '{' '\n' |
                sed -n 's/"change": "\([a-z_]*\)", "value": \([0-9]*\).*/\1=\2/p' | paste -s -d ' ' -)
            for change in $changes; do flags="$flags -D$(echo "$change" | tr '[:lower:]' '[:upper:]')"; done
            after=$(index tests/examples/stepwise.c "$flags" </dev/null)
            echo "${handout##*/}|$name|$changes|$(echo "$step" | sed 's/.*"gain": \([0-9.e-]*\).*/\1/')|$before|$after"
            before=$after
        done <"$work/steps"
    done
done | awk -F '|' '
    { gain = $6 - $5; off = gain > $4 ? gain - $4 : $4 - gain
      is_near = off <= 1 || off <= $4 / 5; near += is_near; losses += gain < 0
      printf "| %s | %s | %s | %.1f | %.1f%s | %.1f |\n", $1, $2, $3, $4, gain, is_near ? "" : " (off)", $6 }
    END { printf "%d steps: %d within a point or a fifth of the promise, and %d losses\n", NR, near, losses
          exit !NR }'
