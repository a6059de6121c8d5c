# shellcheck shell=sh
# grading.sh - what the tests of malloclab grade share. Every name and id in them is made up.
. tests/support/lib.sh
csv=$tmp/marks.csv ledger=$tmp/marks-ledger.csv
mkdir "$tmp/traces" "$tmp/start"
cp traces/tiny.rep traces/tiny-realloc.rep "$tmp/traces"
printf 'trace_folder = traces\nspeed_max = 1\nalignment = 8\n' >"$tmp/rules.facts"

has_row() { expect grep -Eq -e "$1" "$csv"; }
rows() { expect [ "$(wc -l <"$csv")" -eq $(($1 + 1)) ]; }
in_ledger() { expect grep -Eq -e "$1" "$ledger"; }

# The output's lines may be broken at any space.
says() {
    tr '\n' ' ' <"$tmp/out" | tr -s ' ' >"$tmp/joined"
    expect grep -Eq -e "$1" "$tmp/joined"
}

grade() {
    cd "$tmp/start" && run "$malloclab" grade --handout "$tmp/rules.facts" --csv "$csv" "$@"
    cd "$root" || exit
}

# usage: put PATH [TEXT]. Writes a file in the folder $down. With no text, it is a sound allocator.
put() {
    mkdir -p "$(dirname "$down/$1")"
    if [ "${2:-}" ]; then printf '%s\n' "$2"; else cat "$root/baselines/book/implicit.c"; fi >"$down/$1"
}

# An allocator that does not build, and a sound one that is no twin of put's.
old='void *mm_malloc(size_t size) { old }'
other=$(cat baselines/book/explicit.c)
