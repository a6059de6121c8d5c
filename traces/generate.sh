#!/bin/sh
# usage: generate.sh FOLDER [EMULATOR] TRACETOOL
# Writes the generated traces. traces/README.md says what each is for.
set -eu
folder=$1
shift

# tracetool keeps a file that differs from what its name stands for, since that is someone's work.
while read -r name options; do
    trace=$folder/$name.rep
    # shellcheck disable=SC2086 # a list of words
    said=$("$@" gen $options -o "$trace" 2>&1) || { printf '%s\n' "$said" >&2 && exit 2; }
    kept=$(printf '%s\n' "$said" | sed -n 's/.* is kept as //p')
    [ -z "$kept" ] || printf '%s was not the generated trace; your file is now %s\n' "$trace" "$kept"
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
