#!/bin/sh
# A course that builds for 32 bits, on a machine whose compiler cannot.
. tests/support/lib.sh
needs_alignment 8
[ "$(getconf LONG_BIT)" = 64 ] || { echo 'skip 64 bits that stand in for 32, as this machine has 32' && exit; }
case $CC in */* | *' '*) echo "skip 64 bits that stand in for 32, as no script can take the place of '$CC'" && exit ;; esac
. tests/course/handouts.sh
handout_for_32 classic
cd "$course" || exit
real_cc=$(command -v "$CC")
runs_32 && has_32=yes
mkdir "$tmp/bin" "$tmp/class" && without_32_bits "$real_cc" "$tmp/bin/$CC"
PATH=$tmp/bin:$PATH
high='--fact heap_address=0x100090000010' # as on a Mac, which allows no low address

has_no_mark() {
    exits 2
    tr -s '\n ' '  ' <"$tmp/out" >"$tmp/text"
    expect grep -Eq "^mm.c cannot be judged on this machine.* mm.c:$(line_of "$1") $2.* To have it judged, " "$tmp/text"
    never_prints 'scores|/100|--m32'
}

edit_for_narrow_links && cp "$mine" mm.c
if [ "$(uname -s)" = Linux ]; then
    lab score
    exits 0
    prints '^mm.c scores [1-9][0-9]/100.*%\*'
    warns '64 stand in'
    never_prints 'different size'
    finish "a file with links of 4 bytes gets its score, as the heap is below 2 GiB"

    lab handin --run-driver
    exits 0
    prints_in_order "ok: it compiles alone.*ok: it passes the traces at 64 bits.*skipped: the run on the course's own memlib"
    prints 'own driver is built without -m32'
    expect [ -s handin/mm.c ]
    finish "it is handed in, although it fails on the course's own heap at 64 bits"

    edit_for_narrow_links 'static char *head;' 'static char *head;
static unsigned where_head_is;' '    head = NULL;' '    where_head_is = LINK(&head); *(char **)where_head_is = NULL;'
    cp "$mine" mm.c && lab score
    exits 0
    finish "a word of 4 bytes can hold the address of a global too"
fi

edit_for_narrow_links && cp "$mine" mm.c
# shellcheck disable=SC2086 # an option and its value
lab score $high
has_no_mark 'links(head)->prev' 'reads an address from 4 bytes'
finish "where the heap cannot be low, that file gets no mark"

edit_for_4_byte_pointers && cp "$mine" mm.c && cp mm.c "$tmp/class/needs-32.c"
lab score
has_no_mark 'static int is_allocated' 'reads 4 bytes .* half of a word of 8'
lab why
exits 2
prints_in_order 'cannot be judged.*how it fails at 64 bits.*ERROR \[trace'
lab diff mm.c
exits 2
prints '^mm.c cannot be judged'
finish "a file that leaves 4 bytes for a pointer gets no mark, and a report only if that is asked for"

lab build "$tmp/driver"
run "$tmp/driver" -g --autolab
exits 2
prints 'cannot be judged'
never_prints 'perfidx|Terminated|scores'
run "$tmp/driver" --gradescope
exits 2
expect [ ! -s "$tmp/out" ]
run "$tmp/driver" --json
prints '"index": null, "mark": null'
prints '"not_judged": "mm.c cannot be judged'
finish "no script can take that for a score of 0"

rm -rf handin && lab handin
exits 0
prints_in_order '\|skipped: the traces. mm.c cannot be judged.*\|handin/mm.c\|$'
expect [ -s handin/mm.c ]
finish "it is handed in, and the traces are said to be skipped"

edit implicit 'size_t payload = size_of(ptr) - TAGS;' 'size_t payload = *(size_t *)((char *)ptr - 8);' && cp "$mine" mm.c
printf '1\n2\n3\n1\na 0 100\na 1 100\nr 1 90\n' >"$tmp/resize.rep"
lab score "$tmp/resize.rep"
has_no_mark '(char *)ptr - 8' 'reads 8 bytes .* not written as one word'
expect grep -q 'and it passes' "$tmp/text"
finish "a file that passes only because a size_t has 8 bytes gets no mark either"

edit implicit '#include <string.h>' '#include <assert.h>
#include <string.h>' 'return 0;' 'assert(sizeof(void *) == WORD);
    return 0;' && cp "$mine" mm.c
lab score
has_no_mark 'assert(' 'uses the size of a pointer'
edit implicit 'return 0;' 'char *local = prologue;
    volatile unsigned where = (unsigned)&local;
    return *(char **)where ? 0 : -1;' && cp "$mine" mm.c
lab score
has_no_mark '(char **)where' 'uses the address .* only the low 32 bits'
edit implicit '' '#if __SIZEOF_POINTER__ != 4
#error build with -m32
#endif' && cp "$mine" mm.c
lab score
warns "line $(line_of '#error') asks for another machine. So it cannot be judged"
rm -r handin && lab handin
exits 0
expect grep -q '^#error' handin/mm.c
finish "nor does one that computes with the size of a pointer, cuts a local's address, or insists on 32 bits"

edit explicit 'static size_t aligned(size_t size)' 'static size_t aligned(unsigned size);
static size_t aligned(size_t size)' && cp "$mine" mm.c && cp mm.c "$tmp/class/builds-at-32.c"
lab score
exits 2
warns 'does not compile at 64 bits, so it cannot be judged'
rm -r handin && lab handin
exits 0
prints '^skipped: compiling it'
expect [ -s handin/mm.c ]
echo 'not C' >>mm.c && lab score
exits 2
expect not grep -q 'judged' "$tmp/err"
finish "a file that compiles only at 32 bits is told so, and one that compiles nowhere is not"

edit explicit '    if (next) links(next)->prev = prev;' '' && cp "$mine" mm.c && cp mm.c "$tmp/class/faulty.c"
lab score
exits 1
prints '^mm.c fails .* scores 0/100'
prints '^That is at 64 bits, and the course uses 32'
prints '^Since unlink_block.* returned in op '
lab handin
exits 2
finish "a mistake that has nothing to do with the word size still fails"

edit implicit 'return 0;' '{ int is_loud = 0; extern void missing(void); if (is_loud) missing(); } return 0;'
cp "$mine" mm.c && lab score
exits 0
prints_in_order 'search for signs that this matters was[ |]+skipped'
finish "a file with no second copy is not said to have shown no sign"

edit explicit && cp "$mine" "$tmp/class/sound.c"
run "$malloclab" grade --csv "$tmp/marks.csv" "$tmp/class"
prints '^2 cannot be judged on this machine'
prints '^Of 4 students, 1 is marked, 1 failed'
expect grep -Eq '^needs-32,,.*cannot be judged on this machine, and has no mark' "$tmp/marks.csv"
expect grep -Eq '^builds-at-32,,.*has no mark' "$tmp/marks.csv"
expect grep -Eq '^faulty,0,.*fails at 64 bits' "$tmp/marks.csv"
expect grep -Eq '^sound,[1-9][0-9],' "$tmp/marks.csv"
finish "grade leaves such a mark empty, and raises a doubt"

cp "$mine" mm.c && lab handin --run-driver
exits 0
prints "^ok: the course's own driver ran it at 64 bits"
finish "the course's own driver is built without -m32, and runs a sound file"

lab score --handout classic --fact word_size=32 tiny
exits 0
warns '64 stand in'
lab score --handout classic --m32
exits 2
warns 'cannot build 32-bit programs here.* --fact word_size=32'
finish "a course that is said to use 32 bits gets 64 in their place, but --m32 insists"

if [ -n "${has_32:-}" ]; then
    printf '#!/bin/sh\n[ ! -e "%s/lost" ] || exec "%s/cc64" "$@"\nexec %s "$@"\n' "$tmp" "$tmp" "$real_cc" >"$tmp/bin/$CC"
    without_32_bits "$real_cc" "$tmp/cc64"
    lab course
    expect not grep -q '64 stand in' "$tmp/err"
    touch "$tmp/lost" && lab course
    warns '64 stand in'
    finish "a compiler that could build for 32 bits once is asked again"

    case $CFLAGS in *-fsanitize*) echo 'skip the choice of a compiler for 32 bits, as a sanitized build takes no --cc' && exit ;; esac
    cp "$tmp/class/needs-32.c" mm.c && lab score --cc "$real_cc"
    exits 0
    prints '^mm.c scores [1-9]'
    finish "the compiler that is asked about 32 bits is the one that will be used, and not our own"
fi
