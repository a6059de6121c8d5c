#!/bin/sh
# malloclab grade: the platform of a download, the ledger, and the file that is marked.
. tests/cli/grading.sh
echo 'mark = 7.5 * valid_traces' >>"$tmp/rules.facts"

down=$tmp/canvas
put doejane_11_501_mm.c "$old" && put doejane_11_777_mm-1.c && put doejane_11_502_notes.pdf x
put 'roesam_LATE_12_503_mm (1).c' && put poeal_13_504_report.pdf x && put kimlee_14_505_mm.c.txt
put team_2_LATE_115_506_lab_6_2_mm.c && put texttina_116_text.html x && put linklee_LATE_117_link.html x
put by-email.c && put notes.txt x && put .DS_Store x
grade "$down"
says 'The download is from Canvas: 9 of 10 names have its form'
says 'with 12 entries: 5 marked files, 1 older version, 4 extras and 2 left out'
warns 'notes.txt is left out'
rows 8
has_row '^doejane,15,.*,11,doejane_11_777_mm-1.c,no,'
has_row '^roesam,15,.*,12,roesam_LATE_12_503_mm \(1\).c,yes,'
has_row '^kimlee,15,'
has_row '^team_2,15,.*,115,.*,yes,'
has_row '^poeal,0,.*nothing could be marked in poeal_13_504_report.pdf'
has_row '^texttina,0,0,,,,only a typed answer was handed in,116,'
has_row '^linklee,0,0,,,,only a link was handed in,117,,yes,'
has_row '^by-email,15,'
in_ledger '^doejane_11_501_mm.c,older version,doejane,11,'
in_ledger '^doejane_11_502_notes.pdf,extra,doejane,11,no allocator was found'
in_ledger '^notes.txt,left out,,,"it is no .c file'
finish "Canvas: later uploads, groups, typed answers and strays, each with its line in the ledger"

down=$tmp/again
mkdir "$down" && edit_for_helper "$tmp" && cp "$mine" "$down/ann_101_7_mm-1.c"
cp "$tmp/helper.h" "$down/ann_101_8_helper-1.h" && cp "$tmp/helper.c" "$down/ann_101_9_helper-1.c"
grade "$down"
has_row '^ann,15,'
in_ledger 'helper-1.h,extra,ann,101,the marked file needs it'
finish "Canvas renames a second upload's helpers too"

# usage: stay_apart REASON NAME...
stay_apart() {
    reason=$1 down=$tmp/apart && shift && rm -rf "$down"
    for name in "$@"; do put "$name"; done
    grade "$down"
    says "Each entry of the download is a student of its own: .*$reason"
    rows $#
}
stay_apart 'id 6 would have two names' ann_6_1_mm.c bo_6_2_mm.c
stay_apart '4 of the 4 allocators would share' a_1_501_x.c a_1_502_y.c b_2_503_mm.c b_2_504_mm.c
stay_apart 'the one name "group"' group-1-mm.c group-2-mm.c
stay_apart 'only 1 of 3 names fit' ann_6_1_mm.c bo.c cy.c
stay_apart 'the one name "lab"' lab_6_2024001_aa.c lab_6_2024002_bb.c lab_6_2024003_cc.c
grade "$down" --platform Canvas
rows 1
grade "$tmp/canvas" --platform plain
has_row '^doejane_11_501_mm,0,'
refused "$malloclab" <<END
grade "$down" --csv "$csv" --platform moodle|no entry of this download has a name as Moodle gives
grade "$down" --csv "$csv" --platform sakai|must be one of moodle, blackboard
END
finish "names that only look like a platform's stay students of their own, unless --platform is given"

down=$tmp/moodle
put 'all/Jane Doe_7_assignsubmission_file_/mm.c' && put 'all/Jane Doe_7_assignsubmission_onlinetext_/onlinetext.html' x
put 'all/Jane Doe_8_assignsubmission_file_mm.c' && put README.txt x
(cd "$down" && tar -czf ../moodle.tgz all README.txt)
grade "$tmp/moodle.tgz"
rows 2
has_row '^Jane Doe,15,.*,moodle-7,'
in_ledger 'onlinetext_,extra,Jane Doe,moodle-7,it is a typed answer'
expect [ -f "$tmp/marks-reports/Jane Doe (2).txt" ]
finish "Moodle, as an archive with one more folder, and two students of one name"

down=$tmp/blackboard
put 'Malloc Lab_jd1_attempt_2031-01-02-10-00-00_mm.c' "$old" && put 'Malloc Lab_jd1_attempt_2031-01-03-09-00-00_mm.c'
put 'Malloc Lab_jd1_attempt_2031-01-03-09-00-00.txt' 'Name: Jane Doe (jd1)'
put 'Malloc Lab_s_roe_attempt_2031-01-02-10-00-00_mm.c' && put 'Malloc Lab_s_roe_attempt_2031-01-04-10-00-00.txt' x
grade "$down"
rows 2
has_row '^Jane Doe,15,.*,jd1,'
has_row '^s_roe,15,.*of the latest attempt, so an earlier'
down=$tmp/autolab
put jd@example.edu_9_handin.c "$old" && put jd@example.edu_10_handin.c
grade "$down"
has_row '^jd@example.edu,15,.*_10_handin.c,,,$'
down=$tmp/book
put ann-lee-9-mm.c "$old" && put ann-lee-10-mm.c && put bo+cy-1-mm.c "$other"
grade "$down"
rows 2
has_row '^ann-lee,15,.*,ann-lee-10-mm.c,,,$'
finish "Blackboard, Autolab and the book's make handin: the latest attempt"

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
  - :name: Al Poe
submission_7:
  :submitters:
  - :name: Bo Lost"
grade "$tmp/gradescope"
rows 4
has_row '^Jane Doe,15,.*,0042,submission_5/mm.c,,,$'
has_row '^Sam Roe,15,.*,sr@example.edu,'
has_row '^Al Poe,0,'
has_row '^Bo Lost,0,.*has submission_7, and the download has not'
in_ledger '^submission_5,marked,"Jane Doe; Sam Roe"'
finish "Gradescope: a row for each member of a group"

down=$tmp/lab-submissions
put lab-jd/backup/mm.c "$old" && put lab-jd/src/mm.c && put lab-jd/src/mm.h '#error not used'
mkdir "$down/lab-sr" && edit_for_helper "$down/lab-sr" && cp "$mine" "$down/lab-sr/mm.c" && put lab-sr/other.c '#error not used'
mkdir "$down/lab-link" && ln -s "$root/baselines/book/implicit.c" "$down/lab-link/mm.c"
(cd "$down" && tar -cf lab-tar.tar lab-jd/src/mm.c && tar -cPf lab-escape.tar "$mine" && echo no >lab-broken.tar)
grade "$down"
says 'from GitHub Classroom'
has_row '^lab-jd,15,.*,jd,lab-jd/src/mm.c,.*lab-jd/backup/mm.c differs'
has_row '^lab-sr,15,'
has_row '^lab-link,0,'
has_row '^lab-tar,15,'
has_row '^lab-escape,0,.*outside its folder'
has_row '^lab-broken,0,.*cannot be unpacked'
finish "GitHub Classroom: helpers, links and archives"

down=$tmp/choices
put leftover/mm.c && put leftover/mm2.c "$old"
put top/mm.c && put top/a/mm.c "$old"
put deep/a/b/mm.c && put 'deep/mm (1).c' "$old"
put whole/mine.c && cp memlib.c mdriver.c "$down/whole"
put empty/mm.c '/* mm_init, mm_malloc(size) { } and mem_sbrk */' && cp memlib.c "$down/empty"
put parts/mm.c '#include "implicit.c"' && put parts/implicit.c
put clone/work/mm.c && run "$malloclab" new --handout "$tmp/rules.facts" "$down/clone/mm.c"
put twice.c && (cd "$down" && tar -cf twice.tar twice.c)
mkdir "$down/wide" && { printf '\377\376' && sed 's/./&@/g' "$down/twice.c" | sed '2,$s/^/@/' && printf @; } | tr @ '\0' >"$down/wide/mm.c"
grade "$down"
has_row '^leftover,15,.*,leftover/mm.c,.*leftover/mm2.c differs'
has_row '^top,15,.*,top/mm.c,'
has_row '^deep,15,.*,deep/a/b/mm.c,'
has_row '^whole,15,.*,whole/mine.c,'
has_row '^empty,0,0,,,,empty/mm.c does not define mm_malloc,'
has_row '^parts,15,.*,parts/mm.c,'
has_row '^clone,15,.*,clone/work/mm.c,'
has_row '^twice,15,.*,twice.c,.*the same name is on twice.tar'
has_row '^twice,15,.*,twice.tar/twice.c,'
has_row '^wide,15,.*wide/mm.c is in UTF-16'
expect grep -q '^File: whole/mine.c (called mm.c below)$' "$tmp/marks-reports/whole.txt"
finish "the course's own name, nearest the top, wins among the files that define mm_malloc"

grade --gradescope "$down/leftover"
prints '^\{"score": 15, .*"output": "File: mm.c.u000aNot marked: mm2.c'
cp "$down/twice.c" "$tmp/handin"
grade --autolab lab "$tmp/handin"
prints_in_order '^File: handin \(called mm.c below\)\|.*\{"scores": \{"lab": 15\}[^|]*\|$'
grade --autolab lab "$tmp/nothing.c"
exits 2
finish "an autograder names the file that it marks, and marks a single one whatever its name"

down=$tmp/start
put ann.c
grade . --csv marks.csv && grade . --csv marks.csv
says 'Of 1 student, 1 is marked'
finish "the reports of an earlier run are no student"

. tests/course/handouts.sh
handout book -O2 "int mm_init(void); $sized" mem_sbrk int '(void *)-1' 0 1000000
config
down=$tmp/team
put ann/mm.c "$old" && cp "$course/memlib.c" "$course/Makefile" "$down"
grade "$down" --handout "$course"
rows 1
in_ledger "^memlib.c,left out,,,it is one of the handout's files"
finish "nor are the handout's files, at the top of a team's repository"
