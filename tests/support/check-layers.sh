#!/bin/sh
# usage: check-layers.sh ROOT [OBJECT...]
# Fails if a C file includes a header from a folder that its own may not use, or lies in a folder
# that is not listed here. With an object for each file, it also fails if any files of one folder
# need each other. docs/checks.md draws the same order.
set -u
cd "$1" || exit
shift

# A row is a folder and then what it may use: all of another row, or one file at the top.
table='
mm.c             mm.h memlib.h
mm.h
config.h
memlib.h
memlib.c         memlib.h config.h
lib/base
lib/hooks
lib/process      lib/base
lib/trace        lib/base
lib/scorecard    lib/base
baselines/book   mm.h memlib.h
baselines        lib/hooks baselines/book
driver/run       lib/trace lib/scorecard lib/hooks memlib.h config.h
driver/heap      driver/run
driver/journal   driver/heap
driver/fault     driver/journal
driver/advice    driver/heap
driver/analysis  driver/fault driver/advice
driver/report    driver/analysis
driver/cli       driver/report
mdriver.c        driver/cli
course/csource   lib/process
course/facts     course/csource
course/probe     course/facts
course/compile   course/facts
course/handin    course/compile lib/scorecard
cli/project      course/probe course/handin
cli/trace        lib/trace lib/hooks config.h
cli/class        course/csource
cli/grade        cli/class cli/project lib/trace
cli/pack         cli/grade config.h
cli/tune         cli/project cli/trace
cli              cli/pack cli/tune
tools/tracetool  cli/trace
tools/record     lib/hooks
tools/preload    lib/hooks lib/base memlib.h
tools/bench      driver/run lib/process baselines
'
status=0
find . -name '*.[ch]' ! -path './build/*' ! -path './tests/*' ! -path './.*' | sed 's|^\./||' | sort |
    TABLE=$table awk '
    function row_of(path) {
        sub(/\/[^\/]*$/, "", path)
        return path
    }
    function may_use(row, other,    count, words, i) {
        if (row == other) return 1
        count = split(uses[row], words, " ")
        for (i = 2; i <= count; i++) if (may_use(words[i], other)) return 1
        return 0
    }
    BEGIN {
        for (i = split(ENVIRON["TABLE"], lines, "\n"); i; i--)
            if (split(lines[i], words, " ")) listed[words[1]] = uses[words[1]] = lines[i]
    }
    !(row_of($0) in listed) {
        if (/\//) { print $0 ": this folder is not in the table of check-layers.sh"; failed = 1 }
        next
    }
    {
        for (number = 1; (getline line <$0) > 0; number++) {
            if (line !~ /^ *# *include *"/) continue
            split(line, parts, "\"")
            is_beside = parts[2] !~ /\// && !(parts[2] in listed)
            if (is_beside || may_use(row_of($0), row_of(parts[2]))) continue
            print $0 ":" number ": " row_of($0) " may not include " parts[2]
            failed = 1
        }
        close($0)
    }
    END { exit failed }' >&2 || status=1

# tsort says nothing on standard error unless its pairs form a ring.
[ $# = 0 ] || rings=$(nm -AgP "$@" | awk '
function folder_of(path) { sub(/[^\/]*$/, "", path); return path }
$3 == "U" { user[NR] = $1; wanted[NR] = $2; next }
{ owner[folder_of($1), $2] = $1 }
END { for (i in user) if ((folder_of(user[i]), wanted[i]) in owner) print user[i], owner[folder_of(user[i]), wanted[i]] }
' | tsort 2>&1 >/dev/null)
[ -z "${rings:-}" ] || { printf 'These files need each other:\n%s\n' "$rings" >&2 && status=1; }
exit $status
