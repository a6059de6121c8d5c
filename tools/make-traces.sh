#!/bin/sh
# usage: make-traces.sh TRACETOOL FOLDER
# Writes the generated traces. traces/README.md says what each is for.
set -eu
tracetool=$1 folder=$2

gen() {
    name=$1
    shift
    "$tracetool" gen "$@" -o "$folder/$name.rep"
}

gen tiny coalesce --count 2 --small 1000 --large 2000
gen tiny-realloc grow --count 3 --start 1000 --step 500 --small 20 --large 60
gen coalesce coalesce
gen random random
gen powerlaw powerlaw
gen interleave interleave
gen interleave-small interleave --count 3000 --small 20 --large 100 --larger 136
gen grow grow
gen grow-several grow --buffers 4 --count 1000
gen phases phases
