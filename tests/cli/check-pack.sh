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
run "$malloclab" course pack heaps
exits 0
run "$malloclab" course new heaps
warns 'exists already'
finish "course new and pack, which refuses a trace that cannot be read"

mkdir student grader grader/source grader/results autolab
(cd student && tar -xzf ../heaps.tar.gz) && (cd grader/source && unzip -q ../../heaps-gradescope.zip)
expect [ "$(ls student)" = heaps ]
expect [ -z "$(find student grader -name baselines -o -name design.md -o -name tests -o -name .git)" ]
expect not grep -rqE 'static (char \*coalesce|void start_over)' student grader
expect not grep -rq hidden-one student
run sh -c "cd student/heaps && $MAKE -s && ./mdriver -V && ./malloclab"
exits 0
prints '^Perf index'
never_prints 'assumed'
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
edit segregated '' 'int table[4];'
autograde lab/mm.c
prints '^score [1-9][0-9]* text'
prints "rule is broken: .*'table'"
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
cp "$root/baselines/book/explicit.c" mm.c
run $MAKE -f autograde-Makefile
prints_in_order '\{"scores": \{"Autograded Score": [1-9][^|]*\|$'
finish "Autolab's last line is always the result"
