#!/bin/sh
# `make test-pack`: a course's archives, unpacked and used as students and the autograders would.
. tests/support/lib.sh
cd "$tmp" || exit
run "$malloclab" course new heaps
exits 0
find heaps/traces -name '*.rep' ! -name 'tiny*' -exec rm {} +
"$tracetool" gen random --count 50 --live 10 >heaps/secret/hidden-one.rep
echo 'x 1' >heaps/secret/bad.rep
run "$malloclab" course pack heaps
exits 2
warns 'bad.rep:1: unknown op'
expect [ ! -e heaps.tar.gz ]
rm heaps/secret/bad.rep
expect grep -qF '60 * U + 40 * min(1, T / 600000)' heaps/writeup.md
printf 'alignment = 16\nmacros = forbidden\n' >>heaps/course.facts
echo 'Read [the write-up](writeup.md), [the slides](more/slides.pdf) and [this](secret/hidden-one.rep).' >heaps/README.md
echo '<img src="more/a.png">' >>heaps/README.md
mkdir heaps/more heaps/autolab && touch heaps/more/a.png heaps/more/b.png heaps/README-staff.md
echo slides >heaps/more/slides.pdf && cp "$root/mm.c" heaps/solution.c
cp "$root/tests/cli/older-autograde-Makefile" heaps/autolab/autograde-Makefile
run "$malloclab" course pack heaps
exits 0
prints '^The students also get README.md, writeup.md, more/slides.pdf, more/a.png and'
prints '^Not packed: README-staff.md, more/b.png, solution.c\.'
warns 'links to secret/hidden-one.rep, which the students do not get'
expect cmp -s heaps/autolab/autograde-Makefile "$root/share/course/autograde-Makefile"
run "$malloclab" course new heaps
warns 'exists already'
finish "course new and pack, which refuses a trace that cannot be read"

mkdir edited && cp -R heaps edited && cd edited || exit
sed 's/Scalars are allowed/Scalars are fine/' ../heaps/writeup.md >heaps/writeup.md
echo 'all: mine' >heaps/autolab/autograde-Makefile
run "$malloclab" course pack heaps
warns 'writeup.md: course.facts has changed, and you have edited'
warns 'autograde-Makefile is left as you edited it'
expect [ "$(cat heaps/autolab/autograde-Makefile)" = 'all: mine' ]
run tar -xzOf heaps.tar.gz heaps/writeup.md
prints 'Scalars are fine'
cd "$tmp" || exit
finish "what staff have edited is kept"

mkdir student grader grader/source grader/results autolab
(cd student && tar -xzf ../heaps.tar.gz) && (cd grader/source && unzip -q ../../heaps-gradescope.zip)
expect [ "$(ls student)" = heaps ]
expect [ -z "$(find student grader -name baselines -o -name design.md -o -name tests -o -name .git)" ]
expect not grep -rqE 'static (char \*coalesce|void start_over)' student grader
expect [ -z "$(find student -name 'hidden-one*' -o -name grade -o -name class -o -name pack -o -name run_autograder)" ]
expect not grep -q hidden-one student/heaps/course.facts
expect cmp -s heaps/README.md student/heaps/README.md
expect grep -q 'multiple of 16' student/heaps/writeup.md
expect grep -q 'no function-like macro' student/heaps/writeup.md
for page in student/heaps/TOOLS.md student/heaps/writeup.md student/heaps/docs/*.md; do
    for link in $(grep -o '](\([^)#]*\)' "$page" | sed 's/^](//'); do expect [ -e "${page%/*}/$link" ]; done
done
run sh -c "cd student/heaps && $MAKE -s && ./mdriver -V && ./malloclab"
exits 0
prints '^Perf index'
never_prints 'assumed'
run sh -c "cd student/heaps && $MAKE -s help && ./malloclab --help"
never_prints 'grade|bench|pack|textbook'
finish "the students' archive holds no answer and no secret, and works with make alone"

run $MAKE -s -C grader/source/lab
chmod -R a+rX "$tmp"

# usage: autograde PATH. Hands in $mine under that name.
autograde() {
    rm -rf grader/submission grader/results/* && mkdir -p "$(dirname "grader/submission/$1")" && cp "$mine" "grader/submission/$1"
    run env AUTOGRADER="$tmp/grader" grader/source/run_autograder
    exits 0
    run python3 -c 'import json; r = json.load(open("grader/results/results.json"))
print("score", r["score"], r["output_format"]); print(r["output"])
for test in r["tests"]: print(test.get("visibility", "visible"), test["status"])'
    exits 0
}
edit segregated '' 'int table[4];' 'ALIGNMENT 8' 'ALIGNMENT 16'
autograde lab/mm.c
prints '^score [1-9][0-9]* text'
prints "rule is broken: .*'table'"
prints '^File: lab/mm.c'
prints '^hidden passed'
never_prints hidden-one
edit implicit 'return 0;' 'return *(volatile int *)8;'
autograde mm.c
prints '^score 0 '
prints '^visible failed'
edit implicit 'return 0;' '<b>no C</b>'
autograde mm.c
prints_in_order '^score 0 text.*<b>no C</b>'
finish "Gradescope's archive marks a sound, a crashing and an unbuildable file"

cp heaps/autolab/* autolab && cp "$mine" autolab/mm.c && cd autolab || exit
run $MAKE -f autograde-Makefile
expect [ "$(tail -n 1 "$tmp/out")" = '{"scores": {"Autograded Score": 0}, "scoreboard": [0, 0.0, 0]}' ]
edit explicit 'ALIGNMENT 8' 'ALIGNMENT 16'
rm mm.c && cp "$mine" handin.c && mv autograde-Makefile Makefile
run $MAKE
prints_in_order '^File: handin.c.*\{"scores": \{"Autograded Score": [1-9][^|]*\|$'
finish "Autolab's last line is the result, whatever the file is called"

# This compiler builds nothing for 32 bits, like that of Autolab's stock image.
mkdir "$tmp/bin" && echo 'word_size = 32' >>"$tmp/heaps/course.facts"
without_32_bits "$(command -v cc)" "$tmp/bin/cc"
(cd "$tmp" && "$malloclab" course pack heaps) >/dev/null 2>&1 && cp ../heaps/autolab/autograde.tar .
run env PATH="$tmp/bin:$PATH" CC=cc $MAKE
prints_in_order '32-bit programs.*fault of the autograder.*this is no mark[^|]*\|$'
never_prints scores
finish "an autograder that lacks the course's word size says that the fault is its own"

cd "$tmp" && python3 -W ignore -c 'import zipfile
def write(name, entries):
    with zipfile.ZipFile(name, "w") as archive:
        for entry in entries:
            item = zipfile.ZipInfo(entry); item.create_system = 6; archive.writestr(item, "x")
write("twice.zip", ["ann.c", "bo.c", "ann.c"])
write("moodle.zip", ["M\u00fcller_5_assignsubmission_file/mm.c"])'
run "$malloclab" grade twice.zip
exits 2
warns 'two files named ann.c'
run "$malloclab" grade moodle.zip
expect grep -q "^$(printf 'M\303\274ller')," marks.csv
finish "a zip's names keep their accents, and no file in it hides another"
