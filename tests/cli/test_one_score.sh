#!/bin/sh
# Every command gives a file the same validity, utilization and mark, in every kind of course.
. tests/support/lib.sh
needs_alignment 8
. tests/course/handouts.sh
mkdir "$tmp/class" "$tmp/traces" "$tmp/work"
printf 'a 0 2040\na 1 1000\nf 0\nf 1\n' >"$tmp/traces/plain.rep"
printf 'a 1 1000\nr 1 1040\nf 1\n' >"$tmp/traces/resize.rep"

# The book's explicit list has a heap of 4,112 bytes on both traces: 73.9% and 25.3%, or 49.6%.
keep() { cp "$mine" "$tmp/class/$1.c"; }
edit explicit && keep sound
edit explicit '    head = NULL;' '    head = NULL; *((char *)mem_heap_hi() + 1) = 0;' && keep lucky
edit explicit 'payload < bytes ? payload : bytes' '8' '    size_t payload = size_of(ptr) - TAGS;' '' && keep failing
edit explicit 'void *mm_malloc(size_t bytes) {' 'void *mm_malloc(size_t bytes) {
    for (int i = 0; i < 200; i++) fprintf(i % 2 ? stdout : stderr, "{\"index\": %d} timed out after\n", i);' && keep printing
edit explicit 'void *mm_malloc(size_t bytes) {' 'void *mm_malloc(size_t bytes) {
    for (volatile int i = 0; i < 300000; i++) continue;' && keep slow

echo 'mark = 10 * valid_traces + floor(utilization / 10) + round(index / 50) - lucky_traces / 4' >"$tmp/rule.facts"
echo 'checks = strict' >"$tmp/strict.facts"
handout folder -O2 "int mm_init(void); $sized typedef struct { char *t, *n1, *i1, *n2, *i2; } team_t;" \
    mem_sbrk int '((void *)-1)' 0 5000000 '#define ALIGNMENT 8'
cd "$tmp/work" || exit

# Any speed earns full marks, so that no figure depends on the machine.
in_course() {
    command=$1
    shift
    [ "$course" = none ] || set -- --handout "$course" "$@"
    set -- --fact speed_max=1 --m64 "$@"
    if [ "$command" = grade ]; then run "$malloclab" grade "$@"; else lab "$command" --mm "$source" "$@"; fi
}
on_traces() {
    command=$1
    shift
    in_course "$command" --traces "$tmp/traces" "$@"
}
driver() { run ./driver -t "$tmp/traces" "$@"; }

# Each of these asserts the row's figures in one form of output.
in_words() {
    sed 1q "$tmp/out" >"$tmp/first"
    expect grep -Eq "(scores|mark of) $mark/100" "$tmp/first"
    expect grep -Eq "fails $((2 - valid)) of 2|$valid of 2 traces are valid|utilization of $util%" "$tmp/first"
    [ "$valid" != 2 ] || expect grep -q "utilization of $util%" "$tmp/first"
}
in_json() {
    prints "\"totals\": \{\"correct\": $valid, "
    prints "\"mark\": $mark,"
    [ "$valid" = 0 ] || expect [ "$(sed -n 's/.*"totals": {[^}]*"util": \([0-9.]*\).*/\1/p' "$tmp/out" |
        awk '{ printf "%.1f", 100 * $1 }')" = "$util" ]
}
in_score_lines() { prints_in_order "\|correct:$valid\|perfidx:$mark\|"; }
in_gradescope() {
    prints "^\{\"score\": $mark,"
    prints "\"valid_traces\": $valid, \"utilization\": $util"
}
in_autolab() { expect [ "$(tail -n 1 "$tmp/out" | sed 's/}.*//')" = "{\"scores\": {\"lab\": $mark" ]; }

through_malloclab() {
    on_traces score
    exits $((valid != 2))
    in_words
    if [ "$course" = none ]; then prints '^With no handout.*strict'; else never_prints 'With no handout'; fi
    never_prints '^\{"index"'
    on_traces why --page page.html
    exits $((valid != 2 || is_lucky))
    in_words
    [ $is_lucky = 0 ] || prints '^Only our own checks see this fault'
    never_prints 'built for 32 bits'
    on_traces check --json --skip-random
    exits $((valid != 2 || is_lucky))
    in_json
    on_traces compare
    exits $((valid != 2 || is_lucky))
    [ "$valid" != 2 ] || prints "^mm +2/2 +$util% +[0-9]+ +$mark\$"
    on_traces diff "$source"
    exits $((valid != 2))
    expect [ "$(sed -n '1s/.* scores \([0-9.]*\)\/100.*/\1/p' "$tmp/out" |
        awk -v mark="$mark" '{ print $1 == mark || sprintf("%.0f", $1) == mark }')" = 1 ]
    [ "$valid" != 2 ] || prints "^all traces +$util% +$util% "
    on_traces handin
    if [ "$valid" = 2 ]; then prints "^ok: it passes the traces, with .* of $mark/100"; else exits 2; fi
}

through_mdriver() {
    in_course build driver
    for options in -g '-g --no-fork' '-g --page page.html' '-g --shrink short.rep'; do
        # shellcheck disable=SC2086 # a list of options
        driver $options
        in_score_lines
    done
    driver --json && in_json
    driver --gradescope && in_gradescope
    driver --autolab=lab && in_autolab
}

through_grade() {
    [ "$graded" = "$course" ] || { on_traces grade --csv marks.csv "$tmp/class" && graded=$course; }
    expect grep -Eq "^$file,$mark,$valid,$([ "$valid" = 0 ] || echo "$util")" marks.csv
    on_traces grade --gradescope "$source" && in_gradescope
    on_traces grade --autolab lab "$source" && in_autolab
}

graded=
while read -r course file valid util mark is_lucky; do
    name="the $file file has $valid valid traces and a mark of $mark everywhere, in the course '$course'"
    is_wanted "$name" || continue
    source=$tmp/class/$file.c
    [ ! -e "$tmp/$course" ] || course=$tmp/$course
    { through_malloclab; through_mdriver; through_grade; } </dev/null
    finish "$name"
done <<'END'
none         sound    2 49.6 70   0
none         lucky    0 0.0  0    0
none         failing  1 73.9 0    0
none         printing 2 49.6 70   0
none         slow     2 49.6 70   0
classic      sound    2 49.6 70   0
classic      lucky    2 49.6 70   1
classic      failing  1 73.9 0    0
classic      printing 2 49.6 70   0
classic      slow     2 49.6 70   0
rule.facts   sound    2 49.6 25   0
rule.facts   lucky    2 49.6 24.5 1
rule.facts   failing  1 73.9 17   0
rule.facts   printing 2 49.6 25   0
rule.facts   slow     2 49.6 25   0
folder       sound    2 49.6 70   0
folder       lucky    2 49.6 70   1
folder       failing  1 73.9 0    0
folder       printing 2 49.6 70   0
folder       slow     2 49.6 70   0
strict.facts lucky    0 0.0  0    0
END
