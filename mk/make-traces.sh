#!/bin/sh
# usage: make-traces.sh FOLDER [EMULATOR] TRACETOOL
# Writes the generated traces. traces/README.md says what each is for.
set -eu
folder=$1
shift

fresh=$(mktemp)
trap 'rm -f "$fresh"' EXIT

# A file that differs from what its name stands for is someone's work.
set_aside() {
    kept=$1.kept count=1
    while [ -e "$kept" ] || [ -L "$kept" ]; do
        count=$((count + 1))
        kept=$1.kept$count
    done
    mv "$1" "$kept"
    printf '%s was not the generated trace; your file is now %s\n' "$1" "$kept"
}

while read -r name options; do
    trace=$folder/$name.rep
    # shellcheck disable=SC2086 # a list of words
    "$@" gen $options >"$fresh"
    ! cmp -s "$fresh" "$trace" || continue
    [ ! -e "$trace" ] || set_aside "$trace"
    # shellcheck disable=SC2086
    "$@" gen $options -o "$trace"
done <<END
tiny coalesce --count 2 --small 1000 --large 2000
tiny-realloc grow --count 3 --start 1000 --step 500 --small 20 --large 60
coalesce coalesce
random random
powerlaw powerlaw
interleave interleave
interleave-small interleave --count 3000 --small 20 --large 100 --larger 136
grow grow
grow-several grow --buffers 4 --count 1000
phases phases
END
