# shellcheck shell=sh
# platform.sh - what the checks of other machines share: getting their tools, and a student's day.
tools=${XDG_CACHE_HOME:-$HOME/.cache}/malloclab-tools
. tests/support/lib.sh
lab=$tmp/prefix/bin/malloclab

give_up() { echo "skip $platform: skipped, as $1" && exit; }

# usage: from_conda FOLDER PACKAGE... Installs them under $tools, unless that was done before.
from_conda() {
    folder=$tools/$1
    shift
    [ "$(cat "$folder/installed" 2>/dev/null)" != "$*" ] || return 0
    command -v micromamba >/dev/null || give_up 'micromamba is not installed'
    rm -rf "$folder"
    XDG_CACHE_HOME=${tools%/*} micromamba create -y -q -p "$folder" -c conda-forge "$@" >/dev/null 2>&1 ||
        give_up "conda-forge did not give $*"
    echo "$*" >"$folder/installed"
}

# usage: use_compiler 'SHELL TEXT'. From now on, cc and gcc are that command.
use_compiler() {
    mkdir -p "$tmp/bin" && printf '#!/bin/sh\n%s "$@"\n' "$1" >"$tmp/bin/cc" && chmod +x "$tmp/bin/cc"
    ln -s cc "$tmp/bin/gcc"
    PATH=$tmp/bin:$PATH CC=cc
}

make_there() { run $MAKE -s -j2 -C "$root" CC=cc BUILD="$tmp/build" BIN="$tmp/build" "$@"; }

builds_and_installs() {
    make_there all install PREFIX="$tmp/prefix"
    exits 0
    is_quiet
    finish "$platform: it builds and installs, with no warning"
}

# The utilization must be what this machine's own driver finds.
scores() {
    utilization() { sed -n 's/.*"totals": {[^}]*"util": \([0-9.]*\).*/\1/p' "$tmp/out"; }
    run "$mdriver" --json -f traces/sed.rep -f traces/grow.rep
    here=$(utilization)
    run "$tmp/build/mdriver" --json -f traces/sed.rep -f traces/grow.rep
    exits 0
    expect [ "$(utilization)" = "${here:-missing}" ]
    run "$lab" --mm baselines/book/explicit.c tiny
    exits 0
    prints 'explicit.c scores [1-9][0-9]/100'
    finish "$platform: it scores our file as this machine does, and a student's too"
}

reports_a_failure() {
    run "$lab" why --mm tests/examples/realloc-copies-too-little.c tiny-realloc
    exits 1
    prints 'c:55 in mm_realloc copies 0 bytes'
    prints 'c:54 .* keep = 0$'
    finish "$platform: a failure report has the lines and their values"
}
