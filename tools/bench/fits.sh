#!/bin/sh
# usage: fits.sh MALLOCLAB HANDOUT FILE...
# The second part of `make bench-advice`. Says for each allocator whether the model fits it, what
# a constant gains, and the processor time of `malloclab why` and of the score.
set -eu
malloclab=$1 handout=$2
shift 2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# usage: seconds COMMAND. Keeps its output in a file of that name.
seconds() {
    ("$malloclab" "$1" -a --handout "$handout" --mm "$file" >"$work/$1" 2>&1 || true; times) |
        awk 'NR == 2 { split($0, part, /[ms ]+/); print 60 * (part[1] + part[3]) + part[2] + part[4] }'
}

echo '| file | fits | steps | a constant gains | why, seconds | score, seconds |'
for file; do
    seconds score >/dev/null # which builds it
    score=$(seconds score) why=$(seconds why)
    if ! grep -Eq '^(Your allocator behaves|Our model)' "$work/why"; then
        echo "skipped: $file has a fault, or does not build" >&2
        continue
    fi
    printf '%s|%s|%s|%s|%s|%s\n' "${file##*/}" "$(grep -c '^Your allocator behaves' "$work/why")" \
        "$(grep -c '^  [1-9]\. ' "$work/why")" "$(sed -n 's/.*: \([0-9.]*\) points, measured.*/\1/p' "$work/why")" "$why" "$score"
done | sort -t '|' -n -k 5 | awk -F '|' '
    { fits += $2; tuned += $4 >= 1; quick += $5 <= 5; why[NR] = $5
      printf "| %s | %s | %d | %.1f | %.1f | %.1f |\n", $1, $2 ? "yes" : "no", $3, $4, $5, $6 }
    END { printf "%d files: the model fits %d, and a constant gains a point or more for %d\n", NR, fits, tuned
          printf "why takes %.1f s for the middle one, and at most 5 s for %d\n", why[int((NR + 1) / 2)], quick
          exit !NR }'
