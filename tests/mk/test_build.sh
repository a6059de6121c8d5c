#!/bin/sh
# The build itself: its settings, and its checks.
. tests/support/lib.sh
needs_alignment 8
driver=$tmp/build/mdriver

# usage: builds 'WHAT IT IS'
builds() {
    make_apart MM="$mine" "$driver"
    exits 0
    run "$driver" -V -f traces/tiny-realloc.rep
    exits 0
    prints "^Scoring $mine\$"
    run "$driver" --json -f traces/tiny.rep
    prints "\"source\": \"$mine\""
    finish "builds and names a file $1"
}

# usage: own_header DECLARATION... Puts an mm.h beside the file.
own_header() {
    printf '%s\n' '#include <stdio.h>' 'void *mm_malloc(size_t), mm_free(void *), *mm_realloc(void *, size_t);' \
        "$@" 'extern team_t team;' >"$tmp/mm.h"
}

edit implicit "$no_team" ''
builds 'with no team record'

edit implicit "$no_team" '#ifdef DRIVER
#define malloc mm_malloc
#define free mm_free
#define calloc mm_calloc
#endif' 'void *mm_malloc' 'void *malloc' 'void mm_free' 'void free' \
    '' 'void *calloc(size_t a, size_t b) { void *p = malloc(a * b); return p ? memset(p, 0, a * b) : p; }
void mm_checkheap(int line) { (void)line; }'
builds 'for the 2013 handout'

edit_for_2016
builds 'for the 2016 handout'

edit implicit 'mm_free(void *ptr)' 'mm_free(void *const ptr)' 'static char *prologue;' 'typedef enum { false, true } bool;
static char *prologue, *coalesce();' 'return 0;' 'return 0; { unsigned x = NULL; (void)x; }' \
    '' 'void list_add(void *block) { (void)block; } int fatal; int poll(void) { return -1; }
struct tally { int faults; }; struct tally mm_checkheap(int loud) { return (struct tally){loud}; }'
builds "in older C, whose names are also the driver's or libc's"
run "$driver" --check -f traces/tiny.rep
exits 0
warns 'cannot read the checker mm_checkheap'
finish "--check says when it cannot read a checker"

home=$HOME HOME=$tmp
make_apart 'MM=~/mine.c' "$driver"
HOME=$home
exits 0
finish "expands a ~ that the shell has left"

echo 'not C' >>"$mine"
make_apart MM="$mine"
exits 2
expect [ ! -e "$driver" ]
finish "a build that fails leaves no driver with the last file's score"

own_header 'int mm_init(void);' 'typedef struct { char *who, *number; char motto[16]; } team_t;'
edit implicit '{"book", "The book", "book", "", ""}' '{"n", "1", "hello there"}'
builds 'whose own mm.h has another team record'

make_apart handin
exits 2
warns "last built from $mine.*MM="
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
own_header 'int mm_init(void **blocks);' 'typedef struct { char *t, *n1, *i1, *n2, *i2; } team_t;'
edit implicit 'mm_init(void)' 'mm_init(void **blocks)'
one_line 'mine.c:[0-9]+: it has `int mm_init\(void \*\*\)`' MM="$mine"
rm "$tmp/mm.h"
edit implicit 'mm_realloc' 'resize'
one_line 'does not define `void \*mm_realloc' MM="$mine"
edit_for_helper "$tmp"
one_line 'uses block_size.*MM_EXTRA' MM="$mine"
one_line 'absent.c: no such file' MM=absent.c
finish "a file that cannot be run gets one line that names the mismatch"

make_apart use MM="$mine" MM_EXTRA="$tmp/helper.c"
make_apart use ALIGNMENT=16
make_apart use ALIGNMENT=
prints_in_order '^MM=[^|]*/mine.c\|MM_EXTRA=[^|]*\|`make use'
make_apart "$driver"
run "$driver" -V -f traces/tiny.rep
exits 0
prints "^Scoring $mine\$"
make_apart MM=mm.c "$driver"
run "$driver" -V -f traces/tiny.rep
prints '^Scoring mm.c$'
make_apart handin
warns 'last built from mm.c'
make_apart use MM=absent.c
exits 2
make_apart use
prints mine.c
make_apart forget
make_apart use
prints '^Nothing is remembered'
finish "make use remembers settings, the command line wins, and make forget drops them"

make_apart use MM=mm.c USE_FILE="$tmp/absent/settings"
exits 2
warns 'could not be saved'
finish "a setting that cannot be saved is an error"

printf 'MM=%s\nMM_EXTRA=%s\nHANDOUT=course/facts/2013.facts\nFACT_heap_limit=3M\n' "$mine" "$tmp/helper.c" >"$USE_FILE"
make_apart "$driver"
run "$driver" --json -f tiny
prints "\"source\": \"$mine\""
prints '"max_heap": 3145728'
rm "$USE_FILE"
finish "settings that an earlier release remembered open whole"

edit implicit
make_apart MM="$mine" "$driver"
edit implicit '{"book",' '{"u",'
touch -t 200001010000 "$mine"
make_apart MM="$mine" "$driver"
run "$driver" -f tiny
prints '^Team Name:u$'
finish "a change of the file shows, whatever its time"

run $MAKE -n -C "$root" BUILD="$tmp/fresh" BIN="$tmp/fresh" V=1
prints ' -c -o .*/driver/run.o'
run $MAKE --no-print-directory -C "$root" BUILD="$tmp/build" BIN="$tmp/build" OBJ="$tmp/build/objects" CFLAGS="$CFLAGS" MM="$mine"
prints '^  LD +mdriver$'
never_prints '.{60}'
finish "make prints short lines, and V=1 has the commands"

if git -C "$root" rev-parse HEAD >/dev/null 2>&1; then
    run git -C "$root" check-attr eol Makefile mk/compile.mk share/pages/plot.html
    expect [ "$(grep -c 'eol: lf$' "$tmp/out")" = 3 ]
    finish "a checkout keeps LF, whatever core.autocrlf says"
fi

make_apart help
for target in $(sed -n 's/^\.PHONY: \(all \)*//p' Makefile mk/extras.mk); do prints "^  make $target "; done
finish "make help lists each target of the top Makefile"

cd "$tmp" || exit
layers=$root/tests/support/check-layers.sh
mkdir -p tree/lib/base tree/driver/run tree/tools/tracetool tree/course/compile tree/other
echo '#include "lib/base/base.h"' >tree/driver/run/up.c
run sh "$layers" tree
exits 0
if command -v nm >/dev/null && command -v tsort >/dev/null; then
    echo 'int b(void); int a(void) { return b(); }' | $CC -x c -c -o tree/a.o -
    echo 'int a(void); int b(void) { return a(); }' | $CC -x c -c -o tree/b.o -
    run sh "$layers" tree a.o b.o
    exits 1
    warns 'need each other'
fi
echo '#include "driver/run/run.h"' |
    tee tree/lib/base/down.c tree/course/compile/across.c tree/other/lost.c >tree/tools/tracetool/far.c
run sh "$layers" tree
exits 1
for file in down.c:1 far.c:1 across.c:1 lost.c; do warns $file; done
finish "the check of the layers finds an include that points the wrong way, and a ring"
