#!/bin/sh
# malloclab grade and make grade. Every name and id here is made up.
. tests/support/lib.sh
class=$tmp/class csv=$tmp/marks.csv
mkdir -p "$tmp/traces" "$class/bo/handin" "$class/empty" "$tmp/start"
cp traces/tiny.rep traces/tiny-realloc.rep "$tmp/traces"
printf 'trace_folder = traces\nspeed_max = 1\nalignment = 8\n' >"$tmp/rules.facts"
has_row() { expect grep -Eq -e "$1" "$csv"; }
rows() { expect [ "$(wc -l <"$csv")" -eq $(($1 + 1)) ]; }
mark_of() { sed -n "s/^$1,\([^,]*\),.*/\1/p" "$csv"; }
grade() { cd "$tmp/start" && run "$malloclab" grade --handout "$tmp/rules.facts" --csv "$csv" "$@"; cd "$root" || exit; }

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
for fact in 'mark = 2 * speed|needs a number.*utilization' 'mark = (1|needs a \)' 'trace_folder = nowhere|no nowhere beside this record'; do
    echo "${fact%|*}" >"$tmp/wrong.facts"
    run "$malloclab" course --handout "$tmp/wrong.facts"
    exits 2
    warns "wrong.facts.*${fact#*|}"
done
finish "a missing folder, a file that is no table, a bad trace and a bad fact are errors"

# Only the files matter below, so the good one is one that has been marked, and the other is no C.
good=$tmp/good.c && cp "$class/ann.c" "$good"
put() { mkdir -p "$(dirname "$down/$1")" && if [ "${2:-}" ]; then echo "$2"; else cat "$good"; fi >"$down/$1"; }
old='mm_init sbrk old'

down=$tmp/canvas
put doejane_11_501_mm.c "$old" && put doejane_11_777_mm-1.c && put doejane_11_502_notes.pdf x
put 'roesam_LATE_12_503_mm (1).c' && put poeal_13_504_report.pdf x && put kimlee_14_505_mm.c.txt
printf 'Student,ID\n"Doe, Jane",11\n"Roe, Sam",12\n"Kim, Lee",14\n"Absent, Ann",99\n' >"$tmp/roster.csv"
grade "$down" --roster "$tmp/roster.csv"
rows 5
has_row '^doejane,15,.*,11,doejane_11_777_mm-1.c,no,'
has_row '^roesam,15,.*,12,roesam_LATE_12_503_mm \(1\).c,yes,'
has_row '^kimlee,15,'
has_row '^poeal,0,.*not found on the roster'
has_row '^"Absent, Ann",0,0,,,,nothing was handed in,99,'
finish "Canvas, with a roster"

down=$tmp/moodle
put 'all/Jane Doe_7_assignsubmission_file_/mm.c' && put 'all/Jane Doe_7_assignsubmission_onlinetext_/onlinetext.html' x
put 'all/Jane Doe_8_assignsubmission_file_mm.c'
(cd "$down" && tar -czf ../moodle.tgz all)
grade "$tmp/moodle.tgz"
rows 2
has_row '^Jane Doe,15,.*,moodle-7,'
expect [ -f "$tmp/marks-reports/Jane Doe (2).txt" ]
finish "Moodle, as an archive with one more folder, and two students of one name"

rm "$down"/all/*_8_*
for roster in 'First name,Last name,ID number\nJane,Doe,5\nAli,Idris,6' 'Ali Idris,6\n"Doe, Jane",5' \
    '\357\273\277Section B;;\r\nStudent ID;Name\r\n5;Doe Jane\r\n6;Ali Idris\r' \
    'Ali Idris,6,Student\nJane Doe,5,Student' 'Student,ID\n    Points Possible,\nJane Doe,5\nAli Idris,6'; do
    printf "$roster\n" >"$tmp/roster.csv"
    grade "$down" --roster "$tmp/roster.csv"
    rows 2
    has_row '^Jane Doe,15,.*,$'
    has_row '^Ali Idris,0,0,,,,nothing was handed in,6,'
done
finish "a roster's names match in either order and from two columns, and its headings are no students"

down=$tmp/blackboard
put 'Malloc Lab_jd1_attempt_2031-01-02-10-00-00_mm.c' "$old" && put 'Malloc Lab_jd1_attempt_2031-01-03-09-00-00_mm.c'
put 'Malloc Lab_jd1_attempt_2031-01-03-09-00-00.txt' 'Name: Jane Doe (jd1)'
put jd@example.edu_9_mm.c "$old" && put jd@example.edu_10_mm.c
grade "$down"
rows 2
has_row '^Jane Doe,15,.*,jd1,'
has_row '^jd@example.edu,15,.*_10_mm.c,'
finish "Blackboard and Autolab: the latest attempt"

down=$tmp/gradescope/assignment_1_export
put submission_5/mm.c && put submission_6/lab/mm.c "$old"
put submission_metadata.yml "---
submission_5:
  :submitters:
  - :name: Jane Doe
    :sid: '0042'
    :email: jd@example.edu
  - :name: Sam Roe
    :sid:
    :email: sr@example.edu
  :history:
  - :submitters:
    - :name: Not Counted
submission_6:
  :submitters:
  - :name: Al Poe"
grade "$tmp/gradescope"
rows 3
has_row '^Jane Doe,15,.*,0042,submission_5/mm.c,,,$'
has_row '^Sam Roe,15,.*,sr@example.edu,'
has_row '^Al Poe,0,'
finish "Gradescope: a row for each member of a group"

down=$tmp/lab-submissions
put lab-jd/backup/mm.c "$old" && put lab-jd/src/mm.c && put lab-jd/src/mm.h '#error not used'
mkdir "$down/lab-sr" && edit_for_helper "$down/lab-sr" && cp "$mine" "$down/lab-sr/mm.c" && put lab-sr/other.c '#error not used'
mkdir "$down/lab-link" && ln -s "$good" "$down/lab-link/mm.c"
(cd "$down" && tar -cf lab-tar.tar lab-jd/src/mm.c && tar -cPf lab-escape.tar "$good" && echo no >lab-broken.tar)
grade "$down"
has_row '^lab-jd,15,.*,jd,lab-jd/src/mm.c,.*lab-jd/backup/mm.c differs'
has_row '^lab-sr,15,'
has_row '^lab-link,0,'
has_row '^lab-tar,15,'
has_row '^lab-escape,0,.*outside its folder'
has_row '^lab-broken,0,.*cannot be unpacked'
finish "GitHub Classroom: the choice among files, helpers, links and archives"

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
