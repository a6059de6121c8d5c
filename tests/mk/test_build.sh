#!/bin/sh
# The build itself: its settings, and its checks.
. tests/lib.sh
driver=$tmp/build/mdriver

for file in no-team-record.c handout2013-driver-aliases.c handout2016-bool-init.c own-mm-h-team-layout/mm.c; do
    make_apart MM=tests/cases/$file "$driver"
    exits 0
    run "$driver" -V -f traces/tiny-realloc.rep
    exits 0
    prints "^Scoring tests/cases/$file\$"
    run "$driver" --json -f traces/tiny.rep
    prints "\"source\": \"tests/cases/$file\""
    finish "builds and names $file"
done

make_apart handin
exits 2
warns 'last built from tests/cases/own-mm-h-team-layout/mm.c.*MM='
finish "the hand-in stops when another file was scored"

# usage: one_line PATTERN SETTING...
one_line() {
    pattern=$1
    shift
    make_apart "$@" "$driver"
    exits 2
    warns "$pattern"
    expect [ "$(grep -vc '^[a-z]*make[^ ]*: ' "$tmp/err")" = 1 ]
}
one_line 'mm.c:[0-9]+: it has `int mm_init\(void \*\*\)`' MM=tests/cases/own-mm-h-init-takes-arg/mm.c
one_line 'uses block_size.*MM_EXTRA' MM=tests/cases/extra-c-file/mm.c
sed 's/mm_realloc/resize/' tests/cases/no-team-record.c >"$tmp/short.c"
one_line 'does not define `void \*mm_realloc' MM="$tmp/short.c"
one_line 'absent.c: no such file' MM=absent.c
finish "a file that cannot be run gets one line that names the mismatch"

make_apart use MM=tests/cases/extra-c-file/mm.c MM_EXTRA=tests/cases/extra-c-file/helper.c
make_apart use ALIGNMENT=16
make_apart use ALIGNMENT=
prints_in_order '^MM=tests/cases/extra-c-file/mm.c\|MM_EXTRA=[^|]*\|`make use'
make_apart "$driver"
run "$driver" -V -f traces/tiny.rep
exits 0
prints '^Scoring tests/cases/extra-c-file/mm.c$'
make_apart MM=mm.c "$driver"
run "$driver" -V -f traces/tiny.rep
prints '^Scoring mm.c$'
make_apart handin
warns 'last built from mm.c'
make_apart use MM=absent.c
exits 2
make_apart use
prints extra-c-file
make_apart forget
make_apart use
prints '^Nothing is remembered'
finish "make use remembers settings, the command line wins, and make forget drops them"

make_apart MM=mm.c "$driver"
touch "$driver"
second=$(date -r "$driver" +%s)
make_apart MAKE_VERSION=3.81 MM=tests/cases/no-team-record.c "$driver"
exits 0
expect [ "$(date -r "$tmp/build/mm/plan" +%s)" -gt "$second" ]
finish "a change of file shows even to a make that sees only whole seconds"

if git -C "$root" rev-parse HEAD >/dev/null 2>&1; then
    run git -C "$root" check-attr eol Makefile tools/use.sh driver/report/plot.html
    expect [ "$(grep -c 'eol: lf$' "$tmp/out")" = 3 ]
    finish "a checkout keeps LF, whatever core.autocrlf says"
fi

cd "$tmp" || exit

mkdir -p tree/driver/base tree/driver/run tree/tools/tracetool
echo '#include "driver/base/error.h"' >tree/driver/run/up.c
run sh "$root/tools/check-layers.sh" tree
exits 0
echo '#include "driver/run/replay.h"' | tee tree/driver/base/down.c >tree/tools/tracetool/far.c
run sh "$root/tools/check-layers.sh" tree
exits 1
warns 'down.c:1'
warns 'far.c:1'
finish "the check of the layers finds an include that points the wrong way"
