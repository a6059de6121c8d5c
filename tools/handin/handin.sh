#!/bin/sh
# handin.sh - the steps of `make handin`, which passes its settings in the environment.
# The file is put in place last, so a failure leaves none.
set -eu
here=$(dirname "$0")
. "$here/rules.sh"
. "$here/adapter.sh"

result=$BUILD/handin/mm.c
rm -f "$result"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 1' HUP INT TERM

give_up() {
    printf 'handin: %s; no file was written\n' "$1" >&2
    exit 1
}

filter() {
    $RUN "$BUILD/handin-filter" "$@"
}

# Reads the user's own file, so that each line number is one that the user can find.
check_rules() {
    classic="$CC $BITS -DHANDOUT=0 -DMM_ALIGNMENT=$ALIGNMENT -O0 -fno-builtin"
    cp "$MM_FILE" "$work/original.c"
    $classic -w -c "$work/original.c" -o "$work/original.o" ||
        give_up "$MM_FILE does not compile alone against the course's headers"
    $classic -w -S "$work/original.c" -o "$work/original.s"
    $classic -w -E "$work/original.c" >"$work/original.i"
    {
        filter globals "$MM_FILE" <"$work/original.i"
        forbidden_calls "$work/original.o"
        checker_calls "$work/original.s"
        [ "$HANDOUT" != 2016 ] || function_macros "$work/original.c"
        [ "$HANDOUT" != 2016 ] || excess_globals "$work/original.o"
    } >"$work/violations"
    cat "$work/violations" >&2
    [ ! -s "$work/violations" ] || give_up "$MM_FILE breaks the course's rules"
    echo "ok: it breaks no rule"
}

write_file() {
    team_given=${HANDIN_TEAM+y}${HANDIN_NAME+y}${HANDIN_ID+y}${HANDIN_NAME2+y}${HANDIN_ID2+y}
    [ "$ALIGNMENT" = 8 ] || printf '#ifndef MM_ALIGNMENT\n#define MM_ALIGNMENT 16\n#endif\n\n'
    # A byte order mark is an error anywhere but at the start of a file.
    LC_ALL=C sed "1s/^$(printf '\357\273\277')//" "$work/original.c" >"$work/plain.c"
    if [ "$HANDOUT" = classic ]; then
        if [ "$team_given" ]; then filter team; else cat; fi <"$work/plain.c"
        return
    fi
    [ -z "$team_given" ] || echo "handin: warning: the $HANDOUT handout has no team record" >&2
    # shellcheck disable=SC2086 # a command with its flags
    case $(sh "$here/../probe-mm.sh" "$work/original.c" $classic) in
    *mm_check*) has_checker=yes ;;
    *)
        has_checker=no
        echo "handin: warning: with no int mm_check(void), mm_checkheap checks nothing" >&2
        ;;
    esac
    adapt "$HANDOUT" $has_checker <"$work/plain.c"
}

compile_alone() {
    # shellcheck disable=SC2086 # lists of flags
    $CC $1 -DHANDOUT=$year $flags -c "$work/mm.c" -o "$work/mm.o" ||
        give_up "it does not compile with $flags $1"
    echo "ok: it compiles alone with $flags${1:+ $1}"
}

run_traces() {
    set --
    source=$work/mm.c
    [ "$HANDOUT" = classic ] || { source=$work/bridge.inc && set -- -a --max-heap 100M; }
    driver=$BUILD/handin-driver
    $MAKE -s BUILD="$driver" BIN="$driver" MM="$source" ALIGNMENT="$ALIGNMENT" \
        MM_DEFINES="-w -DHANDOUT=$year" "$driver/mdriver" || give_up "it does not link with a driver"
    if ! $RUN "$driver/mdriver" "$@" -t "$TRACE_DIR" >"$work/report"; then
        cat "$work/report" >&2
        give_up "the driver does not accept it"
    fi
    echo "ok: it passes the traces: $(grep -a '^Perf index' "$work/report")"
    if grep -aEq '^(Team Name|Member 1 .*):[Aa]nonymous(:|$)' "$work/report"; then
        echo "handin: warning: the team record is still anonymous; set TEAM=, NAME= and ID=" >&2
    fi
}

case $HANDOUT in
classic) year=0 flags='-Wall -O2' ;;
2013 | 2016) year=$HANDOUT flags='-std=gnu99 -O3 -Wall -Wextra -Werror -DDRIVER' ;;
*) give_up "HANDOUT must be classic, 2013 or 2016" ;;
esac
[ "$HANDOUT" != 2016 ] || ALIGNMENT=16
[ -f "$MM_FILE" ] || give_up "there is no file $MM_FILE"
command -v nm >/dev/null || give_up "checking the rules needs nm, which comes with the linker"
cp "$here"/course/* config.h "$work"

check_rules
write_file >"$work/mm.c"
compile_alone "$BITS"
if [ "$HANDOUT" = classic ] && [ -z "$BITS" ]; then
    # shellcheck disable=SC2086 # a command with its flags
    if sh "$here/../probe-m32.sh" $CC 2>/dev/null; then
        compile_alone -m32
    else
        echo "skipped: this compiler cannot build for 32 bits"
    fi
fi
run_traces

mkdir -p "$BUILD/handin"
cp "$work/mm.c" "$result.part"
mv "$result.part" "$result"
echo "$result"
