#!/bin/sh
# mm.c's own tests and the contract again, with each of the settings that a course may need.
. tests/support/lib.sh

for setting in MM_WIDE MM_GROW_IN_STEPS; do
    programs=$(for name in contract mm_check mm_directory mm_policy mm_sbrk; do echo "$tmp/build/tests/mm/test_$name"; done)
    # shellcheck disable=SC2086 # a list of paths without spaces
    make_apart MM_DEFINES=-D$setting=1 $programs
    exits 0
    for program in $programs; do
        run "$program"
        exits 0
        never_prints '^FAIL'
        finish "${program##*/} with $setting"
    done
done
