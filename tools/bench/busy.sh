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

status=0
for file in fast slow; do
    speeds $file >"$work/idle"
    for _ in 1 2 3; do
        taskset -c "$processor" sh -c 'while :; do :; done' &
        rivals="$rivals $!"
    done
    speeds $file >"$work/busy"
    # shellcheck disable=SC2086 # a list of numbers
    kill $rivals && rivals=
    paste "$work/idle" "$work/busy" | awk -v file=$file '
        BEGIN { printf "\n%-24s %9s %9s %6s\n", "the " file " file, in Kops", "idle", "busy", "ratio" }
        { ratio = $4 / $2; is_off = ratio < 0.75 || ratio > 1.25; off += is_off
          printf "%-24s %9d %9d %6.2f%s\n", $1, $2, $4, ratio, is_off ? "  off by over a quarter" : "" }
        END { exit off || !NR }' || status=1
done
exit $status
