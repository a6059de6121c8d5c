#!/bin/sh
# make handin.
. tests/lib.sh
result=$tmp/build/handin/mm.c
mkdir "$tmp/few"
cp traces/tiny.rep traces/sed.rep traces/grow.rep "$tmp/few"

handin() {
    make_apart handin TRACES="$tmp/few" "$@"
}

handin
exits 0
expect [ "$(tail -n 1 "$tmp/out")" = "$result" ]
expect cmp -s mm.c "$result"
warns 'still anonymous'
finish "writes mm.c, prints its path last, and warns about the neutral team"

team='a"b\ $(shell false) `false` ??/ #%;*/'
name="Zo$(printf '\303\253') O'Brien, Jr."
handin TEAM="$team" NAME="$name" ID='$HOME' NAME2=Second ID2=second
exits 0
is_quiet
run "$tmp/build/handin-driver/mdriver" -f traces/tiny.rep
expect grep -Fxq "Team Name:$team" "$tmp/out"
expect grep -Fxq "Member 1 :$name:\$HOME" "$tmp/out"
prints '^Member 2 :Second:second$'
finish "any text in the team record stays text"

handin NAME2=Second
exits 2
warns 'second member'
expect [ ! -e "$result" ]
finish "refuses a half-filled second member, and removes the old file"

# usage: with CODE [SETTING...]. Hands in the fixture with some code added at its end.
with() {
    { cat tests/fixtures/broken.c && printf '%s\n' "$1"; } >"$tmp/student.c"
    shift
    handin MM="$tmp/student.c" TRACES="$tmp/one" "$@"
}
mkdir "$tmp/one"
cp traces/tiny.rep "$tmp/one"
line=$(($(wc -l <tests/fixtures/broken.c) + 1))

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
refuses 'void *f(void) { return malloc(1); }' 'calls malloc'
refuses 'void *f(void) { return sbrk(0); }' 'calls sbrk'
refuses 'void f(void) { mem_reset_brk(); }' 'calls mem_reset_brk'
refuses '#include "driver/base/error.h"' 'does not compile alone'
refuses '#define TWICE(x) (2 * (x))' 'TWICE is a function-like macro' HANDOUT=2016
refuses 'long long a, b, c, d, e, f, g, h, i, j, k, l, m, n, o;' 'bytes of globals' HANDOUT=2016
refuses '' 'HANDOUT must be' HANDOUT=1999

sed 's/^    all_calls++;/& verify();/; s/^int mm_check(void);/& static void verify(void) { mm_check(); }/' \
    tests/fixtures/broken.c >"$tmp/checking.c"
handin MM="$tmp/checking.c"
exits 2
warns 'verify calls the checker mm_check'
finish "refuses a checker call that is left on"

export BUG=overlap
refuses '' 'overlaps'
unset BUG

with 'typedef struct n { int a[4]; } n_t; static n_t *head, **heads; int (*row)[4]; enum { A } e;
int f(void) { int local[3] = {0}; n_t n = {{0}}; /* static int x[3]; malloc(1); */ return *local + *n.a; }
void debug(void) { mm_check(); (void)head; (void)heads; }' ID=only
exits 0
expect grep -q '"Buggy",' "$result"
expect grep -q '"only",' "$result"
finish "accepts pointers, locals, comments and an unused checker call, and keeps other team fields"

# The traces never call mm_calloc or mm_checkheap, so this program does.
cat >"$tmp/user.c" <<'END'
#include "bridge.inc"
int main(void) {
    mem_init();
    if (mm_init() != 0) return 1;
    mm_free(memset(mm_malloc(1000), 1, 1000));
    char *zeros = mm_calloc(10, 100);
    if (memchr(zeros, 1, 1000) || mm_calloc(SIZE_MAX / 2 + 2, 2)) return 2;
    mm_checkheap(1);
    printf("grain %d\n", GRAIN);
    zeros[-4] = zeros[-3] = 0;
    mm_checkheap(2);
}
END
for case in 2013:8 2016:16; do
    year=${case%:*}
    handin HANDOUT="$year"
    exits 0
    expect not grep -q 'team_t' "$result"
    [ "$year" = 2013 ] || expect not grep -Eq '(^|[^_])mem(cpy|set|move)\(' "$result"
    cp "$result" tools/handin/course/* "$tmp"
    expect $CC -w -D_GNU_SOURCE -DHANDOUT="$year" "$tmp/user.c" memlib.c -o "$tmp/user"
    run "$tmp/user"
    prints "^grain ${case#*:}\$"
    warns 'mm_checkheap failed at line 2'
    expect not grep -q 'at line 1' "$tmp/err"
    finish "writes the file for the $year handout, with a working calloc and checker"
done
