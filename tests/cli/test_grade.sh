#!/bin/sh
# malloclab grade and make grade: from files to marks.
. tests/cli/grading.sh
class=$tmp/class
mkdir -p "$class/bo/handin" "$class/empty"
mark_of() { sed -n "s/^$1,\([^,]*\),.*/\1/p" "$csv"; }

# usage: submit NAME CODE [MORE]. The code runs at the start of mm_init.
submit() {
    edit implicit '#include <string.h>' '#include <stdlib.h>
#include <string.h>' '    size_t prologue_size' "$2
    size_t prologue_size" '' "${3:-}"
    cp "$mine" "$class/$1.c"
}

submit ann ''
cp baselines/book/explicit.c "$class/bo/handin/mm.c"
sed 's/prologue/start_block/g; s/An implicit/My own/' "$class/ann.c" >"$class/=SUM(A1), \"x\".c"
submit array 'static int table[10]; table[(size_t)prologue % 10]++;'
submit crashes '*(volatile int *)8 = 0;'
submit chatty 'for (int i = 0; i < 300; i++) fputs("debugging\n", i % 2 ? stdout : stderr); fclose(fopen("left.txt", "w"));' \
    '__attribute__((constructor)) static void hello(void) { puts("hello"); fflush(stdout); }'
submit lucky 'volatile char *past = mem_sbrk(0); past[40] = 0;'
submit again 'mem_init();'
submit syntax 'this is not C'
cp mm.c "$class/ours.c"
grade "$class"
exits 0
expect [ "$(sed 1q "$csv")" = name,index,valid_traces,utilization,throughput,rules_broken,first_error,id,file,late,stricter_checks,doubt ]
rows 11
has_row '^ann,[1-9][0-9]*,2,[0-9.]+,[0-9]+,,,,ann.c,,,'
has_row '^bo,[1-9][0-9]*,2,.*,bo/handin/mm.c,,,$'
warns 'marked 11 of 11'
prints '^Of 11 students, 8 are marked, 3 failed, and 3 are doubtful.$'
prints '^2 broke a rule of the course'
finish "each file and each folder gets a row, and the last line counts them"

has_row "^array,[1-9][0-9]*,2,.*line [0-9]+: 'table' is a global or static array"
has_row '^crashes,0,0,,,,"?tiny-realloc.rep: crashed with SIGSEGV'
has_row '^syntax,0,0,,,,"?it does not build: mm.c:[0-9]+'
has_row '^empty,0,0,,,,what was handed in has no mm.c,'
expect grep -q 'mm.c:[0-9]* in mm_init crashed' "$tmp/marks-reports/crashes.txt"
expect grep -q '^Perf index' "$tmp/marks-reports/ann.txt"
finish "a file that fails gets 0, its reason and its report, and costs no other row"

for name in chatty lucky again; do expect [ "$(mark_of $name)" = "$(mark_of ann)" ]; done
has_row '^lucky,.*2 traces pass only by luck.*mm.c:[0-9]+'
expect [ ! -e "$tmp/start/left.txt" ]
expect [ "$(wc -c <"$tmp/marks-reports/chatty.txt")" -lt 20000 ]
finish "printing, a file that is written, mem_init and a harmless write past the break change no mark"

has_row '^"'"'"'=SUM\(A1\), ""x""",[1-9].*the same as the file of ann,'
has_row '^ours,.*the same as the mm.c that comes with malloclab'
finish "a name that looks like a formula stays text, and twins are flagged"

echo 'my remark' >>"$tmp/marks-reports/ann.txt"
echo 'by hand' >>"$csv"
rm -r "$class"/[b-z=]* "$class/again.c"
grade "$class"
warns '2 of 2 were marked before'
expect grep -q 'my remark' "$tmp/marks-reports/ann.txt.kept"
expect grep -q 'by hand' "$csv.kept"
grade "$class" --afresh
expect not grep -q 'marked before' "$tmp/err"
has_row '^ann,[1-9][0-9]*,2,'
echo 'a 0 100' >"$tmp/traces/tiny.rep"
printf 'mark = 2.5 * valid_traces + (utilization > 1 ? 10 : 0) - min(rules_broken, 1) * 4\n' >>"$tmp/rules.facts"
grade "$class"
expect not grep -q 'marked before' "$tmp/err"
has_row '^ann,15,'
has_row '^array,11,'
finish "results are kept until an input changes or --afresh is given, edits are kept, and a record can state the mark"

echo 'my notes' >"$tmp/notes.txt"
make_apart grade FROM="$class" CSV="$tmp/notes.txt"
exits 2
expect not grep -q -e --force "$tmp/err"
expect [ "$(cat "$tmp/notes.txt")" = 'my notes' ]
make_apart grade FROM="$tmp/none"
warns 'none: No such file'
mkdir "$tmp/bad" && echo 'x 1' >"$tmp/bad/a.rep" && cp traces/tiny.rep "$tmp/bad"
make_apart grade FROM="$class" CSV="$tmp/other.csv" TRACES="$tmp/bad"
warns 'no marks were written, because of a.rep'
expect [ ! -e "$tmp/other.csv" ]
for fact in 'mark = 2 * speed|needs a number.*utilization' 'mark = (1|needs a \)' 'mark_max = 55|there is no mark' \
    'trace_folder = nowhere|no nowhere beside this record'; do
    echo "${fact%|*}" >"$tmp/wrong.facts"
    run "$malloclab" course --handout "$tmp/wrong.facts"
    exits 2
    warns "wrong.facts.*${fact#*|}"
done
finish "a missing folder, a file that is no table, a bad trace and a bad fact are errors"

echo 'mark_max = 55' >>"$tmp/rules.facts"
run "$malloclab" score --handout "$tmp/rules.facts" --mm "$class/ann.c"
prints 'gets a mark of 15/55'
finish "a record can say what the mark is out of"

down=$tmp/one course=$tmp/course
mkdir -p "$course/traces" "$course/secret" "$down"
cp traces/tiny.rep "$course/traces" && cp traces/tiny-realloc.rep "$course/secret/hidden.rep"
echo 'trace_folder = traces' >"$course/course.facts"
cp tests/examples/realloc-copies-too-little.c "$down/ann.c"
for handout in "$course" "$course/course.facts"; do
    grade "$down" --handout "$handout"
    warns 'secret counts too'
    has_row '^ann,0,1,.*hidden.rep'
done
expect not grep -qw -e inf -e nan "$tmp/marks-reports/ann.txt"
grade "$down" --handout "$course" --gradescope
prints '^\{"score": 0, '
prints '"name": "hidden.rep".*"visibility": "hidden"'
grade "$down" --handout "$course" --traces "$course/traces"
warns 'secret are left out'
has_row '^ann,[1-9][0-9]*,1,'
finish "a course's folder is a handout, and its secret traces count"

edit implicit '    size_t prologue_size' '    static int runs;
    if (runs++) mem_sbrk(4112);
    size_t prologue_size'
run "$malloclab" driver --handout "$course" --mm "$mine" -a --json
prints '"heap_bytes": 8224,'
finish "as in the book's driver, utilization is that of a trace's second run"

edit implicit 'void mm_free(void *ptr) {' 'void mm_free(void *ptr) {
    while (*(char *volatile *)&prologue) continue;'
grade --gradescope "$mine" --handout "$course"
prints "\"name\": \"tiny.rep\".*mm.c:$(line_of 'while (*(char') in mm_free is still running"
prints '"name": "hidden.rep".*"output": "ERROR.*timed out after 1 s.*op 3 of 11'
run "$malloclab" driver --handout "$course" --mm "$mine" -a --json --reports --until 0.2
prints '"verdict": "out of time".*stopped, as the 0.2 s that grading has'
prints '"mark": 0'
for loop in 'for (;;);' 'while (1) { }'; do
    edit implicit '    size_t prologue_size' "    $loop
    size_t prologue_size"
    lab why --handout "$course" --mm "$mine" --timeout 0.2
    prints "mine.c:$(line_of "$loop") in mm_init is still running"
done
finish "an endless loop is found once, with its line, and a deadline still gives every verdict"

without_32_bits "$CC" "$tmp/cc64"
case $CFLAGS in
*-fsanitize*) echo "skip a machine that lacks the course's word size, as a sanitized build takes no --cc" ;;
*)
    for way in --gradescope --autolab=lab; do
        grade $way "$class/ann.c" --m32 --cc "$tmp/cc64"
        exits 2
        warns 'fault of the .*grader, and not of'
        expect [ ! -s "$tmp/out" ]
    done
    finish "a machine that cannot build at the course's word size gives no mark"
    ;;
esac

make_apart ALIGNMENT=8 MM=tests/examples/realloc-copies-too-little.c "$tmp/build/mdriver"
run "$tmp/build/mdriver" --gradescope -f traces/tiny.rep -f traces/tiny-realloc.rep -f traces/grow.rep
exits 0
prints '^\{"score": 0, '
prints '"score": 1, "max_score": 1, "name": "tiny.rep", "status": "passed", "output": "Valid'
expect [ "$(grep -c '"status": "failed", "output": ".* in mm_realloc copies' "$tmp/out")" = 2 ]
run "$mdriver" --gradescope -f traces/tiny.rep
prints '^\{"score": [1-9]'
prints '"leaderboard": \[\{"name": "Index", "value": [1-9]'
finish "--gradescope has the score, a test with the whole report for each trace, and a leaderboard"
