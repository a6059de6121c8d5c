#!/bin/sh
# tracetool record.
. tests/support/lib.sh
trace=$tmp/recorded.rep
subject=$tmp/subject

if [ "$(uname -s)" != Linux ]; then
    run "$tracetool" record -o "$trace" -- true
    exits 2
    warns 'only on Linux'
    finish "record says that it needs Linux"
    exit
fi
$CC -w -O0 -pthread tests/cli/recorded_program.c -o "$subject" || exit

record() {
    rm -f "$trace"
    run "$tracetool" record -o "$trace" "$@"
}
has() { expect grep -Eq "$1" "$trace"; }
lacks() { expect not grep -Eq "$1" "$trace"; }

record -- "$subject" calls
exits 0
warns 'recorded 9 ops from subject'
run sed 1,4d "$trace"
prints_in_order '^a 0 1001\|a 1 1002\|r 0 100003\|f 0\|a 2 1004\|f 2\|a 3 1024\|a 4 1006\|a 5 1007\|$'
finish "records each kind of call, and not one that failed"

record -- "$subject" threads
expect is_classic "$trace"
expect [ "$(grep -c '^r .* 4002$' "$trace")" = 20000 ]
run "$mdriver" -f "$trace"
exits 0
finish "records every thread, in an order that replays"

record -- "$subject" fork
has ' 3001$'
lacks ' 1001$'
record -- "$subject" exec
has ' 1001$'
lacks ' 3001$'
finish "follows exec and not fork"

record -- sh -c '"$0" calls; :' "$subject"
warns '1 other program ran.*--process'
record --process subject -- sh -c '"$0" calls; :' "$subject"
warns 'recorded 9 ops from subject'
record --process absent -- "$subject"
exits 2
warns 'no dynamically linked program named absent'
finish "--process picks a child"

record -- "$subject" abort
exits 134
has ' 3001$'
record -- "$subject" _exit
exits 7
has ' 3001$'
finish "keeps the trace and the status of a program that crashes or calls _exit"

printf 'b\na\n' >"$tmp/in"
record -- sort <"$tmp/in"
prints_in_order '^a\|b\|$'
expect is_classic "$trace"
finish "leaves the program's input and output alone"

record --max-ops 100 -- "$subject" threads
exits 0
warns 'cut short at 100 ops'
expect [ "$(sed -n 3p "$trace")" = 100 ]
finish "--max-ops cuts the trace short"

record -- "$tmp/absent"
exits 127
warns 'cannot run'
expect [ ! -e "$trace" ]
finish "says when the program does not exist"

mkdir -p "$tmp/a b:c/build/kit"
cp "$tracetool" "$tmp/a b:c"
cp "$bin/build/kit/librecord.so" "$tmp/a b:c/build/kit"
run "$tmp/a b:c/tracetool" record -o "$trace" "$subject" calls
warns 'recorded 9 ops'
finish "works from a folder whose name LD_PRELOAD cannot hold"

if $CC -w -static -pthread tests/cli/recorded_program.c -o "$subject" 2>/dev/null; then
    record -- "$subject"
    exits 2
    warns 'statically linked'
    expect [ ! -e "$trace" ]
    finish "explains a static binary"
else
    echo "skip a static binary: there is no static libc"
fi
