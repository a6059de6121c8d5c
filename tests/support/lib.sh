# shellcheck shell=sh
# lib.sh - what the shell tests share. A test is `run`, some assertions, and then `finish NAME`.
set -u
export LC_ALL=C
unset MAKEFLAGS MFLAGS MAKELEVEL
root=$PWD
bin=$(cd "$BIN" && pwd)
mdriver=$bin/mdriver
tracetool=$bin/tracetool
tmp=$(mktemp -d) || exit
trap 'rm -rf "$tmp"' EXIT
assertions=0 failures=0
export USE_FILE="$tmp/settings" # what the user has told `make use` is not for the tests

# The traces that come with the project. A user's own may lie beside them.
bundled=$(sed -n '/^| trace /d; s/^| \([a-z0-9-]*\) |.*/traces\/\1.rep/p' traces/README.md)

# Runs a command, and keeps its status, output and errors for the assertions.
run() {
    "$@" >"$tmp/out" 2>"$tmp/err"
    status=$?
}

# usage: expect COMMAND...
expect() {
    assertions=$((assertions + 1))
    "$@" && return
    failures=$((failures + 1))
    printf '# expected: %s\n' "$*"
    cat "$tmp/out" "$tmp/err" 2>/dev/null | tail -n 12 | sed 's/^/#   /'
}

not() { ! "$@"; }
exits() { expect [ "$status" = "$1" ]; }
prints() { expect grep -Eq -e "$1" "$tmp/out"; }
never_prints() { expect not grep -Eq -e "$1" "$tmp/out"; }
warns() { expect grep -Eq -e "$1" "$tmp/err"; }
is_quiet() { expect [ ! -s "$tmp/err" ]; }

# The whole output, with its lines joined by |, matches a pattern.
prints_in_order() {
    tr '\n' '|' <"$tmp/out" >"$tmp/joined"
    expect grep -Eq -e "$1" "$tmp/joined"
}

finish() {
    if [ $assertions != 0 ] && [ $failures = 0 ]; then echo "ok $1"; else echo "FAIL $1"; fi
    assertions=0 failures=0
}

can_record() { [ "$(uname -s)" = Linux ]; }

# Runs make with its output under $tmp/build, and without the flags of the build under test.
make_apart() {
    run $MAKE -s -j4 -C "$root" CC="$CC" CFLAGS=-O0 BUILD="$tmp/build" BIN="$tmp/build" "$@"
}

# Whether the classic driver would accept a trace, and judge a correct realloc rightly on it.
is_classic() {
    awk 'NR <= 4 { header[NR] = $0; if ($0 !~ /^[0-9]+$/) bad = 1; next }
         !/^([ar] [0-9]+ [1-9][0-9]*|f [0-9]+)$/ || $3 > 2147483647 { bad = 1 }
         ($1 == "a") == ($2 in live) || ($1 == "r" && $2 % 256 >= 128) { bad = 1 }
         { live[$2]; if ($1 == "f") delete live[$2]; if ($2 + 1 > ids) ids = $2 + 1 }
         END { exit bad || ids != header[2] || NR - 4 != header[3] }' "$1"
}
