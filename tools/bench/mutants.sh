#!/bin/sh
# usage: mutants.sh MALLOCLAB SEED COUNT ALLOCATOR.c...
# `make bench-reports`. Puts one wrong line at a time into sound allocators, and counts the failure
# reports that show it in their first 30 lines. For a line that was deleted, its function will do,
# if the report shows the lines that it ran. It also counts the source lines that those 30 name.
# With KEEP=FOLDER, the mutants and their reports are kept there.
set -eu
malloclab=$1 seed=$2 count=$3
shift 3
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# usage: mutate FILE NUMBER. Writes $work/mm.c, and prints the line, and its function if it is gone.
mutate() {
    awk -v state="$(((seed * 7919 + $2) * 104729 % 2147483646 + 1))" -v out="$work/mm.c" '
    function draw(n) { state = state * 48271 % 2147483647; return int(state / 16) % n + 1 }
    /^[a-z].*\(/ { name = $0; sub(/\(.*/, "", name); sub(/.*[ *]/, "", name) }
    /^([a-z].*\(.*)?\{$/ { inside = 1; text[NR] = $0; next }
    /^}/ { inside = 0 }
    { text[NR] = $0; owner[NR] = name; if (inside && !/^[ \t]*(\/?\*|\/\/|#)/) lines[++n] = NR }
    END {
        kinds = split(" + ~ - ~ - ~ + ~ < ~ <= ~ >= ~ < ~ > ~ < ~ < ~ > ~ == ~ != ~ != ~ == ~ && ~ || ~ || ~ && ~(!~(~if (~if (!" \
            "~ += ~ = ~, 0)~, 1)~, 1)~, 0)~next~prev~prev~next~NEXT~PREV~PREV~NEXT~ 8~ 4~ 16~ 8~rest~size~TAGS~WORD", pairs, "~") / 2
        for (;;) {
            line = lines[draw(n)]; kind = draw(kinds + 3); old = text[line]
            if (kind > kinds && old ~ /^[ \t]*[A-Za-z_*][A-Za-z_]*[^A-Za-z_ ].*;$|^[ \t]*[a-z_]* [-+]?= .*;$/) {
                text[line] = ";"; print line, owner[line]; break
            }
            if (kind <= kinds && (at = index(old, pairs[2 * kind - 1]))) {
                text[line] = substr(old, 1, at - 1) pairs[2 * kind] substr(old, at + length(pairs[2 * kind - 1]))
                print line; break
            }
        }
        for (i = 1; i <= NR; i++) print text[i] >out
    }' "$1"
}

all_failed=0 all_shown=0 all_first=0 all_lines=0 most_lines=0
for file; do
    failed=0 shown=0 first=0 tries=0
    : >"$work/seen"
    while [ $failed -lt "$count" ] && [ $((tries += 1)) -le $((10 * count)) ]; do
        mutate "$file" $tries >"$work/where"
        read -r line function <"$work/where"
        if cksum <"$work/mm.c" | grep -qxFf - "$work/seen"; then continue; fi
        cksum <"$work/mm.c" >>"$work/seen"
        status=0
        "$malloclab" why --mm "$work/mm.c" -a --timeout 0.3 sed tiny-realloc coalesce >"$work/out" 2>/dev/null || status=$?
        [ $status = 1 ] || continue # it passes, or does not compile
        failed=$((failed + 1))
        head -n 30 "$work/out" >"$work/screen"
        verdict=missed
        if grep -Eq "mm.c:$line[^0-9]${function:+|(^| )$function\\(.*\\) ran }" "$work/screen"; then
            verdict=shown shown=$((shown + 1))
        fi
        if [ "$(grep -Eo 'mm.c:[0-9]+' "$work/screen" | sed q)" = "mm.c:$line" ]; then first=$((first + 1)); fi
        lines=$(grep -v '^warning' "$work/screen" | grep -Eo 'mm.c:[0-9]+' | sort -u | wc -l)
        all_lines=$((all_lines + lines)) most_lines=$((lines > most_lines ? lines : most_lines))
        kept=${KEEP:-}/$verdict-$line-$tries-${file##*/}
        [ -z "${KEEP:-}" ] || { cp "$work/mm.c" "$kept" && cp "$work/out" "$kept.txt"; }
    done
    echo "$file: of $failed failing mutants, $shown are shown, and $first are the first line named"
    all_failed=$((all_failed + failed)) all_shown=$((all_shown + shown)) all_first=$((all_first + first))
done
echo "in all: of $all_failed, $all_shown are shown, and $all_first are the first line named"
echo "a first screen names $((all_lines / (all_failed ? all_failed : 1))) source lines on average, and $most_lines at most"
