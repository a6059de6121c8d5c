#!/bin/sh
# make new, and make test for a student who has replaced mm.c.
. tests/support/lib.sh
driver=$tmp/build/mdriver

for course in classic 2013 2016; do
    file="$tmp/my $course.c"
    make_apart new MM="$file" HANDOUT=$course
    exits 0
    make_apart MM="$file" HANDOUT=$course "$driver"
    is_quiet
    run "$driver" -g --check -f traces/tiny.rep -f traces/tiny-realloc.rep
    prints '^correct:2$'
    never_prints warning
    finish "make new: the starter for $course builds without a warning, and is correct"
done
expect grep -q '^bool mm_checkheap(int line)' "$tmp/my 2016.c"
expect grep -q '^team_t team' "$tmp/my classic.c"
expect not grep -q team_t "$tmp/my 2016.c"
finish "make new follows the course's interface"

echo 'my work' >"$mine"
ln -s "$tmp/nowhere.c" "$tmp/link.c"
for file in "$mine" "$tmp/link.c"; do
    make_apart new MM="$file"
    exits 2
    warns 'exists already'
done
expect [ "$(cat "$mine")" = 'my work' ]
expect [ ! -e "$tmp/nowhere.c" ]
finish "make new never writes over a file"

mkdir "$tmp/copy"
cp -R Makefile ./*.h mdriver.c memlib.c baselines cli course driver lib mk share tests tools traces "$tmp/copy"
cp -Rp "$OBJ" "$tmp/copy/objects" && find "$tmp/copy/objects" -type f -exec touch {} +
cp "$tmp/my classic.c" "$tmp/copy/mm.c"
run $MAKE -s -C "$tmp/copy" CFLAGS="$CFLAGS" OBJ=objects test
exits 0
expect [ "$(grep -c '^skipped: the tests of the insides' "$tmp/out")" = 1 ]
prints '^tests/mm/test_any_allocator.sh: [1-9]'
prints '^[1-9][0-9]* passed, 0 failed$'
edit implicit 'size_of(ptr) - TAGS;' 'size_of(ptr) / 2;'
cp "$mine" "$tmp/copy/mm.c"
run $MAKE -s -C "$tmp/copy" CFLAGS="$CFLAGS" OBJ=objects test
prints 'FAIL the contract: realloc keeps'
finish "make test runs the contract on a replaced mm.c, and says what it skips"
