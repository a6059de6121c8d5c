#!/bin/sh
# malloclab grade with a roster: reading it, matching it, and giving the marks back.
. tests/cli/grading.sh
printf 'mark = 7.75 * valid_traces - 5 * late\nmark_max = 20\n' >>"$tmp/rules.facts"
roster=$tmp/roster.csv

# usage: with_roster FORMAT [OPTION...]
with_roster() {
    printf "$1\n" >"$roster" && shift
    grade "$down" --roster "$roster" "$@"
}

# usage: imports PLATFORM FORMAT. The file for that platform is exactly this.
imports() {
    printf "$2\n" >"$tmp/expected"
    expect diff "$tmp/expected" "$tmp/marks-$1.csv"
}

down=$tmp/canvas
put doejane_101_501_mm.c && put roerick_LATE_102_502_mm.c "$other" && put texttina_103_text.html x
put poeal_199_504_mm.c "$old"
top='\357\273\277Student;ID;SIS User ID;SIS Login ID;Section;Quiz (4);Malloc Lab (55);Current Score
;;;;;;Manual Posting;\n    Points Possible;;;;;"5,00";"20,00";(read only)'
students() {
    printf '"Doe, Jane";101;A1;jd;S;"102,50";%s;\n"Roe, Rick";102;A2;rr;S;;%s;\n' "$1" "$2"
    printf '"Text, Tina";103;A3;tt;S;;;\n"Absent, Abe";104;A4;aa;S;;%s;\n' "$3"
    printf '"Excused, Ed";105;A5;ee;S;;EX;\n"Student, Test";999;;0a1b;S;;;'
}
with_roster "$top\n$(students '' 3 '')"
exits 0
says 'The roster is from Canvas, and has 5 students. Not counted: line 2 .Manual Posting., line 3 .Points Possible., line 9'
rows 6
has_row '^roerick,10.5,.*,102,.*,yes,'
has_row '^poeal,0,.*not found on the roster'
has_row '^"Absent, Abe",0,0,,,,nothing was handed in,104,,,,$'
has_row '^"Excused, Ed",.*the gradebook has EX'
says 'It has 3 marks in the column "Malloc Lab .55.", and none for 2 doubtful students. The roster had another mark for 1'
never_prints warning
imports canvas "$top\n$(students '"15,50"' '"10,50"' '"0,00"')"
finish "Canvas's gradebook comes back in its own form, with no mark for a doubtful student"

top='Student,ID,SIS Login ID,Section,Malloc 1 (1),Malloc 12 (2)\nPoints Possible,,,,10,10'
rm "$tmp/marks-canvas.csv"
with_roster "$top\nJane Doe,101,jd,S,,"
exits 0
says "No file was written for Canvas to import: --column must name one of 'Malloc 1 .1.', 'Malloc 12"
expect [ ! -e "$tmp/marks-canvas.csv" ]
with_roster "$top\nJane Doe,101,jd,S,," --column 'malloc 1'
imports canvas "$top\nJane Doe,101,jd,S,15.50,"
says 'the marks are out of 20, and the assignment is out of 10'
for title in 'Exam|must name one of' 'ID|cannot take their marks'; do
    grade "$down" --roster "$roster" --column "${title%|*}"
    exits 2
    warns "${title#*|}"
done
with_roster 'Section,SIS Login ID,ID,Student,Malloc (1)\nS,jd,101.0,Jane Doe,'
has_row '^doejane,15.5,.*,$'
says 'No file was written for Canvas to import: Canvas needs the titles'
finish "--column chooses among several assignments, and no file is written that Canvas would refuse"

down=$tmp/groups
put group_a_108_9_mm.c
with_roster "$top\nGil Group,108,gg,S,,\nGus Group,109,gu,S,," --column '(2)'
has_row '^group_a,15.5,.*,108,.*,$'
has_row '^Gus Group,0,0,,,,no file is known.*group_a may be a group'
imports canvas "$top\nGil Group,108,gg,S,,15.50\nGus Group,109,gu,S,,"
finish "with a Canvas group, nobody gets a 0 for having no file"

down=$tmp/moodle
put 'Min Kim_503_assignsubmission_file/mm.c' && put 'Team 1_502_assignsubmission_file/mm.c' "$other"
top='Identifier,Full name,Status,Group,Grade,Maximum Grade,Last modified (grade),Feedback comments'
students() {
    printf 'Participant 502,Min Kim,No submission,,%s,20.00,-,"one\n""two"""\n' "$1"
    printf 'Participant 503,Min Kim,Submitted for grading - 1 day late,,%s,20.00,-,\n' "$2"
    printf 'Participant 504,Al Poe,Submitted for grading,Team 1,%s,20.00,-,\n' "$3"
    printf 'Participant 505,Bo Roe,Submitted for grading,Team 1,%s,20.00,-,\n' "$3"
    printf 'Participant 506,Cy Lost,Submitted for grading,,,20.00,-,'
}
with_roster "$top\n$(students '' '' '')"
rows 5
has_row '^Min Kim,10.5,.*,moodle-503,.*,yes,,$'
has_row '^Min Kim,0,0,,,,nothing was handed in,Participant 502,'
has_row '^Cy Lost,0,.*the roster says that this student handed in'
imports moodle "$top\n$(students 0.00 10.50 15.50)"
rm -r "$down"/Team*
with_roster "$top\nParticipant 503,M?n Kim,Draft (not submitted),,,20.00,-,"
rows 1
has_row '^Min Kim,15.5,.*,Moodle has it as a draft$'
with_roster 'ID;Vollst\344ndiger Name;Status;Bewertung;Bestwertung;X;Y\nTeilnehmer/in503;Min Kim;;;20,00;Ja;-'
imports moodle 'ID,Vollst\303\244ndiger Name,Status,Bewertung,Bestwertung,X,Y\nTeilnehmer/in503,Min Kim,,15.50,"20,00",Ja,-'
says 'the mark uses late, which is not known for 1 of the files'
finish "Moodle's worksheet: two students of one name, a group, lateness and another language"

with_roster 'Name,ID\nMin Kim,503\nMin Kim,6\nAli Idris,7'
rows 4
has_row '^Min Kim,15.5,.*2 students there have this name'
has_row '^Min Kim,0,.*,503,.*assignsubmission_file may be this student'
has_row '^Ali Idris,0,0,,,,nothing was handed in,7,,,,$'
finish "a name that two students have is given to neither"

for form in 'First name,Last name,ID number\nMin,Kim,5\nAli,Idris,6' 'Ali Idris,6\n"Kim, Min",5' \
    '\357\273\277Section B;;\r\nStudent ID;Name\r\n5;Kim Min\r\n6;Ali Idris\r' \
    'Ali Idris,6,Student\nMin Kim,5,Student' 'Student,ID\n    Points Possible,\nMin Kim,5\nAli Idris,6' \
    'Student list,Autumn\nName,ID,Score\nM\355n Kim,5,1\nAli Idris,6,1\nAli Idris,6,1\nTotal,2,2' \
    'sep=;\nNom;Matricule\nKim, Min;5\nAli Idris;6' '6\tAli\tIdris\n5\tMin\tKim' \
    'Name,SID,Email,Role\nMin Kim,5,a@b,Student\nAli Idris,6,c@d,Student\nTea Cher,,e@f,TA'; do
    with_roster "$form"
    rows 2
    has_row '^Min Kim,15.5,.*,$'
    has_row '^Ali Idris,0,0,,,,nothing was handed in,6,'
done
finish "a roster's names match in either order and from two columns, and its headings are no students"

down=$tmp/plain
put 102.c && put bo.rar x
with_roster 'Name;Score;Student ID\nAnn;102,50;7\nAl;102;8\nBo;1;9\nCy;1;00102'
rows 4
has_row '^102,15.5,.*,00102,102.c,,,$'
has_row '^Bo,0,.*bo.rar may be this student'
down=$tmp/book
put ann+bo-1-mm.c && put cy-1-mm.c "$other"
with_roster 'Name,Login\nAnn A,ann\nBo B,bo\nCy C,cy'
has_row '^Ann A,15.5,.*,ann,ann\+bo-1-mm.c,,,$'
has_row '^Bo B,15.5,'
finish "an id is looked for only in a column of ids, and the book's ID1+ID2 is a team"

put bo+ann-2-mm.c "$other"
with_roster 'Name,Login\nAnn A,ann\nBo B,bo\nCy C,cy\nTotal students: 3'
rows 5
has_row '^Ann A,0,.*ann\+bo-1-mm.c, bo\+ann-2-mm.c may be this student'
down=$tmp/plain
with_roster 'Name,Student ID,Library ID\nAnn,102,5\nAl,5,102'
has_row '^102,15.5,.*2 students there have this id'
down=$tmp/gradescope
put submission_1/mm.c && put submission_metadata.yml 'submission_1:
  :submitters:
  - :name: Wei Li
    :email: wli99@example.edu'
with_roster 'Name,Email\nWei Li,wli2@example.edu'
rows 2
has_row '^Wei Li,15.5,.*this name with another id or email'
put submission_2/mm.c "$other"
printf 'submission_2:\n  :submitters:\n  - :name: Bo Wu\n    :email: bwu@example.edu\n' >>"$down/submission_metadata.yml"
with_roster 'Name,Login\nWei Li,wli2\nBo Wu,bwu'
rows 3
has_row '^Bo Wu,15.5,.*,$'
finish "two submissions, two columns or two emails that disagree are doubts"

cp "$csv" "$tmp/before.csv"
for bad in 'Name,ID\n"Ann,1\nBo,2|roster.csv:2: a quote opens' 'Name,ID\nAnn,1\nRoe, Bo,2|roster.csv:3: this row has 3 cells' \
    'Name,ID\n"Ann,1\n"Roe, Bo",2|roster.csv:2: a quote opens' 'Student,ID,Section\nAnn,2.1107E+14,S|roster.csv:2: the id 2.1107E.14 has lost digits' \
    'Name,ID|has no students' 'PK\003\004\000\000x|save it as CSV'; do
    with_roster "${bad%|*}"
    exits 2
    warns "${bad#*|}"
done
expect cmp -s "$csv" "$tmp/before.csv"
finish "a roster that cannot be read is an error with its line, and nothing is written"
