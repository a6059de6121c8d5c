#!/bin/sh
# usage: check-debuggers.sh MDRIVER MALLOCLAB
# Checks that --break stops each installed debugger just before the right call, and that a plain
# breakpoint in mm.c is hit. `malloclab debug` must stop in that call by itself.
set -u
status=0

# usage: judge NAME OUTPUT. The fifth op of the trace asks for the size that no earlier one does.
# lldb shows the helper that is inlined at mm_malloc's start, where that size is called `request`.
judge() {
    case $2 in
    *mm_malloc*size=$size* | *mm_malloc*request=$size*) echo "ok: $1 stops before op 5" ;;
    *) printf '%s\nFAIL: %s did not stop before op 5\n' "$2" "$1" && status=1 ;;
    esac
}

# usage: judge_attached NAME OUTPUT. An editor sets a breakpoint, and gives the driver no option.
judge_attached() {
    case $2 in
    *'a debugger is attached'*mm_malloc*size=* | *'a debugger is attached'*mm_malloc*request=*)
        echo "ok: $1 stops at a breakpoint without --no-fork" ;;
    *) printf '%s\nFAIL: %s did not stop at a breakpoint\n' "$2" "$1" && status=1 ;;
    esac
}

size=$(sed -n '9s/.* //p' traces/tiny.rep)
lab=$2
export XDG_CACHE_HOME="$PWD/build/debuggers"
file=$XDG_CACHE_HOME/mm.c
mkdir -p "$XDG_CACHE_HOME" && printf '%s\n' '#define DOUBLED(n) (2 * (n))' 'inline int one(void) { return 1; }' \
    'int mm_one(void) { return one(); }' | cat - mm.c >"$file"
set -- "$1" --break 5 -f traces/tiny.rep
if command -v gdb >/dev/null; then
    judge gdb "$(gdb -q -batch -ex run -ex 'tbreak mm_malloc' -ex continue --args "$@" 2>&1)"
    output=$(printf 'p DOUBLED(size)\n' | "$lab" debug --mm "$file" tiny 5 2>&1)
    judge 'malloclab debug' "$output"
    case $output in
    *"\$1 = $((2 * size))"*) echo "ok: gdb knows the file's macros" ;;
    *) printf '%s\nFAIL: gdb does not know a macro\n' "$output" && status=1 ;;
    esac
    judge_attached gdb "$(gdb -q -batch -ex 'break mm_malloc' -ex run --args "$1" -f traces/tiny.rep 2>&1)"
else
    echo 'skipped: gdb is not installed'
fi
if command -v lldb >/dev/null; then
    judge lldb "$(lldb -b -o run -k 'b mm_malloc' -k continue -k quit -- "$@" 2>&1)"
    # malloclab takes lldb where there is no gdb.
    others=$XDG_CACHE_HOME/all-but-gdb
    rm -rf "$others" && mkdir "$others" && ln -s /usr/bin/* "$others" && rm -f "$others/gdb"
    judge 'malloclab debug with lldb' "$(echo quit | PATH=$others "$lab" debug --mm "$file" tiny 5 2>&1)"
    judge_attached lldb "$(lldb -b -o 'b mm_malloc' -o run -o quit -- "$1" -f traces/tiny.rep 2>&1)"
else
    echo 'skipped: lldb is not installed'
fi
exit $status
