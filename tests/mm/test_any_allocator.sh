#!/bin/sh
# The lab's contract, which holds for any mm.c: ours, or one that a student has put in its place.
. tests/support/lib.sh

# usage: keeps 'WHAT' TRACE. The heap is large enough for an allocator that reuses nothing.
keeps() {
    run $RUN "$mdriver" -a --max-heap 200M -f "$2"
    exits 0
    finish "the contract: $1"
}

# usage: generated 'WHAT' PATTERN OPTION...
generated() {
    what=$1
    shift
    $RUN "$tracetool" gen "$@" >"$tmp/generated.rep"
    keeps "$what" "$tmp/generated.rep"
}

keeps 'payloads are aligned, in the heap and apart, and mm_init starts over' traces/tiny.rep
generated 'payloads keep their bytes while many small blocks come and go' powerlaw --count 2000 --live 300
generated 'the same holds for large blocks' random --count 1000 --live 100 --large 30000
generated 'requests of a few bytes are served' random --count 1000 --live 100 --large 16
generated 'realloc keeps the bytes of a block that grows' grow --count 200 --buffers 2

printf 'a 0 4000\na 1 8\nr 0 100\na 2 500\nr 0 8\nr 0 3000\nf 1\nf 2\nf 0\n' >"$tmp/shrinks.rep"
keeps 'realloc keeps the bytes of a block that shrinks' "$tmp/shrinks.rep"
printf 'r 0 100\na 1 8\nr 0 0\na 2 100\nf 1\nf 2\n' >"$tmp/edges.rep"
keeps 'realloc allocates when given NULL, and frees when given a size of 0' "$tmp/edges.rep"
