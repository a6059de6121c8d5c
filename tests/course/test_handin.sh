#!/bin/sh
# make handin.
. tests/support/lib.sh
needs_alignment 8
result=$tmp/build/handin/mm.c
mkdir "$tmp/few"
cp traces/tiny.rep traces/sed.rep traces/grow.rep "$tmp/few"

handin() {
    make_apart handin TRACES="$tmp/few" M32=0 "$@"
}

handin
exits 0
expect [ "$(tail -n 1 "$tmp/out")" = "$result" ]
expect [ "$(head -n 1 "$tmp/out")" = 'source: mm.c' ]
expect cmp -s mm.c "$result"
warns 'still anonymous'
finish "writes mm.c, prints its path last, and warns about the neutral team"

handin MM="$result"
exits 0
handin MM="$result" TEAM=changed
exits 2
warns 'is the input'
expect cmp -s mm.c "$result"
finish "never deletes or changes its own input"

team='a"b\ $(shell false) `false` ??/ #%;*/'
name="Zo$(printf '\303\253') O'Brien, Jr."
handin MM=baselines/book/explicit.c TEAM="$team" NAME="$name" ID='$HOME' NAME2=Second ID2=second
exits 0
is_quiet
lab driver --mm "$result" -f tiny
expect grep -Fxq "Team Name:$team" "$tmp/out"
expect grep -Fxq "Member 1 :$name:\$HOME" "$tmp/out"
prints '^Member 2 :Second:second$'
finish "any text in the team record stays text"

handin MM=baselines/book/explicit.c NAME2=Second
exits 2
warns 'second member'
expect [ ! -e "$result" ]
finish "refuses a half-filled second member, and removes the old file"

# usage: with CODE [SETTING...]. Hands in the fixture with some code added at its end.
with() {
    { cat tests/allocators/broken.c && printf '%s\n' "$1"; } >"$tmp/student.c"
    shift
    handin MM="$tmp/student.c" TRACES="$tmp/one" "$@"
}
mkdir "$tmp/one"
cp traces/tiny.rep "$tmp/one"
line=$(($(wc -l <tests/allocators/broken.c) + 1))

refuses() {
    code=$1 complaint=$2
    shift 2
    with "$code" "$@"
    exits 2
    warns "$complaint"
    expect [ ! -e "$result" ]
    finish "refuses: $complaint"
}

refuses 'static void *lists[1];' "student.c:$line: 'lists' is a global or static array"
refuses 'int plain, (*table[2])(void);' "'table' is a global or static array"
refuses 'struct { char c; } state = {1};' "'state' is a global or static struct"
refuses 'typedef struct s { int i; } s_t; typedef s_t t_t; const t_t hidden;' "'hidden' is .* struct"
refuses 'int f(void) { int i = 0; { static int counts[2]; return counts[i]; } }' "'counts' is .* array"
refuses 'static char **table = (char *[16]){0}; void *f(void) { return table; }' "student.c:$line: a compound literal"
refuses 'typedef long row __attribute__((vector_size(64))); row wide;' "'wide' is .* of 64 bytes"
refuses '#include <stdalign.h>
int a = 1; alignas(16) char small[4];' "'small' is a global or static array"
refuses 'int f(void) { return undeclared; }
#error stop' 'does not compile'
refuses 'void *f(void) { return malloc(1); }' 'calls malloc'
refuses 'void *f(void) { return sbrk(0); }' 'calls sbrk'
refuses 'void f(void) { mem_reset_brk(); }' 'calls mem_reset_brk'
refuses '#include "config.h"' 'does not compile alone'
refuses '#define TWICE(x) (2 * (x))' 'TWICE is a function-like macro' HANDOUT=2016
refuses 'long long a, b, c, d, e, f, g, h, i, j, k, l, m, n, o;' 'bytes of globals' HANDOUT=2016
refuses '' 'HANDOUT must be' HANDOUT=1999

sed 's/^    all_calls++;/& verify();/; s/^int mm_check(void);/& static void verify(void) { mm_check(); }/' \
    tests/allocators/broken.c >"$tmp/checking.c"
handin MM="$tmp/checking.c"
exits 2
warns 'verify calls the checker mm_check'
finish "refuses a checker call that is left on"

export BUG=overlap
refuses '' 'overlaps'
with '' M32=
prints '^With no handout, our strict checks count'
expect not grep -q -e --m32 "$tmp/err"
finish "a refusal says which checks counted, and suggests no word size at which the file fails too"
unset BUG

with 'typedef struct n { int a[4]; } n_t; static n_t *head, **heads; int (*row)[4]; enum { A } e;
int f(void) { int local[3] = {0}; n_t n = {{0}}; /* static int x[3]; malloc(1); */ return *local + *n.a; }
void debug(void) { mm_check(); (void)head; (void)heads; }' ID=only
exits 0
expect grep -q '"Buggy",' "$result"
expect grep -q '"only",' "$result"
finish "accepts pointers, locals, comments and an unused checker call, and keeps other team fields"

edit implicit 'void mm_free(void *ptr) {' 'static void mm_check(void) {
#ifdef DEBUG
    puts("checking");
#endif
}
void mm_free(void *ptr) { mm_check();'
handin MM="$mine"
exits 0
finish "accepts a call to a checker whose body is compiled out"

edit implicit '' 'static int in_heap(void *p) { return p >= mem_heap_lo() && p <= mem_heap_hi(); }'
handin MM="$mine" HANDOUT=2013
exits 0
finish "accepts an unused helper where the course does"

edit implicit 'char *start = ' 'mem_sbrk(sizeof(size_t)); char *start = '
handin MM="$mine" TRACES="$tmp/one" M32=
if runs_32; then
    exits 2
    warns 'not accept it at 32 bits'
else
    exits 0
    prints '^skipped: it was not run at 32 bits'
fi
finish "runs the classic handout's file at 32 bits where it can, and otherwise says that it did not"

for year in 2013 2016; do
    handin HANDOUT=$year
    exits 0
    expect not grep -q 'team_t' "$result"
    expect grep -q '^void \*mm_calloc' "$result"
    [ $year = 2013 ] || expect grep -q 'define MM_WIDE 1' "$result"
    finish "writes the file for the $year handout"
done

edit_for_2016
sed "s/\$/$(printf '\r')/" "$mine" >"$tmp/later.c"
handin MM="$tmp/later.c" TEAM=t NAME=n ID=i TRACES="$tmp/one"
exits 0
expect grep -q '^int mm_init(void)' "$result"
finish "turns a later handout's file, saved with CRLF, into a classic one"

edit implicit 'team_t team' '#if 0
team_t team = {"dead", "Dead", "dead", "", ""}; don'"'"'t
#endif
// team_t team = {"spliced"}; \
team_t team = {"spliced", "Spliced", "spliced", "", ""};
team_t team'
handin MM="$mine" TEAM=live TRACES="$tmp/one"
exits 0
expect grep -q '"dead", "Dead"' "$result"
expect grep -q '"spliced", "Spliced"' "$result"
lab driver --mm "$result" -f tiny
prints '^Team Name:live$'
finish "edits the record that is compiled, and not one in a comment or a dead branch"

edit implicit '#include "memlib.h"' '#include "memlib.h" /* for mem_sbrk
   and no more */' 'ALIGNMENT 8' 'ALIGNMENT 16'
handin MM="$mine" HANDOUT=2016 FACT_macros=allowed TRACES="$tmp/one"
exits 0
finish "puts no code inside a comment that follows an include"

edit implicit "$no_team" '' '    return 0;' '    int unused;
    return 0;'
handin MM="$mine" HANDOUT=2013 TRACES="$tmp/one"
exits 2
warns "^$mine:$(line_of 'int unused'):.*unused"
expect not grep -q 'malloclab\.' "$tmp/err"
finish "the compiler's messages name the user's file and line"

edit explicit
handin MM="$mine" TRACES="$tmp/one"
is_quiet
prints '^ok: it keeps the rules that were checked: no global arrays'
prints '^ok: it handles mm_realloc\(NULL, n\), mm_realloc\(p, 0\), mm_free\(NULL\), mm_malloc\(0\), a full heap$'
finish "a sound file gets no warning, and the lines say what was checked"

edit explicit 'if (!ptr) return;' '' 'if (!ptr) return mm_malloc(bytes);' 'if (!bytes) return NULL;' \
    'if ((intptr_t)block == -1) return NULL;' '' \
    'if (bytes == 0 || bytes > REQUEST_MAX) return NULL;' 'if (!bytes) return (void *)8;'
handin MM="$mine" TRACES="$tmp/one"
exits 0
warns "warning: $mine:$(line_of 'void mm_free'): mm_free\(NULL\) should do nothing"
for call in 'mm_realloc\(NULL, n\)' 'mm_realloc\(p, 0\) .*does not free' 'mm_malloc\(0\)' 'a full heap'; do warns "$call"; done
finish "each broken promise of the contract is a warning that names the call"

edit explicit 'if (!ptr) return;' ''
handin MM="$mine" TRACES="$tmp/one"
warns 'mm_free\(NULL\) should do nothing'
prints '^ok: it handles .*mm_malloc\(0\)'
finish "a crash in mm_free(NULL) is not put down to mm_malloc(0)"

edit_for_2016 '' 'void *mm_calloc(size_t count, size_t size) { return mm_malloc(count * size); }'
handin MM="$mine" HANDOUT=2016 FACT_macros=allowed TRACES="$tmp/one"
warns 'mm_calloc must return a block of zeros'
finish "tries mm_calloc where the course has it"

walk='static int sane(void) { for (char *b = prologue; size_of(b); b = next_block(b)) if (size_of(b) < 8) return 0; return 1; }
static int loud;
void mm_free(void *ptr) {'
edit implicit 'void mm_free(void *ptr) {' "$walk if (!sane()) puts(\"broken\"); (void)loud;" \
    '#include <string.h>' '#include <stddef.h>
#include <string.h>'
handin MM="$mine" TRACES="$tmp/one"
warns "warning: $mine:$(line_of 'int sane'): sane looks like a heap checker"
edit implicit 'void mm_free(void *ptr) {' "$walk if (loud) sane();"
handin MM="$mine" TRACES="$tmp/one"
is_quiet
finish "warns of a checker under another name if it runs, and only then"

# Freestanding, so that it compiles for a system whose headers are not here.
mkdir "$tmp/apple"
echo 'typedef __SIZE_TYPE__ size_t; void *mem_sbrk(long);' | tee "$tmp/apple/mm.h" >"$tmp/apple/memlib.h"
cat >"$tmp/apple/mm.c" <<'END'
#include "mm.h"
long many[20];
void *malloc(size_t);
static int mm_check(void) { for (int i = 0; i < 20; i++) if (many[i]) return 0; return 1; }
int mm_init(void) { return 0; }
void *mm_malloc(size_t size) { while (size-- > 8) mm_check(); return malloc(8); }
void mm_free(void *ptr) {}
void *mm_realloc(void *ptr, size_t size) { return 0; }
END
if clang --target=arm64-apple-macos -w -c "$tmp/apple/mm.c" -o "$tmp/apple/mm.o" 2>/dev/null; then
    handin MM="$tmp/apple/mm.c" HANDOUT=2016 FACT_compiler='clang --target=arm64-apple-macos'
    exits 2
    warns 'has 160 bytes of globals'
    warns 'mm.c:6: mm_malloc calls the checker mm_check'
    warns 'calls malloc'
    finish "sees the size of globals, and a call in a loop, in Mach-O"
else
    echo "skip the rules in Mach-O: that needs clang"
fi
