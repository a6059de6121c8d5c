#!/bin/sh
# make grade, and mdriver --gradescope.
. tests/support/lib.sh
class=$tmp/class csv=$tmp/marks.csv
mkdir -p "$tmp/traces" "$class/bo/handin" "$class/empty"
cp traces/tiny.rep traces/tiny-realloc.rep "$tmp/traces"
grade() { make_apart grade FROM="$class" CSV="$csv" TRACES="$tmp/traces"; }
has_row() { expect grep -Eq -e "$1" "$csv"; }

# usage: submit NAME CODE. The code runs at the start of mm_init.
submit() {
    edit implicit '#include <string.h>' '#include <stdio.h>
#include <stdlib.h>
#include <string.h>' 'char *p = mem_sbrk(8);' "$2
    char *p = mem_sbrk(8);"
    cp "$mine" "$class/$1.c"
}

submit ann ''
cp baselines/book/explicit.c "$class/bo/handin/mm.c"
submit '=SUM(A1), "x"' ''
submit array 'static int table[10]; table[(size_t)first % 10]++;'
submit crashes '*(volatile int *)8 = 0;'
submit floods 'for (;;) puts("a line of debugging output, which is printed again and again");'
submit syntax 'this is not C'
grade
exits 0
expect [ "$(sed 1q "$csv")" = name,index,valid_traces,utilization,throughput,rules_broken,first_error ]
expect [ "$(wc -l <"$csv")" -eq 9 ]
has_row '^ann,[1-9][0-9]*,2,[0-9.]+,[0-9]+,,$'
has_row '^bo,[1-9][0-9]*,2,'
warns 'checked 8 of 8.*|timed 4 of 4'
finish "make grade writes a row for each file and each folder, and shows its progress"

has_row "^array,[1-9][0-9]*,2,.*line [0-9]+: 'table' is a global or static array"
has_row '^crashes,0,0,,,,"?tiny-realloc.rep: crashed with SIGSEGV'
has_row '^floods,0,0,,,,it floods its output'
has_row '^syntax,0,0,,,,"?it does not build: .*syntax.c:[0-9]+'
has_row '^empty,0,0,,,,its folder has no mm.c$'
expect grep -q 'crashes.c:[0-9]*: in mm_init: this line crashes' "$tmp/marks-reports/crashes.txt"
expect grep -q '^Perf index' "$tmp/marks-reports/ann.txt"
finish "a file that fails gets 0, its reason and its report, and costs no other row"

has_row '^"'"'"'=SUM\(A1\), ""x""",[1-9]'
finish "a name that looks like a formula stays text"

echo 'my notes' >"$tmp/notes.txt"
make_apart grade FROM="$class" CSV="$tmp/notes.txt"
exits 2
expect [ "$(cat "$tmp/notes.txt")" = 'my notes' ]
make_apart grade FROM="$tmp/none"
warns 'none: No such file'
finish "make grade refuses a missing folder, and a file that is no table of marks"

# The second file kills the grader, as Ctrl-C would, when it is timed after both were checked.
rm -r "$class" && mkdir "$class"
submit first ''
cat >"$tmp/launcher" <<END
#!/bin/sh
case \$1 in */grade) echo \$\$ >"$tmp/grader" ;; esac
exec "\$@"
END
submit second "static int calls; if (!calls++ && system(\"sh $tmp/on-run\")) abort();"
cat >"$tmp/on-run" <<END
if [ "\$(cat "$tmp"/build/grading/*/result 2>/dev/null | wc -c)" -gt 2000 ] && rm "$tmp/interrupt" 2>/dev/null; then
    kill "\$(cat "$tmp/grader")"
fi
END
: >"$tmp/interrupt"
cp "$csv" "$tmp/before.csv"
make_apart grade FROM="$class" CSV="$csv" TRACES="$tmp/traces" RUN="sh $tmp/launcher"
expect [ $status != 0 ]
expect cmp -s "$csv" "$tmp/before.csv"
grade
exits 0
warns 'going on with an interrupted run: 1 of 2 are done'
expect not grep -q first "$tmp/err"
has_row '^first,[1-9]'
has_row '^second,[1-9]'
expect cmp -s "$csv.kept" "$tmp/before.csv"
finish "an interrupted run goes on, and an older table is kept"

make_apart MM=tests/examples/realloc-copies-too-little.c "$tmp/build/mdriver"
run "$tmp/build/mdriver" --gradescope -f traces/tiny.rep -f traces/tiny-realloc.rep -f traces/grow.rep
exits 0
prints '^\{"score": 0, '
prints '"score": 1, "max_score": 1, "name": "tiny.rep", "status": "passed", "output": "Valid'
expect [ "$(grep -c '"status": "failed", "output": ".*this line copies' "$tmp/out")" = 2 ]
run "$mdriver" --gradescope -f traces/tiny.rep
prints '^\{"score": [1-9]'
prints '"leaderboard": \[\{"name": "Index", "value": [1-9]'
finish "--gradescope has the score, a test with the whole report for each trace, and a leaderboard"
