#!/bin/sh
# usage: busy.sh MALLOCLAB
# Times a fast and a slow allocator on one processor, alone and with three rivals: `make bench-busy`.
# It fails if any trace's speed with the rivals is not within a quarter of its speed alone.
set -u
malloclab=$1
command -v taskset >/dev/null || { echo 'skipped: this needs taskset, to share one processor' && exit; }
work=$(mktemp -d) || exit
rivals=
trap 'kill $rivals 2>/dev/null; rm -rf "$work"' EXIT
trap exit INT TERM
export XDG_CACHE_HOME="$work"
processor=$(taskset -cp $$ | sed 's/.*[^0-9]//')

# The slow file is the book's explicit list, with a few microseconds of work in each call.
sed -e 's/^void \*mm_malloc(.*{$/& work();/' -e 's/^void mm_free(.*{$/& work();/' \
    -e 's/^team_t team/static void work(void) { for (int i = 0; i < 12000; i++) __asm__ volatile(""); }\
&/' baselines/book/explicit.c >"$work/slow.c"
"$malloclab" build --mm mm.c "$work/fast" >/dev/null && "$malloclab" build --mm "$work/slow.c" "$work/slow" >/dev/null || exit

# Prints each trace's name and Kops.
speeds() { taskset -c "$processor" "$work/$1" -v -t traces | awk '$2 == "yes" { print $7, $6 } /^warning/ { print >"/dev/stderr" }'; }

# usage: compare FILE ROUNDS
# A shared machine's own speed drifts, so the two take turns, and each keeps its best for a trace.
compare() {
    for _ in $(seq "$2"); do
        speeds "$1" | sed 's/^/idle /'
        for _ in 1 2 3; do
            taskset -c "$processor" sh -c 'while :; do :; done' &
            rivals="$rivals $!"
        done
        speeds "$1" | sed 's/^/busy /'
        # shellcheck disable=SC2086 # a list of numbers
        kill $rivals && rivals=
    done >"$work/speeds"
    awk -v file="$1" '
        !($2 in seen) { seen[$2]; names[++count] = $2 }
        $3 > best[$1, $2] { best[$1, $2] = $3 }
        END {
            printf "\n%-24s %9s %9s %6s\n", "the " file " file, in Kops", "idle", "busy", "ratio"
            for (i = 1; i <= count; i++) {
                idle = best["idle", names[i]]; busy = best["busy", names[i]]
                is_off = busy < 0.75 * idle || busy > 1.25 * idle; off += is_off
                printf "%-24s %9d %9d %6.2f%s\n", names[i], idle, busy, busy / idle, is_off ? "  off by over a quarter" : ""
            }
            exit off || !count
        }' "$work/speeds"
}

status=0
compare fast 10 || status=1
compare slow 2 || status=1
exit $status
