#!/bin/sh
# The route that `why` gives: what it says of an allocator, and that its steps gain what it says.
. tests/support/lib.sh
needs_alignment 8
cd "$tmp" || exit
stepwise=$root/tests/examples/stepwise.c
traces='sed interleave grow coalesce random'

# usage: ask COMMAND FILE FLAGS OPTION... Speed always has full marks, so that no figure varies.
ask() {
    command=$1 file=$2 flags=$3
    shift 3
    run "$malloclab" "$command" --mm "$file" --cflags "${MM_DEFINES:-} $flags" --fact speed_max=1 "$@"
}

field() { sed -n "s/.*\"$1\": \([0-9.e-]*\).*/\1/p"; }
is_near() { awk -v a="$1" -v b="$2" 'BEGIN { exit !(a != "" && b != "" && a - b < 0.15 && b - a < 0.15) }'; }

# usage: follow FILE FLAGS TRACE... Makes each step of the file's route in stepwise.c, from FLAGS on.
follow() {
    start=$1 made=$2
    shift 2
    ask why "$start" "$made" --json "$@"
    prints "\"route\": \{\"traces\": $#, \"counted\": $#, \"fits\": true"
    grep '"changes"' "$tmp/out" >"$tmp/steps"
    while IFS= read -r step; do
        made="$made $(echo "$step" | sed 's/\].*//' | tr '{' '\n' |
            sed -n 's/"change": "\([a-z_]*\)", "value": \([0-9]*\).*/-D\1=\2/p' | tr '[:lower:]\n' '[:upper:] ')"
        ask score "$stepwise" "$made" --json "$@" </dev/null
        exits 0
        expect is_near "$(echo "$step" | field index)" "$(field index <"$tmp/out")"
    done <"$tmp/steps"
    expect [ "$(wc -l <"$tmp/steps")" -ge 3 ]
    expect [ -z "$(grep -o '"change": "[a-z_]*"' "$tmp/steps" | sort | uniq -d)" ]
}

# shellcheck disable=SC2086 # a list of traces
follow "$root/baselines/book/explicit.c" -DEXPLICIT_LIST=0 $traces
expect grep -q realloc_in_place "$tmp/steps"
expect grep -q high_end "$tmp/steps"
finish "each step of the route for the book's explicit list gives the mark that it promises"

awk 'BEGIN { for (i = 0; i < 3000; i++) { print "a", i, 1 + i * 7 % 24; if (i % 3 == 2) print "f", i - 1 } }' >small.rep
follow "$stepwise" '-DSEGREGATED_LISTS=0 -DWIDE_TAGS' small.rep sed
expect grep -Eq 'no_footers|small_tags' "$tmp/steps"
finish "so does each step for small blocks with wide tags"

follow "$stepwise" '-DSEGREGATED_LISTS=0 -DNO_FOOTERS=0 -DBLOCKS_WITH_ONE_LINK=0 -DSPARE_BYTES=8' small.rep sed interleave
expect grep -q 'no_spare_bytes.*adds 12 bytes to a request.*needs only 4' "$tmp/steps"
expect not grep -Eq 'no_footers|blocks_with_one_link' "$tmp/steps"
finish "a file that keeps room for a footer, and has none, is told just that"

ask why "$stepwise" '-DSEGREGATED_LISTS=0 -DWIDE_TAGS -DALIGNMENT=16' --handout 2016 --fact speed_unit=ops --fact speed_min=0 \
    --fact util_min=0 --json small.rep
prints '"change": "no_footers".*|"change": "blocks_with_one_link"'
never_prints 'small_tags|"smallest_block", "value": 1'
finish "words of 4 bytes are not advised where the course has a huge heap"

# usage: is_described FLAGS 'WORDS' CHANGE
is_described() {
    # shellcheck disable=SC2086 # a list of traces
    ask why "$stepwise" "$1" --json $traces
    prints '"counted": 5, "fits": true'
    prints "\"design\": \"[^\"]*$2"
    never_prints "\"change\": \"($3)\""
}
is_described '-DEXPLICIT_LIST=0 -DBEST_FIT=0' 'one explicit list, best fit' 'best_fit|explicit_list'
is_described '-DSEGREGATED_LISTS=0 -DFIFO=0 -DNO_FOOTERS=0' 'segregated lists, oldest block first.*no footer in allocated' \
    'segregated_lists|fifo|no_footers'
is_described '-DEXPLICIT_LIST=0 -DADDRESS_ORDER=0 -DHIGH_END=100 -DMISSING_BYTES=0 -DCHUNK=1024 -DREALLOC_IN_PLACE=1' \
    'address order.*from about 104 bytes at the high end.*missing bytes or 1024.*next free block or new memory' \
    'address_order|missing_bytes|realloc_in_place'
# A step about the high end may only move the size, and must say what that is now.
expect awk '/"change": "high_end"/ && !/changes ends at about 104 bytes now/ { exit 1 }' "$tmp/out"
never_prints '"change": "high_end", "value": (96|104)\}'
finish "the model finds what a file does, and the route never advises that"

ask why "$stepwise" '-DEXPLICIT_LIST=0 -DHIGH_END=600' --json interleave random
prints '"change": "high_end".*changes ends at about 6[0-9]{2} bytes now'
finish "a file that uses both ends of a free block is given a better size to change ends at"

# Too few blocks are free in the ops that are watched to show that the search stops early.
awk 'BEGIN { for (i = 0; i < 17000; i++) print "a", i, 8 "\nf", i }' >late.rep
"$malloclab" trace gen random --count 3000 | awk 'NR > 4 { $2 += 17000; print }' >>late.rep
ask why "$stepwise" '-DEXPLICIT_LIST=0 -DFITS_COMPARED=25' --json late.rep
prints '"counted": 1, "fits": true.*the best of the first 25 fits'
finish "a search that stops early is told from best fit by a whole trace"

edit implicit 'size > CHUNK ? size : CHUNK' size
ask why "$mine" '' --json interleave-small
prints '"changes": \[\{"change": "chunk"[^]]*\{"change": "high_end"[^]]*\], "text": "[^"]*gain more together'
finish "two changes that pay only together are one step"

# shellcheck disable=SC2086 # a list of traces
ask why "$root/baselines/book/explicit.c" '' --allocator explicit $traces
exits 0
prints 'on 5 of 5 traces'
expect awk '/route from/ { mark = $5 + 0 } /^  [1-5]\. / { steps++; mark += $2; if (mark - $5 > 0.01 || $5 - mark > 0.01) off = 1 }
    END { exit off || steps < 3 || steps > 5 }' "$tmp/out"
prints_in_order 'interleave.rep gains most: its utilization goes from [0-9.]+% to [0-9.]+%'
finish "the printed steps add up, and each names the trace that gains most"

for allocator in mm buddy; do
    run "$mdriver" --explain --allocator $allocator -f "$root/traces/sed.rep" -f "$root/traces/interleave.rep"
    exits 0
    prints_in_order 'does not fit this allocator.*no[| ]+points[| ]+are[| ]+promised.*Where the memory went.*bytes are waste'
    never_prints 'points, to'
done
run "$mdriver" --explain --json -f "$root/traces/sed.rep"
prints '"fits": false, "why_not": "[a-z].*"design": null, "steps": \[\]'
run "$mdriver" --json -f "$root/traces/sed.rep"
prints '"route": null'
finish "where the model does not fit there is an account of waste, and no promise"

edit explicit 'void *moved = mm_malloc(bytes);' 'if (bytes && bytes <= size_of(ptr) - TAGS) return ptr;
    void *moved = mm_malloc(bytes ? bytes + 3000 : 0);'
ask why "$mine" '' --json interleave grow
prints '"counted": 2, "fits": true.*adds 3000 spare bytes when it moves one'
finish "the model finds the spare room that realloc gives a block"

# Blocks that realloc moves get a third more room, which the model has no setting for.
edit explicit 'void *moved = mm_malloc(bytes);' 'if (bytes && bytes <= size_of(ptr) - TAGS) return ptr;
    void *moved = mm_malloc(bytes + bytes / 3);'
ask why "$mine" '' --json interleave random coalesce grow
prints '"traces": 4, "counted": 3, "fits": true'
never_prints 'realloc_|"trace": 3, "evidence"'
ask why "$mine" '' interleave random coalesce grow
prints_in_order 'could[| ]+not[| ]+follow.*no[| ]+gain[| ]+on[| ]+grow.rep.*may[| ]+raise[| ]+or[| ]+lower'
finish "a trace on which the model is wrong counts for nothing"
