#!/bin/sh
# usage: check-debuggers.sh MDRIVER
# Checks that --break stops each installed debugger just before the right call.
set -u
status=0

# usage: judge NAME OUTPUT. The fifth op of the trace asks for the size that no earlier one does.
judge() {
    case $2 in
    *mm_malloc*size=$size*) echo "ok: $1 stops before op 5" ;;
    *) printf '%s\nFAIL: %s did not stop before op 5\n' "$2" "$1" && status=1 ;;
    esac
}

size=$(sed -n '9s/.* //p' traces/tiny.rep)
set -- "$1" --break 5 -f traces/tiny.rep
if command -v gdb >/dev/null; then
    judge gdb "$(gdb -q -batch -ex run -ex 'tbreak mm_malloc' -ex continue --args "$@" 2>&1)"
else
    echo 'skipped: gdb is not installed'
fi
if command -v lldb >/dev/null; then
    judge lldb "$(lldb -b -o run -k 'b mm_malloc' -k continue -k quit -- "$@" 2>&1)"
else
    echo 'skipped: lldb is not installed'
fi
exit $status
