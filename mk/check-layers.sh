#!/bin/sh
# usage: check-layers.sh [ROOT]
# Fails if a C file includes a header from a folder that its own may not use, or lies in a folder
# that is not listed here. docs/checks.md draws the same order.
set -u
cd "${1:-.}" || exit

# A row is a folder and then what it may use: all of another row, or one file at the top.
table='
mm.c             mm.h memlib.h
mm.h
config.h
memlib.h
memlib.c         memlib.h config.h
lib/base
lib/hooks
lib/trace        lib/base
baselines        memlib.h
course/settings  lib/base
course/csource   course/settings
course/facts     course/csource
course/probe     course/facts
course/build     course/facts
course/handin    course/build lib/trace config.h
course/handin/program
course/starter   course/build
course           course/probe course/handin course/starter
driver/run       lib/trace lib/hooks baselines config.h handout
driver/heap      driver/run
driver/blame     driver/heap
driver/report    driver/blame plot_page.inc
driver/cli       driver/report
mdriver.c        driver/cli
tools/tracetool  lib/trace config.h
tools/preload    lib/hooks lib/base memlib.h
tools/bench      driver/cli
tools/grade      driver/run
'

find . -name '*.[ch]' ! -path './build/*' ! -path './tests/*' ! -path './.*' | sed 's|^\./||' | sort |
    TABLE=$table awk '
    function row_of(path) {
        if (path ~ /^course\/settings\./) return "course/settings"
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
        if (/\//) { print $0 ": this folder is not in the table of mk/check-layers.sh"; failed = 1 }
        next
    }
    {
        for (number = 1; (getline line <$0) > 0; number++) {
            if (line !~ /^ *# *include *"/) continue
            split(line, parts, "\"")
            is_beside = parts[2] !~ /\// && !(parts[2] in listed) && parts[2] !~ /\.inc$/
            if (is_beside || may_use(row_of($0), row_of(parts[2]))) continue
            print $0 ":" number ": " row_of($0) " may not include " parts[2]
            failed = 1
        }
        close($0)
    }
    END { exit failed }' >&2
